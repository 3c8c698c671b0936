"""Runs the README and each example as a user would. The runs are too short for statistics; bounds catch nonsense."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import mdtraj
import numpy as np
import pytest

TESTS = Path(__file__).parent
EXAMPLES = TESTS.parent / "examples"


def python(folder, *arguments):
    command, environment = [sys.executable, *map(str, arguments)], os.environ | {"OPENMM_CPU_THREADS": "1"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def start(script, folder, *arguments):
    return python(folder, EXAMPLES / script, "--seed", 1, *arguments)


def run(script, folder, *arguments):
    """The numbers on each line that the script prints."""
    result = start(script, folder, *arguments)
    assert (result.returncode, result.stderr) == (0, "")
    return [[float(n) for n in re.findall(r"(?<![\^\w])-?\d+\.?\d*", line)] for line in result.stdout.splitlines()]


def read_dcd(path):
    """Positions and box edges, in nm."""
    with mdtraj.formats.DCDTrajectoryFile(str(path)) as file:
        positions, edges, _ = file.read()
    return positions / 10, edges / 10


def test_the_readmes_python_runs_as_pasted(tmp_path):
    code = "".join(re.findall(r"^```python\n(.*?)^```", (TESTS.parent / "README.md").read_text(), re.M | re.S))
    result = python(tmp_path, "-c", code)
    assert (result.returncode, result.stderr) == (0, "")
    assert len(re.findall(r"\d\.\d*", result.stdout)) == 9
    assert result.stdout.endswith(" bar\n")
    steps, temperature, density = np.loadtxt(tmp_path / "water.csv", delimiter=",").T
    assert len(steps) == 10
    # The README sets no seed, so these are some eight standard deviations wide.
    assert temperature[-1] == pytest.approx(300, abs=60)
    assert density[-1] == pytest.approx(1, abs=0.1)


def test_water(tmp_path):
    ((temperature, density),) = run("water.py", tmp_path, "--steps", 2500)
    assert temperature == pytest.approx(298, abs=15)
    assert density == pytest.approx(0.998, abs=0.025)
    positions, edges = read_dcd(tmp_path / "water.dcd")
    assert len(positions) == 25
    assert len(np.unique(edges[:, 0])) > 20
    mass = positions.shape[1] / 3 * 18.0153 / 602.214
    assert np.mean(mass / edges[12:].prod(axis=1)) == pytest.approx(density, abs=0.003)


def test_litfsi(tmp_path):
    arguments = ("--molality", 10, "--waters", 200, "--steps", 2500)
    (temperature, density), (water, _), (anion, _) = run("litfsi.py", tmp_path, *arguments)
    assert temperature == pytest.approx(298, abs=40)  # a random mixture gives off heat for a while
    assert 1.45 < density < 1.7
    assert 3.8 < water + anion < 5.2  # lithium has four or five neighbours, mostly water
    assert water > anion
    frames = mdtraj.load(tmp_path / "litfsi.dcd", top=tmp_path / "litfsi.pdb")
    assert (frames.n_frames, frames.n_residues) == (25, 200 + 2 * 36)


def test_pressure_tensor(tmp_path):
    _, *rows, (mean, error) = run("pressure_tensor.py", tmp_path, "--steps", 1000)
    log = np.loadtxt(tmp_path / "pressure.csv", delimiter=",", skiprows=1)
    assert len(log) == 100
    xx, yy, zz, xy, xz, yz = log[-1, 2:8]
    np.testing.assert_allclose(rows, [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], atol=0.06)
    assert mean == pytest.approx(log[:, 2:5].mean(), abs=0.51)
    assert abs(mean) < 600  # its kinetic and virial parts are each 1,400 bar
    assert 10 < error < 300


def test_charmm_gui_membrane(tmp_path):
    download = runpy.run_path(str(TESTS / "charmmgui" / "mini_download.py"))["write_download"](tmp_path / "download")
    ((area, height),) = run("charmm_gui_membrane.py", tmp_path, download, "--steps", 1000)
    _, edges = read_dcd(tmp_path / "membrane.dcd")
    x, y, z = edges.T
    assert len(edges) == 10
    assert (area, height) == pytest.approx((x[-1] * y[-1], z[-1]), abs=0.001)
    np.testing.assert_allclose(x, y, rtol=1e-6)
    assert np.abs(z / x - 1).max() > 1e-3  # the cube changes its shape
    log = np.loadtxt(tmp_path / "membrane.csv", delimiter=",")
    assert log[5:, 2].mean() == pytest.approx(303.15, abs=30)


@pytest.mark.parametrize(
    ("script", "arguments", "message"),
    [
        ("charmm_gui_membrane.py", ["nowhere"], "nowhere"),
        ("litfsi.py", ["--waters", 20], "use more waters"),
        ("water.py", ["--steps", 0], "at least 100"),
    ],
)
def test_bad_input_gets_a_message(tmp_path, script, arguments, message):
    result = start(script, tmp_path, *arguments)
    assert result.returncode != 0
    assert message in result.stderr
    assert "Traceback" not in result.stderr
