"""The one added line beside PME at a tolerance of 1e-6, on membranes with the force switch in custom forces."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import openmm

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import systems
from rbsog import RBSOGForce
from rbsog._forceswitch import add_force_switch


def evaluate(model: systems.Model, platform: str) -> tuple[float, np.ndarray]:
    context = openmm.Context(model.system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName(platform))
    context.setPositions(model.positions)
    state = context.getState(energy=True, forces=True)
    return state.getPotentialEnergy()._value, state.getForces(asNumpy=True)._value


if __name__ == "__main__":
    for build in (systems.pope_kcl, systems.dppc72):
        model = build()
        add_force_switch(model.system, 1.0)
        systems.nonbonded_force(model.system).setEwaldErrorTolerance(1e-6)
        pme_energy, pme_forces = evaluate(model, "Reference")
        model.system.addForce(RBSOGForce())
        for platform in ("Reference", "CPU"):
            energy, forces = evaluate(model, platform)
            error = np.sqrt(((forces - pme_forces) ** 2).sum(axis=1).mean())
            print(f"{build.__name__}, {platform}: energy {abs(energy / pme_energy - 1):.1e}, forces {error:.3f} RMS")
