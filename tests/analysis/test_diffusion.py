import known_systems as known
import numpy as np
import pytest

from rbsog import analysis

CELL = np.array([[2.0, 0, 0], [0.9, 2.0, 0], [-0.6, 0.8, 2.0]])
IONS = [known.ION] * 200


def brownian(step, count=200, breathing=0.02, start=0, seed=6):
    """Free ions under a barostat that scales them about the origin: never-wrapped frames, their cells and D."""
    random = np.random.default_rng(seed)
    boxes = CELL * (1 + breathing * random.normal(size=(count, 1, 1)))
    moves = random.normal(scale=step, size=(count, len(IONS), 3)) @ np.linalg.inv(boxes)
    fractions = random.uniform(-start, start + 1, (len(IONS), 3)) + moves.cumsum(axis=0)
    return fractions @ boxes, boxes, 1000 * step**2 / 2 * (1 - 1 / len(IONS))


def coefficient(folder, frames, boxes, **options):
    return analysis.diffusion(known.trajectory(folder, IONS, boxes, frames), **options).measurements["Diffusion, POT"]


def test_toroidal_unwrapping_is_blind_to_the_image_that_a_file_holds(tmp_path):
    frames, boxes, exact = brownian(0.1, start=30)
    far = analysis.diffusion(known.trajectory(tmp_path, IONS, boxes, frames))
    wrapped = analysis.diffusion(known.trajectory(tmp_path, IONS, boxes, known.wrap(IONS, frames, boxes)))
    msd = far.curves["Mean square displacement, POT"].values
    assert msd == pytest.approx(wrapped.curves["Mean square displacement, POT"].values, 1e-3)
    assert ((frames[1:] - frames[:-1]) ** 2).sum(axis=2).mean() > 30 * msd[1]  # what the raw coordinates would give
    found = far.measurements["Diffusion, POT"]
    assert abs(found.value - exact) < 3 * found.error < 0.08 * exact


def test_the_error_matches_the_scatter_between_runs(tmp_path):
    found = [coefficient(tmp_path, *brownian(0.1, count=120, seed=seed)[:2]) for seed in range(12)]
    scores = np.array([(m.value - brownian(0.1, count=1)[2]) / m.error for m in found])
    assert abs(np.sqrt((scores**2).mean()) - 1) < 3 / np.sqrt(2 * len(scores))


def test_steps_over_half_a_cell_need_coordinates_that_were_never_wrapped(tmp_path):
    frames, boxes, exact = brownian(0.8)
    found = coefficient(tmp_path, frames, boxes)
    assert abs(found.value - exact) < 3 * found.error < 0.08 * exact

    wrapped = known.wrap(IONS, frames, boxes)
    restarted = frames.copy()
    restarted[100:] += wrapped[100] - frames[100]
    for lost in (wrapped, restarted):
        result = analysis.diffusion(known.trajectory(tmp_path, IONS, boxes, lost))
        assert not result.measurements
        assert "moves too far between frames" in result.notes[0]


@pytest.mark.parametrize("step", [0.1, 0.8])
def test_other_vectors_for_the_same_lattice_change_nothing(tmp_path, step):
    frames, boxes, _ = brownian(step, breathing=0)
    expected = coefficient(tmp_path, frames, boxes).value
    boxes[::3, 1] -= boxes[::3, 0]
    assert coefficient(tmp_path, frames, boxes).value == pytest.approx(expected, 1e-4)


def test_molecules_that_the_cell_cuts_diffuse_as_whole_ones(tmp_path):
    centres, boxes, _ = brownian(0.1, count=40)
    waters = [known.WATER] * len(IONS)
    whole = known.positions_of(waters) + known.per_atom(waters, centres)
    expected, found = (
        analysis.diffusion(known.trajectory(tmp_path, waters, boxes, frames)).measurements["Diffusion, water"].value
        for frames in (whole, known.cut_by_the_cell(whole, boxes))
    )
    assert found == pytest.approx(expected, 1e-4)


def test_drift_of_the_whole_system_is_removed_and_lags_can_be_chosen(tmp_path):
    frames, boxes, exact = brownian(0.1, count=400, breathing=0)
    found = coefficient(tmp_path, frames + 0.05 * np.arange(400)[:, None, None], boxes, max_lag=45)
    assert abs(found.value - exact) < 3 * found.error < 0.15 * exact


def test_lipids_diffuse_laterally_relative_to_their_sliding_bilayer(tmp_path):
    random, molecules = np.random.default_rng(7), known.bilayer(20, 20, 40)
    moves = random.normal(size=(300, 80, 3)) * np.repeat([[0.05, 0.05, 0], [0.1, 0.1, 0]], 40, axis=0)
    moves[:, :40, 0] += 0.05
    frames = known.positions_of(molecules) + known.per_atom(molecules, moves.cumsum(axis=0))
    result = analysis.diffusion(known.trajectory(tmp_path, molecules, np.diag([4, 4, 6]), frames, interval=10.0))
    found, exact = result.measurements["Lateral diffusion, LIP"], 1000 * 0.05**2 / (2 * 10) * (1 - 1 / 40)
    assert abs(found.value - exact) < 3 * found.error < 0.2 * exact


@pytest.mark.parametrize(("memory", "reason"), [(0.7, "to the power 0.3"), (1.0, "moves 0.00 nm")])
def test_caged_molecules_get_no_coefficient(tmp_path, memory, reason):
    frames = 0.1 * known.correlated(np.random.default_rng(8), 200, memory, (len(IONS), 3))
    result = analysis.diffusion(known.trajectory(tmp_path, IONS, CELL, frames))
    assert not result.measurements
    assert reason in result.notes[0]


def test_a_straight_line_within_the_cage_is_not_diffusion(tmp_path):
    frames, boxes, _ = brownian(0.01, breathing=0)
    assert "too little to leave" in analysis.diffusion(known.trajectory(tmp_path, IONS, boxes, frames)).notes[0]
