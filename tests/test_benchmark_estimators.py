"""The NumPy sums and samplers behind docs/paper-estimators.md. The figures there are only as good as these."""

import sys
from pathlib import Path

import numpy as np
import openmm
import pytest

from rbsog import series

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from common import lattice, systems
from physics import decomposition, estimators, frozen

SPLIT = series.level(2, 0.9)


@pytest.fixture(scope="module")
def model():
    return systems.water(250)


@pytest.fixture(scope="module")
def frame(model):
    edges = np.array(model.topology.getUnitCellDimensions()._value) * [1, 1.1, 1.25]
    return lattice.Frame(model.positions._value, edges, np.resize([-0.8476, 0.4238, 0.4238], 750))


@pytest.fixture(scope="module")
def spectrum(frame):
    return estimators.Spectrum.of_gaussians(frame, SPLIT, np.random.default_rng(1))


def ewald(frame):
    splitter = decomposition.Splitter(frame)
    return splitter.inside() + splitter.beyond_ewald()


def stretched(frame, strain):
    return lattice.Frame(frame.positions * (1 + strain), frame.edges * (1 + strain), frame.charges)


def deviations(estimates, exact):
    """Of the mean pressure tensor, in standard errors."""
    mean, error = frozen.mean_and_error(estimates.pressure)
    return np.abs(mean - exact.pressure[0]) / error


def test_water_has_its_density_and_no_overlaps(model):
    edge = model.system.getDefaultPeriodicBoxVectors()[0][0]._value
    assert 250 * 18.0153 / 602.214 / edge**3 == pytest.approx(0.998, rel=1e-5)
    oxygens = model.positions._value[::3]
    apart = (oxygens[:, None] - oxygens + edge / 2) % edge - edge / 2
    assert np.linalg.norm(apart, axis=2)[np.triu_indices(250, 1)].min() > 0.24


def test_the_reference_is_openmms_coulomb_sum(model, frame):
    system = openmm.XmlSerializer.clone(model.system)
    system.setDefaultPeriodicBoxVectors(*np.diag(frame.edges))
    nonbonded = systems.nonbonded_force(system)
    nonbonded.setEwaldErrorTolerance(1e-7)
    for atom, charge in enumerate(frame.charges):
        nonbonded.setParticleParameters(atom, charge, 1, 0)
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(frame.positions)
    state, exact = context.getState(energy=True, forces=True), ewald(frame)
    assert exact.energy == pytest.approx(state.getPotentialEnergy()._value, rel=1e-6)
    np.testing.assert_allclose(exact.forces, state.getForces(asNumpy=True)._value, atol=0.01)


def test_the_reference_virial_is_the_strain_derivative(frame):
    strains = 1e-5 * np.eye(3)
    slopes = [(ewald(stretched(frame, -e)).energy - ewald(stretched(frame, e)).energy) / 2e-5 for e in strains]
    np.testing.assert_allclose(ewald(frame).virial.diagonal(), slopes, rtol=1e-6)


def test_the_spectrum_sums_to_the_long_range_pressure(frame, spectrum):
    def energy(strain):
        modes = lattice.Lattice(stretched(frame, strain), 25)
        return lattice.COULOMB / modes.frame.volume * SPLIT.fourier(np.sqrt(modes.k2)) @ np.abs(modes.rho) ** 2

    slopes = np.array([(energy(-e) - energy(e)) / 2e-5 for e in 1e-5 * np.eye(3)])
    np.testing.assert_allclose(spectrum.exact().pressure[0, :3], slopes * lattice.BAR / frame.volume, rtol=1e-4)


def test_independent_draws_and_the_first_chain_are_unbiased(spectrum):
    random = np.random.default_rng(2)
    first, _ = estimators.metropolis(spectrum, SPLIT.widths[0], 64, 10_000, random)
    for batches in (first, estimators.independent(spectrum, 64, 10_000, random)):
        assert deviations(spectrum.estimate(batches), spectrum.exact()).max() < 4


def test_the_second_chain_is_biased_unless_it_exchanges_states(spectrum):
    random = np.random.default_rng(3)
    published, exchanged = (
        spectrum.estimate(*estimators.metropolis(spectrum, SPLIT.widths[0], 64, 10_000, random, exchange))
        for exchange in (False, True)
    )
    assert deviations(published, spectrum.exact()).max() > 8
    assert deviations(exchanged, spectrum.exact()).max() < 4
