"""Integrators, the minimiser, heat compensation, and resuming a run."""

import subprocess
import sys

import numpy as np
import openmm as mm
import pytest

from harness import (
    BOLTZMANN,
    box,
    chains,
    energy,
    forces,
    mean_site,
    out_of_plane_site,
    positions,
    rms,
    velocities,
    water,
)
from rbsog import RBSOGBarostat, RBSOGForce
from rbsog.analysis import block_average

pytestmark = pytest.mark.filterwarnings("ignore:RBSOGForce. a batch of")


def velocity_verlet():
    integrator = mm.CustomIntegrator(0.001)
    integrator.addUpdateContextState()
    integrator.addComputePerDof("v", "v + 0.5*dt*f/m")
    integrator.addComputePerDof("x", "x + dt*v")
    integrator.addComputePerDof("v", "v + 0.5*dt*f/m")
    return integrator


def langevin(friction=1):
    integrator = mm.LangevinMiddleIntegrator(300, friction, 0.001)
    integrator.setRandomNumberSeed(5)
    return integrator


INTEGRATORS = {
    "Verlet": lambda: mm.VerletIntegrator(0.001),
    "Langevin": lambda: langevin(friction=0),  # the platforms draw different noise
    "NoseHoover": lambda: mm.NoseHooverIntegrator(300, 10, 0.001),
    "MTS": lambda: mm.MTSIntegrator(0.002, [(1, 1), (0, 2)]),
    "custom": velocity_verlet,
}


def total_energy(context):
    state = context.getState(energy=True)
    return (state.getPotentialEnergy() + state.getKineticEnergy())._value


@pytest.mark.parametrize("name", INTEGRATORS)
def test_each_integrator_follows_the_pme_trajectory(platform, name):
    trajectories = []
    for ours in (False, True):
        case = chains(12)
        case.nonbonded.setForceGroup(1)
        case.nonbonded.setPMEParameters(3.2, 36, 36, 36)
        if ours:
            case.rbsog(
                AccuracyLevel=3, BatchSize=0 if name in ("MTS", "custom") else 500
            )  # the mesh, or all that matter
        context = case.context(platform if ours else "CPU", INTEGRATORS[name]())
        context.setVelocitiesToTemperature(300, 1)
        context.getIntegrator().step(12)
        trajectories.append(positions(context))
    assert rms(trajectories[1] - trajectories[0]) < 1e-3 * rms(trajectories[0] - case.positions)


def test_the_minimiser_finds_a_minimum_of_pme(platform):
    case = chains(4, net_charge=0)
    case.rbsog(BatchSize=2)
    context = case.context(platform)
    mm.LocalEnergyMinimizer.minimize(context, tolerance=2)
    case.positions = positions(context)
    assert rms(forces(case.peer())) < 5


@pytest.mark.parametrize(
    "barostat",
    [
        lambda: mm.MonteCarloBarostat(200, 300, 1),
        lambda: mm.MonteCarloAnisotropicBarostat((200, 200, 200), 300, True, True, True, 1),
        lambda: mm.MonteCarloMembraneBarostat(200, 0, 300, 0, 0, 1),
        lambda: mm.MonteCarloFlexibleBarostat(200, 300, 1),
    ],
)
def test_openmm_barostats_make_the_same_moves_as_with_pme(platform, barostat):
    boxes = []
    for ours in (False, True):
        case = chains(12)
        case.nonbonded.setPMEParameters(3.2, 32, 32, 32)
        case.add(barostat(), RandomNumberSeed=3)
        if ours:
            case.rbsog(BatchSize=1, UseHeatCompensation=False)  # noise that would wreck a noisy energy
        context = case.context(platform if ours else "CPU", mm.VerletIntegrator(1e-6))
        context.getIntegrator().step(10)
        boxes.append(box(context))
    assert boxes[1] == pytest.approx(boxes[0], abs=1e-9)
    assert boxes[0][0, 0] != 2.3


@pytest.fixture(scope="module")
def warm_water():
    case = water()
    case.rbsog()
    context = case.context("CPU", langevin(20))
    mm.LocalEnergyMinimizer.minimize(context, maxIterations=20)
    context.getIntegrator().step(500)
    return context.getState(positions=True, velocities=True)


@pytest.mark.parametrize(
    "integrator", [lambda: mm.VerletIntegrator(0.002), lambda: mm.NoseHooverIntegrator(300, 0.01, 0.002)]
)
def test_compensation_takes_out_the_heat_that_is_reported(warm_water, integrator):
    gains = {}
    for compensate in (False, True):
        case = water()
        force = case.rbsog(BatchSize=12, UseHeatCompensation=compensate)
        case.nonbonded.setReciprocalSpaceForceGroup(1)
        context = case.context("CPU", integrator())
        context.setState(warm_water)
        # The work of the long-range force is what all the rest gains.
        rest = [total_energy(context) - energy(context, {1})]
        context.getIntegrator().step(600)
        rest.append(total_energy(context) - energy(context, {1}))
        gains[compensate] = rest[1] - rest[0], force.getBatchHeatInContext(context)._value
    assert gains[False][0] > 10 * BOLTZMANN * 3 * case.system.getNumParticles()
    assert gains[False][1] == pytest.approx(gains[False][0], rel=0.15)
    assert abs(gains[True][0]) < 0.15 * gains[False][0]


def test_an_exact_force_does_no_net_work_under_friction(warm_water):
    """Otherwise the steering would make up for it with real heat."""
    case, integrator = water(), langevin(friction=200)
    force = case.rbsog(BatchSize=300, UseHeatCompensation=False)  # every mode that matters
    integrator.setStepSize(0.004)
    context, heat = case.context("CPU", integrator), []
    context.setState(warm_water)
    for _ in range(60):
        integrator.step(20)
        heat.append(force.getBatchHeatInContext(context)._value)
    power_per_kelvin = 2 * case.system.getNumParticles() * BOLTZMANN * 200
    offset = block_average(np.diff(heat) / (20 * 0.004) / power_per_kelvin)
    assert abs(offset.value) < 3.5 * offset.error < 0.05


def test_heat_from_before_the_compensation_is_not_paid_back(warm_water):
    case = water()
    force = case.rbsog(BatchSize=12)
    debts, ends = (0, 10_000), []
    for debt in debts:
        context = case.context("CPU", mm.VerletIntegrator(0.002))
        context.setState(warm_water)
        context.setParameter("RBSOGHeat", debt)
        context.getIntegrator().step(10)
        ends.append((total_energy(context), force.getBatchHeatInContext(context)._value))
    assert ends[1] == pytest.approx(ends[0])


@pytest.mark.parametrize("site", [mean_site, out_of_plane_site])
def test_the_heat_follows_virtual_sites_and_ignores_frozen_atoms(platform, site):
    case = chains(12, site=site)
    for atom in range(4):
        case.system.setParticleMass(atom, 0)
    case.nonbonded.setReciprocalSpaceForceGroup(1)
    force = case.rbsog(BatchSize=10**5, AccuracyLevel=1)  # every mode, so the work is the fall in their energy
    context = case.context(platform, mm.VerletIntegrator(0.0002))
    context.setVelocities(np.random.default_rng(0).normal(0, 3, case.positions.shape))
    before = energy(context, {1})
    context.getIntegrator().step(100)
    fall = before - energy(context, {1})
    assert abs(fall) > 0.3
    assert force.getBatchHeatInContext(context)._value == pytest.approx(fall, rel=0.05)


def npt(method, seed):
    case = chains(12)
    case.rbsog(BatchSize=6, RandomNumberSeed=seed)
    case.add(RBSOGBarostat(1, 300), Method=method, Coupling=RBSOGBarostat.Flexible, Frequency=3, RandomNumberSeed=seed)
    context = case.context("Reference", langevin())
    context.setVelocitiesToTemperature(300, 1)
    return context


RESUME = """
import sys, numpy, openmm, rbsog
system, integrator = (openmm.XmlSerializer.deserialize(open(name).read()) for name in ("system.xml", "integrator.xml"))
for step in sys.argv[1:]:
    context = openmm.Context(system, integrator.__copy__(), openmm.Platform.getPlatformByName("Reference"))
    context.loadCheckpoint(open(step, "rb").read())
    context.getIntegrator().step(20 - int(step))
    numpy.save(step, context.getState(positions=True).getPositions(asNumpy=True)._value)
"""


@pytest.mark.parametrize("method", [RBSOGBarostat.Langevin, RBSOGBarostat.MonteCarlo])
def test_a_checkpoint_resumes_the_trajectory_in_a_new_process(tmp_path, method):
    context = npt(method, seed=0)  # the seeds that were picked have to travel too
    (tmp_path / "system.xml").write_text(mm.XmlSerializer.serialize(context.getSystem()))
    (tmp_path / "integrator.xml").write_text(mm.XmlSerializer.serialize(context.getIntegrator()))
    steps = ["9", "10", "11"]  # each phase of the barostat
    for step in steps:
        context.getIntegrator().step(int(step) - context.getStepCount())
        (tmp_path / step).write_bytes(context.createCheckpoint())
    context.getIntegrator().step(9)
    subprocess.run([sys.executable, "-c", RESUME, *steps], cwd=tmp_path, check=True)
    for step in steps:
        assert np.load(tmp_path / f"{step}.npy") == pytest.approx(positions(context), abs=1e-12)


def test_a_saved_state_resumes_the_trajectory(platform):
    case = chains(12)
    case.rbsog(BatchSize=6, RandomNumberSeed=0)
    case.add(RBSOGBarostat(1, 300), Frequency=3)
    first, second = case.context(platform), case.context(platform)
    first.setVelocitiesToTemperature(300, 1)
    first.getIntegrator().step(10)
    state = first.getState(positions=True, velocities=True, parameters=True)
    second.setState(mm.XmlSerializer.deserialize(mm.XmlSerializer.serialize(state)))
    for context in (first, second):
        context.getIntegrator().step(10)
    assert velocities(second) == pytest.approx(velocities(first), abs=1e-10 if platform == "Reference" else 1e-4)


@pytest.mark.parametrize("method", [RBSOGBarostat.Langevin, RBSOGBarostat.MonteCarlo])
def test_reporting_does_not_change_a_trajectory(method):
    ends = []
    for reports in (False, True):
        context = npt(method, seed=4)
        force = next(RBSOGForce.cast(f) for f in context.getSystem().getForces() if RBSOGForce.isinstance(f))
        for _ in range(8):
            context.getIntegrator().step(1)
            if reports:
                forces(context), energy(context), force.computePressureTensor(context), force.drawEstimate(context, 1)
        ends.append(positions(context))
    assert np.array_equal(*ends)


def test_forces_are_exact_after_a_step_that_its_energy_rejected(platform):
    case = chains(12)
    case.rbsog(BatchSize=4)
    context = case.context(platform, velocity_verlet())
    start, expected = context.getState(positions=True, velocities=True), forces(context)
    context.getIntegrator().step(1)
    energy(context)
    context.setState(start)
    assert forces(context) == pytest.approx(expected, abs=1e-2)


@pytest.mark.parametrize("name", ["Verlet", "MTS"])
def test_moving_the_nonbonded_terms_out_of_the_integrated_groups_is_flagged(name):
    case, integrator = chains(12), INTEGRATORS[name]()
    case.nonbonded.setForceGroup(1)
    case.rbsog(ForceGroup=2)
    if name == "Verlet":
        integrator.setIntegrationForceGroups({0, 1})
    context = case.context("Reference", integrator)
    with pytest.warns(UserWarning, match="no nonbonded forces.*group 1 to .* group 2") as caught:
        context.getIntegrator().step(4)
    assert len(caught) == 1


def test_a_checkpoint_revives_a_custom_integrator_that_blew_up():
    case = chains(12)
    case.rbsog()
    case.add(RBSOGBarostat(1, 300))
    context, clash = case.context("Reference", velocity_verlet()), case.positions.copy()
    checkpoint = context.createCheckpoint()
    context.getIntegrator().step(9)
    clash[4] = clash[0]
    context.setPositions(clash)
    with pytest.raises(mm.OpenMMException, match="NaN"):
        context.getIntegrator().step(20)
    context.loadCheckpoint(checkpoint)
    context.getIntegrator().step(20)
    assert box(context) == pytest.approx(box(case.context("Reference")), rel=0.01)


@pytest.mark.parametrize("gap", [0, 0.02])
def test_a_run_that_blew_up_can_be_retried(platform, gap):
    case = chains(12)
    force = case.rbsog(BatchSize=32)
    case.add(RBSOGBarostat(1, 300), Frequency=1)
    case.nonbonded.setParticleParameters(0, 1, 0.3, 1)
    case.nonbonded.setParticleParameters(4, -1, 0.3, 1)
    context, clash = case.context(platform), case.positions.copy()
    clash[4] = clash[0] + gap
    context.setPositions(clash)
    context.setVelocities(np.ones_like(clash))
    with pytest.raises(mm.OpenMMException, match="NaN"):
        context.getIntegrator().step(100)
    context.setPeriodicBoxVectors(*case.system.getDefaultPeriodicBoxVectors())
    context.setPositions(case.positions)
    context.setVelocitiesToTemperature(300, 1)
    context.getIntegrator().step(5)
    assert abs(force.getBatchHeatInContext(context)._value) < BOLTZMANN * 300 * len(clash)


def test_a_compound_integrator_that_never_updates_the_state_gets_exact_forces():
    ends = []
    for batch in (0, 4):
        case, member, integrator = chains(12), mm.CustomIntegrator(0.001), mm.CompoundIntegrator()
        member.addComputePerDof("x", "x + dt*dt*f/m")
        integrator.addIntegrator(member)
        case.rbsog(BatchSize=batch)
        context = case.context("Reference", integrator)
        integrator.step(3)
        ends.append(positions(context))
    assert np.array_equal(*ends)
