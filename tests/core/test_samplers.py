"""The random batch is unbiased, and is a function of the seed alone."""

import warnings

import numpy as np
import openmm as mm
import pytest

from harness import chains, forces, mean_site, positions, rms, water
from rbsog import RBSOGForce

pytestmark = pytest.mark.filterwarnings("ignore:RBSOGForce. a batch of")
SAMPLERS = [RBSOGForce.Stratified, RBSOGForce.Metropolis]


def drawn(sampler, batch_size, count, platform="CPU", threads=1, seed=7):
    """The errors of `count` estimates of the forces and of the virial."""
    case = chains(27, site=mean_site)
    case.nonbonded.setCutoffDistance(0.6)  # so that many modes matter
    case.nonbonded.setUseSwitchingFunction(False)
    force = case.rbsog(
        Sampler=sampler, BatchSize=batch_size, ForceGroup=1, LongRangeMethod=RBSOGForce.Direct, RandomNumberSeed=seed
    )
    context = case.context(platform, threads=threads)
    exact = forces(context, {1}), force.computeVirial(context)._value
    estimates = [force.drawEstimate(context, index) for index in range(count)]
    return [np.array([estimate[n]._value - exact[n] for estimate in estimates]) for n in range(2)]


def scores(errors):
    return errors.mean(axis=0) / (errors.std(axis=0, ddof=1) / np.sqrt(len(errors)))


# With one mode the Metropolis estimate rests on the start of its chains alone, and with many on their steps.
@pytest.mark.parametrize(("sampler", "size"), [(SAMPLERS[0], 24), (SAMPLERS[1], 1), (SAMPLERS[1], 200)])
def test_estimates_are_unbiased(sampler, size):
    force_errors, virial_errors = drawn(sampler, size, 2500)
    assert np.abs(scores(virial_errors)).max() < 4
    assert abs(scores(np.trace(virial_errors, axis1=1, axis2=2))) < 4
    assert np.abs(scores(force_errors)).max() < 4.5  # the largest of 405


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_variance_falls_at_least_as_one_over_the_batch_size(sampler):
    count = 500
    for small, large in zip(drawn(sampler, 32, count), drawn(sampler, 128, count), strict=True):
        excess = 128 * (large**2).sum(axis=(1, 2)) - 32 * (small**2).sum(axis=(1, 2))
        assert excess.mean() < 3 * excess.std() / np.sqrt(count)


def test_a_batch_of_every_mode_is_the_direct_sum():
    force_errors, virial_errors = drawn(RBSOGForce.Stratified, 10**6, 1, "Reference")
    assert np.abs(force_errors).max() < 1e-8 and np.abs(virial_errors).max() < 1e-8


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_seed_draws_the_same_modes_everywhere(sampler, instruction_set):
    expected = drawn(sampler, 16, 3, "Reference")[0]
    for threads in (1, 2):
        assert rms(drawn(sampler, 16, 3, "CPU", threads)[0] - expected) < 1e-4 * rms(expected)
    assert rms(drawn(sampler, 16, 3, seed=8)[0] - expected) > 0.5 * rms(expected)


def test_a_step_uses_the_batch_of_its_number_and_nothing_else_is_random(platform):
    case = chains(27)
    force = case.rbsog(BatchSize=4, UseHeatCompensation=False, ForceGroup=1)
    integrator = mm.VerletIntegrator(0.001)
    integrator.setIntegrationForceGroups({1})
    context = case.context(platform, integrator)
    context.setStepCount(41)
    exact, estimate = forces(context, {1}), force.drawEstimate(context, 41)[0]._value
    assert rms(estimate - exact) > 1
    integrator.step(1)
    masses = np.array([[case.system.getParticleMass(i)._value] for i in range(len(exact))])
    assert rms((positions(context) - case.positions) * masses / 0.001**2 - estimate) < 1e-2
    context.setPositions(case.positions)
    context.setStepCount(41)
    assert rms(forces(context, {1}) - exact) < 1e-2


def test_acceptance_rates_of_the_papers_chains():
    case = chains(8, 6.0 * np.eye(3))
    case.nonbonded.setCutoffDistance(0.9)
    force = case.rbsog(Sampler=RBSOGForce.Metropolis)
    radial, non_radial = force.getAcceptanceRatesInContext(case.context("Reference"))
    # The second chain accepts the mean of min(1, w(x)/w(y)), with x radial, y non-radial and w their ratio.
    widths2 = 2 * (0.9 * 3.270345668108471 / 9 * 1.62976708826776469 ** np.arange(10)) ** 2
    indices2, counts = np.unique((np.mgrid[-18:19, -18:19, -18:19] ** 2).sum(axis=0), return_counts=True)
    k2 = (2 * np.pi / 6) ** 2 * indices2[1:]
    terms = widths2 * np.exp(-np.outer(k2, widths2) / 4)
    x, y = counts[1:] * k2 * terms.sum(axis=1), counts[1:] * k2**2 * (terms @ widths2)
    assert non_radial == pytest.approx(np.minimum(np.outer(x, y), np.outer(y, x)).sum() / (x.sum() * y.sum()), abs=0.01)
    assert radial == pytest.approx(0.76, abs=0.02)


@pytest.mark.parametrize(
    ("edge", "integrator", "settings", "expected"),
    [
        (9.0, lambda: mm.VerletIntegrator(0.002), {}, RBSOGForce.Mesh),
        (9.0, lambda: mm.VerletIntegrator(0.002), {"BatchSize": 600}, RBSOGForce.RandomBatch),
        (3.0, lambda: mm.MTSIntegrator(0.002, [(0, 1)]), {}, RBSOGForce.Mesh),
        (3.0, lambda: mm.BrownianIntegrator(300, 100, 0.001), {}, RBSOGForce.Mesh),
        (3.0, lambda: mm.VerletIntegrator(0.02), {}, RBSOGForce.Mesh),
        (3.0, lambda: mm.VerletIntegrator(0.002), {"LongRangeMethod": RBSOGForce.Direct}, RBSOGForce.Direct),
    ],
)
def test_what_auto_chooses(edge, integrator, settings, expected):
    case = chains(8, edge * np.eye(3))
    case.nonbonded.setCutoffDistance(1.2)
    force = case.rbsog(**settings)
    assert force.getLongRangeMethodInContext(case.context("Reference", integrator())) == expected


def test_the_batch_grows_with_the_step_and_a_small_one_gets_one_warning():
    case = chains(8, 6.0 * np.eye(3))
    case.nonbonded.setCutoffDistance(0.9)
    force = case.rbsog()
    sizes = [force.getBatchSizeInContext(case.context("CPU", mm.VerletIntegrator(dt))) for dt in (0.0005, 0.002, 0.004)]
    assert sizes == [128, pytest.approx(383, rel=0.05), pytest.approx(766, rel=0.05)]  # K, counted mode by mode
    force.setBatchSize(64)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        context = case.context("CPU", mm.LangevinMiddleIntegrator(300, 1, 0.002))
        context.getIntegrator().step(3)
    assert len(caught) == 1 and f"Use a batch size of {sizes[1]}" in str(caught[0].message)


def test_default_settings_get_no_warning():
    case = water()
    case.rbsog()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        context = case.context("CPU", mm.LangevinMiddleIntegrator(300, 1, 0.0005))
        context.getIntegrator().step(2)
    assert context.getStepCount() == 2
