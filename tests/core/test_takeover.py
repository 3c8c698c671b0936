"""One added line gives the physics of the System's own forces, however they are spelt, grouped or changed."""

import numpy as np
import openmm as mm
import pytest

from harness import CUTOFF, TILTED, Case, assert_same_physics, chains, energy, forces, mean_site, water
from rbsog import RBSOGForce
from rbsog._forceswitch import add_force_switch

PLAIN = "4*sqrt(eps1*eps2)*(s^12 - s^6); s=(sig1+sig2)/(2*r)"


def check(case, platform):
    case.rbsog(AccuracyLevel=3)
    assert_same_physics(case.context(platform), case.peer())


def move_to_custom(case, expression=PLAIN, tail=False, switch=False, **globals_):
    """Moves Lennard-Jones out of the NonbondedForce."""
    nonbonded, custom = case.nonbonded, mm.CustomNonbondedForce(expression)
    custom.addPerParticleParameter("sig")
    custom.addPerParticleParameter("eps")
    for name, value in globals_.items():
        custom.addGlobalParameter(name, value)
    for i in range(nonbonded.getNumParticles()):
        charge, sigma, epsilon = nonbonded.getParticleParameters(i)
        custom.addParticle([sigma, epsilon])
        nonbonded.setParticleParameters(i, charge, sigma, 0)
    for i in range(nonbonded.getNumExceptions()):
        custom.addExclusion(*nonbonded.getExceptionParameters(i)[:2])
    return case.add(
        custom,
        NonbondedMethod=custom.CutoffPeriodic,
        CutoffDistance=CUTOFF,
        UseLongRangeCorrection=tail,
        UseSwitchingFunction=switch,
        SwitchingDistance=0.7,
    )


def is_taken_over(case, custom, platform):
    """What is taken over moves into the RBSOGForce's group."""
    custom.setForceGroup(5)
    case.rbsog(AccuracyLevel=3, ForceGroup=9)
    context = case.context(platform)
    assert_same_physics(context, case.peer())
    return energy(context, {5}) == 0


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("switch", [False, True])
def test_nonbonded_force(platform, switch, tail):
    case = chains()
    case.nonbonded.setUseSwitchingFunction(switch)
    case.nonbonded.setUseDispersionCorrection(tail)
    check(case, platform)


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("switch", [False, True])
def test_lennard_jones_in_a_custom_force(platform, switch, tail):
    case = chains()
    assert is_taken_over(case, move_to_custom(case, tail=tail, switch=switch), platform)


def test_force_switch_with_global_distances(platform):
    case = chains()
    expression = (
        "step(Ron-r)*(A*(r^-12-(Ron*Roff)^-6) - B*(r^-6-(Ron*Roff)^-3)) + step(r-Ron)*step(Roff-r)*"
        "(A*Roff^6/(Roff^6-Ron^6)*(r^-6-Roff^-6)^2 - B*Roff^3/(Roff^3-Ron^3)*(r^-3-Roff^-3)^2);"
        "A=B*s6; B=4*sqrt(eps1*eps2)*s6; s6=((sig1+sig2)/2)^6"
    )
    assert is_taken_over(case, move_to_custom(case, expression, Ron=0.75, Roff=CUTOFF), platform)


def test_a_soft_core_stays_with_openmm_even_where_it_is_lennard_jones(platform):
    case = chains()
    soft_core = "4*lam*sqrt(eps1*eps2)*(x^2-x); x=1/(0.5*(1-lam) + (2*r/(sig1+sig2))^6)"
    move_to_custom(case, soft_core, lam=1)
    case.rbsog(AccuracyLevel=3)
    with pytest.warns(UserWarning, match="global parameter 'lam'"):
        context, peer = case.context(platform), case.peer()
    for each in (context, peer):
        each.setParameter("lam", 0.4)
    assert_same_physics(context, peer)


@pytest.mark.parametrize("custom", [False, True])
def test_force_switch_setting_equals_the_custom_forces(platform, custom):
    switched, case = chains(), chains()
    add_force_switch(switched.system, 0.8)
    if custom:
        move_to_custom(case, tail=True)
    case.rbsog(AccuracyLevel=3, ForceSwitchDistance=0.8)
    assert_same_physics(case.context(platform), switched.peer())
    check(switched, platform)


def test_force_switch_warns_of_a_custom_force_that_it_cannot_reach():
    case = chains(8)
    move_to_custom(case, "eps1*eps2*exp(-r)")
    case.rbsog(ForceSwitchDistance=0.8)
    with pytest.warns(UserWarning, match="force switch does not apply"):
        case.context("Reference")


def test_the_force_may_come_first_and_the_system_is_left_as_it_was(platform):
    source = chains()
    case = Case(mm.System(), source.positions)
    case.system.setDefaultPeriodicBoxVectors(*TILTED)
    for i in range(source.system.getNumParticles()):
        case.system.addParticle(source.system.getParticleMass(i))
    case.rbsog(AccuracyLevel=3)
    move_to_custom(source)
    for force in source.system.getForces():
        case.system.addForce(force.__copy__())
    before = mm.XmlSerializer.serialize(case.system)
    context, peer = case.context(platform), case.peer()
    assert_same_physics(context, peer)
    assert context.getMolecules() == peer.getMolecules()
    assert mm.XmlSerializer.serialize(case.system) == before


def test_virtual_sites_frozen_atoms_and_far_away_molecules(platform):
    case = chains(site=mean_site)
    for atom in range(4):
        case.system.setParticleMass(atom, 0)
    peer = case.peer()  # its single precision needs the atoms at home
    case.positions += np.repeat(np.random.default_rng(2).integers(-300, 300, (48, 3)), 5, axis=0) @ TILTED
    case.rbsog(AccuracyLevel=3)
    assert_same_physics(case.context(platform), peer)


def test_four_site_water(platform):
    check(water(model="tip4pew"), platform)


@pytest.mark.parametrize("periodic", [False, True])
def test_exceptions_across_the_box_and_beyond_the_cutoff(platform, periodic):
    case = chains()
    case.nonbonded.setExceptionsUsePeriodicBoundaryConditions(periodic)
    shifts = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ TILTED
    for other in range(8, 190, 3):
        distances = np.linalg.norm(case.positions[other] - case.positions[1] + shifts, axis=1)
        # Without periodic exceptions, PME's own answer depends on its split if another image is in range.
        if periodic or np.delete(distances, 13).min() > CUTOFF:
            case.nonbonded.addException(1, other, 0.05 * (other % 2), 0.2, 0.3 * (other % 5))
    if periodic:
        case.positions[2] += TILTED[1]
        case.find(mm.HarmonicBondForce).setUsesPeriodicBoundaryConditions(True)
    check(case, platform)


def test_an_excluded_pair_at_no_distance(each_kernel):
    case = chains(8)
    for _ in range(3):
        case.system.removeForce(0)
    case.positions[1] = case.positions[0]
    check(case, each_kernel)


def test_terms_keep_their_force_groups(platform):
    case = chains()
    move_to_custom(case)
    for group, force in enumerate(case.system.getForces(), start=1):
        force.setForceGroup(group)
    case.rbsog(AccuracyLevel=3)
    context, peer = case.context(platform), case.peer()
    for groups in ({0}, {1}, {2}, {3}, {4}, {5}, {1, 5}, {4, 5}):
        assert_same_physics(context, peer, groups)


def test_the_long_range_part_follows_the_reciprocal_space_group(platform):
    case = chains()
    case.nonbonded.setReciprocalSpaceForceGroup(31)
    case.rbsog(AccuracyLevel=3, ForceGroup=2)
    context, peer = case.context(platform), case.peer()
    assert energy(context, {31}) < -1000 and energy(context, {2}) > 1000  # the self energy, and the exclusions
    assert sum(energy(context, {group}) for group in (0, 2, 31)) == pytest.approx(energy(peer), abs=0.02)


def test_parameter_offsets(platform):
    case = chains()
    case.nonbonded.addGlobalParameter("scale", 0.25)
    for index in (0, 5, 50):
        case.nonbonded.addParticleParameterOffset("scale", index, 0.4, 0.02, 0.3)
        case.nonbonded.addExceptionParameterOffset("scale", index, 0.1, 0.01, 0.001)
    case.rbsog(AccuracyLevel=3)
    context, peer = case.context(platform), case.peer()
    for scale in (0.25, 1, 0):
        for each in (context, peer):
            each.setParameter("scale", scale)
        assert_same_physics(context, peer)


def test_changes_reach_a_context_when_they_are_sent_and_only_that_context(platform):
    case = chains()
    custom, force = move_to_custom(case), case.rbsog(AccuracyLevel=3)
    context, other, before = case.context(platform), case.context(platform), case.peer()
    custom.setParticleParameters(9, [0.25, 2])
    assert_same_physics(context, before)
    custom.updateParametersInContext(context)
    assert_same_physics(context, case.peer())

    bonds, torsions = case.find(mm.HarmonicBondForce), case.find(mm.PeriodicTorsionForce)
    case.nonbonded.setParticleParameters(3, 0.9, 0.2, 0)
    bonds.setBondParameters(0, 0, 1, 0.15, 1e4)
    torsions.setTorsionParameters(0, 0, 1, 2, 3, 2, 1, 30)
    for changed in (case.nonbonded, bonds, torsions):
        changed.updateParametersInContext(context)
    assert_same_physics(context, case.peer())

    case.nonbonded.setParticleParameters(4, -0.9, 0.2, 0)
    force.updateParametersInContext(context)
    assert_same_physics(context, case.peer())
    assert_same_physics(other, before)


def test_reinitialize_follows_the_force_in_and_out(platform):
    case = chains()
    case.nonbonded.setEwaldErrorTolerance(0.05)
    context = case.context(platform)
    rough = forces(context)
    case.rbsog(AccuracyLevel=3)
    context.reinitialize(preserveState=True)
    assert_same_physics(context, case.peer())
    with pytest.raises(mm.OpenMMException, match="no PME"):
        case.nonbonded.getPMEParametersInContext(context)
    case.system.removeForce(case.system.getNumForces() - 1)
    context.reinitialize(preserveState=True)
    assert forces(context) == pytest.approx(rough, abs=1e-2)


def test_a_force_filled_in_by_hand(platform):
    case, force = chains(), RBSOGForce()
    nonbonded = case.nonbonded
    nonbonded.setUseSwitchingFunction(False)
    nonbonded.setCutoffDistance(0.9)
    nonbonded.addException(0, 20, 0.1, 0.2, 0.3)
    peer = case.peer()
    for i in range(nonbonded.getNumParticles()):
        assert force.addParticle(*nonbonded.getParticleParameters(i)) == i
    force.createExceptionsFromBonds([(i, i + 1) for i in np.arange(192) if i % 4 < 3], 0.8, 0.5)
    force.addException(0, 20, 0.1, 0.2, 0.3)
    assert force.getParticleParameters(5) == nonbonded.getParticleParameters(5)
    case.system.removeForce(3)
    case.add(force, CutoffDistance=0.9, AccuracyLevel=3)
    context = case.context(platform)
    assert_same_physics(context, peer)
    force.setExceptionParameters(force.getNumExceptions() - 1, 0, 20, 0.6, 0.2, 0.3)
    force.updateParametersInContext(context)
    distance = np.linalg.norm(case.positions[0] - case.positions[20])
    assert energy(context) - energy(peer) == pytest.approx(138.935458 * 0.5 / distance, abs=0.02)


@pytest.mark.parametrize("angle", [0.05, 1.0, np.pi / 2, 2.5, np.pi - 1e-3, np.pi])
def test_angles_from_folded_to_straight(instruction_set, angle):
    case = chains(1)
    case.system.removeForce(2)  # a torsion is not defined about a straight angle
    case.positions[:3] = 0.125 * np.array([[1, 0, 0], [0, 0, 0], [np.cos(angle), np.round(np.sin(angle), 12), 0]])
    case.find(mm.HarmonicAngleForce).setForceGroup(1)
    case.rbsog()
    assert_same_physics(case.context("CPU"), case.peer(), {1})


def test_custom_bonds_that_only_look_like_nothing_stay_with_openmm(platform):
    case = chains(8)
    wall = mm.CustomBondForce("1e-6/r^6 + 100*step(r - 3.2)*(r - 3.2)^2")
    spring = mm.CustomBondForce("k*(r - 0.3)^2")
    case.positions[4:8] += 3 * TILTED[0]
    case.nonbonded.addException(0, 4, 0, 0.1, 0)
    case.nonbonded.setExceptionsUsePeriodicBoundaryConditions(True)
    wall.addBond(0, 4)
    spring.addPerBondParameter("k")
    spring.addBond(0, 3, [0])
    case.add(wall)
    case.add(spring)
    case.rbsog(AccuracyLevel=3)
    context = case.context(platform)
    spring.setBondParameters(0, 0, 3, [500])
    spring.updateParametersInContext(context)
    assert_same_physics(context, case.peer())
