"""The series in Python, against the paper's table, quadrature, 50-digit arithmetic and the compiled force."""

import doctest
import itertools
import math
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import openmm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openmm import unit
from scipy.integrate import quad

import rbsog.series
from rbsog import RBSOGForce
from rbsog.series import Series, level, solve

PAPER_TABLE = [  # at a cutoff of 9
    (1, 2, 4.524309831775139, 0.994446492762232),
    (2, 1.62976708826776469, 3.270345668108471, 1.007806979343806),
    (3, 1.32070036405934420, 2.049434420796892, 1.001889141148119),
    (4, 1.21812525709410644, 1.597010732309955, 1.000901461560333),
]
COULOMB = 138.93545764438198

seeded = settings(derandomize=True, deadline=None, max_examples=40)
bases = st.floats(1.15, 4)
sigmas = st.floats(0.1, 10)
term_counts = st.none() | st.integers(1, 60)


def gap_to_fifty_digits(series, r):
    """1/r - far(r) and its slope, each relative to that of the narrowest Gaussian."""
    with localcontext(prec=50):
        b, sigma, omega, r = (Decimal(float(value)) for value in (series.b, series.sigma, series.omega, r))
        pi = Decimal("3.14159265358979323846264338327950288419716939937511")
        spreads = [sigma * b**index for index in range(series.terms or int(90 / b.ln()))]
        values = [(2 / pi).sqrt() * b.ln() / s * (-((r / s) ** 2) / 2).exp() for s in spreads]
        values[0] *= omega
        slopes = [-r / s**2 * value for s, value in zip(spreads, values, strict=True)]
        return float((1 / r - sum(values)) / values[0]), float((-1 / r**2 - sum(slopes)) / slopes[0])


@pytest.mark.parametrize(("accuracy", "b", "sigma", "omega"), PAPER_TABLE)
def test_solver_reproduces_the_papers_table(accuracy, b, sigma, omega):
    solved = solve(b, sigma)
    assert solved.cutoff == pytest.approx(9, rel=1e-13)
    assert solved.omega == pytest.approx(omega, rel=1e-14)
    stored = level(accuracy, 1.2)
    assert (stored.b, stored.omega, stored.cutoff, stored.terms) == (b, omega, 1.2, None)
    assert stored.sigma == pytest.approx(solved.scaled(1.2).sigma, rel=1e-13)


@seeded
@given(bases, sigmas, term_counts)
def test_solved_series_is_continuous_with_its_slope(b, sigma, terms):
    series = solve(b, sigma, terms)
    assert gap_to_fifty_digits(series, series.cutoff) == pytest.approx((0, 0), abs=1e-11)


@seeded
@given(st.floats(1.2, 4), term_counts)
def test_solver_finds_the_first_zero_of_the_near_part(b, terms):
    series = solve(b, 1, terms)
    assert np.all(series.near(np.linspace(0.01, 0.98, 200) * series.cutoff) > 0)


@pytest.mark.parametrize("shift", [-1e-3, -1e-7, 1e-7, 1e-3])
def test_solver_on_both_sides_of_a_double_root(shift):
    series = solve(PAPER_TABLE[1][1] + shift, 1)
    assert gap_to_fifty_digits(series, series.cutoff) == pytest.approx((0, 0), abs=1e-12)


def test_one_gaussian_touches_the_kernel_at_sigma():
    assert solve(1.7, 0.4, terms=1).cutoff == pytest.approx(0.4, rel=1e-14)


def test_a_level_is_continuous_only_when_converged():
    converged = level(2, 9)
    inside = np.nextafter(9, 0)
    assert abs(converged.near(inside)) < 1e-15
    assert abs(converged.near_derivative(inside)) < 1e-15
    assert 9 * replace(converged, terms=10).near(inside) == pytest.approx(0.021, abs=0.001)


@pytest.mark.parametrize("accuracy", [1, 2, 3, 4])
def test_error_far_beyond_the_cutoff_is_the_known_ripple(accuracy):
    series = level(accuracy, 1)
    r = np.geomspace(3, 1e3, 5000)
    ripple = 2**1.5 * math.exp(-(math.pi**2) / (2 * math.log(series.b)))
    assert np.abs(r * series.far(r) - 1).max() == pytest.approx(ripple, rel=0.01)


@seeded
@given(bases, sigmas, st.floats(0.5, 2), term_counts, st.floats(0.1, 2.9))
def test_parts_sum_to_the_kernel_and_derivatives_are_slopes(b, sigma, omega, terms, x):
    series, r, h = Series(b, sigma, 3 * sigma, omega, terms), x * sigma, 1e-5 * sigma
    assert series.near(r) + series.far(r) == pytest.approx(1 / r, rel=1e-14)
    for part, derivative in ((series.far, series.far_derivative), (series.near, series.near_derivative)):
        slope = (part(r + h) - part(r - h)) / (2 * h)
        assert derivative(r) == pytest.approx(slope, rel=1e-7, abs=1e-9 / sigma**2)


@pytest.mark.parametrize("k", [0, 0.3, 2.0, 6.0])
def test_fourier_transform_against_quadrature(k):
    series = Series(1.6, 0.4, 1.0, omega=1.1, terms=4)
    integral, _ = quad(lambda r: 4 * math.pi * r * r * series.far(r) * np.sinc(k * r / math.pi), 0, 20, limit=200)
    assert series.fourier(k) == pytest.approx(integral, rel=1e-9)


def test_converged_transform_tends_to_coulombs():
    series = level(4, 1)
    assert series.fourier(1e-5) == pytest.approx(4 * math.pi / 1e-10, rel=1e-8)
    assert series.fourier(0) == math.inf


def test_arrays_keep_their_shape_and_nan_stays_nan():
    series, r = level(2, 1), np.array([[0.5, 1.0], [7.0, np.nan]])
    for part in (series.near, series.near_derivative):
        np.testing.assert_array_equal(part(r), [[part(0.5), 0], [0, np.nan]])


# The force may leave out modes below its level's error. Each tolerance still tells a level from the next.
@pytest.mark.parametrize(("accuracy", "tolerance"), [(1, 1e-4), (2, 1e-5), (3, 1e-8), (4, 1e-9)])
def test_the_force_uses_the_same_series(accuracy, tolerance):
    edge, cutoff = 2.1, 1.0
    positions = np.random.default_rng(1).uniform(0, edge, (12, 3))
    charges = np.resize([1.0, -1.0], 12)
    series = level(accuracy, cutoff)

    i, j = np.triu_indices(12, 1)
    apart = (positions[i] - positions[j] + edge / 2) % edge - edge / 2
    near = charges[i] * charges[j] @ series.near(np.linalg.norm(apart, axis=1))
    k = 2 * math.pi / edge * np.array([m for m in itertools.product(range(-15, 16), repeat=3) if m > (0, 0, 0)])
    far = series.fourier(np.linalg.norm(k, axis=1)) @ np.abs(np.exp(1j * k @ positions.T) @ charges) ** 2 / edge**3
    expected = COULOMB * (near + far - series.far(0) * (charges @ charges) / 2)

    system, nonbonded, force = openmm.System(), openmm.NonbondedForce(), RBSOGForce()
    system.setDefaultPeriodicBoxVectors(*edge * np.eye(3))
    nonbonded.setNonbondedMethod(openmm.NonbondedForce.PME)
    nonbonded.setCutoffDistance(cutoff)
    for charge in charges:
        system.addParticle(1)
        nonbonded.addParticle(charge, 1, 0)
    force.setAccuracyLevel(accuracy)
    force.setLongRangeMethod(RBSOGForce.Direct)
    system.addForce(nonbonded)
    system.addForce(force)
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(positions)
    energy = context.getState(energy=True).getPotentialEnergy().value_in_unit(unit.kilojoule_per_mole)
    assert energy == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Series(1, 1, 1), ValueError, "b must be finite and above 1"),
        (lambda: Series(2, -1, 1), ValueError, "sigma must be"),
        (lambda: Series(2, 1, math.inf), ValueError, "cutoff must be"),
        (lambda: Series(2, 1, 1, omega=math.nan), ValueError, "omega must be finite"),
        (lambda: Series(2, 1, 1, terms=0), ValueError, "terms must be"),
        (lambda: solve(2, 1, terms=2.5), ValueError, "terms must be"),
        (lambda: Series(2, 1, 1, terms=1000), ValueError, "overflow"),
        (lambda: solve(1.001, 1), ValueError, "at least 1.01"),
        (lambda: level(5, 1), ValueError, "1, 2, 3 or 4"),
        (lambda: level(2, 0), ValueError, "cutoff must be"),
        (lambda: level(2, 1.2 * unit.nanometer), TypeError, "without a unit"),
        (lambda: level(2, 1.2).far(5 * unit.angstrom), TypeError, "without a unit"),
        (lambda: level(2, 1.2).near(np.ones(2) * unit.angstrom), TypeError, "without a unit"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_docstring_example():
    result = doctest.testmod(rbsog.series)
    assert result.attempted > 0
    assert result.failed == 0
