"""Radial distribution functions and the charge structure factor, frame by frame, in rectangular boxes."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from common.lattice import Frame, Lattice

EDGES = np.arange(0.14, 0.7001, 0.004)  # nm; from past a water's own hydrogens
RADII = (EDGES[1:] + EDGES[:-1]) / 2
LONGEST_INDEX = 5


def rdf(centres: np.ndarray, others: np.ndarray, box: np.ndarray) -> np.ndarray:
    first, second = (cKDTree(atoms % box, boxsize=box) for atoms in (centres, others))
    distances = first.sparse_distance_matrix(second, EDGES[-1], output_type="ndarray")["v"]
    ideal = len(centres) * len(others) / box.prod() * 4 / 3 * np.pi * np.diff(EDGES**3)
    return (np.histogram(distances, EDGES)[0] / ideal).astype(np.float32)


def first_peak(frames: np.ndarray, reference: np.ndarray, below: float, half_width: int = 1) -> np.ndarray:
    """For each frame, the mean of g over the bins around the reference's maximum under `below` nm."""
    window = np.ones(2 * half_width + 1)
    top = np.convolve(reference.mean(axis=0), window, "same")[below > RADII].argmax()
    return frames[:, top - half_width : top + half_width + 1].mean(axis=1, dtype=float)


def charge_structure(positions: np.ndarray, edge: float, charges: np.ndarray) -> np.ndarray:
    """|rho(k)|^2 / (V k^2) in a cube, which tends to a constant at small k, by the square of the index; NaN if none."""
    lattice = Lattice(Frame(positions, np.full(3, edge), charges), (LONGEST_INDEX + 0.01) * 2 * np.pi / edge)
    shells = (lattice.m**2).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.bincount(shells, abs(lattice.rho) ** 2 / (edge**3 * lattice.k2)) / np.bincount(shells)
