"""Means and standard errors of correlated series."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

FEWEST_BLOCKS = 5
FEWEST_INDEPENDENT = 25  # samples; with fewer, a stretch of a slow process too often looks settled
FALSE_ALARMS = 1e-3  # the chance that a level series is taken to drift


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float


class Average(NamedTuple):
    """Means over the first axis. `converged` is false where the series is too short to show its own correlation."""

    mean: np.ndarray
    error: np.ndarray
    converged: np.ndarray


def block_average(series: ArrayLike) -> Estimate:
    """Return the mean of an evenly sampled series, and a standard error that allows for its correlation.

    The error comes from the scatter of block means, with blocks that grow until they outlast the correlation. If a
    fifth of the series does not outlast it, or the series drifts, the error is the largest that any block length gave,
    and is a lower bound. The error of a single value is NaN.
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"block_average needs a one-dimensional series with values in it, not shape {values.shape}")
    if not np.isfinite(values).all():
        index = np.flatnonzero(~np.isfinite(values))[0]
        raise ValueError(f"block_average needs finite values, but the value at index {index} is {values[index]}")
    mean, error, _ = average(values)
    return Estimate(float(mean), float(error))


def average(series: np.ndarray) -> Average:
    """Block-average along the first axis, with a block length of its own for each of the other entries."""
    count = len(series)
    mean = series.mean(axis=0)
    if count == 1:
        return Average(mean, np.full_like(mean, np.nan), np.zeros_like(mean, dtype=bool))

    longest = max(count // FEWEST_BLOCKS, 1)
    lengths = np.unique(np.geomspace(1, longest, 2 * longest.bit_length()).round().astype(int))
    sums = np.cumsum(np.insert(series - mean, 0, 0.0, axis=0), axis=0)
    variances = np.array([_variance_of_mean(sums, length) for length in lengths])

    # Short blocks bias the error and long ones make it noisy. With g the statistical inefficiency, the two balance at
    # length^3 = 2 count g^2 (Lee et al., Phys. Rev. E 83, 066706).
    inefficiency = variances / np.where(variances[0] > 0, variances[0], 1.0)
    long_enough = (lengths.astype(float) ** 3 > 2 * count * inefficiency.T**2).T
    long_enough[lengths**3 <= 2 * count] = False  # by chance, a few values often look anticorrelated
    choice = long_enough.argmax(axis=0)
    largest = _take(np.maximum.accumulate(variances), choice)
    has_enough = FEWEST_INDEPENDENT * largest <= count * variances[0]

    # Fast noise can hide a drift from short blocks. Without one, the weighted sum below varies as the mean does.
    ramp = np.arange(count) - (count - 1) / 2
    trend = np.tensordot(ramp, series - mean, 1) / np.sqrt(count * ramp @ ramp)
    quantiles = scipy.special.stdtrit(1.5 * (count / lengths - 1), 1 - FALSE_ALARMS / 2)  # for overlapping blocks
    is_level = abs(trend) <= quantiles[choice] * np.sqrt(largest) + 1e-9 * abs(mean)

    converged = long_enough.any(axis=0) & has_enough & is_level
    return Average(mean, np.sqrt(_take(variances, np.where(converged, choice, variances.argmax(axis=0)))), converged)


def _take(rows: np.ndarray, choice: np.ndarray) -> np.ndarray:
    return np.take_along_axis(rows, choice[None], axis=0)[0]


def _variance_of_mean(sums: np.ndarray, length: int) -> np.ndarray:
    """Blocks start at every sample, so that none is left over at the end."""
    count = len(sums) - 1
    block_means = (sums[length:] - sums[:-length]) / length
    return (block_means**2).mean(axis=0) * length / (count - length)


class RunningAverage:
    """Block-averages `count` arrays as they arrive, in memory that does not depend on `count`."""

    MOST_BLOCKS = 128

    def __init__(self, count: int, shape: int | tuple[int, ...]) -> None:
        self._length = math.ceil(count / self.MOST_BLOCKS)
        self._sums = np.zeros((self.MOST_BLOCKS, *np.atleast_1d(shape)))
        self._added = 0

    def add(self, values: ArrayLike) -> None:
        self._sums[self._added // self._length] += values
        self._added += 1

    def result(self) -> Average:
        full = self._added // self._length
        _, error, converged = average(self._sums[:full] / self._length)
        share = full * self._length / self._added
        return Average(self._sums.sum(axis=0) / self._added, error * math.sqrt(share), converged)
