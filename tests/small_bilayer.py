"""A real CHARMM36 membrane as a CHARMM-GUI download: 18 POPC, water and KCl in a tilted cell.

The lipids, the water and the force field come from files that ship with OpenMM. Like a Membrane Builder job it is
packed and not minimised, and has NBFIX terms and planar and dihedral restraints.
"""

import functools
import itertools
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from openmm import app
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

DATA = Path(app.__file__).parent / "data"
BOX = np.array([[2.6, 0, 0], [0.4, 2.5, 0], [-0.3, 0.2, 6.8]])
_KCAL = 4.184
_COMMON = "nstep = 20\nnstout = 10\nnstdcd = 10\ntemp = 303.15\n"
_INPUTS = {
    "step6.1_equilibration.inp": "mini_nstep = 50\nmini_Tol = 100\ngen_vel = yes\ngen_temp = 303.15\ndt = 0.001\n"
    "rest = yes\nfc_lpos = 1000\nfc_ldih = 1000\n",
    "step6.2_equilibration.inp": "dt = 0.001\npcouple = yes\nrest = yes\nfc_lpos = 400\nfc_ldih = 400\n",
    "step7_production.inp": "dt = 0.002\npcouple = yes\n",
}


def read_pdb(name, residue):
    """The names and positions of the atoms of one kind of residue. OpenMM's reader would take seconds."""
    lines = (DATA / name).read_text().splitlines()
    atoms = [line for line in lines if line.startswith(("ATOM", "HETATM")) and line[17:20] == residue]
    places = [[line[start : start + 8] for start in (30, 38, 46)] for line in atoms]
    return [line[12:16].strip() for line in atoms], np.array(places, float) / 10


def with_images(points, box):
    """The points, wrapped into the cell, and their 26 nearest images. The first axis picks the cell."""
    cells = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
    return (points @ np.linalg.inv(box) % 1 + cells[:, None]) @ box


def cut_water(waters, box, obstacles=()):
    """The molecules whose oxygen lies in the cell, less those that touch an obstacle or another's image."""
    fractions = waters[:, 0] @ np.linalg.inv(box)
    waters = waters[((fractions >= 0) & (fractions < 1)).all(axis=1)]
    points = with_images(np.vstack([waters[:, 0], *obstacles]), box)
    neighbours = KDTree(points.reshape(-1, 3)).query_ball_point(waters[:, 0], 0.23)
    return waters[[max(np.mod(found, points.shape[1])) == index for index, found in enumerate(neighbours)]]


def _push_apart(lipids, room=0.22):
    """Moves the atoms of different lipids out of each other, while close atoms of one lipid keep their distance."""
    x, owner, inverse = lipids.reshape(-1, 3).copy(), np.indices(lipids.shape[:2])[0].ravel(), np.linalg.inv(BOX)
    for sweep in range(150):
        if sweep % 15 == 0:
            found = KDTree(x @ inverse % 1 @ BOX).sparse_distance_matrix(
                KDTree(with_images(x, BOX).reshape(-1, 3)), 0.3, output_type="ndarray"
            )
            pairs = np.array([found["i"], found["j"] % len(x)])
            i, j = pairs[:, pairs[0] != pairs[1]]
            shifts = np.round((x[i] - x[j]) @ inverse) @ BOX
            at_first = np.linalg.norm(lipids.reshape(-1, 3)[i] - lipids.reshape(-1, 3)[j], axis=1)
        apart = x[i] - x[j] - shifts
        r = np.linalg.norm(apart, axis=1)
        wanted = np.where((owner[i] == owner[j]) & (at_first < 0.27), at_first, np.maximum(r, room))
        np.add.at(x, i, 0.15 * (wanted / r - 1)[:, None] * apart)
    return x.reshape(lipids.shape)


@functools.cache
def _pack():
    """The residues' names and positions. Each site gets the roomiest of many lipids, turned at random."""
    random, (names, xyz) = np.random.default_rng(1), read_pdb("POPC.pdb", "POP")
    order = [names.index(atom.get("name")) for atom in _template("POPC").iter("Atom")]
    lipids = xyz.reshape(-1, len(order), 3)[:, order]
    lift = np.array([0, 0, BOX[2, 2] / 2 - lipids[..., 2].mean()])
    lipids += lift - lipids.mean(axis=1, keepdims=True) * [1, 1, 0]
    slim = np.linalg.norm(lipids[..., :2], axis=-1).max(axis=1) < 0.95  # so that none meets its own image
    upper = lipids[..., 2].mean(axis=1) > BOX[2, 2] / 2
    placed = []
    for side, *site in itertools.product((True, False), range(3), range(3)):
        turns = Rotation.from_rotvec(np.outer(random.uniform(0, 2 * np.pi, 50), [0, 0, 1])).as_matrix()
        trials = random.choice(lipids[slim & (upper == side)], len(turns)) @ turns + (np.add(site, 0.5) / 3) @ BOX[:2]
        others = KDTree(with_images(np.vstack([np.zeros(3), *placed]), BOX).reshape(-1, 3))
        gaps, _ = others.query(trials, distance_upper_bound=0.3)
        placed.append(trials[gaps.min(axis=1).argmax()])
    placed = _push_apart(np.array(placed))
    waters = read_pdb("POPC.pdb", "HOH")[1].reshape(-1, 3, 3) + lift - [1, 1, 0]
    waters = random.permutation(cut_water(waters, BOX, placed))
    ions = list(zip(["POT", "CLA"] * 2, waters[:4, :1], strict=True))
    return [*(("POPC", lipid) for lipid in placed), *ions, *(("TIP3", water) for water in waters[4:])]


@functools.cache
def _force_field():
    root = ElementTree.Element("both")
    root.extend(ElementTree.parse(DATA / name).getroot() for name in ("charmm36.xml", "charmm36/water.xml"))
    return root


@functools.cache
def _template(name):
    return _force_field().find(f"*/Residues/Residue[@name='{name}']")


@functools.cache
def _terms(name):
    """Bonds, angles, dihedrals and impropers, as indices into the residue."""
    index = {atom.get("name"): i for i, atom in enumerate(_template(name).iter("Atom"))}
    bonds = [(index[bond.get("atomName1")], index[bond.get("atomName2")]) for bond in _template(name).iter("Bond")]
    paths = [bonds + [bond[::-1] for bond in bonds]]
    for _ in range(2):
        paths.append([(*path, b) for path in paths[-1] for a, b in paths[0] if a == path[-1] and b not in path])
    esters = ["C21 O21 C22 O22", "C31 O31 C32 O32"] if name == "POPC" else []
    impropers = [[index[atom] for atom in ester.split()] for ester in esters]
    return *([path for path in group if path[0] < path[-1]] for group in paths), impropers


def _parameters(types):
    """The entries of OpenMM's XML for these atom types, in CHARMM's format and units."""

    def entries(path):
        for entry in _force_field().iterfind(f"*/{path}"):
            names = tuple(value or "X" for key, value in entry.items() if key.startswith("type"))
            if set(names) <= {*types, "X"}:
                yield " ".join(names), {key: float(value) for key, value in entry.items() if not key.startswith("type")}

    def well(epsilon, sigma, share):
        return f"{-epsilon / _KCAL} {share * 10 * 2 ** (1 / 6) * sigma}"

    springs = {names: f"{p['k'] / _KCAL / 100} {10 * p['d']}" for names, p in entries("*/UreyBradley")}
    lines = ["ATOMS", *(f"MASS -1 {name} {mass}" for name, mass in types.items()), "BONDS"]
    lines += [f"{names} {p['k'] / _KCAL / 200} {10 * p['length']}" for names, p in entries("HarmonicBondForce/Bond")]
    lines += ["ANGLES"]
    for names, p in entries("*/Angle"):
        lines += [f"{names} {p['k'] / _KCAL / 2} {np.degrees(p['angle'])} {springs.get(names, '')}"]
    lines += ["DIHEDRALS"]
    for names, p in entries("*/Proper"):
        for n in range(1, len(p) // 3 + 1):
            lines += [f"{names} {p[f'k{n}'] / _KCAL} {p[f'periodicity{n}']:.0f} {np.degrees(p[f'phase{n}'])}"]
    lines += [
        "IMPROPER",
        *(f"{names} {p['k'] / _KCAL} 0 {np.degrees(p['theta0'])}" for names, p in entries("*/Improper")),
    ]
    lines += ["NONBONDED"]
    for name, p in entries("LennardJonesForce/Atom"):
        one_four = p.get("epsilon14", p["epsilon"]), p.get("sigma14", p["sigma"])
        lines += [f"{name} 0 {well(p['epsilon'], p['sigma'], 0.5)} 0 {well(*one_four, 0.5)}"]
    lines += ["NBFIX", *(f"{names} {well(p['epsilon'], p['sigma'], 1)}" for names, p in entries("*/NBFixPair"))]
    return [*lines, "END"]


@functools.cache
def _files():
    masses = {entry.get("name"): entry.get("mass") for entry in _force_field().iterfind("*/AtomTypes/Type")}
    types, atoms, crd, terms, heights, dihedrals = {}, [], [], ([], [], [], []), [], []
    for number, (residue, positions) in enumerate(_pack(), 1):
        first, segment, index = len(atoms), {"POPC": "MEMB", "TIP3": "TIP3"}.get(residue, "IONS"), {}
        for atom, place in zip(_template(residue).iter("Atom"), 10 * positions, strict=True):
            name, kind = atom.get("name"), atom.get("type")
            types[kind], index[name], serial = masses[kind], len(atoms), len(atoms) + 1
            atoms.append(
                f"{serial:10} {segment} {number} {residue} {name} {kind} {atom.get('charge')} {masses[kind]} 0"
            )
            xyz = "".join(f"{x:20.10f}" for x in place)
            crd.append(f"{serial:10}{number:10}  {residue:<8}  {name:<8}{xyz}  {segment:<8}  {number:<8}{0:20.10f}")
        for found, local in zip(terms, _terms(residue), strict=True):
            found += ["".join(f"{first + 1 + i:10}" for i in term) for term in local]
        if residue == "POPC":
            heights.append(str(index["P"]))
            for names, angle_and_width in (("C28 C29 C210 C211", "0 0"), ("C3 C1 C2 O21", "120 2.5")):
                dihedrals.append(" ".join([*(str(index[name]) for name in names.split()), angle_and_width]))
    psf = ["PSF EXT CMAP XPLOR", "", f"{1:10} !NTITLE", "* MADE BY THE TESTS"]
    titles = ("NATOM", "NBOND", "NTHETA", "NPHI", "NIMPHI", "NDON", "NACC", "NNB", "NCRTERM")
    for title, rows in itertools.zip_longest(titles, [atoms, *terms], fillvalue=[]):
        psf += ["", f"{len(rows):10} !{title}", *(rows or [""])]
    a, b, c = BOX / np.linalg.norm(BOX, axis=1, keepdims=True)
    cell = [*10 * np.linalg.norm(BOX, axis=1), *np.degrees(np.arccos([b @ c, a @ c, a @ b]))]
    return {
        "step5_input.psf": psf,
        "step5_input.crd": ["* MADE BY THE TESTS", "*", f"{len(crd):10}  EXT", *crd],
        "sysinfo.dat": [json.dumps({"dimensions": cell})],
        "toppar/charmm36.prm": _parameters(types),
        "restraints/lipid_pos.txt": heights,
        "restraints/dihe.txt": dihedrals,
        **{name: [_COMMON + text] for name, text in _INPUTS.items()},
    }


def write_bilayer(folder):
    for name, lines in _files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder
