"""Small Systems with no symmetry to hide behind, and ways to compare them with OpenMM's own PME."""

import copy
import os
from dataclasses import dataclass

import numpy as np
import openmm as mm
from openmm import app, unit

from rbsog import RBSOGForce

BOLTZMANN = 0.00831446261815324
BAR = 0.0602214076  # kJ/(mol nm^3)
TILTED = np.array([[2.3, 0, 0], [0.7, 2.2, 0], [-0.5, 0.9, 2.5]])
CUTOFF = 1.0
THREADS = int(os.environ.get("RBSOG_TEST_THREADS", 1))  # .ci/sanitize raises it


@dataclass
class Case:
    system: mm.System
    positions: np.ndarray

    @property
    def nonbonded(self):
        return self.find(mm.NonbondedForce)

    def find(self, kind):
        return next(force for force in self.system.getForces() if isinstance(force, kind))

    def add(self, force, **settings):
        for name, value in settings.items():
            getattr(force, f"set{name}")(*value if isinstance(value, list) else (value,))
        self.system.addForce(force)
        return force

    def rbsog(self, **settings):
        return self.add(RBSOGForce(), **{"RandomNumberSeed": 7, **settings})

    def context(self, platform, integrator=None, threads=THREADS):
        properties = {"Threads": str(threads)} if platform == "CPU" else {}
        integrator = integrator or mm.VerletIntegrator(0.001)
        context = mm.Context(self.system, integrator, mm.Platform.getPlatformByName(platform), properties)
        context.setPositions(self.positions)
        context.computeVirtualSites()
        return context

    def peer(self):
        """The same System under OpenMM's PME, converged to about 1e-6.

        It runs on the CPU platform, because the Reference platform's neighbour list misses pairs in small tilted cells.
        """
        system = copy.deepcopy(self.system)
        for index in reversed(range(system.getNumForces())):
            force = system.getForce(index)
            if RBSOGForce.isinstance(force):
                system.removeForce(index)
            elif isinstance(force, mm.NonbondedForce):
                force.setPMEParameters(3.4 / force.getCutoffDistance()._value, 64, 64, 64)
        return Case(system, self.positions).context("CPU")


def lattice(count, box, rng):
    per_side = int(np.ceil(count ** (1 / 3) - 1e-9))
    sites = np.indices((per_side,) * 3).reshape(3, -1).T
    return (rng.permutation(sites)[:count] + rng.uniform(-0.05, 0.05, (count, 3))) / per_side @ box


def chains(count=48, box=TILTED, seed=1, net_charge=2.0, types=6, site=None):
    """Bent chains of four atoms with unequal masses, 1-4 pairs and a switched Lennard-Jones potential.

    `site` makes a virtual site from three particle indices; each chain then has a charged one.
    """
    rng = np.random.default_rng(seed)
    system, nonbonded = mm.System(), mm.NonbondedForce()
    bonds, angles, torsions = mm.HarmonicBondForce(), mm.HarmonicAngleForce(), mm.PeriodicTorsionForce()
    system.setDefaultPeriodicBoxVectors(*box)
    sigmas, epsilons = rng.uniform(0.1, 0.2, types), rng.uniform(0.2, 1, types) * (np.arange(types) % 3 > 0)
    shape = np.array([[-0.1, 0.06, 0.05], [-0.05, -0.03, 0], [0.05, -0.03, 0], [0.1, 0.06, -0.04], [0, 0, 0]])
    size = 5 if site else 4
    positions, links = [], []
    for centre in lattice(count, box, rng):
        first = system.getNumParticles()
        charges = rng.normal(0, 0.3, size)
        for n, charge in enumerate(charges - charges.mean() + net_charge / (count * size)):
            system.addParticle(rng.uniform(4, 20) if n < 4 else 0)
            kind = rng.integers(types)
            nonbonded.addParticle(charge, sigmas[kind], epsilons[kind])
        rotation = np.linalg.qr(rng.normal(size=(3, 3)))[0]
        positions.extend(centre + (shape[:size] + rng.normal(0, 0.003, (size, 3))) @ rotation)
        for n in range(first, first + 3):
            bonds.addBond(n, n + 1, 0.11, 2e4)
            links.append((n, n + 1))
        for n in range(first, first + 2):
            angles.addAngle(n, n + 1, n + 2, 2.0, 300)
        torsions.addTorsion(*range(first, first + 4), int(rng.integers(1, 7)), rng.uniform(0, 6), 2)
        if site:
            system.setVirtualSite(first + 4, site(first, first + 1, first + 2))
            links.extend((n, first + 4) for n in range(first, first + 4))
    nonbonded.createExceptionsFromBonds(links, 0.8, 0.5)
    nonbonded.setNonbondedMethod(mm.NonbondedForce.PME)
    nonbonded.setCutoffDistance(CUTOFF)
    nonbonded.setUseSwitchingFunction(True)
    nonbonded.setSwitchingDistance(0.8)
    for force in (bonds, angles, torsions, nonbonded):
        system.addForce(force)
    return Case(system, np.array(positions))


def drude_gas(count, edge=3.0):
    """Molecules of one atom and its Drude particle, which feel nothing but their spring. The RBSOGForce is `force`."""
    rng, system, nonbonded, drude = np.random.default_rng(1), mm.System(), mm.NonbondedForce(), mm.DrudeForce()
    system.setDefaultPeriodicBoxVectors(*edge * np.eye(3))
    for _ in range(count):
        parent, shell = system.addParticle(rng.uniform(4, 20)), system.addParticle(0.8)
        nonbonded.addParticle(0, 1, 0)
        nonbonded.addParticle(0, 1, 0)
        drude.addParticle(shell, parent, -1, -1, -1, -1, 0.002, 1, 1)
    case = Case(system, np.repeat(rng.uniform(0, edge, (count, 3)), 2, axis=0) + rng.normal(0, 0.002, (2 * count, 3)))
    case.add(nonbonded, NonbondedMethod=nonbonded.PME)
    case.add(drude)
    case.force = case.rbsog()
    return case


def mean_site(a, b, c):
    return mm.ThreeParticleAverageSite(a, b, c, 0.4, 0.2, 0.4)


def out_of_plane_site(a, b, c):
    return mm.OutOfPlaneSite(a, b, c, 0.3, 0.3, 4.0)


def water(edge=1.9, cutoff=0.8, model="spce"):
    field = app.ForceField(f"{model}.xml")
    modeller = app.Modeller(app.Topology(), [])
    modeller.addSolvent(field, model=model, boxSize=(edge, edge, edge))
    system = field.createSystem(
        modeller.topology, nonbondedMethod=app.PME, nonbondedCutoff=cutoff, switchDistance=cutoff - 0.1
    )
    return Case(system, np.array(modeller.positions.value_in_unit(unit.nanometer)))


def energy(context, groups=-1):
    return context.getState(energy=True, groups=groups).getPotentialEnergy()._value


def forces(context, groups=-1):
    return context.getState(forces=True, groups=groups).getForces(asNumpy=True)._value


def positions(context):
    return context.getState(positions=True).getPositions(asNumpy=True)._value


def velocities(context):
    return context.getState(velocities=True).getVelocities(asNumpy=True)._value


def box(context):
    return context.getState().getPeriodicBoxVectors(asNumpy=True)._value


def rms(vectors):
    return np.sqrt((vectors**2).sum(axis=-1).mean())


def assert_same_physics(context, peer, groups=-1):
    """For accuracy level 3, whose own error is below the peer's, and below single precision's."""
    expected = forces(peer, groups)
    assert np.abs(forces(context, groups) - expected).max() < 0.02 + 2e-5 * np.abs(expected).max()
    assert abs(energy(context, groups) - energy(peer, groups)) < 0.02 + 2e-6 * abs(energy(peer, groups))


def strained_energy(context, strain, molecules=None):
    """The energy after a strain of the box and the atoms, or of the molecules' centres of mass, which is then undone.

    The result is turned back into OpenMM's frame, so the strain can be any matrix.
    """
    old_box, old = box(context), positions(context)
    new = old + old @ strain.T
    for atoms in map(list, molecules or ()):
        masses = np.array([context.getSystem().getParticleMass(i)._value for i in atoms])
        centre = np.average(old[atoms], axis=0, weights=masses if masses.any() else None)
        new[atoms] = old[atoms] + strain @ centre
    rotation, upper = np.linalg.qr((old_box + old_box @ strain.T).T)
    signs = np.sign(np.diag(upper))
    context.setPeriodicBoxVectors(*np.tril(upper.T * signs))
    context.setPositions(new @ (rotation * signs))
    context.computeVirtualSites()
    result = energy(context)
    context.setPeriodicBoxVectors(*old_box)
    context.setPositions(old)
    return result


def virial_by_differences(context, molecules=None, step=1e-5):
    virial = np.zeros((3, 3))
    for i, j in zip(*np.triu_indices(3), strict=True):
        strain = np.zeros((3, 3))
        strain[i, j] += step / 2
        strain[j, i] += step / 2
        change = strained_energy(context, strain, molecules) - strained_energy(context, -strain, molecules)
        virial[i, j] = virial[j, i] = -change / (2 * step)
    return virial
