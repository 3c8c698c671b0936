"""Time and memory against the number of atoms, for water. Each size runs in a process of its own."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openmm

from common import systems
from common.sampling import langevin
from common.timing import STEP, TEMPERATURE, Subject, Table, make_context, stepper, take_turns
from rbsog import RBSOGBarostat, RBSOGForce
from speed.parts import LONG_RANGE_GROUP, set_long_range_apart

TILINGS = [(1, 1, 1), (2, 1, 1), (2, 2, 1), (2, 2, 2), (4, 4, 4)]
LARGEST_WITH_BATCH = 200_000


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def measure(tiling: tuple[int, int, int], threads: int, rounds: int) -> list[float]:
    smallest = Subject("water")
    warm = smallest.state
    box = np.diag(warm.getPeriodicBoxVectors(asNumpy=True)._value)
    shifts = np.indices(tiling).reshape(3, -1).T * box
    positions = (warm.getPositions(asNumpy=True)._value + shifts[:, None]).reshape(-1, 3)
    velocities = np.tile(warm.getVelocities(asNumpy=True)._value, (len(shifts), 1))
    atoms = len(positions)
    system = systems.water(atoms // 3).system
    system.setDefaultPeriodicBoxVectors(*np.diag(box * tiling))
    steps = max(2, 600_000 // atoms)

    def start(system: openmm.System) -> tuple[openmm.Context, float]:
        begun = time.perf_counter()
        context = make_context(system, langevin(TEMPERATURE, STEP), threads)
        seconds = time.perf_counter() - begun
        context.setPositions(positions)
        context.setVelocities(velocities)
        return context, seconds

    def time_group(context: openmm.Context, group: int) -> float:
        """With a step so short that nothing moves. Group 31 is empty."""
        context.getIntegrator().setIntegrationForceGroups({group})
        return take_turns({"": stepper(context, steps)}, min(rounds, 3))[""]

    set_long_range_apart(system, RBSOGForce.Auto)
    barostat = RBSOGBarostat(1, TEMPERATURE)
    system.addForce(barostat)
    yardstick = stepper(smallest.ours(threads), 60)
    yardstick()
    before = resident_bytes()
    context, seconds = start(system)
    total, peer = take_turns({"own": stepper(context, 20), "smallest": yardstick}, min(rounds, 3)).values()
    growth = total / len(shifts) / peer
    memory = resident_bytes() - before
    barostat.setFrequency(0)
    context.getIntegrator().setStepSize(1e-9)
    force = RBSOGForce.cast(system.getForce(system.getNumForces() - 2))
    idle = time_group(context, 31)
    parts = [time_group(context, 0) - idle]
    for method in (RBSOGForce.ShiftedMesh, RBSOGForce.Mesh, RBSOGForce.RandomBatch):
        context.getIntegrator().setStepSize(STEP)
        force.setLongRangeMethod(method)
        force.setBatchSize(force.getBatchSizeInContext(context))
        force.updateParametersInContext(context)
        context.getIntegrator().setStepSize(1e-9)
        is_affordable = method != RBSOGForce.RandomBatch or atoms < LARGEST_WITH_BATCH
        parts.append(time_group(context, LONG_RANGE_GROUP) - idle if is_affordable else np.nan)
    return [atoms, total, *parts, 1e3 * total / atoms, growth, memory / atoms / 1e3, 1e6 * seconds / atoms]


def scaling(arguments: argparse.Namespace) -> Table:
    times = ["total with Auto", "short range", "ShiftedMesh", "Mesh", "RandomBatch"]
    columns = ["atoms", *times, "us per atom", "over the smallest's", "kB per atom", "Context, us per atom"]
    table = Table("Water of growing size (ms per NPT step)", columns, times, logarithmic=True)
    table.note = "Each size takes turns with the smallest. The memory is the whole Context's, with OpenMM's share."
    Subject("water")
    for tiling in TILINGS:
        if 21342 * np.prod(tiling) <= arguments.largest:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                row = process.submit(measure, tiling, arguments.threads, arguments.rounds).result()
            table.rows[" x ".join(map(str, tiling))] = row
    return table
