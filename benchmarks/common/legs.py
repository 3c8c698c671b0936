"""The default against the reference in paired legs, for systems that drift more slowly than a run can average.

Two long runs of such a system wander apart by more than their block errors. Here the reference is one trajectory, cut
into legs, and each leg of the default starts where the reference's does. The drift cancels within a pair, and the pairs
are independent, so their scatter gives a sound error. The price: an offset that needs longer than a leg to grow is seen
only in part.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from common.report import with_error
from common.sampling import Run, Series


def cut(runs: Mapping[str, Run], count: int) -> dict[str, Run]:
    """`count` legs of each run, named NAME.0 and so on. The first of the runs is the reference."""
    reference = next(iter(runs))
    return {
        f"{name}.{leg}": replace(run, after=f"{reference}.{leg - 1}") if leg else run
        for leg in range(count)
        for name, run in runs.items()
    }


def of(found: Mapping[str, Series], name: str) -> list[Series]:
    """A run that was not cut is its own single leg."""
    return [series for key, series in found.items() if key.partition(".")[0] == name]


def joined(legs: list[Series]) -> Series:
    return {quantity: np.concatenate([leg[quantity] for leg in legs]) for quantity in legs[0]} if legs else {}


def offsets(default: list[Series], reference: list[Series]) -> Series:
    """The default's mean less the reference's, for each pair that has been run. Most are in percent."""
    result = {}
    for quantity in reference[0]:
        ours, peers = (np.array([leg[quantity].mean() for leg in legs]) for legs in (default, reference))
        differences = ours[: len(peers)] - peers[: len(ours)]
        if quantity.endswith(("(K)", "(bar)")):
            result[quantity] = differences
        else:
            result[f"{quantity.partition(' (')[0]} (%)"] = 100 * differences / peers.mean()
    return result


def summarize(pairs: Series) -> dict[str, str]:
    column: dict[str, str] = {}
    for quantity, values in pairs.items():
        error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
        column |= {"pairs": str(len(values)), quantity: with_error(values.mean(), error)}
    return column
