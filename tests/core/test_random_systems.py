"""Over random Systems and random sequences of calls, the plugin equals plain OpenMM, or refuses by name.

RBSOG_RANDOM_SEEDS=first:end runs other seeds than the few of CI. A seed alone reproduces a failure.
"""

import os
import re
import warnings
from collections import Counter

import numpy as np
import openmm as mm
import pytest
from random_systems import RECIPROCAL_GROUP, RandomSystem, change, pick
from spellings import FORCE_SWITCH, PLAIN

from harness import CUTOFF, Case, box, energy, forces, positions
from rbsog import RBSOGForce

SEEDS = range(*map(int, os.environ.get("RBSOG_RANDOM_SEEDS", "0:24").split(":")))
CALLS = 12
STEP = 0.0005


def velocity_verlet():
    integrator = mm.CustomIntegrator(STEP)
    integrator.addUpdateContextState()
    integrator.addComputePerDof("v", "v + 0.5*dt*f/m")
    integrator.addComputePerDof("x", "x + dt*v")
    integrator.addConstrainPositions()
    integrator.addComputePerDof("v", "v + 0.5*dt*f/m")
    integrator.addConstrainVelocities()
    return integrator


def compound():
    integrator = mm.CompoundIntegrator()
    integrator.addIntegrator(mm.LangevinMiddleIntegrator(0, 5, STEP))
    integrator.addIntegrator(mm.VerletIntegrator(STEP))
    return integrator


# None has noise, so that the trajectories can be compared.
INTEGRATORS = [
    lambda: mm.VerletIntegrator(STEP),
    lambda: mm.LangevinMiddleIntegrator(0, 5, STEP),
    lambda: mm.NoseHooverIntegrator(300, 1, STEP),
    velocity_verlet,
    compound,
]


class BothRefuseError(Exception):
    """Neither Context could be made, so the sequence ends."""


class Twins:
    """One System twice, with and without an RBSOGForce."""

    def __init__(self, seed, tally):
        self.rng = rng = np.random.default_rng([seed, 1])
        self.tally = tally
        self.ours, self.peer = self.sides = RandomSystem(seed), RandomSystem(seed)
        self.method = pick(rng, [RBSOGForce.Mesh, RBSOGForce.Direct, RBSOGForce.RandomBatch])
        self.group = pick(rng, [0, 0, 0, 7])
        self.force = self.ours.case.rbsog(AccuracyLevel=3, LongRangeMethod=self.method, ForceGroup=self.group)
        # The neighbour list of OpenMM's Reference platform misses pairs in small tilted cells.
        platform = pick(rng, ["CPU", "CPU", "Reference"])
        platforms = platform, "CPU" if self.ours.is_tilted else platform
        self.share_a_platform = platforms[0] == platforms[1]
        make_integrator = pick(rng, INTEGRATORS)
        for side, name in zip(self.sides, platforms, strict=True):
            side.context = side.case.context(name, make_integrator())
            side.context.getIntegrator().setConstraintTolerance(1e-10)
            side.saved = None
        taken = set(self.force.getTakenOverForcesInContext(self.ours.context))
        for index, force in enumerate(self.ours.forces):
            tally[type(force).__name__] += 1
            tally[f"{type(force).__name__} taken over"] += index in taken

    def on_both(self, action):
        """Returns whether both accepted it. The plugin may refuse more than OpenMM, if its remedy works."""
        ours, theirs = (attempt(action, side) for side in self.sides)
        assert ours or not theirs, f"OpenMM alone refuses: {theirs}"
        self.tally["calls"] += 1
        self.tally["refused by both"] += bool(theirs)
        if ours and not theirs:
            self.follow_remedy(ours)
        return not theirs

    def follow_remedy(self, message):
        assert "RBSOGForce" in message and "reinitialize" in message, message
        self.tally["refused by the plugin alone"] += 1
        values = self.peer.context.getParameters()
        for force in self.ours.forces + self.peer.forces:
            for n in range(force.getNumGlobalParameters() if hasattr(force, "getNumGlobalParameters") else 0):
                force.setGlobalParameterDefaultValue(n, values[force.getGlobalParameterName(n)])
        self.reinitialize()
        energy(self.ours.context)

    def compare(self):
        if refusal := attempt(lambda side: energy(side.context), self.ours):
            self.follow_remedy(refusal)
        fractions = positions(self.peer.context) @ np.linalg.inv(box(self.peer.context))
        if np.abs(fractions - np.round(fractions)).min() < 2e-7:
            return  # PME on OpenMM's CPU platform goes wrong for a charge just outside a face of the cell
        # Only the sum of the direct and the reciprocal part is PME's. In a group of its own, the plugin moves terms.
        both = 1 << self.direct_group | 1 << RECIPROCAL_GROUP
        groups = int(self.rng.integers(16)) & ~both | pick(self.rng, [0, both])
        for chosen in [-1] if self.group else [-1, groups]:
            state = self.peer.context.getState(forces=True, energy=True, groups=chosen)
            expected = state.getForces(asNumpy=True)._value
            assert np.abs(forces(self.ours.context, chosen) - expected).max() < 0.01 + 2e-5 * np.abs(expected).max()
            expected = state.getPotentialEnergy()._value
            assert abs(energy(self.ours.context, chosen) - expected) < 0.005 + 5e-6 * abs(expected)

    def set_parameter(self):
        if self.peer.values:
            name = pick(self.rng, sorted(self.peer.values))
            value = pick(self.rng, self.peer.values[name])
            self.on_both(lambda side: side.context.setParameter(name, value))

    def update(self):
        index, seed = self.rng.integers(len(self.peer.forces)), self.rng.integers(2**31)
        for side in self.sides:
            change(side.forces[index], np.random.default_rng(seed), self.share_a_platform)
        self.compare()  # nothing has been sent yet
        if not self.on_both(lambda side: side.forces[index].updateParametersInContext(side.context)):
            self.compare()
            self.reinitialize()

    def update_through_the_plugin(self):
        if self.peer.nonbonded.getNumExceptions() != self.num_exceptions:
            self.reinitialize()  # the plugin's own update would apply the new ones, and OpenMM's does not
        for index in self.force.getTakenOverForcesInContext(self.ours.context):
            for side in self.sides:
                force = side.forces[index]
                if isinstance(force, mm.NonbondedForce):
                    force.setParticleParameters(2, 0.3, *force.getParticleParameters(2)[1:])
                if isinstance(force, mm.CustomNonbondedForce):
                    force.setParticleParameters(3, [0.3, 0.9, 1])
            self.peer.forces[index].updateParametersInContext(self.peer.context)
        self.on_both(lambda side: side is self.ours and self.force.updateParametersInContext(side.context))

    def reinitialize(self):
        refusals = [attempt(lambda side: side.context.reinitialize(preserveState=True), side) for side in self.sides]
        if any(refusals):
            assert all(refusals) or not self.share_a_platform, refusals
            raise BothRefuseError
        self.note_what_is_fixed()

    def note_what_is_fixed(self):
        self.direct_group = self.peer.nonbonded.getForceGroup()
        self.num_exceptions = self.peer.nonbonded.getNumExceptions()

    def save(self):
        for side in self.sides:
            state = side.context.getState(positions=True, velocities=True, parameters=True)
            side.saved = state, side.context.createCheckpoint()

    def set_state(self):
        if self.peer.saved:
            self.on_both(lambda side: side.context.setState(side.saved[0]))

    def load_checkpoint(self):
        if self.peer.saved:
            self.on_both(lambda side: side.context.loadCheckpoint(side.saved[1]))

    def step(self):
        count, start = int(self.rng.integers(1, 5)), positions(self.peer.context)
        velocities = self.rng.normal(0, 0.5, start.shape)
        for side in self.sides:
            side.context.applyConstraints(1e-10)
            side.context.setVelocities(velocities)
            side.context.getIntegrator().step(count)
        if self.method != RBSOGForce.RandomBatch:
            expected = positions(self.peer.context)
            assert np.abs(positions(self.ours.context) - expected).max() < 1e-7 + 2e-5 * np.abs(expected - start).max()
        self.peer.context.setPositions(positions(self.ours.context))  # ours is left just as its step left it

    def change_box(self):
        new = self.peer.box * self.rng.uniform(0.98, 1.05, 3)
        moved = self.peer.case.positions @ np.linalg.solve(self.peer.box, new)
        for side in self.sides:
            side.context.setPeriodicBoxVectors(*new)
            side.context.setPositions(moved)
            side.context.computeVirtualSites()

    def play(self):
        self.note_what_is_fixed()
        calls = [self.update] * 5 + [self.set_parameter] * 3 + [self.save, self.step] * 2
        calls += [self.update_through_the_plugin, self.reinitialize, self.set_state, self.load_checkpoint]
        self.compare()
        for _ in range(CALLS):
            pick(self.rng, [*calls, self.change_box])()
            self.compare()


def attempt(action, side):
    """The message of the refusal, if there is one."""
    try:
        action(side)
    except mm.OpenMMException as error:
        return str(error)
    return None


def test_the_plugin_equals_openmm_or_refuses():
    tally = Counter()
    for seed in SEEDS:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "RBSOGForce: .*(stays with OpenMM|batch)")
                Twins(seed, tally).play()
        except BothRefuseError:
            tally["ended early"] += 1
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
    print(*sorted(tally.items()), sep="\n")
    # Refusing everything, or taking nothing over, would also be equal to OpenMM.
    assert tally["NonbondedForce taken over"] == len(SEEDS)
    for kind in ("CustomNonbondedForce", "CustomBondForce"):
        assert tally[f"{kind} taken over"] > 0.4 * tally[kind]
    assert tally["refused by the plugin alone"] < 0.05 * tally["calls"]
    assert tally["refused by both"] > 0 and tally["ended early"] < 0.3 * len(SEEDS)


# Some change a number or a name, some do not, and some only at other distances or other values of k.
MUTATIONS = [
    "abs({})", "sqrt({}^2)", "sqrt({})^2", "({}*r/r)", "({} + r - r)", "max({}, 0)", "select(r, {}, 0)",
    "({}*(1 + r^2)/(1 + r^2))", "(k*{})", "({}/k)", "({}^k)", "({} + 1 - k)", "max({}, k - 1)", "min({}, 5)",
    "max({}, 0.2)", "(-{})", "(1.001*{})", "({} + 1e-3)", "({}*step(r - 0.1))", "({}*step(9 - r))", "floor({})",
    "select(step(r - 0.9), {}, 1)", "select(k - 1, 2, {})", "abs({} - 0.8)",
]  # fmt: skip


def mutated_bond(rng):
    """Two atoms and a bond between them, whose expression is one of ours with a token or two replaced."""
    text = pick(rng, PLAIN + FORCE_SWITCH)
    for _ in range(rng.integers(1, 3)):
        token = pick(rng, list(re.finditer(r"\b(r|A|B|Ron|Roff|(?<![.e-])\d+(?![.e]))\b", text)))
        text = text[: token.start()] + pick(rng, MUTATIONS).format(token.group()) + text[token.end() :]
    case, nonbonded = Case(mm.System(), np.eye(3)[:2]), mm.NonbondedForce()
    bond = case.add(mm.CustomBondForce(f"{text}; Ron=0.75; Roff={CUTOFF}"), ForceGroup=1)
    bond.addGlobalParameter("k", 1)
    for name in "AB":
        bond.addPerBondParameter(name)
        case.system.addParticle(1)
        nonbonded.addParticle(0, 0.1, 0)
    bond.addBond(0, 1, [0.3, pick(rng, [-1, 1])])
    nonbonded.addException(0, 1, 0, 0.1, 0)
    case.add(nonbonded, NonbondedMethod=nonbonded.PME, CutoffDistance=CUTOFF)
    return case, text


def test_a_mutated_expression_is_taken_over_only_if_it_is_still_ours():
    taken = compared = 0
    for seed in range(8 * SEEDS.start, 8 * SEEDS.stop):
        rng = np.random.default_rng(seed)
        case, text = mutated_bond(rng)
        peer, force, context = case.context("Reference"), case.rbsog(), case.context("Reference")
        if 0 not in force.getTakenOverForcesInContext(context):
            continue
        taken += 1
        for r in [0.05, 20, *rng.uniform(0.1, 1.3, 10)]:
            k = pick(rng, [1, 1, 0.3, 2.5, -1])
            for each in (context, peer):
                each.setParameter("k", k)
                each.setPositions([[0, 0, 0], [r, 0, 0]])
            if np.isfinite(energy(peer, {1})) and not attempt(lambda each: energy(each, {1}), context):
                compared += 1
                size = r**-12 + r**-6 + 1
                assert energy(context, {1}) == pytest.approx(energy(peer, {1}), 1e-12, 1e-9 * size), (seed, text)
    assert taken > 0.2 * 8 * len(SEEDS) and compared > 0.9 * 12 * taken
