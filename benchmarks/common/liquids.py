"""The samples of a run in a rectangular box, handed to `rbsog.analysis` as the files that it reads."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from mdtraj.formats import DCDTrajectoryFile
from openmm import app, unit

from common.sampling import Row, Series
from rbsog import analysis

BIN, NEAREST, FARTHEST = 0.004, 0.14, 0.7  # nm; from past a water's own hydrogens
RADII = np.arange(NEAREST + BIN / 2, FARTHEST, BIN)
_GRID = 2**16  # places along an edge, which keeps a long run's frames in memory


def frame(box: np.ndarray, **positions: np.ndarray) -> Row:
    """The part of a row that the functions here need. Each keyword is an element."""
    return {"box": box} | {
        key: ((x / box * _GRID).astype(int) % _GRID).astype(np.uint16) for key, x in positions.items()
    }


def rdfs(series: Series, pairs: Mapping[str, tuple[str, str]], samples: int) -> Series:
    """For each pair of elements, g at RADII in each of up to `samples` stretches of the run."""
    elements = list(dict.fromkeys(element for pair in pairs.values() for element in pair))
    selections = [(f"element {first}", f"element {second}") for first, second in pairs.values()]
    count, rows = len(series["box"]), []
    for stretch in np.array_split(np.arange(count), min(samples, count)):
        with _trajectory({key: series[key][stretch] for key in ("box", *elements)}, elements, 1) as trajectory:
            result = analysis.rdf(trajectory, selections, r_max=FARTHEST, bin_width=BIN)
        rows.append([curve.values[result.x > NEAREST] for curve in result.curves.values() if curve.quantity == "g"])
    return dict(zip(pairs, np.swapaxes(rows, 0, 1), strict=True))


def diffusion(series: Series, element: str, interval: float, max_lag: float) -> analysis.Measurement | None:
    """In nm^2/ns. None if the run cannot give it."""
    with _trajectory(series, [element], interval) as trajectory:
        try:
            result = analysis.diffusion(trajectory, max_lag=max_lag)
        except analysis.NotMeasurable as reason:
            result = analysis.Result("Diffusion", notes=(str(reason),))
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    return next(iter(result.measurements.values()), None)


def viscosity(series: Series, temperature: float, interval: float, lag: float) -> analysis.Measurement | None:
    """The Green-Kubo integral of the rows' "tensor", in mPa s, at `lag` or where noise swamps it before that."""
    count, axes = len(series["tensor"]), ("xx", "yy", "zz", "xy", "xz", "yz")
    header = [
        "Time (ps)",
        *(f"P{pair} (bar)" for pair in axes),
        *(f"{part} (nm)" for part in ("ax", "by", "cz", "bx", "cx")),
    ]
    stress = series["tensor"][:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    rows = np.column_stack(
        [interval * np.arange(count), stress, np.tile([*series["box"].mean(axis=0), 0, 0], (count, 1))]
    )
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "pressure.csv"), rows, delimiter=",", header=",".join(header), comments="")
        try:
            integral = analysis.viscosity(path, temperature, max_lag=lag).curves["Green-Kubo integral"]
        except analysis.NotMeasurable as reason:
            warnings.warn(str(reason), stacklevel=2)
            return None
    assert integral.errors is not None
    return analysis.Measurement(integral.values[-1], integral.errors[-1], "mPa s", count * interval >= 200 * lag)


@contextmanager
def _trajectory(series: Series, elements: Sequence[str], interval: float) -> Iterator[analysis.Trajectory]:
    """Each atom is a molecule of its own."""
    lines = ["[ atomtypes ]"]
    lines += [f"{e} {app.Element.getBySymbol(e).mass.value_in_unit(unit.dalton)} 0 A 0 0" for e in elements]
    lines += [f"[ moleculetype ]\n{e} 0\n[ atoms ]\n1 {e} 1 {e} {e}" for e in elements]
    lines += ["[ molecules ]", *(f"{e} {series[e].shape[1]}" for e in elements)]
    angstroms = 10 * series["box"].astype(np.float32)
    with tempfile.TemporaryDirectory() as folder:
        topology, frames = Path(folder, "atoms.top"), Path(folder, "frames.dcd")
        topology.write_text("\n".join(lines))
        with DCDTrajectoryFile(str(frames), "w") as file:
            for index, box in enumerate(angstroms):
                places = np.concatenate([series[element][index] for element in elements])
                file.write(places * (box / _GRID), box, np.full(3, 90, np.float32))
        yield analysis.Trajectory(topology, frames, interval)
