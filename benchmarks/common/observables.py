"""Plain numbers from a Context, in nm, ps, K and kJ/mol."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import openmm
from openmm import unit

from rbsog import RBSOGForce
from rbsog._constants import GAS_CONSTANT
from rbsog._system import masses_of


def thermometer(system: openmm.System, atoms: np.ndarray) -> Callable[[np.ndarray], float]:
    """The temperature of some whole molecules, from all velocities in nm/ps."""
    masses = masses_of(system)[atoms]
    members = set(atoms.tolist())
    constraints = sum(system.getConstraintParameters(i)[0] in members for i in range(system.getNumConstraints()))
    is_drift_removed = any(isinstance(force, openmm.CMMotionRemover) for force in system.getForces())
    drift = 3 * masses.sum() / masses_of(system).sum() if is_drift_removed else 0
    degrees = 3 * np.count_nonzero(masses) - constraints - drift
    return lambda velocities: float(masses @ (velocities[atoms] ** 2).sum(axis=1)) / (degrees * GAS_CONSTANT)


def velocities_of(context: openmm.Context) -> np.ndarray:
    return context.getState(velocities=True).getVelocities(asNumpy=True).value_in_unit(unit.nanometer / unit.picosecond)


def pressure_of(force: RBSOGForce, context: openmm.Context) -> float:
    """In bar, from the deterministic sum."""
    return np.trace(force.computePressureTensor(context).value_in_unit(unit.bar)) / 3


def box_of(context: openmm.Context) -> np.ndarray:
    return np.diag(context.getState().getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer))


def positions_of(context: openmm.Context) -> np.ndarray:
    return context.getState(positions=True).getPositions(asNumpy=True).value_in_unit(unit.nanometer)
