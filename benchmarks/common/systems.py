"""The systems that the benchmarks run. Each is a plain PME System, with no RBSOGForce and no barostat."""

from __future__ import annotations

import itertools
import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit
from scipy.spatial import cKDTree

from rbsog._constants import GRAMS_PER_ML

sys.path.append(str(Path(__file__).resolve().parents[2] / "examples"))
import litfsi_box

OPENMM_DATA = Path(app.__file__).parent / "data"
CHARMM_CUTOFF = 1.2 * unit.nanometer

WATER_MASS = 18.015324  # dalton
WATER_DENSITY = 0.998  # g/mL
CLOSEST_OXYGENS = 0.25  # nm; where the O-O distribution of liquid water begins


@dataclass
class Model:
    """The topology and the System both carry the box."""

    topology: app.Topology
    positions: unit.Quantity
    system: openmm.System


def water(waters: int, cutoff: float = 0.9, switch: float | None = None) -> Model:
    """Rigid SPC/E in a cube at 0.998 g/mL. Minimise it before dynamics: the faces of the cube do not match.

    The cutoff and the distance at which Lennard-Jones starts to switch off are in nm.
    """
    if waters < 1:
        raise ValueError(f"the number of waters must be positive, not {waters}")
    pdb = app.PDBFile(str(OPENMM_DATA / "spce.pdb"))
    molecule = app.ForceField("spce.xml").createSystem(_water_topology(1))
    edge = (waters * WATER_MASS * GRAMS_PER_ML / WATER_DENSITY) ** (1 / 3)
    if edge < 2 * cutoff:
        raise ValueError(f"{waters} waters fill a cube of {edge:.2f} nm, under twice the cutoff; use more waters")

    system = _repeat_rigid_molecule(molecule, waters, cutoff, switch)
    topology = _water_topology(waters)
    topology.setUnitCellDimensions((edge, edge, edge))
    system.setDefaultPeriodicBoxVectors(*topology.getPeriodicBoxVectors())
    return Model(topology, _cut_cube(pdb, waters, edge) * unit.nanometer, system)


def litfsi(molality: float, waters: int) -> Model:
    """A random mixture of LiTFSI and TIP4P/2005. Minimise it before dynamics."""
    return Model(*litfsi_box.build(molality, waters))


def pope_kcl() -> Model:
    """56 POPE in KCl solution: 13,544 atoms, CHARMM36 with NBFIX."""
    folder, toppar = data_folder("pope-kcl"), data_folder("popc-membrane") / "toppar"
    frame = app.GromacsGroFile(str(folder / "step6.1_equilibration.gro"))
    edges = frame.getUnitCellDimensions().value_in_unit(unit.nanometer)
    return _charmm(folder / "step5_input.psf", toppar, frame.getPositions(asNumpy=True), edges, None)


def dppc72(hydrogen_mass: float | None = None) -> Model:
    """72 DPPC in water, equilibrated at 323.15 K: 15,924 atoms, CHARMM36. The hydrogen mass is in dalton."""
    folder = data_folder("dppc72")
    positions = app.CharmmCrdFile(str(folder / "dppc72.crd")).positions
    edges = (4.85458808, 4.85458808, 6.60135566)
    return _charmm(folder / "dppc72.psf", folder / "toppar", positions, edges, hydrogen_mass)


def protein() -> Model:
    """The villin headpiece in water, as OpenMM ships it: 8,867 atoms, CHARMM36."""
    pdb = app.PDBFile(str(OPENMM_DATA / "test.pdb"))
    system = app.ForceField("charmm36.xml", "charmm36/water.xml").createSystem(
        pdb.topology, nonbondedMethod=app.PME, nonbondedCutoff=CHARMM_CUTOFF, constraints=app.HBonds
    )
    return Model(pdb.topology, pdb.getPositions(asNumpy=True), system)


def nonbonded_force(system: openmm.System) -> openmm.NonbondedForce:
    return next(force for force in system.getForces() if isinstance(force, openmm.NonbondedForce))


def charges(system: openmm.System) -> np.ndarray:
    parameters = map(nonbonded_force(system).getParticleParameters, range(system.getNumParticles()))
    return np.array([charge.value_in_unit(unit.elementary_charge) for charge, _, _ in parameters])


class MissingDataError(FileNotFoundError):
    """An input that is not part of the project is absent."""


def data_folder(name: str) -> Path:
    root = Path(os.environ.get("RBSOG_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))
    if not (root / name).is_dir():
        raise MissingDataError(f"{name} is not in {root}; set RBSOG_DATA to the folder that holds it")
    return root / name


def _charmm(
    psf_file: Path, toppar: Path, positions: unit.Quantity, edges: tuple[float, ...], hydrogen_mass: float | None
) -> Model:
    psf = app.CharmmPsfFile(str(psf_file))
    psf.setBox(*(edge * unit.nanometer for edge in edges))
    names = ("top_all36_lipid.rtf", "par_all36_lipid.prm", "toppar_water_ions.str")
    system = psf.createSystem(
        app.CharmmParameterSet(*(str(toppar / name) for name in names)),
        nonbondedMethod=app.PME,
        nonbondedCutoff=CHARMM_CUTOFF,
        constraints=app.HBonds,
        hydrogenMass=None if hydrogen_mass is None else hydrogen_mass * unit.dalton,
    )
    return Model(psf.topology, np.array(positions.value_in_unit(unit.nanometer)) * unit.nanometer, system)


def _water_topology(waters: int) -> app.Topology:
    topology = app.Topology()
    chain = topology.addChain()
    for _ in range(waters):
        residue = topology.addResidue("HOH", chain)
        oxygen = topology.addAtom("O", app.element.oxygen, residue)
        for name in ("H1", "H2"):
            topology.addBond(oxygen, topology.addAtom(name, app.element.hydrogen, residue))
    return topology


def _repeat_rigid_molecule(molecule: openmm.System, copies: int, cutoff: float, switch: float | None) -> openmm.System:
    """ForceField.createSystem would take minutes and gigabytes for a million atoms."""

    def plain(values: list) -> list:
        return [v.value_in_unit_system(unit.md_unit_system) if unit.is_quantity(v) else v for v in values]

    source = nonbonded_force(molecule)
    size = molecule.getNumParticles()
    atoms = [plain([molecule.getParticleMass(i), *source.getParticleParameters(i)]) for i in range(size)]
    constraints = [plain(molecule.getConstraintParameters(i)) for i in range(molecule.getNumConstraints())]

    system, nonbonded = openmm.System(), openmm.NonbondedForce()
    for first in range(0, copies * size, size):
        for mass, charge, sigma, epsilon in atoms:
            system.addParticle(mass)
            nonbonded.addParticle(charge, sigma, epsilon)
        for i, j, length in constraints:
            system.addConstraint(first + i, first + j, length)
            nonbonded.addException(first + i, first + j, 0.0, 1.0, 0.0)
    nonbonded.setNonbondedMethod(openmm.NonbondedForce.PME)
    nonbonded.setCutoffDistance(cutoff)
    if switch is not None:
        nonbonded.setUseSwitchingFunction(True)
        nonbonded.setSwitchingDistance(switch)
    system.addForce(nonbonded)
    system.addForce(openmm.CMMotionRemover())
    return system


def _cut_cube(pdb: app.PDBFile, waters: int, edge: float) -> np.ndarray:
    """Tiles the box of water, keeps the smallest corner cube that holds enough molecules, and fits it to the edge."""
    period = pdb.topology.getUnitCellDimensions()[0].value_in_unit(unit.nanometer)
    tile = pdb.getPositions(asNumpy=True).value_in_unit(unit.nanometer).reshape(-1, 3, 3)
    shifts = period * np.array(list(itertools.product(range(math.ceil(1.05 * edge / period)), repeat=3)))
    oxygens = (shifts[:, None] + tile[:, 0] % period).reshape(-1, 3)
    reach = oxygens.max(axis=1)
    order = np.argsort(reach, kind="stable")
    kept = np.sort(order[:waters])
    oxygens = _part_across_faces(oxygens[kept] * (edge / reach[order[waters]]), edge)
    shapes = tile - tile[:, :1]
    return (oxygens[:, None] + shapes[kept % len(tile)]).reshape(-1, 3)


def _part_across_faces(oxygens: np.ndarray, edge: float) -> np.ndarray:
    """Pushes apart the molecules that meet their periodic images."""
    near_face = np.minimum(oxygens, edge - oxygens).min(axis=1) < 3 * CLOSEST_OXYGENS
    points = oxygens[near_face]
    i, j = cKDTree(points % edge, boxsize=edge).query_pairs(2 * CLOSEST_OXYGENS, output_type="ndarray").T
    for _ in range(20):
        apart = points[i] - points[j]
        apart -= edge * np.round(apart / edge)
        distance = np.linalg.norm(apart, axis=1)
        close = distance < CLOSEST_OXYGENS
        push = apart[close] * (CLOSEST_OXYGENS / distance[close, None] - 1) / 2
        np.add.at(points, i[close], push)
        np.subtract.at(points, j[close], push)
    parted = oxygens.copy()
    parted[near_face] = points
    return parted
