"""RBSOGBarostat() in the place of OpenMM's barostats, and inside OpenMM's samplers."""

import io
import random
import warnings

import numpy as np
import openmm as mm
import pytest
from openmm import app

from harness import BAR, BOLTZMANN, box, chains, positions
from ideal_gas import PRESSURE, TEMPERATURE, assert_gamma, both_methods, free_atoms, thermostat
from rbsog import RBSOGBarostat

Membrane = mm.MonteCarloMembraneBarostat
OURS = RBSOGBarostat
# OpenMM's barostat, the settings of its twin, and the parameters to change.
KINDS = {
    "isotropic": (lambda: mm.MonteCarloBarostat(50, 300, 1), {}, ["Pressure"]),
    "flexible": (
        lambda: mm.MonteCarloFlexibleBarostat(50, 300, 1),
        {"Coupling": OURS.Flexible},
        ["Pressure"],
    ),
    "anisotropic": (
        lambda: mm.MonteCarloAnisotropicBarostat((10, 500, -900), 300, True, False, True, 1),
        {"Coupling": OURS.Anisotropic, "FixedAxes": [False, True, False], "DefaultAxisPressures": (10, 500, -900)},
        ["PressureX", "PressureZ"],
    ),
    "membrane": (
        lambda: Membrane(50, 700, 300, Membrane.XYIsotropic, Membrane.ZFree, 1),
        {"Coupling": OURS.SemiIsotropic, "DefaultSurfaceTension": 700},
        ["Pressure", "SurfaceTension"],
    ),
    "fixed height": (
        lambda: Membrane(50, 0, 300, Membrane.XYAnisotropic, Membrane.ZFixed, 1),
        {"Coupling": OURS.Anisotropic, "ZMode": OURS.ZFixed},
        ["SurfaceTension"],
    ),
    "constant volume": (
        lambda: Membrane(50, 700, 300, Membrane.XYIsotropic, Membrane.ConstantVolume, 1),
        {"Coupling": OURS.SemiIsotropic, "ZMode": OURS.ConstantVolume, "DefaultSurfaceTension": 700},
        ["SurfaceTension"],
    ),
}


@both_methods
@pytest.mark.parametrize("kind", KINDS)
def test_it_moves_the_cell_as_its_twin_does_and_the_original_does_not(method, kind):
    original, settings, changes = KINDS[kind]
    ends = []
    for takes_over in (True, False):
        case = chains(8)
        common = {"Method": method, "Frequency": 2, "RandomNumberSeed": 3}
        if takes_over:
            holder = case.add(original())
            case.add(RBSOGBarostat(), **common)
        else:
            holder = case.add(RBSOGBarostat(50, 300), **common, **settings)
        case.rbsog()
        context = case.context("Reference")
        context.setVelocitiesToTemperature(300, 1)
        context.getIntegrator().step(10)
        for n, name in enumerate([*changes, "Temperature"]):
            context.setParameter(getattr(holder, name)(), 2000 - 500 * n)
        context.getIntegrator().step(10)
        ends.append(np.vstack([box(context), positions(context)]))
    assert np.array_equal(*ends) and not np.array_equal(ends[0][:3], box(case.context("Reference")))


def following(method, frequency=1):
    case = free_atoms(method)
    case.system.removeForce(1)
    case.original = case.add(mm.MonteCarloBarostat(PRESSURE, TEMPERATURE, frequency))
    settings = {"Method": method, "Compressibility": 1 / PRESSURE, "RandomNumberSeed": 11}
    case.barostat = case.add(RBSOGBarostat(), **settings, **({"Frequency": 1} if frequency == 1 else {}))
    return case


def test_it_follows_the_originals_frequency():
    case = following(RBSOGBarostat.MonteCarlo, frequency=7)
    context = case.context("Reference", thermostat())
    context.getIntegrator().step(70)
    assert context.getParameter("RBSOGBarostatAttempts") == 10
    case.original.setFrequency(0)
    before = box(context)
    context.getIntegrator().step(70)
    assert np.array_equal(box(context), before)


def test_settings_that_it_would_ignore_are_refused():
    changes = {
        "DefaultPressure": [2], "DefaultTemperature": [310], "DefaultSurfaceTension": [5], "ZMode": [OURS.ZFixed],
        "Coupling": [OURS.Flexible], "FixedAxes": [True, False, False], "DefaultAxisPressures": [(1, 2, 3)],
    }  # fmt: skip
    for name, values in changes.items():
        case = following(OURS.Langevin)
        getattr(case.barostat, f"set{name}")(*values)
        with pytest.raises(mm.OpenMMException, match=r"from the MonteCarloBarostat\. Set them there"):
            case.context("Reference")
    with pytest.raises(mm.OpenMMException, match=OURS.Pressure()):
        following(OURS.Langevin).context("Reference").setParameter(OURS.Pressure(), 2)
    with pytest.raises(TypeError, match="or neither"):
        RBSOGBarostat(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda case: case.system.removeForce(1), "the System has none"),
        (lambda case: case.add(mm.MonteCarloFlexibleBarostat(PRESSURE, TEMPERATURE)), "second barostat"),
        (lambda case: case.original.setScaleMoleculesAsRigid(False), "scales single atoms"),
    ],
)
def test_a_system_without_one_barostat_that_it_can_stand_in_for(change, message):
    case = following(OURS.Langevin)
    change(case)
    with pytest.raises(mm.OpenMMException, match=message):
        case.context("Reference")


def simulation_of(case):
    simulation = app.Simulation(app.Topology(), case.system, thermostat(), mm.Platform.getPlatformByName("Reference"))
    simulation.context.setPositions(case.positions)
    return simulation


class WithPressureWork(app.ReplicaExchangeSampler):
    """OpenMM's own test of an exchange leaves out pV, so it is exact only if each iteration lets the volume relax."""

    def exchangeReplicas(self):
        i, j = random.sample(range(len(self.states)), 2)
        volumes = [self.replicaConformation[n].getPeriodicBoxVolume()._value for n in (i, j)]
        scales = [volume_scale(self.states[self.replicaStateIndex[n]]) for n in (i, j)]
        if np.log(random.random()) < (volumes[0] - volumes[1]) * (1 / scales[0] - 1 / scales[1]):
            self.replicaStateIndex[i], self.replicaStateIndex[j] = self.replicaStateIndex[j], self.replicaStateIndex[i]


def volume_scale(state):
    return BOLTZMANN * state["temperature"] / (state["MonteCarloPressure"] * BAR)


@both_methods
@pytest.mark.parametrize(
    ("sampler", "steps", "iterations"), [(app.ReplicaExchangeSampler, 100, 400), (WithPressureWork, 8, 2500)]
)
def test_replica_exchange_in_temperature_and_pressure(method, sampler, steps, iterations):
    random.seed(1)
    states = [{"temperature": t, "MonteCarloPressure": p * PRESSURE} for t, p in ((300, 1), (900, 2.4), (300, 1.5))]
    exchange = sampler(states, simulation_of(following(method)), steps)
    volumes, visits = [], set()

    def record(exchange):
        row = np.zeros(len(states))
        row[exchange._previousReplicaStateIndex] = [
            s.getPeriodicBoxVolume()._value for s in exchange.replicaConformation
        ]
        volumes.append(row)
        visits.add(exchange.replicaStateIndex[0])

    exchange.reporters.append(record)
    with warnings.catch_warnings(action="error"):
        exchange.simulate(iterations)
    assert len(visits) == len(states)
    for state, series in zip(states, np.transpose(volumes[20:]), strict=True):
        assert_gamma(series, volume_scale(state))


def test_simulated_tempering_takes_the_barostat_along():
    random.seed(1)
    simulation = simulation_of(following(OURS.Langevin))
    tempering = app.SimulatedTempering(
        simulation, [300, 600], weights=[0, 0], tempChangeInterval=5, reportFile=io.StringIO()
    )
    seen = set()
    with warnings.catch_warnings(action="error"):
        for _ in range(20):
            tempering.step(5)
            seen.add(round(simulation.context.getParameter("RBSOGBarostatMomentumTemperature")))
    assert seen == {300, 600}


def test_the_cells_momentum_is_thermal_at_once_after_a_jump_of_the_temperature():
    case = free_atoms(OURS.Langevin, RelaxationTime=50, Frequency=4)  # so slow that nothing else could make it so
    integrator = thermostat()
    context = case.context("Reference", integrator)
    integrator.step(4)
    context.setParameter("RBSOGBarostatMomentum0", 10)
    integrator.setTemperature(4 * TEMPERATURE)
    context.setParameter(OURS.Temperature(), 4 * TEMPERATURE)
    integrator.step(1)
    noise = np.sqrt(4 * 0.08 / 50 * BOLTZMANN * 4 * TEMPERATURE)
    assert context.getParameter("RBSOGBarostatMomentum0") == pytest.approx(20, abs=4 * noise)


@pytest.mark.parametrize("integrator", [lambda: mm.VerletIntegrator(0.02), lambda: mm.MTSIntegrator(0.02, [(0, 1)])])
def test_a_replica_that_is_swapped_in_before_a_drift_gets_its_own_half_kick(integrator):
    """As in openmmtools, which sets the box and the atoms and leaves the parameters."""
    ends = []
    for first_edge in (2.0, 4.0):
        context = free_atoms(OURS.Langevin, Frequency=4, RelaxationTime=1).context("Reference", integrator())
        start = positions(context)
        context.setPeriodicBoxVectors(*first_edge * np.eye(3))
        context.setStepCount(3)
        context.getIntegrator().step(1)
        context.setPeriodicBoxVectors(*3.3 * np.eye(3))
        context.setPositions(start)
        context.getIntegrator().step(1)
        ends.append(box(context)[0, 0])
    assert ends[0] == pytest.approx(ends[1], rel=1e-12) and ends[0] != 3.3
