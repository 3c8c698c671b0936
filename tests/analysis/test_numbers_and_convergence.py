from decimal import Decimal
from fractions import Fraction

import known_systems as known
import numpy as np
import pytest

from rbsog import analysis

KINDS = [int, np.uint8, np.float32, np.array, Fraction, Decimal]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = known.write_run(tmp_path_factory.mktemp("run"), known.bilayer(2, 2, 4))
    stress = known.liquid_stress(np.random.default_rng(0), 600, 1.0, [(0.5, 5)])
    known.write_pressure(folder / "dense.csv", stress, 1.0)
    return folder


def analyses(folder, kind):
    trajectory = analysis.Trajectory(folder / "system.psf", folder / "step7.dcd", kind(100), skip=kind(200))
    short = analysis.Trajectory(folder / "system.psf", folder / "step7.dcd", kind(10))
    return {
        "diffusion": analysis.diffusion(short, max_lag=kind(50)),
        "modulus": analysis.area_compressibility(trajectory, kind(250)),
        "density": analysis.density_profile(trajectory, bin_width=kind(1)),
        "rdf": analysis.rdf(trajectory, r_max=kind(2), bin_width=kind(1)),
        "viscosity": analysis.viscosity(folder / "dense.csv", kind(250), skip=kind(3), max_lag=kind(200)),
    }


@pytest.mark.parametrize("kind", KINDS)
def test_any_type_of_number_gives_the_result_of_a_float(folder, kind):
    for found, expected in zip(analyses(folder, kind).values(), analyses(folder, float).values(), strict=True):
        assert (found.method, found.measurements, found.x.dtype) == (expected.method, expected.measurements, float)
        assert found.x.tolist() == expected.x.tolist()


def test_a_report_of_whole_numbers(folder, tmp_path):
    curve = analysis.Curve("Mean square displacement", "", "nm²", np.arange(3))
    own = analysis.Result("Own", "", {"Own": analysis.Measurement(3, 1, "", True)}, "Lag", np.arange(3), {"a": curve})
    analysis.write_report({"diffusion": analyses(folder, int)["diffusion"], "own": own}, tmp_path)
    assert (tmp_path / "diffusion.csv").read_text().splitlines()[2].startswith("10,")
    assert "own,Own,3,1,,yes" in (tmp_path / "summary.csv").read_text()


def test_single_precision_skips_the_frames_that_its_digits_say(folder):
    assert len(analysis.Trajectory(folder / "system.psf", folder / "step7.dcd", np.float32(0.1), skip=0.3)) == 37


@pytest.mark.parametrize(
    ("lipids", "interval", "converged"), [(0, 0.02, False), (0, 2, True), (2, 2, False), (2, 200, True)]
)
def test_nothing_converges_in_less_than_the_system_needs_to_relax(tmp_path, lipids, interval, converged):
    """Every series here is white noise, so only the run's length can tell."""
    random = np.random.default_rng(0)
    known.write_run(tmp_path, known.bilayer(lipids, lipids), count=60, timestep_ps=interval / 500)
    known.write_pressure(tmp_path / "step7.pressure.csv", random.normal(size=(60, 6)), interval)
    (tmp_path / "step7.csv").unlink()
    results = analysis.analyze(tmp_path)
    found = {label: m.converged for result in results.values() for label, m in result.measurements.items()}
    assert found["Surface tension"] == found["Density"] == any(found.values()) == converged
    assert any("relax slowly" in note for note in results["run"].notes) != converged


@pytest.mark.parametrize(("interval", "in_plane"), [(0.0005, False), (0.05, True)])
def test_no_viscosity_converges_in_a_moment(tmp_path, interval, in_plane):
    stress = known.liquid_stress(np.random.default_rng(0), 6000, interval, [(0.5, 3 * interval)])
    result = analysis.viscosity(known.write_pressure(tmp_path / "p.csv", stress, interval), 300, in_plane=in_plane)
    assert [m.converged for m in result.measurements.values()] == [False]


def test_the_highest_point_of_a_flat_rdf_could_be_anywhere(tmp_path):
    frames = np.random.default_rng(0).uniform(0, 2.2, (60, 30, 3))
    trajectory = known.trajectory(tmp_path, [known.ION] * 30, 2.2 * np.eye(3), frames, interval=10)
    result = analysis.rdf(trajectory, [("all", "all")], bin_width=0.05)
    assert result.measurements["r of highest g, all to all"].error > 0.05
