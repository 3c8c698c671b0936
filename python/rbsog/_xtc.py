"""The layout of a frame in an XTC file. MDTraj packs and unpacks the positions, but checks neither writes nor sizes."""

from __future__ import annotations

import math
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

MAGIC = 1995
LARGEST_PLAIN_FRAME = 9  # atoms; more are compressed
_OPENING = struct.Struct(">3if9fi")  # the magic number, atoms, step, time, box, and atoms again
_PACKING = struct.Struct(">f3i3i2i")  # precision, the least and greatest coordinates, a step's size, and bytes
_SHORT_STEP_BITS = range(9, 73)
_WIDEST_SHARED = 2**24 - 1  # a wider coordinate is stored apart from the other two
LONGEST_HEADER = _OPENING.size + _PACKING.size


class Header(NamedTuple):
    atoms: int
    step: int
    time: float
    box: np.ndarray
    size: int  # of the whole frame, in bytes


@contextmanager
def open_xtc(path: Path, mode: str) -> Iterator[Any]:
    """MDTraj's XTCTrajectoryFile. It takes only ASCII, so any other path is reached through a link."""
    from mdtraj.formats import XTCTrajectoryFile

    with ExitStack() as stack:
        if not str(path).isascii():
            if mode == "w":
                path.unlink(missing_ok=True)  # or MDTraj would replace the link
            link = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rbsog-")), "link.xtc")
            link.symlink_to(path.absolute())
            path = link
        yield stack.enter_context(XTCTrajectoryFile(str(path), mode))


def read_header(start: bytes) -> Header | None:
    """From the first bytes of a frame. None if they are too few, and a ValueError if they are no frame's."""
    if start[:4] != MAGIC.to_bytes(4)[: len(start)]:
        raise ValueError("it does not start as an XTC frame does")
    if len(start) < _OPENING.size:
        return None
    _, atoms, step, time, *box, repeated = _OPENING.unpack_from(start)
    if atoms != repeated or atoms < 1:
        raise ValueError("its number of atoms is damaged")
    size = _OPENING.size + 12 * atoms
    if atoms > LARGEST_PLAIN_FRAME:
        if len(start) < LONGEST_HEADER:
            return None
        *_, packed = _PACKING.unpack_from(start, _OPENING.size)
        if not 0 < packed <= 14 * atoms:
            raise ValueError("its length is damaged")
        size = LONGEST_HEADER + packed + -packed % 4
    return Header(atoms, step, time, np.reshape(box, (3, 3)), size)


def check_packing(frame: bytes) -> None:
    """Walk a whole frame's bits without decoding them, and raise a ValueError unless atoms and bits end together.

    Each group is one atom in full, a flag, and a run of atoms as short steps. A set flag is followed by five bits,
    which give the run's new length and change the steps' width by -1, 0 or 1.
    """
    atoms = _OPENING.unpack_from(frame)[1]
    if atoms <= LARGEST_PLAIN_FRAME:
        return
    precision, *limits, width, packed = _PACKING.unpack_from(frame, _OPENING.size)
    spans = [high - low + 1 for low, high in zip(limits[:3], limits[3:], strict=True)]
    if not 1 <= precision < math.inf or not all(0 < span < 2**31 for span in spans):
        raise ValueError("its precision or its range of positions is impossible")
    full = sum(map(int.bit_length, spans)) if max(spans) > _WIDEST_SHARED else math.prod(spans).bit_length()
    data, end = frame[LONGEST_HEADER:] + b"\0", 8 * packed
    bit = run = 0
    while atoms > 0 and (bit := bit + full) < end and width in _SHORT_STEP_BITS:
        byte = bit >> 3
        code = (data[byte] << 8 | data[byte + 1]) >> (10 - (bit & 7)) & 63
        if code < 32:
            bit += 1 + run * width
        else:
            run, change = divmod(code - 32, 3)
            bit += 6 + run * width
            width += change - 1
        atoms -= 1 + run
    if atoms or (bit + 7) // 8 != packed:
        raise ValueError("its positions cannot be unpacked")
