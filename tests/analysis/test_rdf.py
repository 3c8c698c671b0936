import itertools

import known_systems as known
import mdtraj
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbsog import analysis
from rbsog._errors import InputError


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.tuples(*[st.floats(-1.0, 1.0)] * 3), st.integers(0, 99))
def test_counts_match_mdtraj_in_any_cell(tmp_path_factory, tilt, seed):
    folder, random = tmp_path_factory.mktemp("rdf"), np.random.default_rng(seed)
    box = np.array([[2.2, 0, 0], [tilt[0], 2.1, 0], [tilt[1], tilt[2], 2.3]])
    molecules = [known.moved(known.WATER, random.uniform(-6, 6, 3)) for _ in range(60)]
    result = analysis.rdf(known.trajectory(folder, molecules, box), bin_width=0.05)

    pairs = [(3 * i, 3 * j + h) for i, j in itertools.permutations(range(60), 2) for h in (1, 2)]
    distances = mdtraj.compute_distances(mdtraj.load(folder / "step7.dcd", top=folder / "system.psf"), pairs)
    expected = (result.x + 0.025 > distances.T).sum(axis=0)
    found = 60 * result.curves["Coordination number, water O to water H"].values
    assert expected[-1] > 1000
    assert found == pytest.approx(expected, abs=1.01)  # MDTraj's single precision may move a pair over an edge


def test_ideal_gas_is_flat_at_one_when_the_volume_changes(tmp_path):
    random = np.random.default_rng(5)
    boxes = np.array([[2.2, 0, 0], [1.0, 2.2, 0], [-0.7, 0.9, 2.2]]) * random.uniform(1, 1.4, (600, 1, 1))
    frames = random.uniform(-2, 2, (600, 20, 3)) @ boxes
    trajectory = known.trajectory(tmp_path, [known.ION] * 20, boxes, frames)
    g = analysis.rdf(trajectory, [("all", "all")], r_max=0.8, bin_width=0.2).curves["g, all to all"]
    assert (abs(g.values - 1) < 3.5 * g.errors).all()
    assert g.errors[-1] < 0.015  # small enough to tell N from N - 1


def test_shells_of_a_cubic_lattice_whose_atoms_take_turns(tmp_path):
    sites = 0.31 * np.array(list(itertools.product(range(11), repeat=3)))
    trajectory = known.trajectory(tmp_path, [known.moved(known.ION, s) for s in sites], [3.41 * np.eye(3)] * 3)
    result = analysis.rdf(trajectory, [("all", "all")], r_max=0.6, bin_width=0.02)
    neighbours = np.interp([0.25, 0.4, 0.5, 0.58], result.x, result.curves["Coordination number, all to all"].values)
    assert neighbours == pytest.approx([0, 6, 18, 26])
    assert result.measurements["r of highest g, all to all"].value == pytest.approx(0.43)
    exact = 12 / (1330 / 3.41**3 * 4 / 3 * np.pi * (0.44**3 - 0.42**3))
    assert result.measurements["Highest g, all to all"].value == pytest.approx(exact, 1e-5)


def test_usual_pairs_and_a_narrow_cell(tmp_path):
    result = analysis.rdf(known.trajectory(tmp_path, [*known.bilayer(), known.ION], np.diag([1.5, 2, 6])))
    subjects = {curve.subject for curve in result.curves.values()}
    assert subjects == {"water O to water O", "water O to water H", "POT to water O", "lipid P to water O"}
    assert result.x[-1] == pytest.approx(0.7475)
    assert "0.75 nm" in result.notes[0]


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("name Q", "all")], "has no atoms.*HOH"),
        ([("name (", "all")], "Cannot read the selection"),
        ([("index 0", "index 1")], "one molecule"),
        (("name O", "name O"), "list of pairs"),
    ],
)
def test_bad_pairs(tmp_path, pairs, message):
    with pytest.raises(InputError, match=message):
        analysis.rdf(known.trajectory(tmp_path, [known.WATER] * 2, 3 * np.eye(3)), pairs)
