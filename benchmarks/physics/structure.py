"""The height of an RDF's first peak, and the charge structure factor."""

from __future__ import annotations

import numpy as np

from common.lattice import Frame, Lattice
from common.liquids import RADII

LONGEST_INDEX = 5


def first_peak(samples: np.ndarray, reference: np.ndarray, below: float, half_width: int = 1) -> np.ndarray:
    """For each sample, the mean of g over the bins around the reference's maximum under `below` nm."""
    window = np.ones(2 * half_width + 1)
    top = np.convolve(reference.mean(axis=0), window, "same")[below > RADII].argmax()
    return samples[:, top - half_width : top + half_width + 1].mean(axis=1, dtype=float)


def charge_structure(positions: np.ndarray, edge: float, charges: np.ndarray) -> np.ndarray:
    """|rho(k)|^2 / (V k^2) in a cube, which tends to a constant at small k, by the square of the index; NaN if none."""
    lattice = Lattice(Frame(positions, np.full(3, edge), charges), (LONGEST_INDEX + 0.01) * 2 * np.pi / edge)
    shells = (lattice.m**2).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.bincount(shells, abs(lattice.rho) ** 2 / (edge**3 * lattice.k2)) / np.bincount(shells)
