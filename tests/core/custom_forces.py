"""Charged chains, and custom forces in A and B to add to them."""

import openmm as mm

from harness import CUTOFF, chains

START = 0.75
GROUP = 5
MIXED = "A=B*s6; B=4*sqrt(eps1*eps2)*s6; s6=((sig1 + sig2)/2)^6"
LISTED = "A=B*sig^6; B=4*eps*sig^6"
DISTANCES = f"Ron={START}; Roff={CUTOFF}"


def charges_alone():
    case = chains(27)
    for i in range(case.system.getNumParticles()):
        case.nonbonded.setParticleParameters(i, case.nonbonded.getParticleParameters(i)[0], 0.1, 0)
    case.nonbonded.setEwaldErrorTolerance(0.05)
    return case


def add_pairs(case, expression, settings=None, **globals_):
    force = mm.CustomNonbondedForce(f"{expression}; {MIXED}")
    force.addPerParticleParameter("sig")
    force.addPerParticleParameter("eps")
    for i in range(case.system.getNumParticles()):
        force.addParticle([0.3 + 0.04 * (i % 3), 0.7 * (i % 4)])
    for i in range(case.nonbonded.getNumExceptions()):
        force.addExclusion(*case.nonbonded.getExceptionParameters(i)[:2])
    for name, value in globals_.items():
        force.addGlobalParameter(name, value)
    ours = {"NonbondedMethod": force.CutoffPeriodic, "CutoffDistance": CUTOFF, "ForceGroup": GROUP}
    return case.add(force, **{**ours, **(settings or {})})


def add_bonds(case, expression, **globals_):
    """At distances on both sides of the switch's start and of the cutoff."""
    force = mm.CustomBondForce(f"{expression}; {LISTED}")
    force.addPerBondParameter("sig")
    force.addPerBondParameter("eps")
    for other in range(4, case.system.getNumParticles()):
        case.nonbonded.addException(0, other, 0, 0.1, 0)
        force.addBond(0, other, [0.4 + 0.04 * (other % 3), 0.7 * (other % 4)])
    for name, value in globals_.items():
        force.addGlobalParameter(name, value)
    return case.add(force, ForceGroup=GROUP, UsesPeriodicBoundaryConditions=True)


def wrap(wrapper, inner):
    return f"{wrapper}; U={inner}; {DISTANCES}"
