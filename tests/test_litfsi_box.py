"""The LiTFSI builder of the examples, against a plain sum over CL&P's published numbers."""

import functools
import itertools
import runpy
from pathlib import Path

import numpy as np
import openmm
import pytest
from openmm import app, unit
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import cKDTree
from scipy.special import erf, erfc

from rbsog import RBSOGForce
from shared_data import data

build = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "litfsi_box.py"))["build"]

COULOMB = 138.93545764438198
CUTOFF = 0.8
# In the source's units: Angstrom, degrees, kJ/mol. Keys are elements, and W marks water.
ATOMS = {
    "Li": (1.0, 2.126, 0.07648),
    "C": (0.35, 3.50, 0.27614),
    "S": (1.02, 3.55, 1.046),
    "N": (-0.66, 3.25, 0.71128),
    "O": (-0.53, 3.15, 0.83736),
    "F": (-0.16, 3.118, 0.2554),
    "WO": (0, 3.1589, 0.7749),
    "WH": (0.5564, 0, 0),
    "WM": (-1.1128, 0, 0),
}
BONDED = {
    "FC": (1.323, 3698),
    "CS": (1.818, 1950),
    "SO": (1.437, 5331),
    "NS": (1.570, 3137),
    "FCF": (107.1, 781),
    "FCS": (111.7, 694),
    "OSO": (118.5, 969),
    "CSO": (102.6, 870),
    "NSO": (113.6, 789),
    "NSC": (103.5, 764),
    "SNS": (125.6, 671),
    "OSCF": (0, 0, 1.451, 0),
    "NSCF": (0, 0, 1.322, 0),
    "OSNS": (0, 0, -0.015, 0),
    "SNSC": (32.773, -10.420, -3.195, 0),
}


def kind(atom):
    return "W" + atom.name[0] if atom.residue.name == "HOH" else atom.element.symbol


def context_for(system, positions, platform="Reference"):
    context = openmm.Context(system, openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName(platform))
    context.setPositions(positions)
    context.computeVirtualSites()
    return context


def energy(context, groups=-1):
    return context.getState(energy=True, groups=groups).getPotentialEnergy().value_in_unit(unit.kilojoule_per_mole)


def shaken_box():
    """A small box with every bond and angle off its minimum, and no tail correction."""
    topology, positions, system = build(10, waters=60, cutoff=CUTOFF)
    for force in system.getForces():
        if isinstance(force, openmm.NonbondedForce):
            force.setEwaldErrorTolerance(1e-7)
        if isinstance(force, openmm.CustomNonbondedForce):
            assert force.getUseLongRangeCorrection()
            force.setUseLongRangeCorrection(False)
    noise = np.random.default_rng(2).normal(0, 0.003, positions.shape) * unit.nanometer
    context = context_for(system, positions + noise)
    return topology, context.getState(positions=True).getPositions(asNumpy=True).value_in_unit(unit.nanometer), system


def bonded_terms(topology, x):
    """Energies of bonds, angles and torsions. The bonds come from the distances, not from the topology."""
    terms, separation = np.zeros(3), np.full((len(x), len(x)), np.inf)
    for residue in topology.residues():
        atoms = list(residue.atoms())
        index = [atom.index for atom in atoms]
        if residue.name != "TFS":
            separation[np.ix_(index, index)] = 0
            continue
        bonded = np.linalg.norm(x[index, None] - x[index], axis=2) < 0.2
        np.fill_diagonal(bonded, False)
        assert bonded.sum() == 2 * 14
        separation[np.ix_(index, index)] = shortest_path(bonded)
        paths = [(i,) for i in range(15)]
        for size in (2, 3, 4):
            paths = [(*path, j) for path in paths for j in np.flatnonzero(bonded[path[-1]]) if j not in path]
            for path in paths:
                name = "".join(kind(atoms[i]) for i in path)
                numbers = BONDED.get(name) or BONDED[name[::-1]]
                terms[size - 2] += path_energy(10 * np.diff(x[index][list(path)], axis=0), numbers) / 2  # both ways
    return terms, separation


def path_energy(steps, numbers):
    def angle(a, b):
        return np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b))

    if len(steps) == 1:
        return numbers[1] / 2 * (np.linalg.norm(steps[0]) - numbers[0]) ** 2
    if len(steps) == 2:
        return numbers[1] / 2 * (angle(-steps[0], steps[1]) - np.radians(numbers[0])) ** 2
    phi = angle(np.cross(steps[0], steps[1]), np.cross(steps[1], steps[2]))
    return sum(v / 2 * (1 - (-1) ** n * np.cos(n * phi)) for n, v in enumerate(numbers, 1))


@functools.cache
def independent_terms():
    topology, x, _ = shaken_box()
    (bonds, angles, torsions), separation = bonded_terms(topology, x)
    edge = topology.getUnitCellDimensions()[0].value_in_unit(unit.nanometer)
    q, sigma, epsilon = np.array([ATOMS[kind(atom)] for atom in topology.atoms()]).T
    i, j = np.triu_indices(len(x), 1)
    r = np.linalg.norm((x[i] - x[j] + edge / 2) % edge - edge / 2, axis=1)
    scale = np.select([separation[i, j] < 3, separation[i, j] == 3], [0, 0.5], 1)

    sixth = (np.sqrt(sigma[i] * sigma[j]) / 10 / r) ** 6
    lennard_jones = (scale * (r < CUTOFF)) @ (4 * np.sqrt(epsilon[i] * epsilon[j]) * (sixth**2 - sixth))

    alpha = 9 / edge
    k = 2 * np.pi / edge * np.array([m for m in itertools.product(range(-13, 14), repeat=3) if m > (0, 0, 0)])
    k2 = (k**2).sum(axis=1)
    modes = 4 * np.pi / edge**3 * np.exp(-k2 / (4 * alpha**2)) / k2 @ np.abs(np.exp(1j * k @ x.T) @ q) ** 2
    pairs = q[i] * q[j] @ (np.where(scale == 1, erfc(alpha * r), scale - erf(alpha * r)) / r)
    coulomb = COULOMB * (modes + pairs - alpha / np.sqrt(np.pi) * q @ q)
    return {"bonds": bonds, "angles": angles, "torsions": torsions, "coulomb": coulomb, "lennard-jones": lennard_jones}


def test_each_energy_term_against_an_independent_sum():
    _, x, system = shaken_box()
    groups = {
        "bonds": openmm.HarmonicBondForce,
        "angles": openmm.HarmonicAngleForce,
        "torsions": openmm.PeriodicTorsionForce,
        "coulomb": openmm.NonbondedForce,
        "lennard-jones": (openmm.CustomNonbondedForce, openmm.CustomBondForce),
    }
    for force in system.getForces():
        force.setForceGroup(next((n for n, cls in enumerate(groups.values()) if isinstance(force, cls)), 31))
    context = context_for(system, x)
    assert {term: energy(context, {n}) for n, term in enumerate(groups)} == pytest.approx(independent_terms(), rel=1e-6)


@pytest.mark.parametrize("platform", ["Reference", "CPU"])
def test_the_force_keeps_the_geometric_rule_and_the_halved_pairs(platform):
    _, x, system = shaken_box()
    force = RBSOGForce()
    force.setAccuracyLevel(3)
    system.addForce(force)
    terms = independent_terms().values()
    assert energy(context_for(system, x, platform)) == pytest.approx(sum(terms), abs=1e-5 * sum(map(abs, terms)))


def test_the_numbers_here_are_the_published_ones():
    names = {"Li": "Li", "CBT": "C", "SBT": "S", "NBT": "N", "OBT": "O", "F1": "F"}
    classes = {"CF": "C", "SB": "S", "NB": "N", "OB": "O", "FB": "F"}
    published = {}
    for words in map(str.split, (data("litfsi") / "il.ff").read_text().splitlines()):
        if "lj" in words and words[0] in names:
            published[names[words[0]]] = (float(words[3]), float(words[5]), float(words[6]))
        for form in {"harm", "opls"} & set(words):
            at = words.index(form)
            if all(word in classes for word in words[:at]):
                published["".join(classes[word] for word in words[:at])] = tuple(map(float, words[at + 1 :]))
    ours = {name: numbers for name, numbers in (ATOMS | BONDED).items() if name[0] != "W"}
    assert {name: published[name] for name in ours} == ours


def test_the_water_is_openmms_tip4p_2005():
    topology, positions, system = build(0, waters=150, cutoff=CUTOFF)
    theirs = app.ForceField("charmm36.xml", "charmm36/tip4p2005.xml").createSystem(
        topology, nonbondedMethod=app.PME, nonbondedCutoff=CUTOFF
    )
    contexts = [context_for(each, positions) for each in (system, theirs)]
    for context in contexts:
        context.applyConstraints(1e-8)
    ours, expected = (context.getState(forces=True).getForces(asNumpy=True)._value for context in contexts)
    # The two kinds of site share their force out differently within a molecule, so compare whole molecules.
    ours, expected = (forces.reshape(-1, 4, 3)[:, :3].sum(axis=1) for forces in (ours, expected))
    # Their sigma is 0.315841 nm, not the published 0.31589, and repulsion goes as its twelfth power.
    assert np.linalg.norm(ours - expected) < 13 * (1 - 0.315841 / 0.31589) * np.linalg.norm(expected)


@pytest.mark.parametrize(("molality", "pairs"), [(1, 4), (5, 18), (10, 36), (21, 76)])
def test_boxes_have_their_molality_and_no_overlaps(molality, pairs):
    topology, positions, system = build(molality, waters=200)
    names = [residue.name for residue in topology.residues()]
    assert [names.count(name) for name in ("LI", "TFS", "HOH")] == [pairs, pairs, 200]
    mass = sum(system.getParticleMass(i).value_in_unit(unit.dalton) for i in range(system.getNumParticles()))
    assert mass == pytest.approx(287.09 * pairs + 18.015 * 200, rel=1e-4)

    edge = system.getDefaultPeriodicBoxVectors()[0][0].value_in_unit(unit.nanometer)
    tree = cKDTree(positions.value_in_unit(unit.nanometer) % edge, boxsize=edge)
    residue = np.array([atom.residue.index for atom in topology.atoms()])
    i, j = tree.query_pairs(0.199, output_type="ndarray").T
    np.testing.assert_array_equal(residue[i], residue[j])


@pytest.mark.parametrize(
    ("molality", "waters", "message"),
    [(-1, 300, "molality of 0 or more"), (np.nan, 300, "molality"), (0.01, 300, "no ion pair"), (5, 50, "twice the")],
)
def test_impossible_boxes_are_refused(molality, waters, message):
    with pytest.raises(ValueError, match=message):
        build(molality, waters)
