"""The pressure tensor against strain derivatives and OpenMM's own pressure, and its reporter."""

import csv

import numpy as np
import openmm as mm
import pytest
from openmm import app, unit

from harness import (
    BAR,
    CUTOFF,
    TILTED,
    Case,
    box,
    chains,
    drude_gas,
    energy,
    forces,
    out_of_plane_site,
    positions,
    strained_energy,
    velocities,
    virial_by_differences,
    water,
)
from rbsog import PressureReporter, RBSOGBarostat, RBSOGForce, charmmgui
from small_bilayer import BOX, write_bilayer


def position_restraints(case):
    force = mm.CustomExternalForce("300*periodicdistance(x, y, z, x0, y0, z0)^2")
    for name in ("x0", "y0", "z0"):
        force.addPerParticleParameter(name)
    for atom in (6, 21, 47):
        force.addParticle(atom, case.positions[atom] + TILTED[atom % 3] + [0.1, -0.2, 0.15])
    return force


def centroid_spring(case):
    force = mm.CustomCentroidBondForce(2, "50*distance(g1, g2)^2")
    force.addBond([force.addGroup([5, 6, 7]), force.addGroup([30, 31, 40])])
    force.setUsesPeriodicBoundaryConditions(True)
    return force


def custom_nonbonded(case):
    force = mm.CustomNonbondedForce(f"30*(r - {CUTOFF})^4")
    force.setNonbondedMethod(force.CutoffPeriodic)
    force.setCutoffDistance(CUTOFF)
    for _ in case.positions:
        force.addParticle([])
    for i in range(case.nonbonded.getNumExceptions()):
        force.addExclusion(*case.nonbonded.getExceptionParameters(i)[:2])
    return force


def angle_between_molecules(case):
    force = mm.HarmonicAngleForce()
    force.addAngle(6, 21, 47, 1.0, 200)
    return force


def bond_across_the_cell(case):
    force = mm.HarmonicBondForce()
    force.addBond(5, 6, 0.3, 1000)
    force.setUsesPeriodicBoundaryConditions(True)
    case.positions[5] += TILTED[2]
    for _ in range(3):
        case.system.removeForce(0)
    case.nonbonded.setExceptionsUsePeriodicBoundaryConditions(True)
    return force


def compound_wall(case):
    force = mm.CustomCompoundBondForce(2, "20*(z1 + z2)^2")
    force.addBond([10, 11])
    return force


def volume_spring(case):
    return mm.CustomVolumeForce("(v - 10)^2 + 40*bx^2")


OTHERS = [
    position_restraints,
    centroid_spring,
    custom_nonbonded,
    angle_between_molecules,
    bond_across_the_cell,
    compound_wall,
    volume_spring,
]


@pytest.mark.parametrize("other", OTHERS)
def test_the_tensor_is_the_strain_derivative_plus_the_kinetic_term(other):
    # On the Reference platform, OpenMM's own CustomNonbondedForce misses pairs in a small tilted cell.
    cell = np.diag(np.diag(TILTED)) if other is custom_nonbonded else TILTED
    case = chains(16, cell, site=None if other is bond_across_the_cell else out_of_plane_site)
    for atom in (0, 1, 2, 3, 12):  # a frozen molecule, and a frozen atom
        case.system.setParticleMass(atom, 0)
    case.add(other(case), ForceGroup=1)
    force = case.rbsog()
    reference, cpu = case.context("Reference"), case.context("CPU")
    reference.setVelocitiesToTemperature(300, 1)
    cpu.setVelocities(velocities(reference))
    expected = virial_by_differences(reference, reference.getMolecules())
    for atoms in map(list, reference.getMolecules()):
        masses = np.array([case.system.getParticleMass(i)._value for i in atoms])
        momentum = masses @ velocities(reference)[atoms]
        expected += np.outer(momentum, momentum) / max(masses.sum(), 1e-9)
    per_bar = BAR * np.linalg.det(TILTED)
    before = positions(cpu)
    assert force.computePressureTensor(reference)._value * per_bar == pytest.approx(expected, abs=1e-3)
    assert force.computePressureTensor(cpu)._value * per_bar == pytest.approx(expected, abs=0.2)
    assert np.array_equal(positions(cpu), before) and np.array_equal(box(cpu), cell)
    assert np.abs(forces(cpu) - forces(reference)).max() < 0.1 + 1e-5 * np.abs(forces(reference)).max()


def test_a_hexagonal_cell_with_restraints(platform):
    hexagonal = np.array([[2.6, 0, 0], [-1.3, 1.3 * np.sqrt(3), 0], [0, 0, 2.4]])
    tensors = []
    for nudge in (0, 1e-6):
        case = chains(16, hexagonal + np.array([[0, 0, 0], [nudge, 0, 0], [0, 0, 0]]))
        bias = mm.CustomCVForce("restraints")  # it copies the box into a Context of its own
        bias.addCollectiveVariable("restraints", position_restraints(case))
        case.add(bias)
        tensors.append(case.rbsog().computePressureTensor(case.context(platform))._value)
    assert tensors[0] == pytest.approx(tensors[1], abs=0.1)


def test_the_mean_over_a_water_trajectory_is_openmms():
    case = water()
    force, barostat = case.rbsog(), case.add(mm.MonteCarloBarostat(1, 300, 0))
    integrator = mm.LangevinMiddleIntegrator(300, 10, 0.002)
    integrator.setRandomNumberSeed(1)
    context = case.context("CPU", integrator)
    mm.LocalEnergyMinimizer.minimize(context, maxIterations=20)
    integrator.step(300)
    differences = []
    for _ in range(100):
        integrator.step(15)
        ours = np.trace(force.computePressureTensor(context)._value) / 3
        differences.append(ours - barostat.computeCurrentPressure(context)._value)  # its centres are unweighted
    assert abs(np.mean(differences)) < 3.5 * np.std(differences) / np.sqrt(len(differences))


def symmetry_copy(fractional):
    rows = mm.Vec3(0, -1, 0), mm.Vec3(1, 0, 0), mm.Vec3(0, 0, 1)
    return lambda a, b, c: mm.SymmetrySite(a, *rows, mm.Vec3(0.31, 0.47, 0.23), fractional)


def energy_with_shift(context, atom, shift):
    start = positions(context)
    context.setPositions(start + np.outer(np.arange(len(start)) == atom, [shift, 0, 0]))
    context.computeVirtualSites()
    result = energy(context)
    context.setPositions(start)
    return result


SITES = {
    "mean of two": lambda a, b, c: mm.TwoParticleAverageSite(a, c, 0.3, 0.7),
    "local coordinates": lambda a, b, c: mm.LocalCoordinatesSite(
        [a, b, c], [0.2, 0.5, 0.3], [-1, 1, 0], [-1, 0, 1], mm.Vec3(0.03, 0.04, 0.05)
    ),
    "two weights that miss 1": lambda a, b, c: mm.TwoParticleAverageSite(a, c, 0.3, 0.6),
    "three weights that miss 1": lambda a, b, c: mm.ThreeParticleAverageSite(a, b, c, 0.3, 0.3, 0.5),
    "fractional copy": symmetry_copy(True),
    "Cartesian copy": symmetry_copy(False),
}


@pytest.mark.parametrize("site", SITES)
@pytest.mark.parametrize("cell", [np.diag([2.3, 2.2, 2.5]), TILTED], ids=["rectangular", "tilted"])
def test_every_kind_of_virtual_site(site, cell):
    case = chains(8, cell, site=SITES[site])
    case.system.setVirtualSite(9, mm.TwoParticleAverageSite(4, 5, 0.4, 0.6))  # on another site
    force = case.rbsog(AccuracyLevel=3)
    for index in reversed(range(3)):
        case.system.removeForce(index)
    context = case.context("Reference")
    if site == "fractional copy" and cell is TILTED:
        slope = np.diff([energy_with_shift(context, 0, shift) for shift in (-1e-6, 1e-6)])[0] / 2e-6
        assert abs(forces(context)[0, 0] + slope) > 1, "OpenMM's force is right now, so the refusal can go"
        with pytest.raises(mm.OpenMMException, match="SymmetrySite 4 in this tilted cell"):
            force.computePressureTensor(context)
        return
    atomic, expected = force.computeVirial(context)._value, virial_by_differences(context)
    # A Cartesian copy does not turn with the cell, which leaves the shear without a meaning.
    compared = np.eye(3, dtype=bool) | (site != "Cartesian copy")
    assert atomic[compared] == pytest.approx(expected[compared], rel=1e-6, abs=1e-3)

    case.add(mm.HarmonicBondForce()).addBond(10, 14, 0.3, 50)  # to a site
    reference = case.context("Reference")
    expected = virial_by_differences(reference, reference.getMolecules())
    for context, tolerance in ((reference, 1e-3), (case.context("CPU"), 0.2)):
        molecular = force.computePressureTensor(context)._value * BAR * np.linalg.det(cell)
        assert molecular[compared] == pytest.approx(expected[compared], rel=1e-4, abs=tolerance)


@pytest.mark.parametrize("method", [RBSOGBarostat.Langevin, RBSOGBarostat.MonteCarlo])
def test_symmetry_copies_follow_a_move_of_the_cell(method):
    """A step that does not move the atoms leaves the sites where the barostat put them."""
    case = chains(8, np.diag([2.3, 2.2, 2.5]), site=SITES["fractional copy"])
    case.rbsog()
    case.add(RBSOGBarostat(1, 300), Method=method, Frequency=1, RandomNumberSeed=1)
    integrator = mm.CustomIntegrator(0.01)
    integrator.addPerDofVariable("moved", 0)
    integrator.addUpdateContextState()
    integrator.addComputePerDof("moved", "f")
    context = case.context("Reference", integrator)
    integrator.step(4)
    context.computeVirtualSites()
    is_real = np.arange(40) % 5 < 4
    assert np.array(integrator.getPerDofVariable(0))[is_real] == pytest.approx(forces(context)[is_real], abs=1e-6)
    assert box(context)[0, 0] != 2.3


@pytest.mark.parametrize(
    ("integrator", "shell_moves"),
    [(lambda: mm.DrudeLangevinIntegrator(300, 1, 1, 10, 0.001), True), (lambda: mm.DrudeSCFIntegrator(0.001), False)],
)
def test_a_drude_pair_is_one_body(platform, integrator, shell_moves):
    case = drude_gas(6)
    context = case.context(platform, integrator())
    context.setVelocities(np.random.default_rng(2).normal(size=(12, 3)))
    masses = np.array([case.system.getParticleMass(i)._value for i in range(12)]).reshape(6, 2) * [1, shell_moves]
    momenta = (masses[:, :, None] * velocities(context).reshape(6, 2, 3)).sum(axis=1)
    expected = momenta.T @ (momenta / masses.sum(axis=1)[:, None])
    assert case.force.computePressureTensor(context)._value * BAR * 27 == pytest.approx(expected, abs=1e-4)


def test_ring_polymers_are_refused():
    case = chains(8)
    force = case.rbsog()
    expected = force.computePressureTensor(case.context("Reference"))._value
    assert np.array_equal(
        force.computePressureTensor(case.context("Reference", mm.RPMDIntegrator(1, 300, 1, 1e-3)))._value, expected
    )
    with pytest.raises(mm.OpenMMException, match="ring polymers of an RPMDIntegrator"):
        force.computePressureTensor(case.context("Reference", mm.RPMDIntegrator(4, 300, 1, 1e-3)))


def simulation_of(case):
    simulation = app.Simulation(
        app.Topology(), case.system, mm.VerletIntegrator(0.001), mm.Platform.getPlatformByName("Reference")
    )
    simulation.context.setPositions(case.positions)
    return simulation


def test_the_reporter_writes_and_appends(tmp_path):
    case = chains(8)
    force, simulation = case.rbsog(), simulation_of(case)
    for append in (False, True):
        simulation.reporters[:] = [PressureReporter(tmp_path / "p.csv", 2, append)]
        simulation.step(4)
    rows = [
        {key: float(value) for key, value in row.items()}
        for row in csv.DictReader((tmp_path / "p.csv").read_text().splitlines())
    ]
    assert [row["Step"] for row in rows] == [2, 4, 6, 8]
    p = force.computePressureTensor(simulation.context)._value
    tension = 2.5 * (p[2, 2] - (p[0, 0] + p[1, 1]) / 2)
    expected = [
        8,
        0.008,
        *np.diag(p),
        p[0, 1],
        p[0, 2],
        p[1, 2],
        np.trace(p) / 3,
        tension,
        2.3,
        2.2,
        2.5,
        0.7,
        -0.5,
        0.9,
    ]
    assert list(rows[-1].values()) == pytest.approx(expected)


def test_the_reporter_names_a_missing_force(tmp_path):
    simulation = simulation_of(chains(8))
    simulation.reporters.append(PressureReporter(tmp_path / "p.csv", 1))
    with pytest.raises(mm.OpenMMException, match="no RBSOGForce"):
        simulation.step(1)


def test_a_restrained_charmm_membrane_in_a_tilted_cell(tmp_path):
    """Real lipids, with CHARMM-GUI's planar and dihedral restraints, and one frozen atom."""
    loaded = charmmgui.load(write_bilayer(tmp_path), "step6.2")
    case = Case(loaded.system, np.array(loaded.positions.value_in_unit(unit.nanometer)))
    force = next(RBSOGForce.cast(each) for each in case.system.getForces() if RBSOGForce.isinstance(each))
    case.positions[:, 2] += 0.1  # so that the planar restraints pull
    case.system.setParticleMass(next(atom.index for atom in loaded.topology.atoms() if atom.name == "P"), 0)
    context = case.context("Reference")
    pressure = force.computePressureTensor(context)._value * BAR * np.linalg.det(BOX)
    strain = 1e-6 * np.array([[1, 2, -3], [2, -4, 5], [-3, 5, 6]])  # one direction that mixes all six components
    up, down = (strained_energy(context, sign * strain, context.getMolecules()) for sign in (1, -1))
    assert np.sum(pressure * strain) == pytest.approx((down - up) / 2, rel=1e-5)
