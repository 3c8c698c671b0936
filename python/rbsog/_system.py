"""Masses and temperatures of an OpenMM System."""

from __future__ import annotations

import numpy as np
import openmm
from openmm import unit

from rbsog._constants import GAS_CONSTANT


def masses_of(system: openmm.System) -> np.ndarray:
    return np.array([system.getParticleMass(i).value_in_unit(unit.dalton) for i in range(system.getNumParticles())])


def degrees_of_freedom(system: openmm.System) -> int:
    masses = masses_of(system)
    constraints = (system.getConstraintParameters(i)[:2] for i in range(system.getNumConstraints()))
    still = any(isinstance(force, openmm.CMMotionRemover) for force in system.getForces())
    return int(3 * (masses > 0).sum()) - sum(bool(masses[i] or masses[j]) for i, j in constraints) - 3 * still


def kinetic_temperature(system: openmm.System, velocities: np.ndarray) -> float:
    return float(masses_of(system) @ (velocities**2).sum(axis=1)) / (degrees_of_freedom(system) * GAS_CONSTANT)
