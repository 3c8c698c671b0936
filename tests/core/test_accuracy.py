"""Energies, forces and virials against an Ewald sum, published values, OpenMM's PME and finite differences."""

import itertools

import numpy as np
import openmm as mm
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from charged_frames import NIST, bilayer, frame_of, nist, water
from ewald import COULOMB, ewald
from harness import (
    TILTED,
    Case,
    assert_same_physics,
    chains,
    energy,
    forces,
    mean_site,
    out_of_plane_site,
    positions,
    rms,
    virial_by_differences,
)
from rbsog import RBSOGForce

# The relative errors of a plain double-precision sum on NIST's frame: energy, forces, virial.
LEVEL_ERRORS = {
    1: (1.9e-4, 3.6e-3, 5.4e-3),
    2: (9.0e-6, 2.8e-4, 3.5e-4),
    3: (9.9e-8, 6.3e-7, 1.8e-6),
    4: (8.7e-10, 1.1e-9, 3.9e-8),
}
# The virial's error depends on the structure. These are measured on the bilayer; the direct sum is no closer.
BILAYER_VIRIAL_ERRORS = {1: 6.3e-3, 2: 7.8e-4, 3: 1.3e-6, 4: 1.0e-9}
# The energy is a difference of terms twelve times its size, each good to a few units in the last place of a float.
SINGLE_PRECISION = 12 * 4 * 2.0**-23
LIQUIDS = [water, nist] if NIST.exists() else [water]
NIST_ENERGY = -6890.75608
NIST_VIRIAL = np.array(
    [[-2655.49328, 177.74780, 30.40972], [177.74780, -2019.86564, 178.65679], [30.40972, 178.65679, -2215.39715]]
)


def point_charges(charges, places, box, **settings):
    system = mm.System()
    system.setDefaultPeriodicBoxVectors(*box)
    case = Case(system, np.array(places, dtype=float))
    force = case.rbsog(**settings)
    for charge in charges:
        system.addParticle(1)
        force.addParticle(charge, 0, 0)
    return case, force


def compute(frame, platform, **settings):
    case, force = point_charges(frame.charges, frame.positions, frame.box, **settings)
    for i, j, product in frame.exceptions:
        force.addException(i, j, product, 1, 0)
    context = case.context(platform)
    return energy(context), forces(context), force.computeVirial(context)._value


def assert_within(found, expected, errors, platform):
    errors = np.maximum(errors, SINGLE_PRECISION if platform == "CPU" else 0)
    assert found[0] == pytest.approx(expected[0], rel=errors[0])
    assert rms(found[1] - expected[1]) < errors[1] * rms(expected[1])
    assert np.abs(found[2] - expected[2]).max() < errors[2] * np.abs(expected[2]).max()


@pytest.mark.parametrize("level", LEVEL_ERRORS)
@pytest.mark.parametrize("liquid", LIQUIDS)
def test_each_level_matches_ewald_in_water(each_kernel, liquid, level):
    found = compute(liquid(), each_kernel, AccuracyLevel=level)
    assert_within(found, liquid().exact, 2 * np.array(LEVEL_ERRORS[level]), each_kernel)


@pytest.mark.parametrize("level", LEVEL_ERRORS)
def test_each_level_matches_ewald_in_a_bilayer(platform, level):
    errors = 2 * np.array([*LEVEL_ERRORS[level][:2], BILAYER_VIRIAL_ERRORS[level]])
    assert_within(compute(bilayer(), platform, AccuracyLevel=level), bilayer().exact, errors, platform)


@pytest.mark.parametrize("method", [RBSOGForce.Mesh, RBSOGForce.Direct])
def test_a_net_charge_and_scaled_pairs_match_ewald(method):
    frame = frame_of(chains())
    found = compute(frame, "Reference", AccuracyLevel=4, LongRangeMethod=method)
    assert_within(found, frame.exact, 2 * np.array(LEVEL_ERRORS[4]), "Reference")


@pytest.mark.parametrize("level", LEVEL_ERRORS)
def test_mesh_and_direct_agree_within_the_levels_error(platform, level):
    methods = (RBSOGForce.Mesh, RBSOGForce.Direct)
    mesh, direct = (compute(water(), platform, AccuracyLevel=level, LongRangeMethod=method) for method in methods)
    assert_within(mesh, direct, LEVEL_ERRORS[level], platform)


def test_the_ewald_sum_gives_published_values():
    sites = np.indices((2, 2, 2)).reshape(3, -1).T
    salt = ewald((-1.0) ** sites.sum(axis=1), sites, 2 * np.eye(3))
    assert salt.energy == pytest.approx(-4 * 1.74756459463318 * COULOMB, rel=1e-13)
    assert ewald([1], [[0, 0, 0]], np.eye(3)).energy == pytest.approx(-2.837297479 * COULOMB / 2, rel=1e-9)
    if nist in LIQUIDS:
        assert nist().exact.energy == pytest.approx(NIST_ENERGY, abs=1e-5)
        assert nist().exact.virial == pytest.approx(NIST_VIRIAL, abs=1e-5)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(seed=st.integers(0, 999), cutoff=st.floats(1.0, 4.0))
def test_the_ewald_sum_has_the_derivatives_of_its_energy_at_any_split(seed, cutoff):
    rng = np.random.default_rng(seed)
    charges, places, exceptions = rng.normal(size=6), rng.uniform(-1, 2, (6, 3)) @ TILTED, [(0, 1, 0), (2, 3, 0.2)]
    move, strain = 1e-6 * rng.normal(size=(6, 3)), 1e-6 * rng.normal(size=(3, 3))
    here = ewald(charges, places, TILTED, exceptions, cutoff)
    up, down = (
        ewald(charges, places + sign * (move + places @ strain), TILTED + sign * TILTED @ strain, exceptions, 2).energy
        for sign in (1, -1)
    )
    assert (up + down) / 2 == pytest.approx(here.energy, abs=1e-6)
    assert (down - up) / 2 == pytest.approx(np.sum(here.forces * move) + np.sum(here.virial * strain), abs=1e-10)


@pytest.mark.parametrize("method", [RBSOGForce.Auto, RBSOGForce.Direct])
@pytest.mark.parametrize("crystal", ["NaCl", "CsCl"])
def test_madelung_constants(crystal, method):
    if crystal == "NaCl":
        sites = np.indices((8, 8, 8)).reshape(3, -1).T
        charges, edge, nearest, constant = (-1.0) ** sites.sum(axis=1), 8, 1, 1.74756459463318
    else:
        corners = np.indices((6, 6, 6)).reshape(3, -1).T
        sites, charges = np.vstack([corners, corners + 0.5]), np.repeat([1.0, -1.0], 216)
        edge, nearest, constant = 6, np.sqrt(0.75), 1.76267477307099
    spacing = 2.3 / edge
    case, _ = point_charges(charges, sites * spacing, 2.3 * np.eye(3), AccuracyLevel=4, LongRangeMethod=method)
    per_pair = energy(case.context("Reference")) / (len(charges) / 2)
    assert -per_pair * nearest * spacing / COULOMB == pytest.approx(constant, rel=1e-8)


def test_one_charge_in_its_background_has_the_wigner_energy(each_kernel):
    case, force = point_charges([1], [[0.3, 0.2, 0.1]], 2.5 * np.eye(3), AccuracyLevel=3)
    context = case.context(each_kernel)
    expected = -2.837297479 * COULOMB / (2 * 2.5)
    assert energy(context) == pytest.approx(expected, rel=SINGLE_PRECISION)
    assert force.computeVirial(context)._value == pytest.approx(expected / 3 * np.eye(3), abs=1e-3)


def test_the_kernel_that_was_asked_for_runs(instruction_set):
    case = chains(8)
    force = case.rbsog()
    assert force.getInstructionSetInContext(case.context("CPU")) == instruction_set
    assert force.getInstructionSetInContext(case.context("Reference")) == "reference"


@pytest.mark.parametrize("site", [mean_site, out_of_plane_site])
@pytest.mark.parametrize("method", [RBSOGForce.Mesh, RBSOGForce.Direct])
def test_forces_and_virial_are_derivatives_of_the_energy(method, site):
    case = chains(20, site=site)
    for _ in range(3):
        case.system.removeForce(0)  # the bonded forces have no part in our virial
    force = case.rbsog(LongRangeMethod=method)
    context = case.context("Reference")
    virial, analytic, start = force.computeVirial(context)._value, forces(context), positions(context)
    assert virial == pytest.approx(virial_by_differences(context), abs=1e-6 * np.abs(virial).max())
    for atom, axis in itertools.product((0, 7, 31), range(3)):
        energies = []
        for shift in (-1e-6, 1e-6):
            moved = start.copy()
            moved[atom, axis] += shift
            context.setPositions(moved)
            context.computeVirtualSites()
            energies.append(energy(context))
        assert analytic[atom, axis] == pytest.approx((energies[0] - energies[1]) / 2e-6, abs=1e-6 * rms(analytic))


@pytest.mark.parametrize("form", ["plain", "switch", "force switch"])
@pytest.mark.parametrize("types", [6, 30, 80, 150])  # each range has its own way of finding coefficients
def test_each_instruction_set_matches_reference(instruction_set, types, form):
    method = RBSOGForce.Direct if form == "plain" else RBSOGForce.Mesh
    case = chains(64, types=types, site=out_of_plane_site)
    case.nonbonded.setUseSwitchingFunction(form == "switch")
    force = case.rbsog(LongRangeMethod=method, ForceSwitchDistance=0.7 if form == "force switch" else 0)
    cpu, reference = case.context("CPU", threads=1 + types % 4), case.context("Reference")
    assert_same_physics(cpu, reference)
    expected = force.computeVirial(reference)._value
    # The CPU's polynomial for the far force is good to 1e-5, on terms that add up to about the self energy.
    squares = sum(case.nonbonded.getParticleParameters(i)[0]._value ** 2 for i in range(len(case.positions)))
    assert force.computeVirial(cpu)._value == pytest.approx(expected, abs=1e-5 * COULOMB * squares)


@settings(max_examples=12, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    widths=st.tuples(*[st.floats(2.0, 3.2)] * 3),
    tilts=st.tuples(*[st.floats(-0.5, 0.5)] * 3),
    count=st.integers(1, 27),
    seed=st.integers(0, 999),
)
def test_any_cell_matches_pme(platform, widths, tilts, count, seed):
    x, y, z = widths
    case = chains(count, np.array([[x, 0, 0], [tilts[0] * x, y, 0], [tilts[1] * x, tilts[2] * y, z]]), seed)
    case.rbsog(AccuracyLevel=3)
    assert_same_physics(case.context(platform), case.peer())
