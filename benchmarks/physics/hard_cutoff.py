"""A hard Lennard-Jones cutoff with no tail correction: the Langevin barostat beside OpenMM's Monte Carlo barostat.

OpenMM's sees the step in the energy at the cutoff, and ours has to find it in the pressure. The beads are those of a
coarse-grained solvent, whose g(r) is still far from 1 at the cutoff. Their slab has vacuum on both sides, so its
density is nothing like the cell's. A spring on the area holds it against its surface tension.
"""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import systems
from common.observables import box_of
from common.report import markdown_table, with_error
from common.sampling import Run, Setup, langevin, sample, settle
from rbsog import RBSOGBarostat, RBSOGForce
from rbsog._constants import GRAMS_PER_ML
from rbsog.analysis import block_average

TEMPERATURE, WATERS = 300.0, 700
SIDE, BEAD_MASS, BEAD_VOLUME = 7, 72.0, 0.127
SPRING = 50.0  # kJ/(mol nm^4)


def beads(is_slab: bool) -> systems.Model:
    edge = SIDE * BEAD_VOLUME ** (1 / 3)
    system, pairs = openmm.System(), openmm.NonbondedForce()
    system.setDefaultPeriodicBoxVectors(*np.diag([edge, edge, 2.5 * edge if is_slab else edge]))
    pairs.setNonbondedMethod(pairs.PME)
    pairs.setCutoffDistance(1.2)
    for _ in range(SIDE**3):
        system.addParticle(BEAD_MASS)
        pairs.addParticle(0, 0.47, 3.4)  # kT/epsilon is 0.73; below 0.66 they may freeze
    system.addForce(pairs)
    if is_slab:
        system.addForce(openmm.CustomVolumeForce(f"{SPRING / 2}*(ax*by - {edge**2})^2"))
    return systems.Model(
        app.Topology(), np.indices((SIDE,) * 3).reshape(3, -1).T * edge / SIDE * unit.nanometer, system
    )


def build(kind: str, barostat: str) -> Setup:
    model = systems.water(WATERS) if kind == "water" else beads(kind == "slab")
    systems.nonbonded_force(model.system).setUseDispersionCorrection(False)
    force = RBSOGForce()
    force.setLongRangeMethod(RBSOGForce.Mesh)
    model.system.addForce(force)
    if kind == "slab":
        membrane = openmm.MonteCarloMembraneBarostat
        model.system.addForce(membrane(0, 0, TEMPERATURE, membrane.XYIsotropic, membrane.ZFixed, 10))
    else:
        model.system.addForce(openmm.MonteCarloBarostat(1, TEMPERATURE, 10))
    if barostat == "langevin":
        ours = RBSOGBarostat()
        ours.setRelaxationTime(0.5 if kind == "water" else 1)
        model.system.addForce(ours)
    mass = (WATERS * systems.WATER_MASS if kind == "water" else SIDE**3 * BEAD_MASS) * GRAMS_PER_ML

    def observe(context: openmm.Context) -> dict[str, float]:
        box = box_of(context)
        return {"value": box[0] * box[1] if kind == "slab" else mass / box.prod()}

    step, settling = (0.004, 10) if kind == "water" else (0.01, 100)
    return Setup(model, langevin(TEMPERATURE, step), observe, partial(settle, picoseconds=settling))


KINDS = {"beads": ("density (g/mL)", 3000), "slab": ("area (nm²)", 8000), "water": ("density (g/mL)", 1250)}
RUNS = {
    f"{kind}-{barostat}": Run(partial(build, kind, barostat), picoseconds, 0.2)
    for kind, (_, picoseconds) in KINDS.items()
    for barostat in ("openmm", "langevin")
}

if __name__ == "__main__":
    found, rows = sample("hard_cutoff", RUNS, __doc__), []
    for kind, (quantity, _) in KINDS.items():
        if f"{kind}-openmm" in found and f"{kind}-langevin" in found:
            theirs, ours = (block_average(found[f"{kind}-{name}"]["value"]) for name in ("openmm", "langevin"))
            gap = with_error(
                100 * (ours.value / theirs.value - 1), 100 * np.hypot(ours.error, theirs.error) / theirs.value
            )
            rows.append([f"{kind}, {quantity}", *(with_error(each.value, each.error) for each in (theirs, ours)), gap])
    print(markdown_table(["", "OpenMM's barostat", "Langevin", "difference (%)"], rows))
