"""Builds a box of LiTFSI in TIP4P/2005 water at any molality.

The ions have the numbers of the CL&P force field of J. N. Canongia Lopes and A. Padua (github.com/paduagroup/clandp,
il.ff of 2025/12/19), which credits J. Phys. Chem. B 108 (2004) 16893 and Phys. Chem. Chem. Phys. (2017) 29617 for
TFSI, and Aqvist for lithium. The water is that of Abascal and Vega, J. Chem. Phys. 123 (2005) 234505.

CL&P follows OPLS: both sigma and epsilon combine geometrically, and 1-4 pairs count half. NonbondedForce averages
sigma, so Lennard-Jones goes into a table of all pairs of types instead.
"""

from __future__ import annotations

import io
import itertools
import math
from xml.etree import ElementTree

import numpy as np
import openmm
from openmm import app, unit
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

# Units are OpenMM's (nm, kJ/mol, dalton, e), except that angles are in degrees.
ATOM_TYPES = {  # element, mass, charge, sigma, epsilon
    "Li": ("Li", 6.941, 1.0, 0.2126, 0.07648),
    "C": ("C", 12.011, 0.35, 0.350, 0.27614),
    "S": ("S", 32.066, 1.02, 0.355, 1.04600),
    "N": ("N", 14.000, -0.66, 0.325, 0.71128),
    "O": ("O", 15.999, -0.53, 0.315, 0.83736),
    "F": ("F", 18.998, -0.16, 0.3118, 0.25540),
    "OW": ("O", 15.9994, 0.0, 0.31589, 0.7749),
    "HW": ("H", 1.008, 0.5564, 1.0, 0.0),
    "MW": (None, 0.0, -1.1128, 1.0, 0.0),
}
BONDS = {  # length, k in k/2 (r - r0)^2
    ("F", "C"): (0.1323, 369800.0),
    ("C", "S"): (0.1818, 195000.0),
    ("S", "O"): (0.1437, 533100.0),
    ("N", "S"): (0.1570, 313700.0),
    ("OW", "HW"): (0.09572, 0.0),  # water is rigid
}
ANGLES = {  # angle, k in k/2 (theta - theta0)^2
    ("F", "C", "F"): (107.1, 781.0),
    ("F", "C", "S"): (111.7, 694.0),
    ("O", "S", "O"): (118.5, 969.0),
    ("C", "S", "O"): (102.6, 870.0),
    ("N", "S", "O"): (113.6, 789.0),
    ("N", "S", "C"): (103.5, 764.0),
    ("S", "N", "S"): (125.6, 671.0),
    ("HW", "OW", "HW"): (104.52, 0.0),
}
TORSIONS = {  # V1, V2, V3 in V1/2 (1 + cos phi) + V2/2 (1 - cos 2 phi) + V3/2 (1 + cos 3 phi)
    ("O", "S", "C", "F"): (0.0, 0.0, 1.451),
    ("N", "S", "C", "F"): (0.0, 0.0, 1.322),
    ("O", "S", "N", "S"): (0.0, 0.0, -0.015),
    ("S", "N", "S", "C"): (32.773, -10.420, -3.195),
}
OXYGEN_TO_SITE = 0.01546

# Each atom: name, type, and the index of the atom that it is bonded to.
RESIDUES: dict[str, list[tuple[str, str, int | None]]] = {
    "LI": [("LI", "Li", None)],
    "TFS": [
        ("N", "N", None),
        *[("S1", "S", 0), ("O1", "O", 1), ("O2", "O", 1), ("C1", "C", 1), ("F1", "F", 4), ("F2", "F", 4)],
        *[("F3", "F", 4), ("S2", "S", 0), ("O3", "O", 8), ("O4", "O", 8), ("C2", "C", 8), ("F4", "F", 11)],
        *[("F5", "F", 11), ("F6", "F", 11)],
    ],
    "HOH": [("O", "OW", None), ("H1", "HW", 0), ("H2", "HW", 0), ("M", "MW", None)],
}

WATER_KG_PER_MOL = 0.0180154
WATER_VOLUME, SALT_VOLUME = 0.0300, 0.245  # nm^3 per molecule and per ion pair; a barostat does the rest
CLOSEST_ATOMS = 0.2


def build(
    molality: float, waters: int = 1000, cutoff: float = 0.9, seed: int | None = 1
) -> tuple[app.Topology, unit.Quantity, openmm.System]:
    """A random mixture with the nearest whole number of ion pairs, and its PME System. Minimise it before dynamics.

    The molality is in mol per kg of water, and the cutoff in nm.
    """
    if not 0 <= molality < math.inf or waters < 1:
        raise ValueError(f"need a molality of 0 or more and at least one water, not {molality} and {waters}")
    pairs = round(molality * waters * WATER_KG_PER_MOL)
    if molality > 0 and pairs == 0:
        raise ValueError(f"{waters} waters hold no ion pair at {molality} mol/kg; use more waters")
    edge = (waters * WATER_VOLUME + pairs * SALT_VOLUME) ** (1 / 3)
    if edge < 2 * cutoff:
        raise ValueError(f"the box would be {edge:.2f} nm wide, under twice the cutoff; use more waters")

    names = ["LI"] * pairs + ["TFS"] * pairs + ["HOH"] * waters
    topology = _topology(names)
    topology.setUnitCellDimensions((edge, edge, edge))
    system = force_field().createSystem(topology, nonbondedMethod=app.PME, nonbondedCutoff=cutoff, rigidWater=True)
    shapes = {"LI": np.zeros((1, 3)), "TFS": _anion_shape(), "HOH": _water_shape()}
    positions = _pack([shapes[name] for name in names], edge, np.random.default_rng(seed))
    return topology, positions * unit.nanometer, system


def force_field() -> app.ForceField:
    """The tables above as an OpenMM force field. Use it with rigid water."""

    def add(parent: ElementTree.Element, tag: str, *types: str, **values: object) -> ElementTree.Element:
        values |= {f"type{n}": name for n, name in enumerate(types, 1)}
        return ElementTree.SubElement(parent, tag, {key: str(v) for key, v in values.items() if v is not None})

    root = ElementTree.Element("ForceField")
    types, residues = add(root, "AtomTypes"), add(root, "Residues")
    bonds, angles = add(root, "HarmonicBondForce"), add(root, "HarmonicAngleForce")
    torsions = add(root, "PeriodicTorsionForce")
    coulomb = add(root, "NonbondedForce", coulomb14scale=0.5, lj14scale=0.5)
    lennard_jones = add(root, "LennardJonesForce", lj14scale=0.5, useDispersionCorrection=True)

    for name, (element, mass, charge, sigma, epsilon) in ATOM_TYPES.items():
        add(types, "Type", name=name, element=element, mass=mass).set("class", name)
        add(coulomb, "Atom", type=name, charge=charge, sigma=1, epsilon=0)
        add(lennard_jones, "Atom", type=name, sigma=sigma, epsilon=epsilon)
    for a, b in itertools.combinations(ATOM_TYPES, 2):
        sigma, epsilon = np.sqrt(np.multiply(ATOM_TYPES[a][3:], ATOM_TYPES[b][3:]))
        add(lennard_jones, "NBFixPair", a, b, sigma=sigma, epsilon=epsilon)
    for pair, (length, k) in BONDS.items():
        add(bonds, "Bond", *pair, length=length, k=k)
    for triple, (angle, k) in ANGLES.items():
        add(angles, "Angle", *triple, angle=math.radians(angle), k=k)
    for quadruple, barriers in TORSIONS.items():
        proper = add(torsions, "Proper", *quadruple)
        for n, (barrier, phase) in enumerate(zip(barriers, (0, math.pi, 0), strict=True), 1):
            proper.attrib |= {f"periodicity{n}": str(n), f"phase{n}": str(phase), f"k{n}": str(barrier / 2)}

    for name, atoms in RESIDUES.items():
        residue = add(residues, "Residue", name=name)
        for atom, atom_type, _ in atoms:
            add(residue, "Atom", name=atom, type=atom_type)
        for atom, _, parent in atoms:
            if parent is not None:
                add(residue, "Bond", atomName1=atoms[parent][0], atomName2=atom)
        if name == "HOH":
            share = OXYGEN_TO_SITE / (2 * _water_shape()[1, 2])
            site = add(residue, "VirtualSite", type="average3", siteName="M")
            for n, (atom, weight) in enumerate((("O", 1 - 2 * share), ("H1", share), ("H2", share)), 1):
                site.attrib |= {f"atomName{n}": atom, f"weight{n}": str(weight)}
    return app.ForceField(io.BytesIO(ElementTree.tostring(root)))


def _topology(names: list[str]) -> app.Topology:
    topology = app.Topology()
    chain = topology.addChain()
    for name in names:
        residue = topology.addResidue(name, chain)
        atoms = []
        for atom, atom_type, parent in RESIDUES[name]:
            symbol = ATOM_TYPES[atom_type][0]
            atoms.append(topology.addAtom(atom, symbol and app.Element.getBySymbol(symbol), residue))
            if parent is not None:
                topology.addBond(atoms[parent], atoms[-1])
    return topology


def _water_shape() -> np.ndarray:
    half_angle = math.radians(ANGLES["HW", "OW", "HW"][0]) / 2
    x, z = BONDS["OW", "HW"][0] * np.array([math.sin(half_angle), math.cos(half_angle)])
    return np.array([[0, 0, 0], [x, 0, z], [-x, 0, z], [0, 0, OXYGEN_TO_SITE]])


def _anion_shape() -> np.ndarray:
    """The trans conformer: one SO2CF3 group, and its image under a half turn about the bisector at the nitrogen."""
    half_angle = math.radians(ANGLES["S", "N", "S"][0]) / 2
    half_turn = np.array([-1, -1, 1])
    nitrogen = np.zeros(3)
    sulfur = BONDS["N", "S"][0] * np.array([math.sin(half_angle), 0, math.cos(half_angle)])
    chain = (sulfur * half_turn, nitrogen, sulfur)
    oxygens = [_attach(chain, BONDS["S", "O"][0], ANGLES["N", "S", "O"][0], 90 + turn) for turn in (110, -110)]
    carbon = _attach(chain, BONDS["C", "S"][0], ANGLES["N", "S", "C"][0], 90)
    chain = (nitrogen, sulfur, carbon)
    fluorines = [_attach(chain, BONDS["F", "C"][0], ANGLES["F", "C", "S"][0], turn) for turn in (60, 180, 300)]
    group = np.array([sulfur, *oxygens, carbon, *fluorines])
    return np.vstack([nitrogen, group, group * half_turn])


def _attach(chain: tuple[np.ndarray, ...], length: float, angle: float, torsion: float) -> np.ndarray:
    """The atom that continues a chain of three."""
    a, b, c = chain
    axis = (b - c) / np.linalg.norm(b - c)
    normal = np.cross(axis, a - b)
    bend = Rotation.from_rotvec(angle * normal / np.linalg.norm(normal), degrees=True)
    twist = Rotation.from_rotvec(-torsion * axis, degrees=True)
    return c + length * (twist * bend).apply(axis)


def _pack(shapes: list[np.ndarray], edge: float, random: np.random.Generator) -> np.ndarray:
    """Drops rigid molecules at random, then slides and turns them until no two atoms overlap."""
    molecule = np.repeat(np.arange(len(shapes)), [len(shape) for shape in shapes])
    centres = random.uniform(0, edge, (len(shapes), 3))
    arms = np.vstack([shape - shape.mean(axis=0) for shape in shapes])
    arms = Rotation.from_quat(random.normal(size=(len(shapes), 4)))[molecule].apply(arms)
    reach = 1.15 * CLOSEST_ATOMS
    for sweep in range(1, 3000):
        positions = centres[molecule] + arms
        close = cKDTree(positions % edge, boxsize=edge).query_pairs(reach, output_type="ndarray")
        close = close[molecule[close[:, 0]] != molecule[close[:, 1]]]
        i, j = np.vstack([close, close[:, ::-1]]).T
        apart = (positions[i] - positions[j] + edge / 2) % edge - edge / 2
        distance = np.linalg.norm(apart, axis=1)
        if np.all(distance > CLOSEST_ATOMS):
            return positions

        push = apart * ((reach / distance - 1) / np.sqrt(np.bincount(molecule[i])[molecule[i]]))[:, None] / 2
        turns = np.zeros_like(centres)
        np.add.at(centres, molecule[i], push)
        np.add.at(turns, molecule[i], np.cross(arms[i], push) / reach**2)
        if sweep % 50 == 0:  # what still overlaps is interlocked
            stuck = molecule[i[distance <= CLOSEST_ATOMS]]
            turns[stuck] = random.normal(size=(len(stuck), 3))
        arms = Rotation.from_rotvec(turns)[molecule].apply(arms)
    raise RuntimeError("the molecules jammed while they were packed; try another seed")
