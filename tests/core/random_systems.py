"""Random Systems, and random changes to their forces. The same seed gives the same System."""

import numpy as np
import openmm as mm
from spellings import CHANGEABLE, FORCE_SWITCH, NEAR_MISSES, PLAIN, POTENTIAL_SWITCH, SCALED

from harness import CUTOFF, chains, mean_site, out_of_plane_site

START = 0.8
RECIPROCAL_GROUP = 4  # where it has one of its own; the forces are in those below
SITES = [
    None,
    None,
    mean_site,
    out_of_plane_site,
    lambda a, b, c: mm.TwoParticleAverageSite(a, c, 0.3, 0.7),
    lambda a, b, c: mm.LocalCoordinatesSite([a, b, c], [0.2, 0.5, 0.3], [-1, 1, 0], [-1, 0, 1], (0.02, 0.01, 0.03)),
]
MIXING_RULES = [
    "A=B*s6; B=4*sqrt(eps1*eps2)*s6; s6=((sig1 + sig2)/2)^6",
    "A=4*e*s^12; B=4*e*s^6; e=sqrt(eps1)*sqrt(eps2); s=sqrt(sig1*sig2)",
    "A=4*eps1*eps2*(sig1*sig2)^6; B=max(eps1, eps2)*(sig1^6 + sig2^6)",
    "A=table(kind1, kind2)^2*1e-5; B=table(kind1, kind2)*0.006",
]


def pick(rng, options):
    return options[rng.integers(len(options))]


class RandomSystem:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.is_tilted = rng.random() < 0.5
        self.box = np.diag(rng.uniform(2.4, 2.7, 3)) + self.is_tilted * np.tril(rng.uniform(-0.6, 0.6, (3, 3)), -1)
        self.case = case = chains(int(rng.integers(6, 28)), self.box, seed, pick(rng, [0, 1]), 4, pick(rng, SITES))
        self.system, self.nonbonded = case.system, case.nonbonded
        self.values = {}  # those that each global parameter is given in turn
        self.form = pick(rng, ["plain", "plain", "built in", "force switch", "force switch", "potential switch"])
        self._vary_nonbonded()
        for _ in range(pick(rng, [0, 1, 1, 2])):
            self._add_pairs()
        for _ in range(pick(rng, [0, 1, 1, 2])):
            self._add_bonds()
        if rng.random() < 0.4:
            for first in range(0, self.system.getNumParticles(), 4 + self.system.isVirtualSite(4)):
                self.system.addConstraint(first, first + 1, 0.115)
        self.forces = self.system.getForces()
        for force in self.forces:
            force.setForceGroup(int(rng.integers(4)))
            if hasattr(force, "setUsesPeriodicBoundaryConditions"):
                force.setUsesPeriodicBoundaryConditions(bool(rng.random() < 0.2))
        if rng.random() < 0.3:
            self.system.addForce(mm.CMMotionRemover())

    def _vary_nonbonded(self):
        rng, force = self.rng, self.nonbonded
        force.setNonbondedMethod(force.PME if self.is_tilted else force.Ewald)
        force.setPMEParameters(3.4, 54, 54, 54)
        force.setEwaldErrorTolerance(2e-6)
        force.setUseSwitchingFunction(self.form == "built in")
        force.setUseDispersionCorrection(bool(rng.random() < 0.6))
        force.setReciprocalSpaceForceGroup(pick(rng, [-1, -1, RECIPROCAL_GROUP]))
        scale = rng.random() < (0.7 if self.form in ("plain", "built in") else 0.1)
        for i in range(force.getNumParticles()):
            charge, sigma, epsilon = force.getParticleParameters(i)
            force.setParticleParameters(i, 0.5 * charge, 2 * sigma, float(scale) * epsilon)
        if rng.random() < 0.4:
            force.setExceptionsUsePeriodicBoundaryConditions(True)
            for other in rng.choice(np.arange(5, force.getNumParticles()), 6, replace=False):
                force.addException(0, int(other), pick(rng, [0, 0.05]), 0.3, pick(rng, [0, 0.5]))
        if rng.random() < 0.5:
            name = self._add_global(force, "offset", [0.5, 0, 1, 0.2])
            for index in rng.choice(force.getNumParticles(), 3, replace=False):
                force.addParticleParameterOffset(name, int(index), 0.2, 0.02, 0.4 * scale)
                force.addExceptionParameterOffset(name, int(index), 0.02, 0.001, 0)

    def _add_global(self, force, name, values):
        force.addGlobalParameter(name, self.values.setdefault(name, values)[0])
        return name

    def _expression(self, force, form):
        rng, own = self.rng, f"k{self.system.getNumForces()}"
        text = pick(rng, {"force switch": FORCE_SWITCH, "potential switch": POTENTIAL_SWITCH}.get(form, PLAIN))
        if "Ron" in text and rng.random() < 0.4:
            self._add_global(force, "Ron", [START, 0.7, 0.9, START])
            self._add_global(force, "Roff", [CUTOFF] * 3 + [0.95])
        else:
            text += f"; Ron={START}; Roff={CUTOFF}"
        kind = rng.random()
        if kind < 0.12:
            # The steep wall is infinite for a long bond, and beyond single precision for a pair.
            return f"{pick(rng, NEAR_MISSES).replace('0.9999)^1000', '3.9)^4')}; U={text}"
        if kind < 0.24:
            wrapper, *values = pick(rng, CHANGEABLE)
            return f"{wrapper}; k={self._add_global(force, own, values)}; U={text}"
        if kind < 0.5:
            values = [pick(rng, [0, 1]), 0.25, 0.7, 0, 1]
            return f"{pick(rng, SCALED)}; k={self._add_global(force, own, values)}; U={text}"
        return text

    def _add_pairs(self):
        rng, force = self.rng, mm.CustomNonbondedForce("")
        form = self.form if rng.random() < 0.85 else pick(rng, ["plain", "built in", "force switch"])
        text, rule = self._expression(force, form), pick(rng, MIXING_RULES)
        force.setEnergyFunction(f"{text}; {rule}")
        for name in ("sig", "eps", "kind"):
            force.addPerParticleParameter(name)
        if "table" in rule:
            force.addTabulatedFunction("table", mm.Discrete2DFunction(3, 3, random_table(rng)))
        for _ in range(self.system.getNumParticles()):
            force.addParticle(random_particle(rng))
        for i in range(self.nonbonded.getNumExceptions()):
            force.addExclusion(*self.nonbonded.getExceptionParameters(i)[:2])
        force.setNonbondedMethod(force.CutoffPeriodic)
        force.setCutoffDistance(CUTOFF if rng.random() < 0.95 else 0.9)
        force.setUseSwitchingFunction(form == "built in")
        force.setSwitchingDistance(START)
        # OpenMM's integral needs an energy that falls off, and does not converge across a step.
        falls_off = text.startswith(PLAIN[0]) or text.startswith(FORCE_SWITCH[0]) or text.startswith(PLAIN[3])
        force.setUseLongRangeCorrection(bool(falls_off and "table" not in rule and rng.random() < 0.8))
        self.system.addForce(force)

    def _add_bonds(self):
        rng, force = self.rng, mm.CustomBondForce("")
        text = self._expression(force, pick(rng, ["plain", "force switch"]))
        force.setEnergyFunction(f"{text}; A=B*sig^6; B=4*eps*sig^6")
        force.addPerBondParameter("sig")
        force.addPerBondParameter("eps")
        for n in range(self.nonbonded.getNumExceptions()):
            i, j = self.nonbonded.getExceptionParameters(n)[:2]
            if abs(i - j) >= 3 and not any(map(self.system.isVirtualSite, (i, j))):
                force.addBond(i, j, random_bond(rng))
        if rng.random() < 0.1:
            force.addBond(1, 9, random_bond(rng))
        self.system.addForce(force)


def random_particle(rng):
    kind = int(rng.integers(3))
    return [0.28 + 0.03 * kind, pick(rng, [0, 0.6, 1.3]), kind]


def random_bond(rng):
    return [pick(rng, [0.17, 0.2]), pick(rng, [0, 0.8, 2])]


def random_table(rng):
    table = rng.uniform(0.2, 0.6, (3, 3))
    return (table + table.T).ravel()


def change(force, rng, may_move_offsets):
    """Changes something: mostly a parameter, but also what OpenMM's update ignores or refuses."""
    if isinstance(force, mm.NonbondedForce):
        return pick(rng, NONBONDED_CHANGES + OFFSET_MOVES * may_move_offsets)(force, rng)
    if isinstance(force, mm.CustomNonbondedForce):
        return pick(rng, PAIR_CHANGES)(force, rng)
    term = next(term for term in ("Bond", "Angle", "Torsion") if hasattr(force, f"getNum{term}s"))
    index = int(rng.integers(getattr(force, f"getNum{term}s")()))
    values, kind = list(getattr(force, f"get{term}Parameters")(index)), rng.random()
    if kind < 0.06:
        return getattr(force, f"add{term}")(*values)
    if kind < 0.12:
        values[:2] = values[1::-1]
    elif kind < 0.2:
        force.setUsesPeriodicBoundaryConditions(not force.usesPeriodicBoundaryConditions())
    elif isinstance(force, mm.CustomBondForce):
        values[2] = random_bond(rng)
        if kind < 0.4:
            force.setEnergyFunction(f"2*{force.getEnergyFunction()}")
    elif term == "Torsion":
        values[4:] = int(rng.integers(-3, 7)), rng.uniform(-7, 7), rng.uniform(-9, 9)
    else:
        values[-2:] = values[-2] * pick(rng, [0.9, 1.1, 1.1, -0.1]), values[-1] * pick(rng, [0, 0.5, 1.2, -0.1])
    return getattr(force, f"set{term}Parameters")(index, *values)


def change_particle(force, rng):
    index = int(rng.integers(force.getNumParticles()))
    epsilon = force.getParticleParameters(index)[2] * 2 if rng.random() < 0.8 else 0.5
    force.setParticleParameters(index, rng.normal(0, 0.2), rng.uniform(0.1, 0.3), epsilon)


def change_exception(force, rng):
    index = int(rng.integers(force.getNumExceptions()))
    i, j = force.getExceptionParameters(index)[:2]
    force.setExceptionParameters(index, i, j, pick(rng, [0, 0.03]), 0.09, pick(rng, [0, 0, 0.4]))


def change_offset(force, rng):
    for kind in ("Particle", "Exception") * (force.getNumGlobalParameters() > 0):
        name, index, _, sigma, epsilon = getattr(force, f"get{kind}ParameterOffset")(0)
        getattr(force, f"set{kind}ParameterOffset")(0, name, index, rng.normal(0, 0.05), sigma, epsilon)


def add_offset(force, rng):
    taken = {force.getParticleParameterOffset(n)[1] for n in range(force.getNumParticleParameterOffsets())}
    if taken:
        free = sorted(set(range(force.getNumParticles())) - taken)
        force.addParticleParameterOffset("offset", pick(rng, free), 0.1, 0, 0)


def change_table(force, rng):
    if force.getNumTabulatedFunctions() > 0:
        force.getTabulatedFunction(0).setFunctionParameters(3, 3, random_table(rng))


def toggle(setting):
    return lambda force, rng: getattr(force, f"set{setting}")(not getattr(force, f"get{setting}")())


NONBONDED_CHANGES = [
    *[change_particle, change_exception] * 3,
    change_offset,
    toggle("UseDispersionCorrection"),
    toggle("UseSwitchingFunction"),
    lambda force, rng: force.setSwitchingDistance(pick(rng, [0.6, START])),
    lambda force, rng: force.setForceGroup(int(rng.integers(4))),
    lambda force, rng: force.addException(1, 2 + force.getNumParticles() // 2, 0, 0.1, 0, True),
]
OFFSET_MOVES = [add_offset]
PAIR_CHANGES = [
    *[lambda force, rng: force.setParticleParameters(int(rng.integers(24)), random_particle(rng))] * 3,
    change_table,
    change_table,
    toggle("UseSwitchingFunction"),
    lambda force, rng: force.setUseLongRangeCorrection(False),
    lambda force, rng: force.setEnergyFunction(f"2*{force.getEnergyFunction()}"),
    lambda force, rng: force.setCutoffDistance(pick(rng, [0.95, CUTOFF])),
]
