"""DCD files with a periodic cell, as OpenMM, NAMD and MDTraj write them.

MDTraj's reader prints to the terminal, rounds the cell to single precision, and reads a cut-off file as a whole one.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rbsog._errors import InputError
from rbsog.analysis._frames import REMEDY, Frame

NM_PER_ANGSTROM = 0.1


class DCD:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as file:
                start = file.read(96)
                if start[:8] != b"T\0\0\0CORD"[: len(start)]:
                    raise InputError(f"{path} is not a little-endian DCD file or an .xtc. Convert it with mdconvert.")
                *control, _, title_size = struct.unpack("<22i", start[8:])
                file.seek(max(title_size, 0) + 4, 1)
                _, self.atom_count, _ = struct.unpack("<3I", file.read(12))
                self._offset, size = file.tell(), file.seek(0, 2)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and the permissions.") from None
        except struct.error:
            raise InputError(f"{path} is cut off before its first frame. {REMEDY}") from None
        promised, fixed_atoms, has_cell = control[0], control[8], control[10]
        if not has_cell:
            raise InputError(f"{path} has no periodic cell. Set the Topology's box vectors before writing it.")
        if fixed_atoms:
            raise InputError(f"{path} leaves out fixed atoms. Convert it with MDTraj's mdconvert.")
        self._frame_size = 56 + 3 * (4 * self.atom_count + 8)
        self.frame_count, rest = divmod(size - self._offset, self._frame_size)
        self.is_cut_off = rest > 0 or self.frame_count < promised

    def frames(self, first: int) -> Iterator[Frame]:
        for index, record in self._records(first, self._frame_size):
            axes = np.frombuffer(record, "<f4", offset=56).reshape(3, -1)
            lengths = axes[:, [0, -1]].view("<i4")
            if (lengths != 4 * self.atom_count).any() or not np.isfinite(axes).all():
                raise InputError(f"{self.path}, frame {index + 1}: the positions are damaged. {REMEDY}")
            yield Frame(NM_PER_ANGSTROM * axes[:, 1:-1].T.astype(float, order="C"), self._box(index, record))

    def boxes(self, first: int) -> Iterator[np.ndarray]:
        return (self._box(index, record) for index, record in self._records(first, 56))

    def _records(self, first: int, size: int) -> Iterator[tuple[int, bytes]]:
        with self.path.open("rb") as file:
            for index in range(first, self.frame_count):
                file.seek(self._offset + index * self._frame_size)
                record = file.read(size)
                if len(record) < size:
                    raise InputError(f"{self.path} shrank while it was read. Analyse it again.")
                yield index, record

    def _box(self, index: int, record: bytes) -> np.ndarray:
        opening, a, gamma, b, beta, alpha, c, closing = struct.unpack_from("<i6di", record)
        angles = np.array([alpha, beta, gamma])
        with np.errstate(all="ignore"):
            # Older programs store degrees where newer ones store cosines.
            cos_alpha, cos_beta, cos_gamma = np.cos(np.radians(angles)) if (angles > 1).all() else angles
            sin_gamma = np.sqrt(1 - cos_gamma**2)
            cy = (cos_alpha - cos_beta * cos_gamma) / sin_gamma
            directions = [[1, 0, 0], [cos_gamma, sin_gamma, 0], [cos_beta, cy, np.sqrt(1 - cos_beta**2 - cy**2)]]
            box = NM_PER_ANGSTROM * np.array([[a], [b], [c]]) * directions
        if (opening, closing) != (48, 48) or not np.isfinite(box).all() or (box.diagonal() <= 0).any():
            raise InputError(f"{self.path}, frame {index + 1}: the cell is damaged or empty. {REMEDY}")
        return box
