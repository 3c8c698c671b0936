"""Numbers with their errors, and tables of them in Markdown."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from rbsog.analysis import Measurement
from rbsog.analysis._statistics import average


def with_error(value: float, error: float) -> str:
    """Rounded to the error's first figure, or to its second if the first is 1."""
    if not error > 0:
        return f"{value:.4g}"
    decimals = max(0, -math.floor(math.log10(error / 2)))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def mean(series: np.ndarray) -> str:
    value, error, converged = average(np.asarray(series, dtype=float))
    return cell(Measurement(float(value), float(error), "", bool(converged)))


def cell(found: Measurement | None) -> str:
    """With a dagger if the run is too short to show its own correlation, so that the error is a lower bound."""
    return "" if found is None else with_error(found.value, found.error) + ("" if found.converged else " †")


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows])


def print_table(runs: Mapping[str, Mapping[str, str]], by_row: bool = False) -> None:
    """Each run is a column, or else a row."""
    if not runs:
        return
    quantities = dict.fromkeys(quantity for run in runs.values() for quantity in run)
    cells = [["", *quantities], *([name, *(run.get(key, "") for key in quantities)] for name, run in runs.items())]
    header, *rows = cells if by_row else map(list, zip(*cells, strict=True))
    print(markdown_table(header, rows), end="\n\n")
