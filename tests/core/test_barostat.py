"""Both barostat methods against exact statistical mechanics."""

import warnings

import numpy as np
import openmm as mm
import pytest
from openmm import app

from harness import BAR, BOLTZMANN, box, chains, positions, water
from ideal_gas import (
    ATOMS,
    EDGE,
    KT,
    PRESSURE,
    SPRING,
    TEMPERATURE,
    assert_gamma,
    assert_moments,
    both_methods,
    compound,
    free_atoms,
    sample_boxes,
    thermostat,
)
from rbsog import RBSOGBarostat, RBSOGForce
from rbsog.analysis import block_average


def assert_weighted(values, grid, log_weights):
    weights = np.exp(log_weights - log_weights.max())
    mean = np.average(grid, weights=weights)
    assert_moments(values, mean, np.average((grid - mean) ** 2, weights=weights))


@both_methods
@pytest.mark.parametrize("frequency", [1, 2])
def test_volume_of_free_atoms(method, frequency):
    case = free_atoms(method, Frequency=frequency)
    context = case.context("Reference", thermostat())
    assert_gamma(np.linalg.det(sample_boxes(context, 6000)), KT / (PRESSURE * BAR))
    assert 0.5 < case.barostat.getAcceptanceRateInContext(context) <= 1


@both_methods
def test_frozen_atoms_and_drift_removal_count_as_in_openmm(method):
    case = free_atoms(method)
    case.system.setParticleMass(0, 0)
    case.add(mm.CMMotionRemover())
    assert_gamma(np.linalg.det(sample_boxes(case.context("Reference", thermostat()))), KT / (PRESSURE * BAR))


@both_methods
def test_a_custom_integrator(method):
    integrator = mm.MTSLangevinIntegrator(TEMPERATURE, 5, 0.02, [(0, 1)])
    integrator.setRandomNumberSeed(12)
    assert_gamma(
        np.linalg.det(sample_boxes(free_atoms(method).context("Reference", integrator))), KT / (PRESSURE * BAR)
    )


@both_methods
def test_area_under_tension_with_parameters_changed_in_the_context(method):
    case = free_atoms(method, Coupling=RBSOGBarostat.SemiIsotropic, ZMode=RBSOGBarostat.ZFixed)
    integrator = thermostat()
    context = case.context("Reference", integrator)
    integrator.setTemperature(400)
    context.setParameter(RBSOGBarostat.Temperature(), 400)
    context.setParameter(RBSOGBarostat.Pressure(), 2 * PRESSURE)
    context.setParameter(RBSOGBarostat.SurfaceTension(), PRESSURE * EDGE / 2)
    boxes = sample_boxes(context)
    assert np.all(boxes[:, 2, 2] == EDGE) and np.array_equal(boxes[:, 0, 0], boxes[:, 1, 1])
    assert_gamma(boxes[:, 0, 0] ** 2, BOLTZMANN * 400 / (1.5 * PRESSURE * EDGE * BAR))


@both_methods
@pytest.mark.parametrize("axis", range(3))
def test_each_axis_has_its_own_pressure(method, axis):
    pressures = PRESSURE * np.array([0.7, 1.0, 1.4])
    fixed = np.arange(3) != axis
    case = free_atoms(method, Coupling=RBSOGBarostat.Anisotropic, FixedAxes=list(fixed), DefaultAxisPressures=pressures)
    widths = np.diagonal(sample_boxes(case.context("Reference", thermostat())), axis1=1, axis2=2)
    assert np.all(widths[:, fixed] == EDGE)
    assert_gamma(widths[:, axis], KT / (pressures[axis] * BAR * EDGE**2))


@both_methods
@pytest.mark.parametrize("coupling", ["SemiIsotropic", "ConstantVolume", "Anisotropic", "Flexible"])
def test_the_shape_of_a_tethered_cell(method, coupling):
    """A gas has no shape of its own, so springs hold the cell. Each coupling has the measure of OpenMM's barostat."""
    if coupling == "ConstantVolume":
        settings = {"Coupling": RBSOGBarostat.SemiIsotropic, "ZMode": RBSOGBarostat.ConstantVolume}
    else:
        settings = {"Coupling": getattr(RBSOGBarostat, coupling)}
    tether = f"(ax-{EDGE})^2 + (by-{EDGE})^2 + (cz-{EDGE})^2 + bx^2 + cx^2 + cy^2"
    case = free_atoms(method, tether, Compressibility=0.2 / PRESSURE, **settings)
    boxes = sample_boxes(case.context("Reference", thermostat()), 2000, 10)

    line = np.linspace(1.5, 4.5, 81)
    if coupling == "ConstantVolume":
        x, y, z, measure = line, line, EDGE**3 / line**2, 1 / line
    elif coupling == "SemiIsotropic":
        x, z = np.meshgrid(line, line)
        y, measure = x, x
    else:
        x, y, z = np.meshgrid(line, line, line)
        measure = x**2 * y / (x * y * z) ** 2 if coupling == "Flexible" else np.ones_like(x)
    enthalpy = PRESSURE * BAR * x * y * z + SPRING / 2 * ((x - EDGE) ** 2 + (y - EDGE) ** 2 + (z - EDGE) ** 2)
    for axis, grid in enumerate((x, y, z)):
        assert_weighted(boxes[:, axis, axis], grid, np.log(measure) + ATOMS * np.log(x * y * z) - enthalpy / KT)
    for tilt in (boxes[:, 1, 0], boxes[:, 2, 0], boxes[:, 2, 1]):
        if coupling == "Flexible":
            assert_moments(tilt + 1, 1, KT / SPRING)
        else:
            assert not tilt.any()


@both_methods
def test_a_shearing_cell_stays_in_reduced_form(method):
    case = free_atoms(method, f"(ax-{EDGE})^2 + (by-{EDGE})^2 + (cz-{EDGE})^2", Coupling=RBSOGBarostat.Flexible)
    boxes = sample_boxes(case.context("Reference", thermostat()), 300)
    tilts = np.abs(boxes[:, [1, 2, 2], [0, 0, 1]] / boxes[:, [0, 0, 1], [0, 0, 1]])
    assert 0.48 < tilts.max() <= 0.5


def test_both_platforms_move_the_cell_alike():
    boxes = []
    for platform in ("Reference", "CPU"):
        case = chains(27)
        case.rbsog(BatchSize=64)
        case.add(RBSOGBarostat(1, 300), Coupling=RBSOGBarostat.Flexible, Frequency=2, RandomNumberSeed=1)
        context = case.context(platform, threads=2)
        context.setVelocitiesToTemperature(300, 1)
        context.getIntegrator().step(30)
        boxes.append(box(context) - box(case.context(platform)))
    assert boxes[1] == pytest.approx(boxes[0], abs=1e-3 * np.abs(boxes[0]).max())


@both_methods
def test_a_squeezed_start_with_stiff_restraints_settles(method):
    case = water(edge=2.0)
    restraint = mm.CustomExternalForce("4000*((x-x0)^2 + (y-y0)^2 + (z-z0)^2)")
    for name in ("x0", "y0", "z0"):
        restraint.addPerParticleParameter(name)
    case.positions += 30  # far from the origin, where a strain moves the restrained atoms most
    for atom in range(0, 60, 3):
        restraint.addParticle(atom, case.positions[atom])
    case.add(restraint)
    case.rbsog()
    case.add(RBSOGBarostat(-3000, 300), Method=method, RandomNumberSeed=1)
    integrator = mm.LangevinMiddleIntegrator(300, 5, 0.002)
    integrator.setRandomNumberSeed(1)
    context = case.context("CPU", integrator)
    mm.LocalEnergyMinimizer.minimize(context, maxIterations=20)
    integrator.step(500)
    assert box(context)[0, 0] == pytest.approx(2.0, rel=0.02)
    assert np.abs(positions(context)[:60:3] - case.positions[:60:3]).max() < 0.1


@both_methods
def test_a_box_that_nears_twice_the_cutoff_stops_the_run_intact(method):
    case = free_atoms(method, DefaultPressure=50 * PRESSURE)
    case.system.removeForce(0)
    force = case.rbsog(CutoffDistance=1.4)
    for _ in range(ATOMS):
        force.addParticle(0, 0.1, 0)
    context = case.context("Reference", thermostat())
    with pytest.raises(mm.OpenMMException, match=r"less than twice the cutoff of 1\.4 nm\. Use a larger"):
        context.getIntegrator().step(5000)
    assert box(context)[0, 0] >= 2.8 and np.isfinite(positions(context)).all()


def test_frequency_zero_turns_it_off_and_a_long_interval_is_flagged():
    context = free_atoms(RBSOGBarostat.Langevin, Frequency=0).context("Reference", thermostat())
    context.getIntegrator().step(20)
    assert np.array_equal(box(context), EDGE * np.eye(3))
    with pytest.warns(UserWarning, match="relaxation time of 0.5 ps is too short"):
        free_atoms(RBSOGBarostat.Langevin, Frequency=100).context("Reference", thermostat())


@pytest.mark.parametrize("wrap", [lambda integrator: integrator, compound], ids=["alone", "compound"])
def test_brownian_dynamics_whose_velocities_are_not_thermal(wrap):
    case, integrator = free_atoms(RBSOGBarostat.Langevin), mm.BrownianIntegrator(TEMPERATURE, 5, 0.02)
    integrator.setRandomNumberSeed(12)
    context = case.context("Reference", wrap(integrator))
    assert_gamma(np.linalg.det(sample_boxes(context)), KT / (PRESSURE * BAR))
    pressure = RBSOGForce.cast(case.system.getForce(0)).computePressureTensor(context)._value * BAR
    assert pressure == pytest.approx(ATOMS * KT / np.linalg.det(box(context)) * np.eye(3))


def test_a_member_of_a_compound_integrator_may_not_move_the_cell_twice():
    twice = mm.CustomIntegrator(0.02)
    twice.addUpdateContextState()
    twice.addUpdateContextState()
    with pytest.raises(mm.OpenMMException, match="exactly once"):
        free_atoms(RBSOGBarostat.Langevin).context("Reference", compound(thermostat(), twice))


@both_methods
def test_a_loop_that_resets_the_step_count(method):
    context, volumes = free_atoms(method).context("Reference", thermostat()), []
    for _ in range(4000):
        context.setStepCount(0)
        context.getIntegrator().step(12)
        volumes.append(np.linalg.det(box(context)))
    assert_gamma(np.array(volumes[100:]), KT / (PRESSURE * BAR))


@both_methods
def test_replicas_of_one_state_are_independent(method):
    case, volumes = free_atoms(method, RandomNumberSeed=5), []
    for seed in (1, 2):
        integrator = thermostat()
        integrator.setRandomNumberSeed(seed)
        series = np.linalg.det(sample_boxes(case.context("Reference", integrator)))
        volumes.append((series - series.mean()) / series.std())
    correlation = block_average(volumes[0] * volumes[1])
    assert abs(correlation.value) < 3.5 * correlation.error < 0.3


def test_replica_exchange_with_the_barostats_temperature_in_its_states():
    case = free_atoms(RBSOGBarostat.MonteCarlo)
    simulation = app.Simulation(app.Topology(), case.system, thermostat(), mm.Platform.getPlatformByName("Reference"))
    simulation.context.setPositions(case.positions)
    states = [{"temperature": t, RBSOGBarostat.Temperature(): t} for t in (450, 460)]
    with warnings.catch_warnings(action="error"):
        app.ReplicaExchangeSampler(states, simulation, 5).simulate(4)
    assert simulation.context.getParameter(RBSOGBarostat.Temperature()) in (450, 460)
