"""The benchmarks' samples reach rbsog.analysis in the right units and order."""

import sys
from pathlib import Path

import numpy as np
import pytest

from analysis.known_systems import liquid_stress

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from common import liquids

BOX = np.array([2.0, 2.2, 2.4])


def series_of(rows):
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def test_each_pair_has_its_shell():
    lithium, (x, _, z) = np.array([[-0.1, 5.0, 1.0]]), np.eye(3)
    rows = [liquids.frame(BOX, Li=lithium, O=lithium + 0.202 * x, N=lithium + 0.402 * z)] * 4
    curves = liquids.rdfs(series_of(rows), {"Li-N": ("Li", "N"), "Li-O": ("Li", "O")}, samples=2)
    for name, r in (("Li-O", 0.202), ("Li-N", 0.402)):
        expected = np.isclose(liquids.RADII, r) * BOX.prod() / (4 * np.pi * r**2 * liquids.BIN)
        assert curves[name] == pytest.approx(np.array([expected] * 2), 1e-4)


def test_diffusion_of_a_random_walk():
    path = np.random.default_rng(0).normal(scale=0.05, size=(200, 200, 3)).cumsum(axis=0)
    found = liquids.diffusion(series_of([liquids.frame(BOX, O=x) for x in path]), "O", 0.5, 5)
    assert abs(found.value - 1000 * 0.05**2 / (2 * 0.5) * 199 / 200) < 3 * found.error < 0.25


def test_viscosity_of_a_maxwell_liquid():
    stress = liquid_stress(np.random.default_rng(0), 8000, 0.02, [(0.8, 0.1)], volume=BOX.prod())
    series = {"tensor": stress[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]], "box": BOX[None]}
    found = liquids.viscosity(series, 300, 0.02, 0.6)
    assert abs(found.value - 0.8) < 3 * found.error < 0.2
