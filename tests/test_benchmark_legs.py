"""The paired legs behind docs/validation.md."""

import sys
from pathlib import Path

import numpy as np
import openmm
import pytest

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from common import legs, sampling
from common.observables import positions_of
from common.systems import Model


def free_flight(speed):
    """One particle that keeps the speed which its run gives it."""
    system = openmm.System()
    system.addParticle(1)
    return sampling.Setup(
        Model(None, np.zeros((1, 3)), system),
        openmm.VerletIntegrator(0.5),
        observe=lambda context: {"x": positions_of(context)[0, 0]},
        prepare=lambda context: context.setVelocities([[speed, 0, 0]]),
    )


def test_each_pair_starts_where_the_last_reference_leg_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(sampling, "RESULTS", tmp_path)
    monkeypatch.setattr(sys, "argv", ["", "--only", "default"])
    paired = {
        "reference": sampling.Run(lambda: free_flight(1), 2, 1),
        "default": sampling.Run(lambda: free_flight(10), 2, 1),
    }
    found = sampling.sample("flight", legs.cut(paired, count=3), None)
    assert legs.joined(legs.of(found, "reference"))["x"] == pytest.approx([1, 2, 3, 4])
    assert legs.joined(legs.of(found, "default"))["x"] == pytest.approx([10, 20, 12, 22, 14, 24])


def test_offsets_are_blind_to_a_drift_that_the_pairs_share():
    random = np.random.default_rng(1)
    pairs, samples = 100, 25
    drift = random.normal(0, 3, pairs).cumsum()

    def run(offset):
        noisy = drift[:, None] + offset + random.normal(size=(pairs, samples))
        return [{"T (K)": 300 + leg, "volume (nm^3)": 2000 - drift.mean() + leg} for leg in noisy]

    found = legs.summarize(legs.offsets(run(0.5), run(0)))
    exact_error = np.sqrt(2 / (pairs * samples))
    for quantity, scale in (("T (K)", 1), ("volume (%)", 20)):
        value, error = (scale * float(number) for number in found[quantity].split(" ± "))
        assert abs(value - 0.5) < 4 * exact_error
        assert error == pytest.approx(exact_error, rel=4 / np.sqrt(2 * pairs))
