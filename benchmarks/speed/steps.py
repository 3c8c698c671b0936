"""Whole NPT steps beside OpenMM's CPU platform, and beside any `gmx` on the PATH."""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from common import systems
from common.timing import BUILDERS, STEP, TEMPERATURE, Subject, Table, stepper, take_turns
from rbsog import RBSOGForce


def gromacs(threads: int) -> tuple[float, str]:
    """The ms for a step of pope-kcl with its own production settings, and which GROMACS it was."""
    if shutil.which("gmx") is None:
        return np.nan, "There is no gmx on the PATH."
    folder = systems.data_folder("pope-kcl")
    changes = {"nsteps": 400, "tc_grps": "System", "comm_grps": "System", "tau_t": 1, "ref_t": TEMPERATURE}
    settings = (folder / "step7_production.mdp").read_text()
    for key, value in changes.items():  # the download's groups need an index file that it lacks
        settings = re.sub(rf"^{key}\b.*", f"{key} = {value}", settings, flags=re.MULTILINE)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "grompp.mdp").write_text(settings)
        for command in (
            ["grompp", "-c", folder / "step6.1_equilibration.gro", "-p", folder / "topol.top", "-maxwarn", "5"],
            ["mdrun", "-nt", threads, "-nb", "cpu", "-resethway", "-noconfout", "-notunepme"],
        ):
            subprocess.run(["gmx", *map(str, command)], cwd=scratch, check=True, capture_output=True)
        log = Path(scratch, "md.log").read_text()
    version, simd, ns_per_day = (
        re.findall(rf"{key}:\s+(\S+)", log)[0] for key in ("GROMACS version", "SIMD instructions", "Performance")
    )
    return 86400 * STEP / float(ns_per_day), f"GROMACS {version}, built for {simd}."


def whole_steps(arguments: argparse.Namespace) -> Table:
    available = RBSOGForce.getAvailableInstructionSets()
    columns = ["atoms", "OpenMM", *available, "GROMACS", "times OpenMM"]
    table = Table("An NPT step (ms), and our speed-up", columns, ["times OpenMM"])
    gromacs_time, table.note = gromacs(arguments.threads)
    for name in BUILDERS:
        subject, threads = Subject(name), arguments.threads
        contenders = {"OpenMM": stepper(subject.peer(threads), 8)}
        for instruction_set in available:
            steps = 20 if instruction_set == "portable" else 60
            contenders[instruction_set] = stepper(subject.ours(threads, instruction_set=instruction_set), steps)
        times = take_turns(contenders, arguments.rounds)
        peer = gromacs_time if name == "pope-kcl" else np.nan
        table.rows[name] = [
            subject.system.getNumParticles(),
            *times.values(),
            peer,
            times["OpenMM"] / times[available[0]],
        ]
    return table


def methods(arguments: argparse.Namespace) -> Table:
    names = ["RandomBatch", "ShiftedMesh", "Mesh"]
    table = Table("An NPT step with each method, on one thread (ms)", [*names, "Auto's over the best"], names)
    for name in BUILDERS:
        subject, force = Subject(name), RBSOGForce()
        chosen = force.getLongRangeMethodInContext(subject.context(1, force))
        contenders = {method: stepper(subject.ours(1, getattr(RBSOGForce, method)), 20) for method in names}
        times = take_turns(contenders, 3 * arguments.rounds)
        auto = next(method for method in names if getattr(RBSOGForce, method) == chosen)
        table.rows[f"{name}, Auto is {auto}"] = [*times.values(), times[auto] / min(times.values())]
    return table
