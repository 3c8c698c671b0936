"""What the readers of trajectories share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

REMEDY = "Restore it from a copy, or repeat the run."


class Frame(NamedTuple):
    positions: np.ndarray  # (atoms, 3), nm
    box: np.ndarray  # rows a, b, c in nm, with a along x and b in the xy plane
