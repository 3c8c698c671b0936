"""The step in the energy at a hard Lennard-Jones cutoff, which the pressure has to show though no force does."""

import numpy as np
import openmm as mm
import pytest

from harness import BAR, TILTED, Case, chains
from rbsog import RBSOGBarostat

SIGMA, CUTOFF = 0.34, 1.0
STEP = 4 * (SIGMA**12 - SIGMA**6)


def atoms_at(places, cell, tail=False):
    system, nonbonded = mm.System(), mm.NonbondedForce()
    system.setDefaultPeriodicBoxVectors(*cell)
    for _ in places:
        system.addParticle(40)
        nonbonded.addParticle(0, SIGMA, 1)
    case = Case(system, np.array(places))
    case.add(nonbonded, NonbondedMethod=nonbonded.PME, CutoffDistance=CUTOFF, UseDispersionCorrection=tail)
    return case


@pytest.mark.parametrize("tail", [False, True])
def test_with_no_pair_near_the_cutoff_only_the_tail_is_left(platform, tail):
    case = atoms_at(1.1 * np.indices((5, 5, 5)).reshape(3, -1).T, 5.5 * np.eye(3), tail)
    pressure = case.rbsog().computePressureTensor(case.context(platform))._value * BAR
    energy_density = 8 / 3 * np.pi * (125 / 5.5**3) ** 2 * (SIGMA**12 / 3 - SIGMA**6)
    assert pressure == pytest.approx(tail * energy_density * np.eye(3), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("slope", [0, 3])
def test_a_density_of_pairs_gives_the_mean_strain_derivative_of_the_energy(platform, slope):
    """Two dumbbells pass through the cutoff along x, and only one pair of their atoms comes into range.

    Averaged with the weight g(r) r^2, the energy's derivative is the force inside the cutoff and the step at it.
    """
    arm, count, inner = 0.1, 400, 0.9
    case = atoms_at(np.zeros((4, 3)), 6 * np.eye(3))
    for first in (0, 2):
        case.system.addConstraint(first, first + 1, 2 * arm)
        case.nonbonded.addException(first, first + 1, 0, 1, 0)
    force = case.rbsog()
    context = case.context(platform)
    found = expected = 0
    width = (CUTOFF - inner) / count
    for r in inner + width * (np.arange(count) + 0.5):
        context.setPositions([[x, 1, 1] for x in (5.5 - 2 * arm, 5.5, 5.5 + r - 6, 5.5 + r + 2 * arm - 6)])
        weight = (1 + slope * (r - CUTOFF)) * r**2 * width
        found += weight * force.computePressureTensor(context)._value * BAR * 6**3
        expected += weight * 4 * (12 * SIGMA**12 / r**13 - 6 * SIGMA**6 / r**7) * (r + 2 * arm)
    impulse = STEP * CUTOFF**2 * (CUTOFF + 2 * arm)
    assert found == pytest.approx(np.diag([expected + impulse, 0, 0]), abs=2e-3 * abs(impulse))


def test_both_platforms_find_the_same_pairs(instruction_set):
    pressures = []
    for platform, is_hard in (("Reference", True), ("CPU", True), ("Reference", False)):
        case = chains(64, TILTED)
        case.nonbonded.setUseDispersionCorrection(False)
        case.nonbonded.setUseSwitchingFunction(not is_hard)
        case.nonbonded.setSwitchingDistance(CUTOFF - 1e-9)
        for atom in range(256):
            case.nonbonded.setParticleParameters(atom, 0, 0.1, 50 * case.nonbonded.getParticleParameters(atom)[2])
        distances = np.linalg.norm(case.positions[:, None] - case.positions, axis=2)
        for i, j in np.argwhere(np.triu(np.abs(distances - 0.99) < 0.01)).tolist():
            case.nonbonded.addException(i, j, 0, 1, 0)
        pressures.append(case.rbsog().computePressureTensor(case.context(platform, threads=2))._value)
    reference, cpu, without_step = pressures
    assert np.abs(cpu - reference).max() < 0.01 * np.abs(without_step - reference).max()


def test_the_sample_of_pairs_that_drives_the_cell_is_unbiased():
    """With no noise and no motion, the cell's first kick is the step's virial."""
    rng, edge = np.random.default_rng(1), 8.0
    places = (np.indices((14, 14, 14)).reshape(3, -1).T + rng.uniform(-0.15, 0.15, (14**3, 3))) * edge / 14
    kicks = {}
    for platform, seeds in (("Reference", [1]), ("CPU", range(1, 201))):
        case = atoms_at(places, edge * np.eye(3))
        case.rbsog(RandomNumberSeed=0)
        case.add(RBSOGBarostat(0, 300), Frequency=10)
        context = case.context(platform, threads=2)
        context.setStepCount(9)
        start, kicks[platform] = context.getState(positions=True, velocities=True, parameters=True), []
        for seed in seeds:
            context.setState(start)
            context.setParameter("RBSOGSeed", seed)
            context.getIntegrator().step(1)
            kicks[platform].append(context.getParameter("RBSOGBarostatMomentum0"))
    error = np.std(kicks["CPU"]) / np.sqrt(len(kicks["CPU"]))
    assert abs(np.mean(kicks["CPU"]) - kicks["Reference"][0]) < 3.5 * error
