"""XTC files: their frames and times, whole, cut and damaged."""

import json

import known_systems as known
import mdtraj
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbsog import analysis
from rbsog._errors import InputError
from rbsog.analysis._xtc import XTC

BOX = np.array([[3.0, 0, 0], [1.0, 2.8, 0], [-0.5, 1.2, 3.1]])
WATERS = [known.WATER] * 8


def water_frames(count, seed=0):
    centres = np.random.default_rng(seed).uniform(0, 3, (count, len(WATERS), 3))
    return known.positions_of(WATERS) + known.per_atom(WATERS, centres)


def load(folder, *parts, **options):
    """Each part is frames and their times."""
    files = [known.write_xtc(folder / f"{n}.xtc", frames, BOX, times) for n, (frames, times) in enumerate(parts, 1)]
    return analysis.Trajectory(known.write_psf(folder / "a.psf", WATERS), files, **options)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(1, 300), st.sampled_from([0.001, 0.03, 1, 50, 5000]), st.sampled_from([0.001, 0.05, 1]))
def test_every_sound_frame_is_read(tmp_path_factory, count, reach, closeness):
    random = np.random.default_rng(count)
    clusters = np.repeat(random.uniform(-reach, 3 * reach, (2, count, 3)), random.integers(1, 12, count), axis=1)
    frames = clusters[:, :count] + closeness * random.normal(size=(2, count, 3))
    path = known.write_xtc(tmp_path_factory.getbasetemp() / "größe 1.xtc", frames, BOX, [0, 1])
    ((positions, box),) = XTC(path).frames(1)
    np.testing.assert_allclose(positions, frames[1], atol=5.1e-4, rtol=3e-7)
    assert box == pytest.approx(BOX)


@pytest.mark.parametrize(
    "second",
    [[6, 8, 10], [4, 6, 8, 10], [0, 2, 4, 6], [2, 4, 6]],
    ids=["goes on", "repeats a frame", "repeats it at time zero", "counts anew"],
)
def test_files_that_continue_each_other(tmp_path, second):
    frames = water_frames(6)
    trajectory = load(tmp_path, (frames[:3], [0, 2, 4]), (frames[-len(second) :], second), skip=2)
    assert trajectory._times().tolist() == [2, 4, 6, 8, 10]
    assert np.array([frame.positions for frame in trajectory._frames()]) == pytest.approx(frames[1:], abs=5.1e-4)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([[0, 2, 4, 8, 10]], "1.xtc, frame 4: the time goes from 4 to 8"),
        ([[0, 2, 2, 4, 6]], "1.xtc, frame 3: the time goes from 2 to 2"),
        ([[0, 2, 4, 6], [4, 6, 8]], "2.xtc, frame 1: the time goes from 6 to 4"),
        ([[0, 2, 4], [10, 12]], "2.xtc, frame 1: the time goes from 4 to 10"),
        ([[5]], "Give frame_interval"),
        ([[0, 0, 0]], "Give frame_interval"),
    ],
)
def test_times_that_do_not_serve(tmp_path, times, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, *((water_frames(len(part), seed), part) for seed, part in enumerate(times)))


def test_times_late_in_a_long_run_are_coarse_but_even(tmp_path):
    times = 2e6 + 0.4 * np.arange(300)
    assert load(tmp_path, (water_frames(300), times))._interval == pytest.approx(0.4, 2e-3)


def test_an_interval_that_contradicts_the_file_is_used_and_reported(tmp_path):
    with pytest.warns(UserWarning, match="1 ps apart, but frame_interval is 10"):
        assert load(tmp_path, (water_frames(2), [0, 1]), frame_interval=10)._times().tolist() == [10, 20]


def test_an_xtc_cut_within_a_frame_is_noticed(tmp_path):
    load(tmp_path, (water_frames(2), [1, 2]))
    path, psf = tmp_path / "1.xtc", tmp_path / "a.psf"
    whole, second = path.read_bytes(), XTC(path)._offsets[1]
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        assert (XTC(path).frame_count, XTC(path).is_cut_off) == (size >= second, size != second)
    with pytest.raises(InputError, match=r"1\.xtc is cut off after frame 1"):
        analysis.Trajectory(psf, path, 1)
    path.write_bytes(whole + whole[:100])
    assert len(list(analysis.Trajectory(psf, path, 1, skip=1, unfinished=True)._frames())) == 1


def test_damage_at_any_byte_gives_a_message_or_finite_frames(tmp_path):
    """Unchecked, many of these end the interpreter inside MDTraj."""
    path = known.write_xtc(tmp_path / "a.xtc", water_frames(1), BOX, [0])
    whole, random = path.read_bytes(), np.random.default_rng(0)
    for place in range(len(whole)):
        for junk in (b"\0" * 4, b"\xff" * 4, b"\x7f", random.bytes(2)):
            path.write_bytes(whole[:place] + junk + whole[place + len(junk) :])
            try:
                assert all(np.isfinite(frame.positions).all() for frame in XTC(path).frames(0))
            except InputError as error:
                assert "a.xtc, frame" in str(error)


def test_a_lost_block_and_a_missing_cell_are_named(tmp_path):
    path = known.write_xtc(tmp_path / "a.xtc", water_frames(2), BOX, [0, 1])
    path.write_bytes(path.read_bytes()[:-60] + bytes(60))
    with pytest.raises(InputError, match="frame 2 is damaged: its positions cannot be unpacked"):
        list(XTC(path).frames(0))
    with pytest.raises(InputError, match="frame 1: there is no periodic cell"):
        XTC(known.write_xtc(path, water_frames(1), np.zeros((3, 3)), [0]))


def test_atoms_in_another_order_than_the_topologys_are_reported(tmp_path):
    frames = water_frames(3)
    frames[1] = np.roll(frames[1], 1, axis=0)
    with pytest.warns(UserWarning, match=r"1\.xtc, frame 2: the bonded atoms"):
        analysis.density_profile(load(tmp_path, (frames, [0, 1, 2])))


def test_a_run_folder_gives_the_same_from_xtc_as_from_dcd(tmp_path):
    expected = analysis.analyze(known.write_run(tmp_path, known.bilayer(), count=12), skip=2)
    frames = mdtraj.load(tmp_path / "step7.dcd", top=tmp_path / "system.psf")
    known.write_xtc(tmp_path / "step7.xtc", frames.xyz, frames.unitcell_vectors, np.arange(1, 13))
    (tmp_path / "step7.dcd").unlink()
    record = json.loads((tmp_path / "run.json").read_text()) | {"format": 2}
    record["stages"][0]["trajectory_format"] = "xtc"
    (tmp_path / "run.json").write_text(json.dumps(record))
    found = analysis.analyze(tmp_path, skip=2)
    for name in ("area_per_lipid", "thickness", "order_parameters"):
        assert found[name].x.tolist() == expected[name].x.tolist()
        for label, curve in expected[name].curves.items():
            assert found[name].curves[label].values == pytest.approx(curve.values, abs=0.01)
