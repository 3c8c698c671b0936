"""No pair inside the cutoff is ever missed. The potential is so strong at the cutoff that one missing pair shows."""

import numpy as np
import openmm as mm
import pytest

from harness import TILTED, Case, box, forces, lattice, positions

CUTOFF, SIGMA, COUNT = 1.0, 0.2, 500
PAIR_FORCE = 6.0  # at the cutoff


def gas(cell):
    """Atoms with the potential -1/r^6 alone, far enough apart that rounding stays far below one pair's force."""
    system, nonbonded, custom = mm.System(), mm.NonbondedForce(), mm.CustomNonbondedForce("-1/r^6")
    system.setDefaultPeriodicBoxVectors(*cell)
    for _ in range(COUNT):
        system.addParticle(1e6)
        nonbonded.addParticle(0, SIGMA, 0)
        custom.addParticle([])
    case = Case(system, lattice(COUNT, cell, np.random.default_rng(3)))
    case.add(nonbonded, NonbondedMethod=nonbonded.PME, CutoffDistance=CUTOFF)
    case.add(custom, NonbondedMethod=custom.CutoffPeriodic, CutoffDistance=CUTOFF)
    case.rbsog()
    return case


def assert_complete(context):
    cell, places = box(context), positions(context)
    delta = places[:, None] - places[None]
    for axis in (2, 1, 0):
        delta -= np.round(delta[..., axis : axis + 1] / cell[axis, axis]) * cell[axis]
    r2 = (delta**2).sum(axis=-1) + 1e3 * np.eye(COUNT)
    expected = (np.where(r2 < CUTOFF**2, -6 / r2**4, 0)[..., None] * delta).sum(axis=1)
    undecided = (np.abs(r2 - CUTOFF**2) < 1e-5).any(axis=1)  # single precision may put these on either side
    error = np.linalg.norm(forces(context) - expected, axis=1) - 1e-4 * np.sum(6 / r2**3.5, axis=1)
    assert error[~undecided].max() < PAIR_FORCE / 10


@pytest.mark.parametrize(
    "strain",
    [
        -0.0015 * np.eye(3),
        -0.012 * np.eye(3),
        np.diag([0.004, -0.004, 0]),
        np.array([[0, 0.003, -0.002], [0, 0, 0.002], [0, 0, 0]]),
    ],
    ids=["slow shrinking", "fast shrinking", "stretch", "shear"],
)
@pytest.mark.parametrize("carry_atoms", [True, False])
def test_a_changing_box(strain, carry_atoms):
    context = gas(2 * TILTED).context("CPU", threads=2)
    for _ in range(14 if carry_atoms or strain.trace() > -0.01 else 3):
        if carry_atoms:
            context.setPositions(positions(context) @ (np.eye(3) + strain).T)
        context.setPeriodicBoxVectors(*box(context) @ (np.eye(3) + strain).T)
        assert_complete(context)


def test_atoms_that_drift_and_one_that_jumps(instruction_set):
    case = gas(2 * TILTED)
    context, rng = case.context("CPU", threads=3), np.random.default_rng(4)
    heading = rng.normal(size=(COUNT, 3))
    heading *= 0.17 / np.linalg.norm(heading, axis=1, keepdims=True)
    for share in (*np.linspace(0, 1, 18), 0.2, 0):
        context.setPositions(case.positions + share * heading)
        assert_complete(context)
    jumped = case.positions.copy()
    jumped[0] += (2 * TILTED).sum(axis=0) * (5 / 16 + 7)
    context.setPositions(jumped)
    assert_complete(context)


def test_rejected_monte_carlo_moves():
    case = gas(2 * TILTED)
    case.add(mm.MonteCarloFlexibleBarostat(1e5, 300, 1), RandomNumberSeed=1)
    context = case.context("CPU")
    boxes = []
    for _ in range(12):
        context.getIntegrator().step(1)
        boxes.append(box(context).tobytes())
        assert_complete(context)
    assert 1 < len(set(boxes)) < len(boxes)


def test_atoms_crowded_into_a_corner_of_a_large_box():
    case = gas(2 * TILTED)
    case.system.setDefaultPeriodicBoxVectors(*np.diag([30.0, 9.0, 55.0]))
    assert_complete(case.context("CPU", threads=3))
