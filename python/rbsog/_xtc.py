"""The layout of a frame in an XTC file. MDTraj packs and unpacks the positions, but checks neither writes nor sizes."""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

MAGIC = 1995
LARGEST_PLAIN_FRAME = 9  # atoms; more are compressed
_OPENING = struct.Struct(">3if9fi")  # the magic number, atoms, step, time, box, and atoms again
_PACKING = struct.Struct(">f3i3i2i")  # precision, the least and greatest coordinates, a step's size, and bytes
LONGEST_HEADER = _OPENING.size + _PACKING.size


class Header(NamedTuple):
    atoms: int
    step: int
    time: float
    box: np.ndarray
    size: int  # of the whole frame, in bytes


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
