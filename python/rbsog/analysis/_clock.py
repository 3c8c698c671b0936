"""The times of the frames of XTC files that continue each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbsog._errors import InputError
from rbsog.analysis._bonds import nearest_image
from rbsog.analysis._xtc import XTC

_SAME_PLACE = 0.005  # nm RMS: what rounding to a .gro, and constraining it again, may move


class Clock(NamedTuple):
    start: float  # the first frame's time
    interval: float | None  # None if the files do not show it
    repeats: list[bool]  # for each file, whether it opens with the last frame of the one before


def read_clock(files: Sequence[XTC]) -> Clock:
    repeats = [index > 0 and _repeats(files[index - 1], file) for index, file in enumerate(files)]
    files = [file for file in files if file.frame_count]
    start = _plain(files[0].times[0]) if files else 0.0
    longest = max(files, key=lambda file: file.frame_count, default=None)
    if longest is None or not np.ptp(longest.times):
        return Clock(start, None, repeats)
    usual = float(np.quantile(np.diff(longest.times), 0.5, method="lower"))

    def follows(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """A time has seven digits, which late in a long run is coarser than a hundredth of the interval."""
        blur = 2 * np.spacing(np.maximum(abs(later), abs(longest.times).max()))
        return (abs(later - earlier - usual) <= 0.01 * usual + blur) & (later >= earlier) & (usual > 0)

    for index, file in enumerate(files):
        times = file.times
        if (uneven := np.flatnonzero(~follows(times[:-1], times[1:]))).size:
            raise _uneven(file, uneven[0] + 1, times[uneven[0]])
        last = files[index - 1].times[-1]
        starts_anew = times[0] == 0 or follows(np.zeros(()), times[0])
        if index and not (repeats[index] or starts_anew or follows(last, times[0])):
            raise _uneven(file, 0, last)
    span = _plain(longest.times[-1]) - _plain(longest.times[0])
    return Clock(start, float(f"{span / (longest.frame_count - 1):.6g}"), repeats)


def _repeats(earlier: XTC, later: XTC) -> bool:
    """GROMACS writes the frame that it starts from, at the time that it had or at zero."""
    if not (earlier.frame_count and later.frame_count) or later.times[0] not in (0, earlier.times[-1]):
        return False
    last, first = next(earlier.frames(earlier.frame_count - 1)), next(later.frames(0))
    return bool((nearest_image(first.positions - last.positions, first.box) ** 2).mean() < _SAME_PLACE**2)


def _uneven(file: XTC, index: int, previous: float) -> InputError:
    return InputError(
        f"{file.path}, frame {index + 1}: the time goes from {previous:.7g} to {file.times[index]:.7g} ps, but the "
        "frames must be evenly spaced. One is missing or doubled, or the files overlap or are out of order. "
        "`gmx trjcat` mends an overlap."
    )


def _plain(time: np.float32) -> float:
    return float(str(time))
