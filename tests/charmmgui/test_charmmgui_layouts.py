"""Every way that a download can be laid out or saved gives the same system."""

import io
import re
import shutil
import tarfile

import numpy as np
import pytest
from openmm import unit
from openmm.app.internal.unitcell import computeLengthsAndAngles

import rbsog
from charmmgui import mini_download as mini
from charmmgui.mini_download import SAVED_AS, edit, fingerprint, plain, write_download
from rbsog.charmmgui import InputError, _archive, load

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PRODUCTION = {"r_on": mini.R_ON, "r_off": mini.R_OFF, "fric_coeff": 5}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = write_download(tmp_path_factory.mktemp("clean"))
    return {stage: fingerprint(load(folder, stage)) for stage in ("step6.1", None)}


def cell_of(setup):
    box = [plain(vector) for vector in setup.system.getDefaultPeriodicBoxVectors()]
    *lengths, alpha, beta, gamma = computeLengthsAndAngles(box)
    return [*lengths, *np.degrees([alpha, beta, gamma])]


def test_the_positions_and_the_topology_are_those_of_the_files(tmp_path):
    setup = rbsog.charmmgui.load(str(write_download(tmp_path)))
    assert plain(setup.positions) == pytest.approx(mini.positions_nm())
    assert setup.topology.getNumAtoms() == setup.system.getNumParticles() == len(mini.positions_nm())
    assert plain(setup.topology.getUnitCellDimensions()) == pytest.approx([1.56] * 3)


@pytest.mark.parametrize(("layout", "inside"), [("new", "openmm"), ("old", ""), ("old", "openmm"), ("flat", "")])
def test_layouts(tmp_path, clean, layout, inside):
    folder = write_download(tmp_path / "my job (2)", layout) / inside
    assert fingerprint(load(folder, "step6.1")) == clean["step6.1"]


def test_the_working_directory_can_be_the_openmm_folder(tmp_path, clean, monkeypatch):
    monkeypatch.chdir(write_download(tmp_path) / "openmm")
    assert fingerprint(load(".")) == clean[None]


def test_a_folder_with_every_file_side_by_side(tmp_path, clean):
    for path in list(write_download(tmp_path, "flat").glob("*/*")):
        path.rename(tmp_path / path.name)
    assert fingerprint(load(tmp_path, "step6.1")) == clean["step6.1"]


def test_a_folder_without_inp_files_gets_the_usual_production_settings(tmp_path, clean):
    assert fingerprint(load(write_download(tmp_path, "bare"), settings=PRODUCTION)) == clean[None]


def test_a_folder_without_a_membrane_gets_isotropic_pressure(tmp_path):
    psf = write_download(tmp_path, "bare") / "mine.psf"
    psf.write_text(psf.read_text().replace("MEMB", "HETA"))
    assert load(tmp_path, settings=PRODUCTION).barostat.getCoupling() == rbsog.RBSOGBarostat.Isotropic


def test_a_ligands_folder_is_found_without_toppar_str(tmp_path, clean):
    (write_download(tmp_path, "bare") / "alc").mkdir()
    (tmp_path / "toppar/top_mini.rtf").rename(tmp_path / "alc/alc.rtf")
    (tmp_path / "toppar/par_mini.prm").rename(tmp_path / "alc/alc.prm")
    assert fingerprint(load(tmp_path, settings=PRODUCTION)) == clean[None]


def test_charmms_own_scripts_are_not_taken_for_settings(tmp_path, clean):
    with pytest.warns(UserWarning, match="another program"):
        assert fingerprint(load(write_download(tmp_path, "root"), settings=PRODUCTION)) == clean[None]


@pytest.mark.parametrize(
    "files",
    [
        {"mine.gro": mini.gro_text()},
        {"other.gro": mini.gro_text(box="1.56 1.56 1.56 0 0 0 0 0 0")},
        {"mine.pdb": mini.pdb_text([15.6, 15.6, 15.6, 90, 90, 90])},
        {"mine.pdb": mini.pdb_text([1, 1, 1, 90, 90, 90]), "mine.gro": mini.gro_text(), "later.gro": ""},
        {"mine.crd": mini.crd_text(narrow=True), "step3_pbcsetup.str": "set a 15.6\nset b 15.6\nset c 15.6\n"},
        {"mine.crd": mini.crd_text(), "sysinfo.dat": '{"lonepair": false}', "step5_assembly.str": mini.assembly_text()},
        {"mine.crd": mini.crd_text(), "input.config.dat": mini.sysinfo_text(*["15.6"] * 3, *["90.0"] * 3)},
    ],
    ids="+".join,
)
def test_sources_of_coordinates_and_box(tmp_path, clean, files):
    write_download(tmp_path, "bare")
    for name in ("mine.crd", "sysinfo.dat"):
        (tmp_path / name).unlink()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    setup = load(tmp_path, settings=PRODUCTION)
    assert fingerprint(setup)[2] == clean[None][2]
    assert cell_of(setup) == pytest.approx([1.56, 1.56, 1.56, 90, 90, 90])


def test_numbers_that_touch_in_a_narrow_crd(tmp_path):
    (write_download(tmp_path) / "openmm/step5_input.crd").write_text(mini.crd_text(narrow=True, shift=-200))
    assert plain(load(tmp_path).positions) == pytest.approx(mini.positions_nm() - 20)


def test_molecules_cut_by_the_box_are_joined(tmp_path):
    whole = mini.positions_nm() + 0.14
    assert (whole > 1.56).any()
    (write_download(tmp_path) / "wrapped.gro").write_text(mini.gro_text(whole % 1.56))
    setup = load(tmp_path, restart="wrapped.gro")
    first, second = np.array([(a.index, b.index) for a, b in setup.topology.bonds()]).T
    positions = plain(setup.positions)
    assert positions[first] - positions[second] == pytest.approx(whole[first] - whole[second])


@pytest.mark.parametrize("angles", [(90, 90, 120), (90, 90, 60), (109.4712206,) * 3])
def test_a_tilted_cell_keeps_its_angles(tmp_path, angles):
    (write_download(tmp_path) / "openmm/sysinfo.dat").write_text(mini.sysinfo_text(18, 18, 18, *angles))
    setup = load(tmp_path, settings={"p_type": "membrane" if angles[0] == 90 else "isotropic"})
    assert cell_of(setup) == pytest.approx([1.8, 1.8, 1.8, *angles])
    volume = setup.createSimulation().context.getState().getPeriodicBoxVolume().value_in_unit(unit.nanometer**3)
    assert volume == pytest.approx(1.8**3 * (3**0.5 / 2 if angles[0] == 90 else 4 / 27**0.5))


def test_the_old_layout_takes_its_angles_from_the_root(tmp_path):
    (write_download(tmp_path, "old") / "step5_assembly.str").write_text(mini.assembly_text(gamma=120))
    assert cell_of(load(tmp_path / "openmm")) == pytest.approx([1.56, 1.56, 1.56, 90, 90, 120])


@pytest.mark.parametrize("layout", ["new", "flat"])
@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(tmp_path, clean, form, layout):
    for path in write_download(tmp_path, layout).rglob("*.*"):
        path.write_bytes(SAVED_AS[form](path.read_text()))
    assert fingerprint(load(tmp_path, "STEP6.1")) == clean["step6.1"]


def test_file_names_in_upper_case(tmp_path, clean):
    for path in sorted(write_download(tmp_path).rglob("*"), reverse=True):
        path.rename(path.with_name(path.name.upper()))
    assert fingerprint(load(tmp_path, "step6.1_equilibration.inp")) == clean["step6.1"]


@pytest.mark.parametrize("prefix", ["..\\toppar\\", "C:\\My Documents\\charmm-gui\\toppar\\", "/gone/toppar/", ""])
def test_paths_from_another_machine(tmp_path, clean, prefix):
    lines = [f'"{prefix}{name}"  ! edited\n' for name in mini.TOPPAR]
    (write_download(tmp_path) / "openmm/toppar.str").write_text("".join(lines))
    assert fingerprint(load(tmp_path)) == clean[None]


def pack(folder, *extra):
    path = folder.parent / "charmm-gui.tgz"
    with tarfile.open(path, "w:gz") as archive:
        archive.add(folder, "charmm-gui-1234")
        for entry in extra:
            archive.addfile(entry, io.BytesIO(bytes(entry.size)))
    shutil.rmtree(folder)
    return path


def test_the_archive_loads_and_leaves_nothing_behind(tmp_path, clean, monkeypatch):
    archive = pack(write_download(tmp_path / "job"), tarfile.TarInfo("charmm-gui-1234/openmm/._step7_production.inp"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert fingerprint(load(archive, "step6.1")) == clean["step6.1"]
    assert list(tmp_path.iterdir()) == [archive]


def test_an_error_names_the_place_in_the_archive(tmp_path):
    edit(write_download(tmp_path / "job") / "openmm/step7_production.inp", "0.002", "0,002")
    archive = pack(tmp_path / "job")
    with pytest.raises(InputError, match=re.escape(f"{archive}/charmm-gui-1234/openmm/step7_production.inp, line 2")):
        load(archive)


@pytest.mark.parametrize("name", ["../../escaped", "{tmp}/escaped", "a/../../../escaped", "..\\..\\escaped", "link"])
def test_an_archive_cannot_write_outside_its_folder(tmp_path, monkeypatch, name):
    entry = tarfile.TarInfo(name.format(tmp=tmp_path))
    if name == "link":
        entry.type, entry.linkname = tarfile.SYMTYPE, str(tmp_path)
    archive = pack(write_download(tmp_path / "job"), entry, tarfile.TarInfo("link/escaped"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(InputError, match=r"outside the archive|is a link"):
        load(archive)
    assert list(tmp_path.iterdir()) == [archive]


@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 10_000), ("MAX_ENTRIES", 5)])
def test_a_huge_archive_is_refused(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(_archive, limit, value)
    with pytest.raises(InputError, match="unpacks to more than"):
        load(pack(write_download(tmp_path / "job")))


@pytest.mark.parametrize("kept", [0, 10, 3000, -4])
def test_a_cut_off_archive_is_refused(tmp_path, kept):
    archive = pack(write_download(tmp_path / "job"))
    archive.write_bytes(archive.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"charmm-gui\.tgz .*cut off"):
        load(archive)
