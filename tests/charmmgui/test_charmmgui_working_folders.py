"""Whole downloads with several engines' folders, and folders that their owners have worked in."""

import shutil
import warnings

import pytest
from openmm import app

from charmmgui import mini_download as mini
from charmmgui import mini_gromacs
from charmmgui.mini_amber import parm7_text, rst7_text
from charmmgui.mini_download import edit, plain, write_download, write_files
from charmmgui.mini_gromacs import write_gromacs
from rbsog.charmmgui import InputError, load
from rbsog.charmmgui._job import read_job

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def outline(job):
    return job.digest, [(stage.name, stage.production, stage.follows, stage.settings) for stage in job.stages]


def test_the_root_chooses_an_engines_folder_and_says_which(tmp_path):
    write_gromacs(write_download(tmp_path) / "gromacs")
    write_files(tmp_path, {"namd/step7_production.inp": "structure step5_input.psf\n", "test.inp": "dt = 0.001\n"})
    assert read_job(tmp_path, [None]).facts["Input"] == f"{tmp_path / 'openmm'}, chosen over gromacs/, namd/"
    assert read_job(tmp_path / "gromacs", [None]).stages[0].settings.temp == 310.15
    (tmp_path / "openmm/step5_input.psf").unlink()
    job = read_job(tmp_path, [None])
    assert job.facts["Input"] == f"{tmp_path / 'gromacs'}, chosen over namd/, openmm/"
    assert job.stages[0].settings.temp == 310.15


def test_mdp_files_beside_a_psf_give_the_settings(tmp_path):
    files = {"step5_input.psf": mini.psf_text(), "step5_input.gro": mini.gro_text(), **mini_gromacs.INPUTS}
    write_files(write_download(tmp_path, "root") / "gromacs", files)
    assert plain(load(tmp_path).createSimulation().integrator.getTemperature()) == 310.15
    with pytest.raises(InputError, match=r"define needs GROMACS's topology, but topol\.top is missing"):
        load(tmp_path, "step6.1")


@pytest.mark.parametrize(
    ("files", "program"),
    [
        (
            {"step7_production.mdin": "&cntrl\n/", "step5_input.parm7": parm7_text(), "step5_input.rst7": rst7_text()},
            "Amber",
        ),
        ({"step7_production.mdin": "&cntrl\n/", "step5_input.psf": mini.psf_text(), "sysinfo.dat": "{}"}, "Amber"),
        ({"step7_production.inp": "echo screen\nunits real\npair_style lj/charmmfsw/coul/long 10 12\n"}, "LAMMPS"),
        ({"step7_production.inp": "structure step5_input.psf\nset temp 310;\n"}, "NAMD"),
        ({"step7_production.inp": "[INPUT]\npsffile = a.psf\n[ENERGY]\nforcefield = CHARMM\n"}, "GENESIS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_programs_folder_is_named(tmp_path, files, program):
    write_files(write_download(tmp_path) / program.lower(), files)
    message = rf"settings are in step7_production\.\w+, which is for another program, {program}. Give .* openmm folder"
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=message):
        load(tmp_path / program.lower())


@pytest.mark.parametrize(
    ("write", "suffix", "inside"), [(write_download, ".inp", "openmm"), (write_gromacs, ".mdp", "")]
)
def test_backups_spares_and_notes_change_nothing(tmp_path, write, suffix, inside):
    before = outline(read_job(write(tmp_path), None))
    folder = tmp_path / inside
    fast = (folder / f"step7_production{suffix}").read_text().replace("0.002", "0.004")
    spares = ("test_4fs", "step7_production_old", "step7_production (1)", "step7", "production", "step6.1_try", "mdout")
    litter = {
        f"#step7_production{suffix}.1#": fast,
        f"step7_production{suffix}.bak": fast,
        f"old/step7_production{suffix}": fast,
    }
    litter |= {
        "notes.inp": "try 4 fs",
        "notes.mdp": "\0",
        "topol_old.top": "",
        "old.psf": "",
        "step6.1_equilibration.gro": "",
    }
    write_files(folder, litter | {name + suffix: fast for name in spares})
    job = read_job(tmp_path, None)
    assert outline(job) == before
    assert "test_4fs" in job.facts["Spare inputs"]
    for name in (None, "step7", "production", f"step7_production{suffix}"):
        assert outline(read_job(tmp_path, [name]))[1] == before[1][-1:]


def test_a_spare_input_runs_when_it_is_named(tmp_path):
    folder = write_download(tmp_path, "flat")
    for name in ("test_4fs", "heat", "step8_pull"):
        (folder / f"{name}.inp").write_text(mini.INPUTS["step7_production.inp"].replace("0.002", "0.004"))
    job = read_job(folder, ["step6.1", "test_4fs", "heat"])
    assert [stage.name for stage in job.stages] == ["step6.1", "test_4fs", "heat"]
    assert job.facts["Hydrogens"].startswith("repartitioned")
    with pytest.warns(UserWarning, match=r"step8_pull\.inp .* runs only if you name it"):
        assert read_job(folder, None).stages[-1].name == "step7"


def test_a_renamed_stage_keeps_its_place(tmp_path):
    before = outline(read_job(write_gromacs(tmp_path), None))
    (tmp_path / "step6.1_equilibration.mdp").rename(tmp_path / "step6.1_equilibration (1).mdp")
    (tmp_path / "step7_production.mdp").rename(tmp_path / "step7_production_310K.mdp")
    assert outline(read_job(tmp_path, None)) == before


def test_an_inp_may_open_with_a_title(tmp_path):
    before = outline(read_job(write_download(tmp_path), None))
    edit(tmp_path / "openmm/step6.2_equilibration.inp", r"\A", "* edited by hand\n*\n")
    assert outline(read_job(tmp_path, None)) == before


def test_the_old_layouts_restraint_script_is_no_box(tmp_path):
    before = outline(read_job(write_download(tmp_path, "old"), None))
    (tmp_path / "openmm/step5_charmm2omm.prot.str").write_text("* Restraints\n*\ndefine PROT sele segid PROA end\n")
    assert outline(read_job(tmp_path, None)) == before


def test_two_ions_that_have_changed_places_are_named(tmp_path):
    edit(write_download(tmp_path) / "openmm/step5_input.crd", r"^(.* POT .*\n)(.* CLA .*\n)", r"\2\1")
    with pytest.raises(InputError, match=r"step5_input.crd, line 28: atom 25 is CLA, but in step5_input.psf it is POT"):
        load(tmp_path)


def test_other_programs_names_for_the_same_atoms(tmp_path):
    setup = load(write_download(tmp_path))
    app.PDBFile.writeFile(setup.topology, setup.positions, str(tmp_path / "openmm.pdb"))
    assert plain(load(tmp_path, restart="openmm.pdb").positions) == pytest.approx(mini.positions_nm())
    (tmp_path / "solvated.gro").write_text(mini.gro_text().replace("  OH2", "   OW"))
    with pytest.warns(UserWarning, match="atom 27 is OW, but in step5_input.psf it is OH2"):
        load(tmp_path, restart="solvated.gro")


def test_a_restart_stands_in_for_coordinates_that_are_gone(tmp_path):
    shutil.copy(write_gromacs(tmp_path) / "step5_input.gro", tmp_path / "step6.0_minimization.gro")
    (tmp_path / "step5_input.gro").rename(tmp_path / "step6.1_equilibration.gro")
    with pytest.raises(InputError, match="several coordinate files"):
        load(tmp_path)
    assert plain(load(tmp_path, restart="step6.1_equilibration.gro").positions) == pytest.approx(mini.positions_nm())
    with pytest.warns(UserWarning, match=r"position restraints refer to step6\.1_equilibration\.gro"):
        load(tmp_path, "step6.2", restart="step6.1_equilibration.gro")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '{"dimensions":\n[15.6, 15.6, 15.6,]}',
            r"line 2: JSON allows no comma before the closing bracket \(column 1[89]",
        ),
        ('{"dimensions": [15.6, 15.6, 15.6],\n}', "JSON allows no comma"),
        ('{"dimensions": [15.6 15.6 15.6]}', r"line 1: the JSON's syntax is wrong at '15.6 15.6\]}' \(column 22\)"),
    ],
)
def test_a_box_typed_by_hand(tmp_path, text, message):
    (write_download(tmp_path) / "openmm/sysinfo.dat").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path)
