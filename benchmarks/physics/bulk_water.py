"""SPC/E at 298 K and 1 bar: density, structure, diffusion and viscosity under each long-range method.

With steps of 4 fs, 1,200 waters are the smallest box for which the default batch is as noisy as it ever is.
"""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openmm
from openmm import unit

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import liquids, protocols, systems
from common.lattice import COULOMB
from common.observables import box_of, positions_of, thermometer, velocities_of
from common.protocols import DEFAULT, PAPER_FRICTION, REFERENCE, Protocol
from common.report import cell, mean, print_table
from common.sampling import Row, Run, Series, Setup, figure_path, run_for, sample, settle
from physics import structure
from rbsog import RBSOGBarostat, RBSOGForce
from rbsog._constants import GAS_CONSTANT, GRAMS_PER_ML
from rbsog.analysis import block_average

TEMPERATURE, PAPER_WATERS = 298.0, 24_327
INTERVAL, FRAME_INTERVAL = 0.008, 0.2  # ps. Only the stress needs every row.
DIFFUSION_LAG = 3.0  # ps; the end of the fit to the mean square displacement
VISCOSITY_LAG = 2.0  # ps; the end of the Green-Kubo integral
PAIRS, RDF_SAMPLES = {"O-O": ("O", "O"), "O-H": ("O", "H")}, 100


def build(protocol: Protocol | None, waters: int, is_start: bool = False) -> Setup:
    """With no protocol, nothing of ours takes part: it is OpenMM's PME under OpenMM's barostat."""
    model = systems.water(waters, switch=0.8)
    force = None if protocol is None else protocol.force()
    if force is None:
        barostat = openmm.MonteCarloBarostat(1, TEMPERATURE)
    else:
        model.system.addForce(force)
        barostat = RBSOGBarostat(1, TEMPERATURE)
    model.system.addForce(barostat)
    temperature, charges = thermometer(model.system, np.arange(3 * waters)), systems.charges(model.system)
    step = (protocol or REFERENCE).step

    def observe(context: openmm.Context) -> Row:
        row: Row = {}
        if force is not None and protocol in (DEFAULT, REFERENCE):
            row["tensor"] = np.array(force.computePressureTensor(context).value_in_unit(unit.bar))
        if context.getStepCount() % round(FRAME_INTERVAL / step) == 0:
            positions, box = positions_of(context), box_of(context)
            row |= liquids.frame(box, O=positions[::3], H=np.delete(positions, np.s_[::3], axis=0))
            row |= {
                "T": temperature(velocities_of(context)),
                "volume": box.prod(),
                "S": structure.charge_structure(positions, box[0], charges),
            }
        return row

    prepare = partial(settle, picoseconds=10) if is_start else partial(run_for, picoseconds=2)
    return Setup(model, (protocol or REFERENCE).integrator(TEMPERATURE), observe, prepare)


def runs(waters: int) -> dict[str, Run]:
    def branch(protocol: Protocol | None, picoseconds: float) -> Run:
        return Run(partial(build, protocol, waters), picoseconds, INTERVAL, after="start")

    return {
        "start": Run(partial(build, REFERENCE, waters, is_start=True), 1, INTERVAL),
        "pme": branch(None, 60),
        "reference": branch(REFERENCE, 400),
        "default": branch(DEFAULT, 400),
        "paper": branch(protocols.paper(0.0005, 128, share=waters / PAPER_WATERS), 16),
        "paper-reference": branch(Protocol(0.002, PAPER_FRICTION, RBSOGForce.Mesh), 30),
    }


def screening(series: Series) -> np.ndarray:
    """4 pi k_e S(k) / (kT k^2) in each frame. At small k its mean is 1 - 1/epsilon."""
    return 4 * np.pi * COULOMB / (GAS_CONSTANT * TEMPERATURE) * series["S"]


def summarize(series: Series, reference: Series) -> dict[str, str]:
    waters = series["O"].shape[1]
    column = {
        "ps": f"{FRAME_INTERVAL * len(series['T']):.0f}",
        "T (K)": mean(series["T"]),
        "density (g/mL)": mean(waters * systems.WATER_MASS * GRAMS_PER_ML / series["volume"]),
        "first O-O peak": mean(structure.first_peak(series["O-O"], reference["O-O"], 0.35)),
        "first O-H peak": mean(structure.first_peak(series["O-H"], reference["O-H"], 0.24)),
        "charge structure, index to 3": mean(np.nanmean(screening(series)[:, :10], axis=1)),
        "diffusion (nm^2/ns)": cell(liquids.diffusion(series, "O", FRAME_INTERVAL, DIFFUSION_LAG)),
    }
    if "tensor" in series:
        column["viscosity (mPa s)"] = cell(liquids.viscosity(series, TEMPERATURE, INTERVAL, VISCOSITY_LAG))
    return column


def plot(found: dict[str, Series]) -> None:
    figure, (oo, oh, charge) = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
    for name in ("reference", "pme", "default", "paper"):
        if name in found:
            series, style = found[name], {"label": name, "linewidth": 3 if name == "reference" else 1}
            oo.plot(liquids.RADII, series["O-O"].mean(axis=0), **style)
            oh.plot(liquids.RADII, series["O-H"].mean(axis=0), **style)
            shells = np.flatnonzero(np.isfinite(series["S"][0]))
            values, errors = np.transpose([block_average(shell) for shell in screening(series).T[shells]])
            charge.errorbar(2 * np.pi * np.sqrt(shells) / series["volume"].mean() ** (1 / 3), values, errors, **style)
    oo.set(xlabel="r (nm)", ylabel="g, O-O")
    oh.set(xlabel="r (nm)", ylabel="g, O-H")
    charge.set(xlabel="k (1/nm)", ylabel=r"$4\pi k_e S(k) / (k_B T k^2)$")
    oo.legend()
    figure.savefig(figure_path("water"), dpi=90)


if __name__ == "__main__":
    found = sample("water", runs(1200), __doc__, paper_size=runs(PAPER_WATERS))
    found.pop("start", None)
    if "reference" in found:
        found = {name: series | liquids.rdfs(series, PAIRS, RDF_SAMPLES) for name, series in found.items()}
        print_table({name: summarize(series, found["reference"]) for name, series in found.items()})
        plot(found)
