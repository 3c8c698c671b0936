"""Free atoms under a barostat, whose volume has a gamma distribution."""

import numpy as np
import openmm as mm
import pytest

from harness import BAR, BOLTZMANN, Case, box
from rbsog import RBSOGBarostat
from rbsog.analysis import block_average

ATOMS, TEMPERATURE, EDGE = 8, 300, 3.0
KT = BOLTZMANN * TEMPERATURE
PRESSURE = (ATOMS + 1) * KT / EDGE**3 / BAR
SPRING = KT / 0.25**2
both_methods = pytest.mark.parametrize(
    "method", [RBSOGBarostat.Langevin, RBSOGBarostat.MonteCarlo], ids=["Langevin", "MonteCarlo"]
)


def free_atoms(method, tether=None, atoms=ATOMS, **settings):
    system, rng = mm.System(), np.random.default_rng(0)
    system.setDefaultPeriodicBoxVectors(*EDGE * np.eye(3))
    case = Case(system, rng.uniform(0, EDGE, (atoms, 3)))
    force = case.rbsog(CutoffDistance=0.05)
    for mass in rng.uniform(2, 40, atoms):
        system.addParticle(mass)
        force.addParticle(0, 0.1, 0)
    if tether:
        system.addForce(mm.CustomVolumeForce(f"{SPRING / 2}*({tether})"))
    defaults = {"Method": method, "Frequency": 1, "Compressibility": 1 / PRESSURE, "RandomNumberSeed": 11}
    case.barostat = case.add(RBSOGBarostat(PRESSURE, TEMPERATURE), **{**defaults, **settings})
    return case


def thermostat():
    integrator = mm.LangevinMiddleIntegrator(TEMPERATURE, 5, 0.02)
    integrator.setRandomNumberSeed(12)
    return integrator


def sample_boxes(context, count=2500, steps=12):
    context.getIntegrator().step(1000)
    boxes = []
    for _ in range(count):
        context.getIntegrator().step(steps)
        boxes.append(box(context))
    return np.array(boxes)


def assert_moments(values, mean, variance):
    for series, exact in ((values, mean), ((values - mean) ** 2, variance)):
        estimate = block_average(series)
        assert estimate.error < 0.12 * exact
        assert abs(estimate.value - exact) < 3.5 * estimate.error


def assert_gamma(values, scale):
    assert_moments(values, (ATOMS + 1) * scale, (ATOMS + 1) * scale**2)


def compound(*members):
    integrator = mm.CompoundIntegrator()
    for member in members:
        integrator.addIntegrator(member)
    return integrator
