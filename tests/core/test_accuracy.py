"""Energies, forces and virials against published values, OpenMM's PME and finite differences."""

import itertools

import numpy as np
import openmm as mm
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from harness import (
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
from shared_data import data

COULOMB = 138.93545764438198
# The relative errors of a plain double-precision sum on NIST's frame: energy, forces, virial.
LEVEL_ERRORS = {
    1: (1.9e-4, 3.6e-3, 5.4e-3),
    2: (9.0e-6, 2.8e-4, 3.5e-4),
    3: (9.9e-8, 6.3e-7, 1.8e-6),
    4: (8.7e-10, 1.1e-9, 3.9e-8),
}
# The energy is a difference of terms twelve times its size, each good to a few units in the last place of a float.
SINGLE_PRECISION = 12 * 4 * 2.0**-23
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


def nist_frame(**settings):
    lines = (data("nist-spce") / "triclinic1.xyz").read_text().splitlines()
    lx, ly, lz, xy, xz, yz = np.array(lines[1].split()[1:7], dtype=float) / 10
    box = np.array([[lx, 0, 0], [xy, ly, 0], [xz, yz, lz]])
    places = np.array([line.split()[1:4] for line in lines[2:1202]], dtype=float).reshape(400, 3, 3) / 10
    places -= np.round((places - places[:, :1]) @ np.linalg.inv(box)) @ box
    case, force = point_charges([-0.8476, 0.4238, 0.4238] * 400, places.reshape(-1, 3), box, **settings)
    force.createExceptionsFromBonds([(o, o + h) for o in range(0, 1200, 3) for h in (1, 2)], 1, 1)
    return case, force


@pytest.mark.parametrize("level", LEVEL_ERRORS)
def test_nist_frame(each_kernel, level):
    case, force = nist_frame(AccuracyLevel=level)
    context = case.context(each_kernel)
    floor = SINGLE_PRECISION if each_kernel == "CPU" and level > 2 else 0
    energy_error, _, virial_error = (max(2 * error, floor) for error in LEVEL_ERRORS[level])
    assert energy(context) == pytest.approx(NIST_ENERGY, rel=energy_error)
    assert np.abs(force.computeVirial(context)._value - NIST_VIRIAL).max() < virial_error * np.abs(NIST_VIRIAL).max()


@pytest.mark.parametrize("level", LEVEL_ERRORS)
def test_mesh_and_direct_agree_within_the_levels_error(platform, level):
    results = []
    for method in (RBSOGForce.Mesh, RBSOGForce.Direct):
        case, force = nist_frame(AccuracyLevel=level, LongRangeMethod=method)
        context = case.context(platform)
        results.append((energy(context), forces(context), force.computeVirial(context)._value))
    mesh, direct = results
    errors = np.maximum(LEVEL_ERRORS[level], SINGLE_PRECISION if platform == "CPU" else 0)
    assert mesh[0] == pytest.approx(direct[0], rel=errors[0])
    assert rms(mesh[1] - direct[1]) < errors[1] * rms(direct[1])
    assert np.abs(mesh[2] - direct[2]).max() < errors[2] * np.abs(direct[2]).max()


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
