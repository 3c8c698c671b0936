"""NPT steps in turns with another installation of the plugin, such as the last release.

Each contender is this file, run by its own Python. So it imports nothing from the other benchmarks until it needs to.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from common.timing import Table

STEPS = 40


def serve(path: str, threads: str, method: str, coupling: str) -> None:
    """For each line of input, takes some steps and prints the ms for one: CPU time on one thread, or else wall time."""
    import openmm

    from rbsog import RBSOGBarostat, RBSOGForce

    if threads == "1":  # the same core for both, since virtual cores differ in speed
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    system = openmm.XmlSerializer.deserialize(Path(path).with_suffix(".system").read_text())
    force, barostat = RBSOGForce(), RBSOGBarostat(1, 303.15)
    force.setLongRangeMethod(getattr(RBSOGForce, method))
    barostat.setCoupling(getattr(RBSOGBarostat, coupling))
    system.addForce(force)
    system.addForce(barostat)
    integrator = openmm.LangevinMiddleIntegrator(303.15, 1, 0.002)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("CPU"), {"Threads": threads})
    context.setState(openmm.XmlSerializer.deserialize(Path(path).read_text()))
    clock = time.process_time if threads == "1" else time.perf_counter
    for _ in sys.stdin:
        start = clock()
        integrator.step(STEPS)
        print(1e3 * (clock() - start) / STEPS, flush=True)


def speed_up(python: str, settings: list[str], instruction_set: str, rounds: int) -> float:
    """The median of the other installation's time over ours, in neighbouring turns."""
    environment = os.environ | {"RBSOG_INSTRUCTION_SET": instruction_set}
    workers = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
        for command in ([python, "-I", __file__, *settings], [sys.executable, __file__, *settings])
    ]

    def turn(worker: subprocess.Popen[str]) -> float:
        assert worker.stdin is not None and worker.stdout is not None
        print(file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    ratios = [turn(workers[0]) / turn(workers[1]) for _ in range(1 + rounds)]
    for worker in workers:
        worker.communicate()
    return statistics.median(ratios[1:])  # the first turn allocates


def beside_release(arguments: argparse.Namespace) -> Table:
    from common.timing import Subject, Table
    from rbsog import RBSOGForce

    variants = {
        "Auto": ("1", "Auto", ""),
        f"Auto, {arguments.threads} threads": (str(arguments.threads), "Auto", ""),
        "Auto, AVX2": ("1", "Auto", "avx2"),
        "Mesh": ("1", "Mesh", ""),
        "RandomBatch": ("1", "RandomBatch", ""),
    }
    if "avx2" not in RBSOGForce.getAvailableInstructionSets():
        del variants["Auto, AVX2"]
    table = Table("Times the release's speed, for an NPT step", list(variants), ["Auto"])
    for name in ("pope-kcl", "villin", "water"):
        subject = Subject(name)
        coupling = "SemiIsotropic" if subject.is_membrane else "Isotropic"
        table.rows[name] = [
            speed_up(arguments.release, [str(subject.path), threads, method, coupling], kernel, arguments.rounds)
            for threads, method, kernel in variants.values()
        ]
    return table


if __name__ == "__main__":
    serve(*sys.argv[1:])
