"""`rbsog demo`."""

import re
from dataclasses import replace

import matplotlib.image
import numpy as np
import openmm
import pytest
from openmm import app

from charmmgui.mini_download import edit, plain, write_download
from commands.run_folders import assert_whole, contents, rbsog, stages, table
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
