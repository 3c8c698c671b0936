"""Means of the quantities that a run logs."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from rbsog._errors import InputError
from rbsog.analysis._duration import flag_if_too_short
from rbsog.analysis._result import Curve, NotMeasurable, Result, by_label, measure
from rbsog.analysis._table import REMEDY, Table

MOST_POINTS = 2000
STATE = {"Temperature": "K", "Volume": "nm^3", "Potential Energy": "kJ/mol"}
PRESSURE = {"Pressure": "bar", "Surface Tension": "bar nm"}


def log_averages(
    path: Path, title: str, units: dict[str, str], skip: float, duration: float | None, shortest: float
) -> Result:
    """`duration` is the time in ps that the file should cover, or None if the run is not finished.

    In less than `shortest` ps nothing converges.
    """
    table = Table(path, [f"{name} ({unit})" for name, unit in units.items()], skip, unfinished=duration is None)
    if duration is not None and table.span + 2.001 * table.interval < duration:
        raise InputError(f"{path} is cut off: it covers {table.span:g} of the stage's {duration:g} ps. {REMEDY}")
    if not table.count:
        raise NotMeasurable(f"{path.name} has no rows{' after the skipped time' if skip else ''}.")
    size = math.ceil(table.count / MOST_POINTS)
    times, *columns = np.array([chunk.mean(axis=0) for chunk in table.chunks(size) if len(chunk) == size]).T
    curves = by_label(
        *(
            Curve(name.capitalize(), "", unit.replace("^3", "³"), column)
            for (name, unit), column in zip(units.items(), columns, strict=True)
        )
    )
    method = f"From {path.name}." + (f" Each point is the mean of {size} rows." if size > 1 else "")
    measurements = {label: measure(curve.values, curve.unit) for label, curve in curves.items()}
    result = Result(title, method, measurements, "Time (ps)", times, curves)
    return flag_if_too_short(result, table.count * table.interval, shortest)
