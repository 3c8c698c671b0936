"""72 DPPC in semi-isotropic NPT at 323.15 K: the defaults beside the deterministic sum under OpenMM's barostat."""

from __future__ import annotations

from functools import partial

import numpy as np
import openmm

import systems
from rbsog import RBSOGBarostat, RBSOGForce
from rbsog.analysis import block_average
from sampling import SEED, Run, Setup, box_of, continue_from, langevin, sample, settle, thermometer, velocities_of

TEMPERATURE, LIPIDS_PER_LEAFLET, INTERVAL = 323.15, 36, 0.1


def build(step: float, reference: bool, after: str | None = None) -> Setup:
    model = systems.dppc72(hydrogen_mass=3.024 if step > 0.002 else None)
    force = RBSOGForce()
    force.setForceSwitchDistance(1.0)
    force.setRandomNumberSeed(SEED)
    if reference:
        force.setLongRangeMethod(RBSOGForce.Mesh)
        peer = openmm.MonteCarloMembraneBarostat
        barostat = peer(1, 0, TEMPERATURE, peer.XYIsotropic, peer.ZFree, 25)
    else:
        barostat = RBSOGBarostat(1, TEMPERATURE)
        barostat.setCoupling(RBSOGBarostat.SemiIsotropic)
    barostat.setRandomNumberSeed(SEED)
    model.system.addForce(force)
    model.system.addForce(barostat)
    is_water = np.array([atom.residue.name == "HOH" for atom in model.topology.atoms()])
    lipid, water = (thermometer(model.system, np.flatnonzero(chosen)) for chosen in (~is_water, is_water))

    def observe(context: openmm.Context) -> dict[str, float]:
        box, velocities = box_of(context), velocities_of(context)
        return {
            "lipid T (K)": lipid(velocities),
            "water T (K)": water(velocities),
            "volume (nm^3)": box.prod(),
            "area per lipid (nm^2)": box[0] * box[1] / LIPIDS_PER_LEAFLET,
        }

    prepare = partial(continue_from, "membrane", after) if after else partial(settle, picoseconds=5)
    return Setup(model, langevin(TEMPERATURE, step), observe, prepare)


RUNS = {
    "default-2fs": Run(partial(build, 0.002, False), 25, INTERVAL),
    "reference-2fs": Run(partial(build, 0.002, True), 25, INTERVAL),
    "default-4fs": Run(partial(build, 0.004, False), 200, INTERVAL),
    "reference-4fs": Run(partial(build, 0.004, True), 40, INTERVAL),
    # The area relaxes over hundreds of ps and takes the volume along, so the long run is compared at both of its ends.
    "reference-4fs-after": Run(partial(build, 0.004, True, "default-4fs"), 55, INTERVAL),
}

if __name__ == "__main__":
    for name, series in sample("membrane", RUNS, __doc__).items():
        print(f"{name}, {INTERVAL * len(series['volume (nm^3)']):.0f} ps")
        for quantity, values in series.items():
            mean = block_average(values)
            ends = (
                f"first 40 ps {values[:400].mean():.4f}, last {values[-400:].mean():.4f}" if len(values) > 800 else ""
            )
            print(f"  {quantity:24}{mean.value:10.4f} +- {mean.error:.4f}   spread {values.std():.4f}   {ends}")
