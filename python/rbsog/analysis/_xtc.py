"""XTC files. MDTraj unpacks the positions, but a damaged frame can crash it, so each is checked first."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rbsog._errors import InputError
from rbsog._xtc import LONGEST_HEADER, Header, check_packing, open_xtc, read_header
from rbsog.analysis._frames import REMEDY, Frame


class XTC:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.atom_count = 0
        self._offsets, times, end = array("q"), array("f"), 0
        try:
            with path.open("rb") as file:
                size = file.seek(0, 2)
                while (header := self._header(file, end, len(times))) and end + header.size <= size:
                    self.atom_count = header.atoms
                    self._offsets.append(end)
                    times.append(header.time)
                    end += header.size
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and the permissions.") from None
        self.times = np.array(times, dtype=np.float32)
        self.frame_count = len(times)
        self.is_cut_off = end < size or not size
        self._is_checked = np.zeros(len(times), dtype=bool)

    def frames(self, first: int) -> Iterator[Frame]:
        if first >= self.frame_count:
            return
        with self.path.open("rb") as file, open_xtc(self.path, "r") as unpacker:
            unpacker.offsets = np.array(self._offsets)  # or it would search the file, up to a cut-off end
            unpacker.seek(first)
            for index in range(first, self.frame_count):
                header = self._whole_header(file, index)
                try:
                    if not self._is_checked[index]:
                        file.seek(self._offsets[index])
                        check_packing(file.read(header.size))
                        self._is_checked[index] = True
                    (positions,) = unpacker.read(1)[0]
                    if not np.isfinite(positions).all():
                        raise ValueError("a position is not a number")
                except (ValueError, RuntimeError) as error:
                    raise self._damaged(index, error) from None
                yield Frame(positions.astype(float), header.box)

    def boxes(self, first: int) -> Iterator[np.ndarray]:
        with self.path.open("rb") as file:
            yield from (self._whole_header(file, index).box for index in range(first, self.frame_count))

    def _whole_header(self, file: BinaryIO, index: int) -> Header:
        header = self._header(file, self._offsets[index], index)
        if header is None or self._offsets[index] + header.size > file.seek(0, 2):
            raise InputError(f"{self.path} shrank while it was read. Analyse it again.")
        return header

    def _header(self, file: BinaryIO, offset: int, index: int) -> Header | None:
        file.seek(offset)
        try:
            header = read_header(file.read(LONGEST_HEADER))
        except ValueError as error:
            raise self._damaged(index, error) from None
        if header is None:
            return None
        if self.atom_count not in (0, header.atoms):
            raise self._damaged(index, f"it has {header.atoms} atoms, and those before it have {self.atom_count}")
        if not header.box.any():
            raise InputError(f"{self.path}, frame {index + 1}: there is no periodic cell. Write the frames with it.")
        if not np.isfinite([*header.box.flat, header.time]).all() or (header.box.diagonal() < 0.01).any():
            raise self._damaged(index, "its time or its cell is impossible")
        if abs(np.triu(header.box, 1)).max() > 1e-4:
            raise self._damaged(index, "its cell does not have a along x and b in the xy plane")
        return header

    def _damaged(self, index: int, cause: object) -> InputError:
        return InputError(f"{self.path}, frame {index + 1} is damaged: {cause}. {REMEDY}")
