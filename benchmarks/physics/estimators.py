"""Random batch estimators of the long-range Coulomb sum, in NumPy and independent of the compiled ones.

A batch is a row of indices into a Spectrum's modes. Samplers draw many batches at once.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from common.lattice import BAR, COULOMB, Frame, Lattice
from rbsog.series import Series

DECAY = 4.5  # modes end where the narrowest Gaussian has fallen to exp(-DECAY^2), or 2e-9
PROBES = 256  # atoms at which the field is sampled


class Spectrum:
    """What each mode adds to the field and to the pressure of a frame, for one long-range kernel.

    `radial` and `non_radial` are the paper's two measures, proportional to k^2 Fhat and to -k^4 dFhat/dk^2.
    """

    def __init__(self, lattice: Lattice, transform: np.ndarray, slope: np.ndarray, random: np.random.Generator) -> None:
        frame, k = lattice.frame, lattice.k
        self.lattice = lattice
        self.radial = _normalised(lattice.k2 * transform)
        self.non_radial = _normalised(-(lattice.k2**2) * slope)

        pressure = BAR * COULOMB / frame.volume**2 * np.abs(lattice.rho) ** 2
        rows, columns = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
        self.radial_pressure = np.outer(pressure * transform, np.eye(3)[rows, columns])
        self.non_radial_pressure = (2 * pressure * slope)[:, None] * k[:, rows] * k[:, columns]

        # Atoms count by their charge squared, as they do in the noise of the forces.
        probes = frame.positions[random.choice(len(frame.charges), PROBES, p=_normalised(frame.charges**2))]
        self._wave = np.sin((k @ probes.T - np.angle(lattice.rho)[:, None]).astype(np.float32))
        self._amplitude = (2 * COULOMB / frame.volume * transform * np.abs(lattice.rho))[:, None] * k

    @classmethod
    def of_gaussians(cls, frame: Frame, split: Series, random: np.random.Generator) -> Spectrum:
        widths = split.widths
        lattice = Lattice(frame, 2 * DECAY / widths[0])
        terms = math.pi**1.5 * split.weights * widths**3 * np.exp(-np.outer(lattice.k2, widths**2) / 4)
        return cls(lattice, terms.sum(axis=1), -terms @ widths**2 / 4, random)

    @classmethod
    def of_ewald(cls, frame: Frame, alpha: float, random: np.random.Generator) -> Spectrum:
        lattice = Lattice(frame, 2 * DECAY * alpha)
        transform = 4 * math.pi / lattice.k2 * np.exp(-lattice.k2 / (4 * alpha**2))
        return cls(lattice, transform, -transform * (1 / lattice.k2 + 1 / (4 * alpha**2)), random)

    def exact(self) -> Estimates:
        everything = csr_array(np.ones((1, len(self.radial))))
        return self._sum(everything, everything)

    def estimate(self, batches: np.ndarray, recalibrated: np.ndarray | None = None) -> Estimates:
        """Without recalibrated batches, the non-radial pressure comes from the radial ones, reweighted."""
        weights = _weights(batches, self.radial)
        return self._sum(weights, weights if recalibrated is None else _weights(recalibrated, self.non_radial))

    def _sum(self, radial: csr_array, non_radial: csr_array) -> Estimates:
        field = [radial.multiply(axis).tocsr().astype(np.float32) @ self._wave for axis in self._amplitude.T]
        pressure = radial @ self.radial_pressure + non_radial @ self.non_radial_pressure
        return Estimates(np.stack(field, axis=-1), pressure)


@dataclass
class Estimates:
    field: np.ndarray  # [batch, probe, axis], kJ/mol/nm/e
    pressure: np.ndarray  # [batch, (xx, yy, zz, xy, xz, yz)], bar


def ewald_alpha(frame: Frame, cutoff: float, accuracy: float = 1e-5) -> float:
    """By Kolafa and Perram's estimate of the real-space force error, relative to two unit charges 1 Angstrom apart."""
    tolerance = accuracy / 0.1**2
    remainder = tolerance * math.sqrt(len(frame.charges) * cutoff * frame.volume) / (2 * np.sum(frame.charges**2))
    return math.sqrt(-math.log(remainder)) / cutoff


def independent(spectrum: Spectrum, size: int, count: int, random: np.random.Generator) -> np.ndarray:
    """Independent draws from the radial measure. With Ewald's kernel this is random batch Ewald."""
    return random.choice(len(spectrum.radial), (count, size), p=spectrum.radial)


def metropolis(
    spectrum: Spectrum, width: float, size: int, count: int, random: np.random.Generator, exchange: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The states of the paper's two chains, each started from its exact target. `width` is the narrowest Gaussian's.

    As published, the second chain copies the first one's state on acceptance. With `exchange` they swap states,
    which keeps the product of the two targets invariant.
    """
    lattice, modes = spectrum.lattice, len(spectrum.radial)
    spread = lattice.frame.edges / (math.sqrt(2) * math.pi * width)
    m = np.abs(lattice.m)
    proposal = 2 * (ndtr((0.5 - m) / spread) - ndtr((-0.5 - m) / spread)).prod(axis=1)  # m and -m are one mode
    # The last outcome stands for m = 0 and for modes out of reach. Its target is zero.
    proposals = random.choice(modes + 1, (size, count), p=[*proposal, max(1 - proposal.sum(), 0)])
    first_ratio = np.append(spectrum.radial / proposal, 0)
    second_ratio = spectrum.non_radial / spectrum.radial

    first = random.choice(modes, count, p=spectrum.radial)
    second = random.choice(modes, count, p=spectrum.non_radial)
    states = np.empty((2, size, count), int)
    for step, proposed in enumerate(proposals):
        first = np.where(random.random(count) * first_ratio[first] < first_ratio[proposed], proposed, first)
        accepted = random.random(count) * second_ratio[second] < second_ratio[first]
        first, second = np.where(accepted & exchange, second, first), np.where(accepted, first, second)
        states[:, step] = first, second
    return states[0].T, states[1].T


def _weights(batches: np.ndarray, measure: np.ndarray) -> csr_array:
    """[batch, mode]: how often a mode was drawn, over how often it is expected."""
    count, size = batches.shape
    modes = batches.ravel()
    return csr_array((1 / (size * measure[modes]), modes, size * np.arange(count + 1)), shape=(count, len(measure)))


def _normalised(values: np.ndarray) -> np.ndarray:
    return values / values.sum()
