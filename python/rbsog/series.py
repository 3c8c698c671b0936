"""The sum-of-Gaussians split of the Coulomb kernel, 1/r = near(r) + far(r).

Lengths are plain numbers in any one unit, and wave numbers are in its inverse.

>>> series = level(2, cutoff=1.2)
>>> round(float(series.near(0.5) + series.far(0.5)), 12)
2.0
>>> round(solve(b=2, sigma=1).cutoff, 6)
1.989254
"""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from openmm import unit
from scipy.optimize import brentq
from scipy.special import gamma

__all__ = ["Series", "level", "solve"]

# b, sigma at a cutoff of 9, and omega: Table 1 of Jiang, Liang and Zhou.
_LEVELS = {
    1: (2.0, 4.524309831775139, 0.994446492762232),
    2: (1.62976708826776469, 3.270345668108471, 1.007806979343806),
    3: (1.32070036405934420, 2.049434420796892, 1.001889141148119),
    4: (1.21812525709410644, 1.597010732309955, 1.000901461560333),
}
_SMALLEST_SOLVABLE_B = 1.01  # below it, the near part underflows before it ends


@dataclass(frozen=True)
class Series:
    """far(r) = sum_l w_l exp(-r^2 / s_l^2), and near(r) = 1/r - far(r) inside the cutoff.

    The widths are s_l = sqrt(2) sigma b^l and the weights w_l = sqrt(2/pi) ln(b) / (sigma b^l), for l from 0. Any
    values make a Series; `level` and `solve` give those for which the near part ends smoothly.

    Parameters
    ----------
    b
        The ratio of one width to the last, above 1. The nearer to 1, the more accurate the series.
    sigma
        The standard deviation of the narrowest Gaussian.
    cutoff
        The distance from which the near part is zero.
    omega
        A factor on the weight of the narrowest Gaussian.
    terms
        The number of Gaussians. None sums to convergence, as RBSOGForce does.
    """

    b: float
    sigma: float
    cutoff: float
    omega: float = 1.0
    terms: int | None = None

    def __post_init__(self) -> None:
        for name, floor in (("b", 1), ("sigma", 0), ("cutoff", 0), ("omega", -math.inf)):
            _require_above(name, getattr(self, name), floor)
        if self.terms is not None and not (isinstance(self.terms, numbers.Integral) and self.terms >= 1):
            raise ValueError(f"terms must be a positive integer, or None for the converged series, not {self.terms!r}")
        if self.terms is not None and self.terms * math.log10(self.b) > 80:
            raise ValueError(f"{self.terms} terms at b = {self.b} would overflow; pass None for the converged series")

    @property
    def widths(self) -> np.ndarray:
        """s_l, from the narrowest."""
        return math.sqrt(2) * self.sigma * float(self.b) ** np.arange(self.terms or _converged_terms(self.b))

    @property
    def weights(self) -> np.ndarray:
        """w_l, with omega in the first."""
        weights = 2 / math.sqrt(math.pi) * math.log(self.b) / self.widths
        weights[0] *= self.omega
        return weights

    def far(self, r: ArrayLike) -> np.ndarray:
        """The sum of Gaussians."""
        return _sum_gaussians(self.weights, 1 / self.widths, r)

    def far_derivative(self, r: ArrayLike) -> np.ndarray:
        """d far / dr."""
        rates = 1 / self.widths
        return -2 * _plain(r) * _sum_gaussians(self.weights * rates**2, rates, r)

    def near(self, r: ArrayLike) -> np.ndarray:
        """1/r - far(r) inside the cutoff, and zero from it on."""
        r = _plain(r)
        return np.where(r >= self.cutoff, 0.0, 1 / r - self.far(r))

    def near_derivative(self, r: ArrayLike) -> np.ndarray:
        """d near / dr."""
        r = _plain(r)
        return np.where(r >= self.cutoff, 0.0, -1 / r**2 - self.far_derivative(r))

    def fourier(self, k: ArrayLike) -> np.ndarray:
        """The integral of far(|r|) exp(-i k.r) over all space. That of the converged series is infinite at k = 0."""
        widths = self.widths
        transform = _sum_gaussians(math.pi**1.5 * self.weights * widths**3, widths / 2, k)
        return np.where((_plain(k) == 0) & (self.terms is None), np.inf, transform)

    def scaled(self, cutoff: float) -> Series:
        """The same series, stretched to another cutoff. It stays as smooth and as accurate."""
        _require_above("cutoff", cutoff, 0)
        return replace(self, sigma=self.sigma * cutoff / self.cutoff, cutoff=cutoff)


def level(accuracy: int, cutoff: float) -> Series:
    """The series that RBSOGForce uses at an accuracy level from 1 to 4."""
    if accuracy not in _LEVELS:
        raise ValueError(f"the accuracy level must be 1, 2, 3 or 4, not {accuracy!r}")
    b, sigma, omega = _LEVELS[accuracy]
    return Series(b, sigma, 9.0, omega).scaled(cutoff)


def solve(b: float, sigma: float, terms: int | None = None) -> Series:
    """The series with the shortest cutoff, and its omega, at which the near part and its slope both reach zero.

    The cutoff jumps at the b of levels 2 to 4, where the curvature is zero too. Pass such a b with all its digits.
    """
    unsolved = Series(b, sigma, cutoff=sigma, terms=terms)
    if b < _SMALLEST_SOLVABLE_B:
        raise ValueError(f"b must be at least {_SMALLEST_SOLVABLE_B}, not {b}; 1.1 is already exact to round-off")
    gap = _Gap(b, terms)
    x = _first_stationary_point(gap)
    omega = 1 + gap(x)[0] * math.exp(x * x / 2) / gap.first_weight
    return replace(unsolved, cutoff=x * sigma, omega=float(omega))


class _Gap:
    """1/x - far(x) for sigma = omega = 1, and its first two derivatives.

    Subtracting the two would lose every digit near the cutoff of a fine series. So this adds up what far(x) lacks:
    the Gaussians left out at both ends, and the error of the series over all integers l, by Poisson summation.
    """

    def __init__(self, b: float, terms: int | None) -> None:
        self.log_b = math.log(b)
        self.first_weight = math.sqrt(2 / math.pi) * self.log_b
        too_narrow = np.arange(-math.ceil(4 / self.log_b), 0)
        too_wide = np.arange(terms, terms + _converged_terms(b)) if terms else np.arange(0)
        self._rates = np.exp(-self.log_b * np.concatenate([too_narrow, too_wide]))
        self._powers = 1 + 2j * math.pi / self.log_b * np.arange(1, 3 + 10 * self.log_b)
        self._amplitudes = -math.sqrt(2 / math.pi) * 2 ** (self._powers / 2) * gamma(self._powers / 2)

    def __call__(self, x: float) -> tuple[float, float, float]:
        a, p = self._rates**2, self._powers
        gaussians = self.first_weight * self._rates * np.exp(-a * x * x / 2)
        waves = self._amplitudes * x**-p
        return (
            gaussians.sum() + waves.sum().real,
            -x * (gaussians @ a) - (waves @ p).real / x,
            gaussians @ (a * (a * x * x - 1)) + (waves @ (p * (p + 1))).real / x**2,
        )


def _first_stationary_point(gap: _Gap) -> float:
    """The omega that closes the gap at x is 1 + gap(x) exp(x^2/2) / w_0. Where it is stationary, the slopes agree."""

    def mismatch(x: float) -> float:
        value, slope, _ = gap(x)
        return slope + x * value

    def mismatch_slope(x: float) -> float:
        value, slope, curvature = gap(x)
        return curvature + value + x * slope

    def root(function: Callable[[float], float], low: float, high: float) -> float:
        return brentq(function, low, high, xtol=1e-15)

    # The mismatch is negative below x = 1, and oscillates with a period of ln(b) in ln(x).
    step = min(gap.log_b, 1) / 32
    for low, high in itertools.pairwise(np.exp(np.arange(-0.1, math.log(37), step))):
        if mismatch_slope(low) > 0 >= mismatch_slope(high):
            peak = root(mismatch_slope, low, high)
            if abs(mismatch(peak)) < 1e-10 * abs(gap(peak)[1]):
                return peak  # it touches zero and never changes sign
            if mismatch(peak) > 0:
                return root(mismatch, low, peak)
        if mismatch(high) >= 0:
            return root(mismatch, low, high)
    raise ValueError("no cutoff makes this series continuous; use a b nearer to 2")


def _converged_terms(b: float) -> int:
    """So many that the weights left out sum to less than the round-off of the rest."""
    return math.ceil(40 / math.log(b))


def _sum_gaussians(weights: np.ndarray, rates: np.ndarray, x: ArrayLike) -> np.ndarray:
    x = _plain(x)
    total = np.zeros_like(x)
    for weight, rate in zip(weights[::-1], rates[::-1], strict=True):
        total += weight * np.exp(-((rate * x) ** 2))
    return total


def _plain(values: ArrayLike) -> np.ndarray:
    if unit.is_quantity(values):  # NumPy would drop the unit in silence
        raise TypeError("pass plain numbers, without a unit, on the scale of the cutoff: call value_in_unit()")
    return np.asarray(values, float)


def _require_above(name: str, value: float, floor: float) -> None:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a plain number, without a unit, not {value!r}")
    if not floor < value < math.inf:
        bound = f" and above {floor}" if math.isfinite(floor) else ""
        raise ValueError(f"{name} must be finite{bound}, not {value}")
