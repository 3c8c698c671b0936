import known_systems as known
import numpy as np
import pytest

from rbsog import analysis
from rbsog.analysis import NotMeasurable

TWO_MODES = [(0.3, 0.05), (0.5, 0.4)]  # like water: a fast drop, then a slow tail that holds most of the viscosity


def write(folder, count, interval, modes=TWO_MODES, **options):
    stress = known.liquid_stress(np.random.default_rng(9), count, interval, modes)
    return known.write_pressure(folder / "pressure.csv", stress, interval, **options)


def test_viscosity_of_a_liquid_with_two_relaxation_times(tmp_path):
    found = analysis.viscosity(write(tmp_path, 60_000, 0.02), 300).measurements["Viscosity"]
    assert abs(found.value - 0.8) < 3 * found.error < 0.15
    assert found.converged


def test_a_plateau_that_may_be_noise_is_flagged(tmp_path):
    result = analysis.viscosity(write(tmp_path, 4000, 0.01), 300)
    assert not result.measurements["Viscosity"].converged
    assert "may be too low" in result.notes[0]


@pytest.mark.parametrize(("in_plane", "columns"), [(True, [3]), (False, [3, 4, 5])])
def test_chunked_correlation_is_the_direct_sum(tmp_path, in_plane, columns):
    random = np.random.default_rng(10)
    stress = known.liquid_stress(random, 1300, 0.01, [(0.5, 0.05)])
    cell = np.tile([3.0, 3, 3, 0, 0, 0], (1300, 1))
    cell[:, 2] += 0.01 * random.normal(size=1300)  # a free axis: the diagonal stresses must be left out
    path = known.write_pressure(tmp_path / "pressure.csv", stress, 0.01, cell)
    result = analysis.viscosity(path, 300, max_lag=0.2, in_plane=in_plane)

    shear = 1e5 * stress[:, columns]
    direct = [(shear[:1280] * shear[lag : 1280 + lag]).mean() for lag in range(len(result.x))]
    exact = 9 * cell[:, 2].mean() * 1e-27 / (known.BOLTZMANN * 300) * np.trapezoid(direct, dx=0.01e-12) * 1e3
    assert result.curves["Green-Kubo integral"].values[-1] == pytest.approx(exact, 1e-6)


@pytest.mark.parametrize(("count", "interval"), [(4000, 2.0), (8000, 0.1), (50, 2.0), (0, 2.0)])
def test_sparse_rows_give_a_reason_and_no_number(tmp_path, count, interval):
    with pytest.raises(NotMeasurable, match="too sparsely"):
        analysis.viscosity(write(tmp_path, count, interval), 300)


def test_a_run_shorter_than_the_relaxation_gives_no_number(tmp_path):
    result = analysis.viscosity(write(tmp_path, 3000, 0.01, [(0.3, 0.05), (500, 100)]), 300)
    assert not result.measurements
    assert "does not level off" in result.notes[0]


def test_a_shearing_cell_is_refused(tmp_path):
    cell = np.tile([3.0, 3, 3, 0, 0, 0], (500, 1))
    cell[:, 3] = 0.01 * np.sin(np.arange(500))
    with pytest.raises(NotMeasurable, match="shears"):
        analysis.viscosity(write(tmp_path, 500, 0.01, cell=cell), 300)
