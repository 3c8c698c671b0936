"""GROMACS's files as people save them give the clean files' result, and a fault gets a message with its line."""

import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from charmmgui import mini_download as mini
from charmmgui.mini_download import SAVED_AS, edit, fingerprint, spoil
from charmmgui.mini_gromacs import write_gromacs
from charmmgui.zoo import write_zoo
from rbsog.charmmgui import InputError, load
from rbsog.charmmgui._job import read_job

TOP, FORCE_FIELD, ALC, GRO = "topol.top", "toppar/forcefield.itp", "toppar/ALC.itp", "step5_input.gro"
MDP = "step6.1_equilibration.mdp"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return fingerprint(load(write_gromacs(tmp_path_factory.mktemp("clean")), "step6.1"))


@pytest.mark.parametrize("form", [form for form in SAVED_AS if form != "lower case"])
def test_files_as_people_save_them(tmp_path, clean, form):
    for path in write_gromacs(tmp_path).rglob("*.*"):
        if path.suffix != ".gro" or form not in ("tabs", "double spacing"):
            path.write_bytes(SAVED_AS[form](path.read_text()))
    assert fingerprint(load(tmp_path, "step6.1")) == clean


@pytest.mark.parametrize(
    ("name", "form", "message"),
    [
        (MDP, "lower case", "letter case matters"),
        (ALC, "lower case", "posres is not defined, but POSRES is. Letter case matters"),
        (FORCE_FIELD, "lower case", "Letter case matters, and cx331 is there"),
        (GRO, "tabs", "must keep its columns"),
    ],
)
def test_a_form_that_changes_the_meaning_is_named(tmp_path, name, form, message):
    path = write_gromacs(tmp_path) / name
    path.write_bytes(SAVED_AS[form](path.read_text()))
    with pytest.raises(InputError, match=message):
        load(tmp_path, "step6.1")


def test_a_flattened_folder_and_paths_from_another_machine(tmp_path, clean):
    for path in list(write_gromacs(tmp_path).glob("toppar/*")):
        path.rename(tmp_path / path.name)
    edit(tmp_path / TOP, "toppar/ALC", r"C:\\Users\\me\\toppar\\alc")
    assert fingerprint(load(tmp_path, "step6.1")) == clean


def test_an_itp_without_its_last_endif_is_read_as_gromacs_reads_it(tmp_path, clean):
    edit(write_gromacs(tmp_path) / ALC, r"#endif\n\Z", "")
    with pytest.warns(UserWarning, match=r"ALC.itp, line \d+: the #endif of this line is missing"):
        assert fingerprint(load(tmp_path, "step6.1")) == clean


def test_an_itp_that_is_cut_off_is_noticed(tmp_path):
    text = (write_gromacs(tmp_path) / ALC).read_text()
    (tmp_path / ALC).write_text(text[: text.rindex(" 9\n")])
    with pytest.warns(UserWarning, match="ALC.itp may be cut off"):
        load(tmp_path)
    (tmp_path / ALC).write_text(text[: text.index("[ bonds ]")])
    with pytest.raises(InputError, match="nothing holds the atoms of ALC together"):
        load(tmp_path)


def test_a_force_field_in_gmxlib(tmp_path, clean, monkeypatch):
    (write_gromacs(tmp_path / "job") / "toppar").rename(tmp_path / "toppar")
    monkeypatch.setenv("GMXLIB", str(tmp_path))
    assert fingerprint(load(tmp_path / "job", "step6.1")) == clean


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        (TOP, "POT.itp", "SOD.itp", "toppar/SOD.itp is missing"),
        (TOP, "toppar/forcefield", "other.ff/forcefield", "other.ff/forcefield.itp is missing"),
        (TOP, "toppar/forcefield.itp", "topol.top", "includes itself"),
        (TOP, "^POT 1", "SOD 1", "no [ moleculetype ] is called SOD"),
        (TOP, "^POT 1", "POT", "a molecule's name and how many"),
        (TOP, r"\[ system \]", "[ system", "name in brackets"),
        (TOP, r"\Z", "[ intermolecular_interactions ]\n[ bonds ]\n1 9 6 0.3 100", "not supported"),
        (TOP, r"\[ system \]", "#if 1", "#ifdef"),
        (TOP, r"\[ system \]", "#endif", "belongs to no #ifdef"),
        (FORCE_FIELD, "^1 2 yes", "2 2 yes", "only 1, Lennard-Jones"),
        (FORCE_FIELD, "0.142000", "0,142000", "decimal comma"),
        (FORCE_FIELD, "0.000 A", "0.000 S", "Drude"),
        (FORCE_FIELD, " 0.18 .*", "", "4 parameters"),
        (ALC, "OX311", "OX999", "atom type OX999 is not in"),
        (ALC, "-0.650", "-0,650", "decimal comma"),
        (ALC, "15.9990", "0", "no mass"),
        (ALC, " O 2 ", " O ", "whole number"),
        (ALC, "^1 2 1$", "1 7 1", "atom numbers from 1 to 6"),
        (ALC, "^1 2 1$", "1 2 3", "function 3 of [ bonds ] is not supported"),
        (ALC, "^1 2 1$", "1 3 1", "no parameters for CX331 HXP1"),
        (ALC, "^3 5 1$", "4 3 1", "listed twice"),
        (ALC, r"\[ angles \]", "[ angels ]", "[ angels ] is unknown"),
        (ALC, "POSRES_FC_LIPID", "POSRES_FC_SC", "add -DPOSRES_FC_SC=..."),
        (TOP, r"\[ system \]", "#ifdef FLEXIBLE", "#endif of this line is missing"),
        (GRO, "POT   25", "CLA   25", "atom 25 is CLA, but in topol.top it is POT"),
        (GRO, r"\.(?=\d{3}$)", ",", "decimal comma"),
        (GRO, "^    1ALC      C    1.*", "1ALC C 1 0.156 0.156 0.156", "must keep its columns"),
    ],
)
def test_a_bad_line_is_named(tmp_path, name, pattern, replacement, message):
    expected = spoil(write_gromacs(tmp_path) / name, pattern, replacement, message)
    with pytest.raises(InputError, match=expected):
        load(tmp_path, "step6.1")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (TOP, None, "topol.top is missing"),
        (GRO, None, "coordinates are missing. Copy step5_input.gro"),
        (GRO, "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (GRO, mini.gro_text()[:900], "cut off"),
        (TOP, '#include "toppar/forcefield.itp"\n', r"\[ molecules \] is missing"),
        (FORCE_FIELD, "", r"\[ defaults \] is missing"),
        (ALC, '#include "../topol.top"', "includes itself"),
        (MDP, "; nothing", "is empty"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_file_is_named(tmp_path, name, text, message):
    path = write_gromacs(tmp_path) / name
    path.unlink() if text is None else path.write_text(text)
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=message):
        load(tmp_path, "step6.1")


def test_a_mistyped_number_of_molecules_is_refused_before_it_is_built(tmp_path):
    edit(write_gromacs(tmp_path) / TOP, "^POT 1", "POT 1000000000000")
    with pytest.raises(InputError, match=r"step5_input.gro has 353 atoms, but .*topol.top has 1000000000352"):
        load(tmp_path)


WORDS = (
    "0 -1 2 7 1e300 1e-300 99999999999999999999 nan X A yes ; \\ [ ] = #else #endif #include #define \xb2 \xe9 \t \n"
)
EDITS = st.tuples(st.integers(0, 10**4), st.sampled_from(["", "cut", "twice", "drop", *WORDS.split(" ")]))


def mutate(text, place, how):
    pieces = re.findall(r".*\n" if how in ("twice", "drop") else r"\S+|\s+", text) or [""]
    at = place % len(pieces)
    middle = {"cut": [], "twice": [pieces[at]] * 2, "drop": []}.get(how, [how])
    return "".join([*pieces[:at], *middle, *([] if how == "cut" else pieces[at + 1 :])])


@pytest.mark.parametrize("name", [TOP, "step5_production.mdp", "step3_input.gro"])
def test_no_damage_ends_in_a_traceback(tmp_path, name):
    path = write_zoo(tmp_path) / name
    whole = path.read_text()

    @settings(derandomize=True, max_examples=100, deadline=None, database=None)
    @given(st.lists(EDITS, min_size=1, max_size=2))
    def check(edits):
        text = whole
        for place, how in edits:
            text = mutate(text, place, how)
        path.write_text(text)
        try:
            with warnings.catch_warnings(action="ignore"):
                assert read_job(tmp_path, None).stages[0].build_system().getNumParticles() == 20
        except InputError as error:
            assert str(tmp_path) in str(error)

    check()
