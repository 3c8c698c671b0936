"""The long-range part alone, the barostat, and threads."""

from __future__ import annotations

import argparse
import copy
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import openmm

from common import systems
from common.timing import STEP, Subject, Table, make_context, only_groups, stepper, take_turns
from rbsog import RBSOGForce

LONG_RANGE_GROUP = 1


def set_long_range_apart(system: openmm.System, method: int | None, batch_size: int = 0) -> None:
    """With our force and this method, or with PME for None."""
    systems.nonbonded_force(system).setReciprocalSpaceForceGroup(LONG_RANGE_GROUP)
    if method is not None:
        ours = RBSOGForce()
        ours.setLongRangeMethod(method)
        ours.setBatchSize(batch_size)
        system.addForce(ours)


def default_batch_size(system: openmm.System) -> int:
    system, force = copy.deepcopy(system), RBSOGForce()
    system.addForce(force)
    return force.getBatchSizeInContext(make_context(system, openmm.VerletIntegrator(STEP), 1))


def long_range(arguments: argparse.Namespace) -> Table:
    water = Subject("water")
    chosen = default_batch_size(water.system)
    methods = {
        "OpenMM's PME": (None, 0),
        "batch of 128": (RBSOGForce.RandomBatch, 128),
        f"batch of {chosen}": (RBSOGForce.RandomBatch, chosen),
        "Mesh": (RBSOGForce.Mesh, 0),
        "ShiftedMesh": (RBSOGForce.ShiftedMesh, 0),
    }
    contenders = {}
    for name, settings in methods.items():
        system = copy.deepcopy(water.system)
        set_long_range_apart(system, *settings)
        for suffix, groups in (("", {LONG_RANGE_GROUP}), (" idle", {31})):
            contenders[name + suffix] = stepper(only_groups(system, water.state, groups, arguments.threads), 15)
    times = take_turns(contenders, 3 * arguments.rounds)
    table = Table("The long-range part of a step of the water", ["ms", "times OpenMM"], ["times OpenMM"])
    for name in methods:
        own, peer = (times[key] - times[key + " idle"] for key in (name, "OpenMM's PME"))
        table.rows[name] = [own, peer / own]
    return table


def barostat_cost(arguments: argparse.Namespace) -> Table:
    """Only two steps in ten differ, so each step is timed by itself, against the other eight."""
    table = Table("What the Langevin barostat adds to a step", ["percent"], ["percent"])
    for name in ("pope-kcl", "water"):
        context = Subject(name).ours(arguments.threads)
        step = stepper(context, 1)
        context.setStepCount(0)
        times = list(take_turns({str(phase): step for phase in range(10)}, 12 * arguments.rounds).values())
        table.rows[name] = [100 * (sum(times) / (10 * sum(times[1:9]) / 8) - 1)]
    return table


def side_by_side(works: list[Callable[[], float]]) -> Callable[[], float]:
    def work() -> float:
        with ThreadPoolExecutor(len(works)) as pool:  # OpenMM releases the interpreter lock during a step
            return sum(pool.map(lambda each: each(), works))

    return work


def threads(arguments: argparse.Namespace) -> Table:
    count = arguments.threads
    columns = ["1 thread", f"{count} threads", f"{count} runs of 1 thread, per step of any", "efficiency"]
    table = Table("Threads (ms per NPT step)", columns, ["efficiency"])
    for name in ("pope-kcl", "water"):
        subject = Subject(name)
        singles = [stepper(subject.ours(1), 40) for _ in range(count)]
        contenders = {"one": singles[0], "all": stepper(subject.ours(count), 80), "apart": side_by_side(singles)}
        times = take_turns(contenders, arguments.rounds)
        table.rows[name] = [*times.values(), times["apart"] / times["all"]]
    return table
