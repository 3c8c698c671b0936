"""An openmm/ folder with an Amber force field."""

import numpy as np
import openmm
import pytest
from openmm import app

from charmmgui import mini_download as mini
from charmmgui.mini_amber import parm7_text, rst7_text, write_amber
from charmmgui.mini_download import SAVED_AS, edit, fingerprint, plain, write_download
from rbsog.charmmgui import InputError, load
from rbsog.charmmgui._job import read_job

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PARM7, RST7 = "openmm/step5_input.parm7", "openmm/step5_input.rst7"


def test_the_energy_and_forces_are_those_of_openmms_own_readers(tmp_path):
    setup = load(write_amber(tmp_path))
    setup.force.setAccuracyLevel(3)
    rst7 = app.AmberInpcrdFile(str(tmp_path / RST7))
    peer = app.AmberPrmtopFile(str(tmp_path / PARM7), rst7.boxVectors).createSystem(
        app.PME, mini.R_OFF, app.HBonds, ewaldErrorTolerance=1e-7
    )
    context = openmm.Context(peer, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(rst7.positions)
    found, expected = (c.getState(energy=True, forces=True) for c in (setup.createSimulation().context, context))
    assert plain(found.getPotentialEnergy()) == pytest.approx(plain(expected.getPotentialEnergy()), abs=0.1)
    assert plain(found.getForces(True)) == pytest.approx(plain(expected.getForces(True)), abs=0.1)
    job = read_job(tmp_path, ["step6.1"])
    assert (job.topology_name, len(job.stages[0].restraints)) == ("topology.parm7", 3)
    assert "Amber" in job.facts["Force field"]


def test_the_force_field_is_read_from_the_download(tmp_path):
    amber = fingerprint(load(write_amber(tmp_path)))
    (tmp_path / "input.config.dat").write_text('{"forcefield": {"type": "c36m"}}')
    assert read_job(tmp_path, [None]).topology_name == "topology.psf"
    (tmp_path / "input.config.dat").unlink()
    assert fingerprint(load(tmp_path)) == amber


@pytest.mark.parametrize(
    ("layout", "name", "text"),
    [
        ("root", "input.config.dat", '{"forcefield": {"type": "amber"}}'),
        ("new", "input.config.dat", '{"forcefield": {"type": "amber"}}'),
        ("new", "input.config.dat", '{"forcefield": {"type": "opls"}}'),
        ("new", "openmm/README", 'set input_param = "-p ${init}.parm7 -c ${init}.rst7 -ff amber"'),
    ],
)
def test_another_force_field_never_runs_as_charmm(tmp_path, layout, name, text):
    (write_download(tmp_path, layout) / name).write_text(text)
    with pytest.raises(InputError, match=f"{name} says that the force field is (amber|opls)"):
        load(tmp_path)


def test_a_restart_has_velocities_in_ambers_unit(tmp_path):
    written = np.random.default_rng(1).normal(scale=0.05, size=mini.positions_nm().shape)
    (write_amber(tmp_path) / "later.rst7").write_text(rst7_text(written))
    state = load(tmp_path, restart="later.rst7").createSimulation().context.getState(velocities=True)
    expected = plain(app.AmberInpcrdFile(str(tmp_path / "later.rst7")).velocities)
    assert plain(state.getVelocities(True)) == pytest.approx(expected, abs=1e-6)


def test_a_long_step_makes_the_hydrogens_heavy(tmp_path):
    system = load(write_amber(tmp_path), settings={"dt": 0.004}).system
    assert [plain(system.getParticleMass(i)) for i in (2, 352)] == pytest.approx([3.024, 1.008])


@pytest.mark.parametrize("form", ["crlf", "bom", "utf-16"])
def test_files_as_people_save_them(tmp_path, form):
    clean = fingerprint(load(write_amber(tmp_path)))
    for path in (tmp_path / PARM7, tmp_path / RST7):
        path.write_bytes(SAVED_AS[form](path.read_text()))
    assert fingerprint(load(tmp_path)) == clean


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        (PARM7, r"(?s)%FLAG EXCLUDED_ATOMS_LIST.*", "", "cut off: it has no EXCLUDED_ATOMS_LIST"),
        (PARM7, r"(DIHEDRALS_INC_HYDROGEN\n.*\n).*\n", r"\1", "DIHEDRALS_INC_HYDROGEN has 50 of 60"),
        (PARM7, r"(BONDS_WITHOUT_HYDROGEN\n.*\n.{23})1", r"\g<1>9", "entry 1 names no atom or no type"),
        (PARM7, r"1\.2011", "1,2011", "decimal comma"),
        (PARM7, r"\Z", "%FLAG IPOL\n%FORMAT(1I8)\n       1\n", "polarizable"),
        (RST7, r"(.*\n){3}\Z", "", "cut off"),
        (RST7, r"^  +(?=\d+\.)", "", "cut off or shifted"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, pattern, replacement, message):
    edit(write_amber(tmp_path) / name, pattern, replacement)
    with pytest.raises(InputError, match=rf"{name}, line \d+: .*{message}"):
        load(tmp_path)


def test_the_force_switch_is_refused_for_ions_with_an_r4_term(tmp_path):
    (write_amber(tmp_path) / PARM7).write_text(parm7_text(LENNARD_JONES_CCOEF=[1.0] * 36))
    with pytest.raises(InputError, match="12-6-4"):
        load(tmp_path, settings={"vdw": "Force-switch"})
