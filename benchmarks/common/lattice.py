"""Sums over the reciprocal lattice in NumPy. Units are nm, kJ/mol and e."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

COULOMB = 138.93545764438198  # kJ/mol nm / e^2
BAR = 16.605390671738467  # per kJ/mol/nm^3


@dataclass
class Frame:
    positions: np.ndarray
    edges: np.ndarray  # of a rectangular box
    charges: np.ndarray

    @property
    def volume(self) -> float:
        return float(self.edges.prod())


class Lattice:
    """The modes of one half-space with 0 < |k| <= reach, and a frame's charge structure factor on them."""

    def __init__(self, frame: Frame, reach: float) -> None:
        self.frame = frame
        spacing = 2 * np.pi / frame.edges
        top = (reach / spacing).astype(int)
        axes = [np.arange(0, top[0] + 1), np.arange(-top[1], top[1] + 1), np.arange(-top[2], top[2] + 1)]
        m = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        leading = np.select([m[..., 0] != 0, m[..., 1] != 0], [m[..., 0], m[..., 1]], m[..., 2])
        self._kept = (leading > 0) & (np.linalg.norm(m * spacing, axis=-1) <= reach)
        self._phases = [np.exp(1j * np.outer(axes[a] * spacing[a], frame.positions[:, a])) for a in range(3)]
        x, y, z = self._phases
        self.m = m[self._kept]
        self.k = self.m * spacing
        self.k2 = (self.k**2).sum(axis=1)
        self.rho = np.array([(y * (row * frame.charges)) @ z.T for row in x])[self._kept]

    def forces(self, c: np.ndarray) -> np.ndarray:
        """Forces for the energy sum_k c_k |rho(k)|^2."""
        grid = np.zeros((3, *self._kept.shape), complex)
        grid[:, self._kept] = 2 * c * self.rho.conj() * self.k.T
        x, y, z = self._phases
        field = sum((((grid[:, n] @ z) * y).sum(axis=1) * row).imag for n, row in enumerate(x))
        return (field * self.frame.charges).T
