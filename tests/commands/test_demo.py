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
from rbsog._commands._bilayer import POPC, Bilayer, create_force_field
from rbsog.charmmgui._job import read_job


def test_the_demo_shows_a_fluid_bilayer_at_its_temperature(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("secrets.randbelow", lambda _: 1)  # the seed
    out = tmp_path / "rbsog-demo"
    assert rbsog("demo", "--steps", 14) == 0  # bonds that ring in phase would add 10 K at step 7
    assert re.fullmatch(r"Speed: [\d.]+ ns/day", capsys.readouterr().out.splitlines()[-1])
    assert_whole(out, "demo")
    assert matplotlib.image.imread(out / "demo.png").std() > 0
    box = table(out / "demo.pressure.csv")
    scale = np.array([box[f"{axis} (nm)"][-1] for axis in ("ax", "by", "cz")]) / (6.3701, 6.6874, 7.3136)
    assert scale[0] == pytest.approx(scale[1], abs=1e-7)
    assert abs(scale[0] - scale[2]) > 1e-7
    assert box["ax (nm)"] * box["by (nm)"] / 64 == pytest.approx(0.66, abs=0.02)  # a gel has 0.5
    assert stages(out)["demo"]["temperature_K"] == 310
    fluctuation = 310 * np.sqrt(2 / 71677)  # of that many degrees of freedom
    assert table(out / "demo.csv")["Temperature (K)"] == pytest.approx(310, abs=3.5 * fluctuation)


@pytest.fixture
def small_demo(tmp_path, monkeypatch):
    """Runs the demo with a tiny system in place of each bilayer, and returns the folder."""
    job, out = read_job(write_download(tmp_path / "job"), [None], changes=["dt=0.0005"]), tmp_path / "out"

    def create_small_job(bilayer, steps):
        settings = replace(job.stages[0].settings, nstep=steps, temp=bilayer.temperature)
        return replace(job, stages=[replace(job.stages[0], name="demo", settings=settings)], digest=bilayer.digest)

    def run(steps):
        assert rbsog("demo", "--steps", steps, "--out", out) == 0
        return out

    monkeypatch.setattr(demo, "_create_job", create_small_job)
    return run


def test_a_second_demo_resumes_or_sets_the_first_aside(small_demo, capsys):
    out = small_demo(20)
    edit(out / "run.json", '"finished": true', '"finished": false')
    small_demo(20)
    assert "resumed at step 20" in capsys.readouterr().out
    first = contents(out)
    small_demo(20)
    assert "Speed" in capsys.readouterr().out
    assert_whole(out, "demo")
    assert contents(out / "earlier-1") | {".lock": b""} == first


@pytest.mark.parametrize(("digest", "steps", "resumes"), [("demo", 20, True), ("demo", 30, False), ("new", 20, False)])
def test_an_unfinished_demo_of_another_bilayer_is_kept(small_demo, monkeypatch, capsys, digest, steps, resumes):
    with monkeypatch.context() as earlier:
        earlier.setattr(demo, "POPC", Bilayer("DPPC", 323.0, digest))  # version 0.1 wrote the digest "demo"
        out = small_demo(20)
    edit(out / "run.json", '"finished": true', '"finished": false')
    first = contents(out)
    small_demo(steps)
    assert ("resumed at step 20" in capsys.readouterr().out) == resumes
    assert stages(out)["demo"]["temperature_K"] == (323 if resumes else 310)
    assert_whole(out, "demo")
    if not resumes:
        assert contents(out / "earlier-1") | {".lock": b""} == first


def test_the_demo_leaves_a_real_run_alone(tmp_path, capsys):
    assert rbsog("run", write_download(tmp_path / "job"), "--out", tmp_path, "--stages", "step6.1") == 0
    before = contents(tmp_path)
    assert rbsog("demo", "--out", tmp_path) == 1
    assert "Choose another folder" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_the_demos_force_field_is_charmm36():
    pdb = app.PDBFile(str(POPC.pdb))
    model = app.Modeller(pdb.topology, pdb.positions)
    residues = list(pdb.topology.residues())
    model.delete(residues[2:-20])
    assert {residue.name for residue in model.topology.residues()} == {"POP", "HOH"}
    results = []
    for force_field in (create_force_field("POPC"), app.ForceField("charmm36.xml", "charmm36/water.xml")):
        system = force_field.createSystem(model.topology)
        context = openmm.Context(system, openmm.VerletIntegrator(1), openmm.Platform.getPlatformByName("Reference"))
        context.setPositions(model.positions)
        results.append(plain(context.getState(forces=True).getForces(asNumpy=True)))
    assert results[0] == pytest.approx(results[1], abs=1e-8)
