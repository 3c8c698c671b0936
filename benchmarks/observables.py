"""Plain numbers from a Context, in nm, ps, K and kJ/mol."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import openmm
from openmm import unit

import systems
from rbsog import RBSOGForce

BOLTZMANN = unit.MOLAR_GAS_CONSTANT_R.value_in_unit(unit.kilojoule_per_mole / unit.kelvin)


def thermometer(system: openmm.System, atoms: np.ndarray) -> Callable[[np.ndarray], float]:
    """The temperature of some whole molecules, from all velocities in nm/ps."""
    masses = np.array([system.getParticleMass(int(i)).value_in_unit(unit.dalton) for i in atoms])
    members = set(atoms.tolist())
    constraints = sum(system.getConstraintParameters(i)[0] in members for i in range(system.getNumConstraints()))
    is_drift_removed = any(isinstance(force, openmm.CMMotionRemover) for force in system.getForces())
    drift = 3 * masses.sum() / systems.mass(system) if is_drift_removed else 0
    degrees = 3 * np.count_nonzero(masses) - constraints - drift
    return lambda velocities: float(masses @ (velocities[atoms] ** 2).sum(axis=1)) / (degrees * BOLTZMANN)


def velocities_of(context: openmm.Context) -> np.ndarray:
    return context.getState(velocities=True).getVelocities(asNumpy=True).value_in_unit(unit.nanometer / unit.picosecond)


def pressure_of(force: RBSOGForce, context: openmm.Context) -> float:
    """In bar, from the deterministic sum."""
    return np.trace(force.computePressureTensor(context).value_in_unit(unit.bar)) / 3


def box_of(context: openmm.Context) -> np.ndarray:
    return np.diag(context.getState().getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer))


def positions_of(context: openmm.Context) -> np.ndarray:
    return context.getState(positions=True).getPositions(asNumpy=True).value_in_unit(unit.nanometer)
