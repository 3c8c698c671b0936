"""72 DPPC in semi-isotropic NPT at 323.15 K: the defaults, and the paper's sampler, beside the reference.

The reference is the deterministic sum under OpenMM's barostat. The paired legs have our barostat on both sides, and so
show the batch's effect alone. Hydrogens are repartitioned, except at 2 fs.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import openmm

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import legs, protocols, systems
from common.observables import box_of, positions_of, pressure_of, thermometer, velocities_of
from common.protocols import DEFAULT, REFERENCE, Protocol
from common.report import mean, print_table
from common.sampling import Row, Run, Setup, run_for, sample, settle
from rbsog import RBSOGBarostat, RBSOGForce

TEMPERATURE, LIPIDS_PER_LEAFLET, INTERVAL = 323.15, 36, 0.1
PAPER = protocols.paper(0.001, 256, share=15_924 / 138_225)


def thickness(heights: np.ndarray, period: float) -> float:
    """Between the mean planes of phosphorus. The first half of the lipids is the upper leaflet."""
    upper, lower = (np.angle(np.exp(2j * np.pi * half / period).mean()) for half in np.split(heights, 2))
    return (upper - lower) / (2 * np.pi) % 1 * period


def build(protocol: Protocol, is_start: bool = False, is_leg: bool = False) -> Setup:
    model = systems.dppc72(hydrogen_mass=None if protocol.step == 0.002 else 3.024)
    force = protocol.force()
    force.setForceSwitchDistance(1.0)
    if protocol.method == RBSOGForce.Mesh and not is_leg:
        peer = openmm.MonteCarloMembraneBarostat
        barostat = peer(1, 0, TEMPERATURE, peer.XYIsotropic, peer.ZFree, 25)
    else:
        barostat = RBSOGBarostat(1, TEMPERATURE)
        barostat.setCoupling(RBSOGBarostat.SemiIsotropic)
    model.system.addForce(force)
    model.system.addForce(barostat)
    is_water = np.array([atom.residue.name == "HOH" for atom in model.topology.atoms()])
    lipid, water = (thermometer(model.system, np.flatnonzero(chosen)) for chosen in (~is_water, is_water))
    phosphorus = [atom.index for atom in model.topology.atoms() if atom.name == "P"]

    def observe(context: openmm.Context) -> Row:
        box, velocities = box_of(context), velocities_of(context)
        return {
            "lipid T (K)": lipid(velocities),
            "water T (K)": water(velocities),
            "pressure (bar)": pressure_of(force, context),
            "volume (nm^3)": box.prod(),
            "area per lipid (nm^2)": box[0] * box[1] / LIPIDS_PER_LEAFLET,
            "thickness (nm)": thickness(positions_of(context)[phosphorus, 2], box[2]),
        }

    prepare = partial(settle, picoseconds=5) if is_start else partial(run_for, picoseconds=2)
    return Setup(model, protocol.integrator(TEMPERATURE), observe, prepare)


PAIRED = {"legs-reference": REFERENCE, "legs-default": DEFAULT}
RUNS = {
    "start": Run(partial(build, DEFAULT, is_start=True), 200, INTERVAL),
    "reference": Run(partial(build, REFERENCE), 150, INTERVAL, after="start"),
    "default": Run(partial(build, DEFAULT), 150, INTERVAL, after="start"),
    "paper": Run(partial(build, PAPER), 6, INTERVAL, after="start"),
    "reference-2fs": Run(partial(build, replace(REFERENCE, step=0.002), is_start=True), 25, INTERVAL),
    "default-2fs": Run(partial(build, replace(DEFAULT, step=0.002), is_start=True), 25, INTERVAL),
    "legs-start": Run(partial(build, DEFAULT, is_start=True), 10, INTERVAL),
    **legs.cut(
        {name: Run(partial(build, p, is_leg=True), 12, INTERVAL, "legs-start") for name, p in PAIRED.items()}, count=30
    ),
}

if __name__ == "__main__":
    found, columns = sample("membrane", RUNS, __doc__), {}
    for name in (name for name in found if not name.startswith("legs")):
        series = found[name]
        columns[name] = {"ps": f"{INTERVAL * len(series['volume (nm^3)']):.0f}"}
        for quantity, values in series.items():
            columns[name][quantity] = mean(values)
            if quantity.startswith(("area", "thickness")):
                columns[name][f"spread of {quantity}"] = f"{values.std():.4f}"
    print_table(columns)
    reference, default = (legs.of(found, name) for name in PAIRED)
    if default and reference:
        print_table({"default less reference": legs.summarize(legs.offsets(default, reference))}, by_row=True)
