"""Masses, elements, charges and bonds from each kind of topology file."""

import warnings
from dataclasses import replace

import known_systems as known
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openmm import app, unit

from rbsog import analysis
from rbsog._errors import InputError
from rbsog.analysis._topology import load_topology
from shared_data import data

ETHANE_BONDS = ((0, 1), *((i // 3, 2 + i) for i in range(6)))
FORCE_FIELD = """[ defaults ]
1 2
[ atomtypes ]
OW 8 15.9994 0.0 A 0.3 0.6
#ifdef HEAVY_H
#define HYDROGEN 4.032
#else
#define HYDROGEN 1.008
#endif
HW HW 1 HYDROGEN 0.52 A 0 0
MW 0 0.0 0.0 D 0 0
Na 22.99 1.0 A 0.2 0.1 ; no atomic number
"""
TOP = """#include "ff/forcefield.itp"
[ moleculetype ]
SOL 2
[ atoms ]
1 OW 1 SOL OW 1 0.0
2 HW 1 SOL HW1 1
3 HW 1 SOL HW2 1 \\
  0.52
4 MW 1 SOL MW 1 -1.04
#ifndef FLEXIBLE
[ settles ]
1 1 0.1 0.16
#else
#include "missing.itp"
#endif
[ moleculetype ]
ION 1
[atoms]
1 Na 1 SOD SOD 1 1.0 22.9898
[ system ]
Two waters and an ion
[ molecules ]
SOL 1
Ion 1
SOL 1
[ intermolecular_interactions ]
[ bonds ]
1 5 6 0.3 100
"""
PARM7 = """%VERSION  VERSION_STAMP = V0001.000
%FLAG POINTERS
%FORMAT(10I8)
       5       2       3       0       0       0       0       0       0       0
       0       2       1
%FLAG ATOM_NAME
%FORMAT(20a4)
O   H1  H2  EPW Cl-
%FLAG CHARGE
%COMMENT in Amber's units
%FORMAT(5E16.8)
  0.00000000E+00  9.47559600E+00  9.47559600E+00 -1.89511920E+01 -1.82223000E+01
%FLAG MASS
%FORMAT(5E16.8)
  1.60000000E+01  1.00800000E+00  1.00800000E+00  0.00000000E+00  3.54500000E+01
%FLAG RESIDUE_LABEL
%FORMAT(20a4)
WAT Cl-
%FLAG RESIDUE_POINTER
%FORMAT(10I8)
       1       5
%FLAG BONDS_INC_HYDROGEN
%FORMAT(10I8)
       3       0       1       6       0       1       6       3       2
%FLAG BONDS_WITHOUT_HYDROGEN
%FORMAT(10I8)
       0       9       3
"""
PDB = """ATOM      1  SOD SOD     1       0.000   0.000   0.000  1.00  0.00      IONS
ATOM      2  CL1ALIGA    2       0.000   0.000   0.000  1.00  0.00      HETA
ATOM      3  CL1BLIGA    2       0.000   0.000   0.000  1.00  0.00      HETA
ATOM      4  CA  LIGA    2       0.000   0.000   0.000  1.00  0.00      HETA
ATOM      5  O   HOH  A000       0.000   0.000   0.000  1.00  0.00           O
ATOM      6  H1  HOH  A000       0.000   0.000   0.000  1.00  0.00           D
ATOM      7  H2  HOH  A000       0.000   0.000   0.000  1.00  0.00           H
ATOM      8  M   HOH  A000       0.000   0.000   0.000  1.00  0.00          EP
CONECT    2    4
"""


def write(folder, name, text):
    (folder / "ff").mkdir(exist_ok=True)
    (folder / "ff/forcefield.itp").write_text(FORCE_FIELD)
    (folder / name).write_text(text)
    return folder / name


def molecule(names, masses, bonds=()):
    return known.Molecule("MOL", tuple(names.split()), bonds, np.zeros((len(masses), 3)), tuple(masses))


def ethane(hydrogen, carbons="C1 C2", carbon=None):
    carbon = carbon or 12.011 - 3 * (hydrogen - 1.008)
    return molecule(f"{carbons} 1H 2H 3H H4 H5 H6", [carbon] * 2 + [hydrogen] * 6, ETHANE_BONDS), "C C H H H H H H"


PSF_CASES = {
    **{f"hydrogens of {mass}": ethane(mass) for mass in (1.008, 1.5, 2.016, 3.024, 4.032)},
    "deuterated": ethane(2.014, carbon=12.011),
    "carbons named as ions": ethane(1.008, "CAL CLA"),
    "names that say nothing": ethane(3.024, "X1 X2"),
    "CD2": (molecule("C D1 D2", [12.011, 2.014, 2.014], ((0, 1), (0, 2))), "C H H"),
    "repartitioned NH2": (molecule("N H1 H2", [11.991, 2.016, 2.016], ((0, 1), (0, 2))), "N H H"),
    "rigid heavy water": (molecule("OH2 H1 H2", [16, 2.014, 2.014], ((0, 1), (0, 2), (1, 2))), "O H H"),
    "Drude and lone pair": (molecule("CLA DCLA LP", [35.05, 0.4, 0], ((0, 1),)), "Cl VS VS"),
    "united atoms": (molecule("C1 C2 N", [15.035, 14.027, 14.007], ((0, 1), (1, 2))), "C C N"),
    "lone atoms": (molecule("HE CAL AR POT LIT", [4.0026, 40.0, 39.95, 39.1, 6.941]), "He Ca Ar K Li"),
}


@pytest.mark.parametrize("case", PSF_CASES)
def test_a_psf_keeps_its_masses_and_they_give_the_elements(tmp_path, case):
    one, elements = PSF_CASES[case]
    with warnings.catch_warnings(action="error"):
        trajectory = known.trajectory(tmp_path, [one] * 2, 2 * np.eye(3))
    assert [atom.element.symbol for atom in trajectory._topology.atoms] == elements.split() * 2
    density = analysis.density_profile(trajectory).measurements["Density"].value
    assert density == pytest.approx(2 * sum(one.masses) * 1.660539 / 8, 1e-6)


def test_a_mass_of_no_element_is_kept_and_reported(tmp_path):
    with pytest.warns(UserWarning, match=r"no element has the mass of W \(72\)"):
        assert known.trajectory(tmp_path, [molecule("W", [72])], np.eye(3))._masses.tolist() == [72]


def test_isotopes_under_one_name_are_two_species(tmp_path):
    waters = [known.WATER, replace(known.WATER, masses=(15.999, 2.014, 2.014))]
    assert [species.name for species in known.trajectory(tmp_path, waters, np.eye(3))._species] == ["water", "water 2"]


@pytest.mark.parametrize(("defines", "hydrogen"), [((), 1.008), ("-DHEAVY_H -DPOSRES_FC=4", 4.032)])
def test_a_gromacs_topology(tmp_path, defines, hydrogen):
    dcd = known.write_dcd(tmp_path / "a.dcd", np.zeros((1, 9, 3)), np.eye(3))
    trajectory = analysis.Trajectory(write(tmp_path, "a.top", TOP), dcd, 1, defines=defines)
    system, water = trajectory._system, [15.9994, hydrogen, hydrogen, 0]
    assert system.masses.tolist() == [*water, 22.9898, *water]
    assert " ".join(system.elements) == "O H H VS Na O H H VS"
    assert system.charges[:5].tolist() == [0, 0.52, 0.52, -1.04, 1]
    assert system.bonds.tolist() == [[0, 1], [0, 2], [5, 6], [5, 7]]
    assert [(s.name, s.kind, len(s.atoms)) for s in trajectory._species] == [("water", "water", 2), ("SOD", "ion", 1)]
    assert [residue.resSeq for residue in trajectory._topology.residues] == [1, 2, 3]


def test_includes_are_also_found_in_gmxlib(tmp_path, monkeypatch):
    write(tmp_path, "a.top", TOP)
    (tmp_path / "job").mkdir()
    monkeypatch.setenv("GMXLIB", str(tmp_path))
    assert len(load_topology((tmp_path / "a.top").rename(tmp_path / "job/a.top")).masses) == 9


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ff/forcefield.itp", "a.top", "a.top, line 1: .*a.top. includes itself"),
        ("#ifndef", "#ifdef", "line 14: missing.itp is missing"),
        ("#endif", "", "line 10: the #endif of this line is missing"),
        ("#ifndef FLEXIBLE", "#if FLEXIBLE", "line 10: expected #include"),
        ("2 HW 1", "2 HX 1", "line 6: no .* has 'HX'"),
        ("2 HW 1", "3 HW 1", "line 6: expected atom 2"),
        ("22.9898", "22,9898", "line 19: .*decimal point"),
        ("22.9898", "-22.9898", "atom 5, SOD, has a negative mass"),
        ("1 1 0.1", "3 1 0.1", "line 12: the molecule has no atom 5"),
        ("Ion 1", "CL 1", "line 24: no .* is named 'CL'"),
        ("Ion 1", "Ion 1e12", "line 24: there cannot be"),
        ("[ molecules ]", "", "lists no .* molecules"),
    ],
)
def test_bad_gromacs_topologies(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_topology(write(tmp_path, "a.top", TOP.replace(old, new)))


@pytest.mark.parametrize("name", ["a.parm7", "a.top"])
def test_an_amber_topology(tmp_path, name):
    system = load_topology(write(tmp_path, name, PARM7))
    assert " ".join(system.elements) == "O H H VS Cl"
    assert system.masses.tolist() == [16, 1.008, 1.008, 0, 35.45]
    assert system.charges == pytest.approx([0, 0.52, 0.52, -1.04, -1])
    assert system.bonds.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2]]
    assert [residue.name for residue in system.names.residues] == ["HOH", "Cl-"]


def test_a_pdb_says_what_it_leaves_to_be_guessed(tmp_path):
    system = load_topology(write(tmp_path, "a.pdb", PDB))
    assert " ".join(system.elements) == "Na Cl C O H H VS"
    assert system.masses == pytest.approx([22.99, 35.45, 12.01, 16.0, 2.014, 1.008, 0], abs=0.005)
    assert system.bonds.tolist() == [[1, 2], [3, 4], [3, 5]]
    assert "SOD as Na, CL1 as Cl, and the rest by the first letter" in system.guesses[0]
    with pytest.raises(InputError, match="atom 3, 'XA' of LIGA"):
        load_topology(write(tmp_path, "a.pdb", PDB.replace(" CA ", " XA ")))


def test_a_gro_gets_its_bonds_from_distances_across_the_cell_and_despite_a_clash(tmp_path):
    box = np.array([[2.0, 0, 0], [-1, 2, 0], [0, 0, 6]])
    lipid = known.lipid()
    lipid.positions[4::3, 2] = lipid.positions[5::3, 2] = lipid.positions[3::3, 2]  # hydrogens beside their carbons
    molecules = [known.moved(lipid, [x, 1.95, 0]) for x in (0, 0.1, 0.6, 1.2)] + [known.moved(known.WATER, 2.5)]
    labels = [f"{n:5d}{m.residue:<5}{name:>5}    0" for n, m in enumerate(molecules, 1) for name in m.names]
    positions = known.cut_by_the_cell(known.positions_of(molecules), box)
    rows = [label + "".join(f"{x:8.3f}" for x in row) for label, row in zip(labels, positions, strict=True)]
    system = load_topology(write(tmp_path, "a.gro", "\n".join(["", str(len(rows)), *rows, "2 2 6 0 0 -1 0 0 0\n"])))
    assert system.bonds.tolist() == load_topology(known.write_psf(tmp_path / "a.psf", molecules)).bonds.tolist()
    assert "guessed from the names" in system.guesses[0]
    assert "taken from the distances" in system.guesses[1]


@settings(derandomize=True, max_examples=120, deadline=None)
@given(st.sampled_from(["a.top", "a.parm7", "a.pdb", "a.psf"]), st.data())
def test_a_damaged_topology_gives_a_message_or_sound_atoms(tmp_path_factory, name, draws):
    folder = tmp_path_factory.getbasetemp()
    psf = known.write_psf(folder / "whole.psf", [known.WATER, known.ION]).read_text()
    text = {"a.top": TOP, "a.parm7": PARM7, "a.pdb": PDB, "a.psf": psf}[name]
    start, length = draws.draw(st.integers(0, len(text))), draws.draw(st.sampled_from([0, 1, 3, 30, 9999]))
    junk = draws.draw(st.text(' \n\\#[];!%"-.,019Ae\N{SUPERSCRIPT TWO}', max_size=4))
    try:
        system = load_topology(write(folder, name, text[:start] + junk + text[start + length :]))
    except InputError as error:
        assert str(folder) in str(error)
    else:
        assert (system.masses >= 0).all()
        assert system.bonds.max(initial=0) < len(system.masses) == system.names.n_atoms


def test_the_topologies_of_a_real_membrane_agree(tmp_path):
    folder = data("pope-kcl")
    gro = app.GromacsGroFile(str(folder / "step6.1_equilibration.gro"))
    box = np.array(gro.getPeriodicBoxVectors().value_in_unit(unit.nanometer))
    whole = gro.getPositions(asNumpy=True).value_in_unit(unit.nanometer)[None]
    xtc = known.write_xtc(tmp_path / "a.xtc", known.cut_by_the_cell(whole + 2, box), box, [0])
    found = []
    for name in ("step5_input.psf", "topol.top", "step5_input.gro"):
        with warnings.catch_warnings(record=True, action="always") as said:
            trajectory = analysis.Trajectory(folder / name, xtc, 1)
            results = (analysis.order_parameters(trajectory), analysis.density_profile(trajectory))
        assert len(said) == 2 * name.endswith(".gro")
        assert {s.name: len(s.atoms) for s in trajectory._species} == {"POPE": 56, "POT": 5, "CLA": 5, "water": 2178}
        found.append({label: m.value for result in results for label, m in result.measurements.items()})
    assert found[1] == pytest.approx(found[0], 1e-6)
    assert found[2] == pytest.approx(found[0], 1e-4)
