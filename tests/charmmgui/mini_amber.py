"""The atoms of mini_download under a made-up Amber force field, as an openmm/ folder."""

import numpy as np

from charmmgui import mini_download as mini

# The atomic number, the well's depth and half its position.
_TYPES = {
    "CX331": (6, 0.11, 1.9),
    "OX311": (8, 0.21, 1.72),
    "HXP1": (1, 0.0, 0.0),
    "HXA3": (1, 0.016, 1.39),
    "OT": (8, 0.152, 1.7683),
    "HT": (1, 0.0, 0.0),
    "POT": (19, 0.19, 1.7),
    "CLA": (17, 0.036, 2.5),
}
_LENGTHS = {"CX331 OX311": 1.42, "OX311 HXP1": 0.96, "CX331 HXA3": 1.11, "OT HT": 0.9572, "HT HT": 1.5139}
_FORMATS = {int: ("10I8", 10, "{:8d}"), float: ("5E16.8", 5, "{:16.8E}"), str: ("20a4", 20, "{:<4.4}")}


def parm7_text(**more):
    rows, _, (bonds, angles, dihedrals) = mini.build(True)
    _, residues, labels, names, kinds, charges, masses = map(list, zip(*rows, strict=True))
    firsts = [i for i, residue in enumerate(residues) if i == 0 or residue != residues[i - 1]]
    pairs = [(i, j) for i in range(len(_TYPES)) for j in range(i + 1)]
    _, depths, radii = np.array(list(_TYPES.values())).T
    excluded = [[j + 1 for j in range(i + 1, len(rows)) if residues[j] == residues[i]] or [0] for i in range(len(rows))]

    def listed(terms, kind_of):
        return [number for term in terms for number in (*(3 * (atom - 1) for atom in term), kind_of(term))]

    def bond_kind(bond):
        return list(_LENGTHS).index(" ".join(kinds[atom - 1] for atom in bond)) + 1

    heavy = [bond for bond in bonds if bond_kind(bond) == 1]
    light = [bond for bond in bonds if bond_kind(bond) != 1]
    angles = [angle for angle in angles if labels[angle[0] - 1] == "ALC"]
    pointers = [len(rows), len(_TYPES), len(light), len(heavy), len(angles), 0, len(dihedrals), 0, 0, 0]
    pointers += [sum(map(len, excluded)), len(firsts), len(heavy), 0, 0, len(_LENGTHS), 1, 1, len(_TYPES), 0]
    sections = {
        "POINTERS": [*pointers, 0, 0, 0, 0, 0, 0, 0, 1, 6, 0, 0],
        "ATOM_NAME": names,
        "CHARGE": [18.2223 * charge for charge in charges],
        "ATOMIC_NUMBER": [_TYPES[kind][0] for kind in kinds],
        "MASS": masses,
        "ATOM_TYPE_INDEX": [list(_TYPES).index(kind) + 1 for kind in kinds],
        "NUMBER_EXCLUDED_ATOMS": [len(atoms) for atoms in excluded],
        "NONBONDED_PARM_INDEX": [pairs.index((max(ij), min(ij))) + 1 for ij in np.ndindex(len(_TYPES), len(_TYPES))],
        "RESIDUE_LABEL": [labels[i].replace("TIP3", "WAT") for i in firsts],
        "RESIDUE_POINTER": [i + 1 for i in firsts],
        "BOND_FORCE_CONSTANT": [350.0] * len(_LENGTHS),
        "BOND_EQUIL_VALUE": list(_LENGTHS.values()),
        "ANGLE_FORCE_CONSTANT": [50.0],
        "ANGLE_EQUIL_VALUE": [1.9],
        "DIHEDRAL_FORCE_CONSTANT": [0.17],
        "DIHEDRAL_PERIODICITY": [3.0],
        "DIHEDRAL_PHASE": [0.0],
        "SCEE_SCALE_FACTOR": [1.2],
        "SCNB_SCALE_FACTOR": [2.0],
        "LENNARD_JONES_ACOEF": [float((depths[i] * depths[j]) ** 0.5 * (radii[i] + radii[j]) ** 12) for i, j in pairs],
        "LENNARD_JONES_BCOEF": [
            float((4 * depths[i] * depths[j]) ** 0.5 * (radii[i] + radii[j]) ** 6) for i, j in pairs
        ],
        "BONDS_INC_HYDROGEN": listed(light, bond_kind),
        "BONDS_WITHOUT_HYDROGEN": listed(heavy, bond_kind),
        "ANGLES_INC_HYDROGEN": listed(angles, lambda _: 1),
        "ANGLES_WITHOUT_HYDROGEN": [],
        "DIHEDRALS_INC_HYDROGEN": listed(dihedrals, lambda _: 1),
        "DIHEDRALS_WITHOUT_HYDROGEN": [],
        "EXCLUDED_ATOMS_LIST": [atom for atoms in excluded for atom in atoms],
        "HBOND_ACOEF": [],
        "HBOND_BCOEF": [],
        "AMBER_ATOM_TYPE": kinds,
        "BOX_DIMENSIONS": [90.0, *[mini.EDGE] * 3],
    } | more
    lines = ["%VERSION  VERSION_STAMP = V0001.000", "%FLAG TITLE", "%FORMAT(20a4)", "Made by the tests"]
    for name, values in sections.items():
        layout, per_line, form = _FORMATS[type(values[0]) if values else int]
        body = ["".join(map(form.format, values[i : i + per_line])) for i in range(0, len(values), per_line)]
        lines += [f"%FLAG {name}", f"%FORMAT({layout})", *(body or [""])]
    return "\n".join(lines) + "\n"


def rst7_text(velocities=None):
    """`velocities` are in Amber's unit."""
    blocks = [10 * mini.positions_nm(), *([] if velocities is None else [velocities]), [mini.EDGE] * 3 + [90.0] * 3]
    rows = [np.ravel(block)[i : i + 6] for block in blocks for i in range(0, np.size(block), 6)]
    lines = ["".join(f"{value:12.7f}" for value in row) for row in rows]
    return "\n".join(["Made by the tests", f"{len(mini.positions_nm()):6}", *lines]) + "\n"


def write_amber(folder):
    """Like a real one, it keeps the PSF and CHARMM's files from its building steps."""
    mini.write_download(folder)
    files = {f"openmm/{name}": text.replace("Force-switch", "CutoffPeriodic") for name, text in mini.INPUTS.items()}
    files |= {"openmm/step5_input.parm7": parm7_text(), "openmm/step5_input.rst7": rst7_text()}
    return mini.write_files(folder, files | {"input.config.dat": '{"forcefield": {"type": "amber"}, "hmr": false}'})
