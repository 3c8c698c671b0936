"""Systems from each of OpenMM's readers, each with its own spelling of Lennard-Jones."""

from pathlib import Path

import numpy as np
import openmm as mm
import pytest
from openmm import app, unit

from harness import Case, assert_same_physics, chains, energy

BOX, COUNT = 2.4, 27
CHARGES, TYPES = [0.3, -0.4, 0.35, -0.25], "ABBA"
OPTIONS = {"nonbondedMethod": app.PME, "nonbondedCutoff": 1.0 * unit.nanometer}
ATOMS = range(4 * COUNT)


def check(system, positions, platform):
    """Also checks that no nonbonded term is left with OpenMM."""
    case = Case(system, positions)
    for force in system.getForces():
        force.setForceGroup(
            5 if isinstance(force, (mm.NonbondedForce, mm.CustomNonbondedForce, mm.CustomBondForce)) else 0
        )
    case.rbsog(AccuracyLevel=3, ForceGroup=9)
    context = case.context(platform)
    assert_same_physics(context, case.peer())
    assert energy(context, {5}) == 0


@pytest.fixture
def places():
    return chains(COUNT, BOX * np.eye(3)).positions


@pytest.mark.parametrize("files", [("charmm36.xml", "charmm36/water.xml"), ("amber14-all.xml", "amber14/tip3p.xml")])
def test_force_field(files):
    pdb = app.PDBFile(str(Path(app.__file__).parent / "data" / "test.pdb"))
    modeller = app.Modeller(pdb.topology, pdb.positions)
    modeller.delete([residue for residue in pdb.topology.residues() if residue.index > 80])
    system = app.ForceField(*files).createSystem(
        modeller.topology, hydrogenMass=3 * unit.dalton, constraints=app.HBonds, **OPTIONS
    )
    places = np.array(modeller.positions.value_in_unit(unit.nanometer))
    for platform in ("Reference", "CPU"):  # not a fixture, as reading the force field takes most of the time
        check(system.__copy__(), places, platform)


@pytest.mark.parametrize("nbfix", ["", "NBFIX\nA B -0.3 2.1 -0.1 1.9\n"])
def test_charmm_psf(platform, tmp_path, places, nbfix):
    def section(name, rows):
        return f"{len(rows):10} !{name}\n" + "".join("".join(f"{i + 1:10}" for i in row) + "\n" for row in rows) + "\n"

    atoms = "".join(f"{i + 1:10} M {i // 4 + 1} MOL C{i % 4} {TYPES[i % 4]} {CHARGES[i % 4]} 12.011 0\n" for i in ATOMS)
    terms = [[range(i, i + size) for i in ATOMS if i % 4 + size <= 4] for size in (2, 3, 4)]
    names = ("NBOND", "NTHETA", "NPHI", "NIMPHI", "NDON", "NACC", "NNB")
    text = f"PSF EXT\n\n1 !NTITLE\n* chains\n\n{len(ATOMS):10} !NATOM\n{atoms}\n"
    text += "".join(
        section(name, rows or []).replace("\n\n", "\n\n" if rows else "\n\n\n")
        for name, rows in zip(names, terms + [None] * 4, strict=True)
    )
    (tmp_path / "a.psf").write_text(text + "0 0 !NGRP NST2\n\n\n")
    (tmp_path / "a.prm").write_text(
        "ATOMS\nMASS 1 A 12.011\nMASS 2 B 12.011\nBONDS\nA B 30 1.1\nB B 30 1.1\nANGLES\nA B B 40 115 10 1.8\n"
        "DIHEDRALS\nA B B A 0.5 3 0\nNONBONDED\nA 0 -0.1 0.9 0 -0.05 0.8\nB 0 -0.2 1.0\n" + nbfix + "END\n"
    )
    psf = app.CharmmPsfFile(str(tmp_path / "a.psf"))
    psf.setBox(BOX, BOX, BOX)
    system = psf.createSystem(app.CharmmParameterSet(str(tmp_path / "a.prm")), **OPTIONS)
    assert any(isinstance(force, mm.CustomNonbondedForce) for force in system.getForces()) == bool(nbfix)
    check(system, places, platform)


@pytest.mark.parametrize(("rule", "nbfix"), [(2, ""), (3, ""), (2, "[ nonbond_params ]\nA B 1 0.21 0.9\n")])
def test_gromacs_top(platform, tmp_path, places, rule, nbfix):
    atoms = "".join(f"{i + 1} {TYPES[i]} 1 MOL C{i} 1 {CHARGES[i]} 12.011\n" for i in range(4))
    (tmp_path / "a.top").write_text(
        f"[ defaults ]\n1 {rule} yes 0.5 0.8\n"
        f"[ atomtypes ]\nA 6 12.011 0.0 A 0.16 0.4\nB 6 12.011 0.0 A 0.19 0.8\n{nbfix}"
        f"[ moleculetype ]\nMOL 3\n[ atoms ]\n{atoms}[ bonds ]\n1 2 1 0.11 2e4\n2 3 1 0.11 2e4\n3 4 1 0.11 2e4\n"
        f"[ pairs ]\n1 4 1\n[ system ]\nchains\n[ molecules ]\nMOL {COUNT}\n"
    )
    top = app.GromacsTopFile(str(tmp_path / "a.top"), unitCellDimensions=mm.Vec3(BOX, BOX, BOX))
    check(top.createSystem(**OPTIONS), places, platform)


@pytest.mark.parametrize("cross_factor", [1.0, 1.5])  # anything but 1 is an NBFIX
def test_amber_prmtop(platform, tmp_path, places, cross_factor):
    sizes, depths = np.array([1.8, 1.9, 2.0]), np.array([0.1, np.sqrt(0.02) * cross_factor, 0.2])
    later = [[j + 1 for j in range(i + 1, i - i % 4 + 4)] or [0] for i in ATOMS]
    bonds = [n for i in ATOMS if i % 4 < 3 for n in (3 * i, 3 * i + 3, 1)]
    torsions = [n for i in ATOMS[::4] for n in (3 * i, 3 * i + 3, 3 * i + 6, 3 * i + 9, 1)]
    pointers = [0] * 31
    pointers[:2], pointers[10:12], pointers[27] = (len(ATOMS), 2), (sum(map(len, later)), COUNT), 1
    sections = {
        "POINTERS": pointers, "ATOM_NAME": [f"C{i % 4}" for i in ATOMS], "AMBER_ATOM_TYPE": list(TYPES) * COUNT,
        "CHARGE": [18.2223 * q for q in CHARGES] * COUNT, "MASS": [12.011] * len(ATOMS),
        "ATOM_TYPE_INDEX": [1, 2, 2, 1] * COUNT, "NONBONDED_PARM_INDEX": [1, 2, 2, 3],
        "NUMBER_EXCLUDED_ATOMS": list(map(len, later)), "EXCLUDED_ATOMS_LIST": [j for row in later for j in row],
        "RESIDUE_LABEL": ["MOL"] * COUNT, "RESIDUE_POINTER": [i + 1 for i in ATOMS[::4]],
        "BOND_FORCE_CONSTANT": [30.0], "BOND_EQUIL_VALUE": [1.1], "ANGLE_FORCE_CONSTANT": [], "ANGLE_EQUIL_VALUE": [],
        "DIHEDRAL_FORCE_CONSTANT": [0.5], "DIHEDRAL_PERIODICITY": [3.0], "DIHEDRAL_PHASE": [0.0],
        "LENNARD_JONES_ACOEF": list(depths * sizes**12), "LENNARD_JONES_BCOEF": list(2 * depths * sizes**6),
        "BONDS_INC_HYDROGEN": [], "BONDS_WITHOUT_HYDROGEN": bonds, "ANGLES_INC_HYDROGEN": [],
        "ANGLES_WITHOUT_HYDROGEN": [], "DIHEDRALS_INC_HYDROGEN": [], "DIHEDRALS_WITHOUT_HYDROGEN": torsions,
        "HBOND_ACOEF": [], "HBOND_BCOEF": [], "BOX_DIMENSIONS": [90.0] + [10 * BOX] * 3,
    }  # fmt: skip
    text = "%VERSION  VERSION_STAMP = V0001.000\n"
    for flag, values in sections.items():
        first = values[0] if values else 0
        form, spec = (
            ("1a4", "4") if isinstance(first, str) else ("1I8", "8") if isinstance(first, int) else ("1E16.8", "16.8E")
        )
        text += f"%FLAG {flag}\n%FORMAT({form})\n" + "\n".join(format(value, spec) for value in values) + "\n"
    (tmp_path / "a.prmtop").write_text(text)
    system = app.AmberPrmtopFile(str(tmp_path / "a.prmtop")).createSystem(**OPTIONS)
    assert any(isinstance(force, mm.CustomNonbondedForce) for force in system.getForces()) == (cross_factor != 1)
    check(system, places, platform)
