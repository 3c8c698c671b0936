"""Over random Systems and random sequences of calls, the plugin equals plain OpenMM, or refuses by name.

RBSOG_RANDOM_SEEDS=first:end runs other seeds than the few of CI. A seed alone reproduces a failure.
"""

import os
import warnings
from collections import Counter

import numpy as np
import openmm as mm
from random_systems import RECIPROCAL_GROUP, RandomSystem, change, pick

from harness import energy, forces, positions
from rbsog import RBSOGForce

SEEDS = range(*map(int, os.environ.get("RBSOG_RANDOM_SEEDS", "0:24").split(":")))
CALLS = 12


class BothRefuseError(Exception):
    """Neither Context could be made, so the sequence ends."""


class Twins:
    """One System twice, with and without an RBSOGForce."""

    def __init__(self, seed, tally):
        self.rng = rng = np.random.default_rng([seed, 1])
        self.tally = tally
        self.ours, self.peer = self.sides = RandomSystem(seed), RandomSystem(seed)
        self.method = pick(rng, [RBSOGForce.Mesh, RBSOGForce.Mesh, RBSOGForce.RandomBatch])
        self.group = pick(rng, [0, 0, 0, 7])
        self.force = self.ours.case.rbsog(AccuracyLevel=3, LongRangeMethod=self.method, ForceGroup=self.group)
        # The neighbour list of OpenMM's Reference platform misses pairs in small tilted cells.
        platform = pick(rng, ["CPU", "CPU", "Reference"])
        platforms = platform, "CPU" if self.ours.is_tilted else platform
        self.share_a_platform = platforms[0] == platforms[1]
        for side, name in zip(self.sides, platforms, strict=True):
            side.context = side.case.context(name, mm.VerletIntegrator(0.0005))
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
        taken = self.force.getTakenOverForcesInContext(self.ours.context)
        for index in taken:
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
        self.direct_group = self.peer.nonbonded.getForceGroup()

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
            side.context.setVelocities(velocities)
            side.context.getIntegrator().step(count)
        if self.method != RBSOGForce.RandomBatch:
            expected = positions(self.peer.context)
            assert np.abs(positions(self.ours.context) - expected).max() < 1e-7 + 2e-5 * np.abs(expected - start).max()
        self.ours.context.setPositions(positions(self.peer.context))

    def change_box(self):
        new = self.peer.box * self.rng.uniform(0.98, 1.05, 3)
        moved = self.peer.case.positions @ np.linalg.solve(self.peer.box, new)
        for side in self.sides:
            side.context.setPeriodicBoxVectors(*new)
            side.context.setPositions(moved)
            side.context.computeVirtualSites()

    def play(self):
        self.direct_group = self.peer.nonbonded.getForceGroup()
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
                warnings.filterwarnings("ignore", "RBSOGForce: .*stays with OpenMM")
                Twins(seed, tally).play()
        except BothRefuseError:
            tally["ended early"] += 1
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
    print(dict(tally))
    # Refusing everything, or taking nothing over, would also be equal to OpenMM.
    assert tally["NonbondedForce taken over"] == len(SEEDS)
    for kind in ("CustomNonbondedForce", "CustomBondForce"):
        assert tally[f"{kind} taken over"] > 0.4 * tally[kind]
    assert tally["refused by the plugin alone"] < 0.05 * tally["calls"]
    assert tally["refused by both"] > 0 and tally["ended early"] < 0.3 * len(SEEDS)
