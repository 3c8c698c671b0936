"""Random forces stay inside a step, however it ends, and no batch comes twice unnoticed."""

import warnings

import numpy as np
import openmm as mm
import pytest

from harness import box, chains, forces, positions, rms, velocities
from ideal_gas import compound
from rbsog import RBSOGBarostat, RBSOGForce

pytestmark = pytest.mark.filterwarnings("ignore:RBSOGForce. a batch of")


def program(updates_last=False):
    integrator = mm.CustomIntegrator(1e-4)
    if not updates_last:
        integrator.addUpdateContextState()
    integrator.addComputePerDof("v", "v + 0.5*dt*f/m")
    integrator.addComputePerDof("x", "x + dt*v")
    integrator.addComputePerDof("v", "v + 0.5*dt*f/m")
    if updates_last:
        integrator.addUpdateContextState()
    return integrator


INTEGRATORS = {
    "Langevin": lambda: mm.LangevinMiddleIntegrator(300, 1, 1e-4),
    "Verlet": lambda: mm.VerletIntegrator(1e-4),
    "NoseHoover": lambda: mm.NoseHooverIntegrator(300, 1, 1e-4),
    "Brownian": lambda: mm.BrownianIntegrator(300, 1000, 1e-5),
    "variable": lambda: mm.VariableVerletIntegrator(1e-5),
    "custom": program,
    "custom, updating last": lambda: program(updates_last=True),
    "compound": lambda: compound(program(), mm.VerletIntegrator(1e-4)),
}
each_integrator = pytest.mark.parametrize("name", INTEGRATORS)


def noisy(case=None):
    case = case or chains(8)
    case.force = case.rbsog(LongRangeMethod=RBSOGForce.RandomBatch, BatchSize=8, UseHeatCompensation=False)
    return case


def assert_exact(context):
    found = forces(context)
    expected = context.getState(forces=True, energy=True).getForces(asNumpy=True)._value
    assert rms(found - expected) < 1e-3


@each_integrator
@pytest.mark.parametrize("fails_first", [True, False])
def test_after_an_error_in_another_force(platform, name, fails_first):
    failures = []

    def compute(state):
        if failures:
            raise failures.pop()
        return 0.0, np.zeros((32, 3))

    case = chains(8)
    if fails_first:
        case.add(mm.PythonForce(compute))
    noisy(case)
    if not fails_first:
        case.add(mm.PythonForce(compute))
    context = case.context(platform, INTEGRATORS[name]())
    for _ in range(2):
        heat = case.force.getBatchHeatInContext(context)
        failures.append(KeyboardInterrupt())
        with pytest.raises(mm.OpenMMException):
            context.getIntegrator().step(1)
        assert_exact(context)
        assert case.force.getBatchHeatInContext(context) == heat
        context.getIntegrator().step(2)


@each_integrator
@pytest.mark.parametrize("parameters", [True, False])
def test_after_going_back_one_step(name, parameters):
    context = noisy().context("Reference", INTEGRATORS[name]())
    for _ in range(3):
        state = context.getState(positions=True, velocities=True, parameters=parameters)
        context.getIntegrator().step(1)
        context.setState(state)
        assert_exact(context)
        context.getIntegrator().step(1)


def test_after_a_step_of_a_ring_polymer():
    case, integrator = noisy(), mm.RPMDIntegrator(2, 300, 1, 1e-4)
    context = case.context("Reference", integrator)
    integrator.step(1)
    assert_exact(context)


def kick_from_rest(case, context):
    """The force of one step, from the velocities that it leaves."""
    context.setPositions(case.positions)
    context.setVelocities(np.zeros_like(case.positions))
    context.getIntegrator().step(1)
    return velocities(context)


@pytest.mark.parametrize("name", ["Verlet", "custom", "compound"])
@pytest.mark.parametrize("rewind", ["setStepCount", "setState"])
def test_a_loop_that_sets_the_count_back_draws_the_batches_of_one_that_does_not(name, rewind):
    kicks = []
    for rewinds in (False, True):
        case = noisy()
        context = case.context("Reference", INTEGRATORS[name]())
        start = context.getState(positions=True)
        kicks.append([])
        for _ in range(4):
            if rewinds:
                context.setStepCount(0) if rewind == "setStepCount" else context.setState(start)
            kicks[-1].append(kick_from_rest(case, context))
    assert np.array_equal(*kicks) and len(np.unique(kicks[0], axis=0)) == 4


def test_an_integrator_that_never_counts_its_steps_draws_new_batches():
    case, integrator = noisy(), mm.RPMDIntegrator(1, 300, 1, 1e-4)
    integrator.setApplyThermostat(False)
    context, kicks = case.context("Reference", integrator), []
    for _ in range(4):
        integrator.setPositions(0, case.positions)
        integrator.setVelocities(0, np.zeros_like(case.positions))
        integrator.step(1)
        kicks.append(integrator.getState(0, getVelocities=True).getVelocities(asNumpy=True)._value)
    assert context.getStepCount() == 0 and len(np.unique(kicks, axis=0)) == 4


@pytest.mark.parametrize("method", [RBSOGBarostat.Langevin, RBSOGBarostat.MonteCarlo])
def test_a_loop_that_sets_the_count_back_reaches_the_moves_of_the_cell(method):
    ends = []
    for rewinds in (False, True):
        case = noisy()
        case.add(RBSOGBarostat(1, 300), Method=method, Frequency=5, RandomNumberSeed=1)
        context = case.context("Reference")
        for _ in range(10):
            context.getIntegrator().step(2)
            if rewinds:
                context.setStepCount(1)
        ends.append(box(context))
    assert np.array_equal(*ends) and not np.array_equal(ends[0], box(case.context("Reference")))


def test_a_state_with_parameters_replays_its_batches_and_a_loop_of_that_is_flagged_once():
    case = noisy()
    context = case.context("Reference")
    start, ends = context.getState(positions=True, velocities=True, parameters=True), []
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(25):
            context.setState(start)
            context.getIntegrator().step(3)
            ends.append(positions(context))
    assert len(np.unique(ends, axis=0)) == 1
    assert ["repeats the same 3 random forces" in str(each.message) for each in caught] == [True]


@pytest.mark.parametrize("method", [RBSOGBarostat.Langevin, RBSOGBarostat.MonteCarlo])
def test_a_custom_integrators_checkpoint_has_the_barostats_state(method):
    case = chains(8)
    case.rbsog()
    case.add(RBSOGBarostat(1, 300), Method=method, Frequency=2)
    context = case.context("Reference", program())
    context.setVelocitiesToTemperature(300, 1)
    context.getIntegrator().step(7)
    resumed = case.context("Reference", program())
    resumed.loadCheckpoint(context.createCheckpoint())
    for each in (context, resumed):
        each.getIntegrator().step(7)
    assert np.array_equal(box(context), box(resumed)) and np.array_equal(positions(context), positions(resumed))
