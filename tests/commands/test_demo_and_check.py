"""`rbsog demo`, `rbsog check`, and the command line around them."""

import re
import subprocess
import sys
from dataclasses import replace

import matplotlib.image
import numpy as np
import openmm
import pytest
from openmm import app

from charmmgui.mini_download import edit, plain, write_download
from commands.run_folders import assert_whole, contents, rbsog, stages, table
from rbsog import RBSOGForce
from rbsog._commands import demo
from rbsog._commands._bilayer import BILAYER, create_force_field
from rbsog.charmmgui._job import read_job


def test_the_demo_runs_and_plots(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    out = tmp_path / "rbsog-demo"
    assert rbsog("demo", "--steps", 12) == 0
    assert re.fullmatch(r"Speed: [\d.]+ ns/day", capsys.readouterr().out.splitlines()[-1])
    assert_whole(out, "demo")
    assert matplotlib.image.imread(out / "demo.png").std() > 0
    box = table(out / "demo.pressure.csv")
    scale = np.array([box[f"{axis} (nm)"][-1] for axis in ("ax", "by", "cz")]) / (5.5865, 5.6886, 8.0993)
    assert scale[0] == pytest.approx(scale[1], abs=1e-7)
    assert abs(scale[0] - scale[2]) > 1e-7
    assert stages(out)["demo"]["temperature_K"] == 323


def test_a_second_demo_resumes_or_sets_the_first_aside(tmp_path, monkeypatch, capsys):
    job, out = read_job(write_download(tmp_path / "job"), [None], changes=["dt=0.0005"]), tmp_path / "out"

    def create_small_job(steps):
        stage = replace(job.stages[0], name="demo", settings=replace(job.stages[0].settings, nstep=steps))
        return replace(job, stages=[stage])

    monkeypatch.setattr(demo, "_create_job", create_small_job)
    assert rbsog("demo", "--steps", 20, "--out", out) == 0
    edit(out / "run.json", '"finished": true', '"finished": false')
    assert rbsog("demo", "--steps", 20, "--out", out) == 0
    assert "resumed at step 20" in capsys.readouterr().out
    first = contents(out)
    assert rbsog("demo", "--steps", 20, "--out", out) == 0
    assert "Speed" in capsys.readouterr().out
    assert_whole(out, "demo")
    assert contents(out / "earlier-1") | {".lock": b""} == first


def test_the_demo_leaves_a_real_run_alone(tmp_path, capsys):
    assert rbsog("run", write_download(tmp_path / "job"), "--out", tmp_path, "--stages", "step6.1") == 0
    before = contents(tmp_path)
    assert rbsog("demo", "--out", tmp_path) == 1
    assert "Choose another folder" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_the_demos_force_field_is_charmm36():
    pdb = app.PDBFile(str(BILAYER))
    model = app.Modeller(pdb.topology, pdb.positions)
    residues = list(pdb.topology.residues())
    model.delete(residues[2:-20])
    assert {residue.name for residue in model.topology.residues()} == {"DPP", "HOH"}
    results = []
    for force_field in (create_force_field(), app.ForceField("charmm36.xml", "charmm36/water.xml")):
        system = force_field.createSystem(model.topology)
        context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
        context.setPositions(model.positions)
        results.append(plain(context.getState(forces=True).getForces(asNumpy=True)))
    assert results[0] == pytest.approx(results[1], abs=1e-8)


def test_check_reports_the_installation(capsys):
    assert rbsog("check") == 0
    printed = capsys.readouterr().out
    assert RBSOGForce.getAvailableInstructionSets()[0] in printed
    assert openmm.__version__ in printed
    constants = [float(text) for text in re.findall(r"constant is (\S+)", printed)]
    assert constants == pytest.approx([1.747565] * 2, rel=1e-3)


def row(printed, label):
    return [float(word) for word in re.search(rf"^{label} +(.*)", printed, re.MULTILINE)[1].split()]


@pytest.mark.parametrize("coupling", ["membrane", "isotropic", "anisotropic"])
def test_check_compares_with_pme(tmp_path, capsys, coupling):
    options = ["--seconds", 0.01, "--set", f"p_type={coupling}", "--method", "mesh"]
    assert rbsog("check", write_download(tmp_path), *options) == 0
    printed = capsys.readouterr().out
    (exact,), (energy, difference, force_error) = row(printed, "PME at 1e-06"), row(printed, "RBSOG")
    assert difference == pytest.approx(energy - exact, abs=0.02)
    assert abs(difference) < 2
    assert 0 < force_error < 2
    assert "times as fast" in printed
    assert "adds no heat" in printed


def test_check_expects_more_heat_from_a_smaller_batch(tmp_path, capsys):
    rates = []
    for batch in (20, 80):
        assert rbsog("check", write_download(tmp_path), "--seconds", 0.01, "--batch-size", batch) == 0
        printed = capsys.readouterr().out
        assert f"{batch} modes" in printed
        rates.append(float(re.search(r"Heating +(\S+) K/ps", printed)[1]))
    assert rates[0] > 4 * rates[1] >= 0


def test_help_lists_the_commands_without_loading_them():
    script = "import sys, rbsog.cli\ntry: rbsog.cli.main(['--help'])\nfinally: print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"demo", "run", "analyze", "check"} <= set(words)
    assert not {"matplotlib", "mdtraj", "scipy"} & set(words)


@pytest.mark.parametrize("arguments", ["", "demo --steps 0", "run x --ns 1,5", "run x --threads -1", "run x --ns nan"])
def test_bad_options_are_refused(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        rbsog(*arguments.split())
    assert "error:" in capsys.readouterr().err
