"""The `rbsog demo` command: the POPC bilayer that ships with OpenMM."""

from __future__ import annotations

import argparse
import itertools
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

from rbsog._commands._bilayer import DPPC, LIPIDS_PER_LEAFLET, POPC, Bilayer, create_force_field
from rbsog._commands._demo_picture import draw
from rbsog._commands._ledger import Ledger, Request, recorded_files
from rbsog._commands._options import Options, whole
from rbsog._commands._output import Intervals
from rbsog._commands._runner import execute
from rbsog._commands._storage import frame_of, replace_file, writing_to
from rbsog._errors import InputError
from rbsog._runfolder import RECORD, read_record
from rbsog.charmmgui._coordinates import Frame
from rbsog.charmmgui._job import Job, Stage
from rbsog.charmmgui._settings import Settings
from rbsog.charmmgui._setup import Setup

_STAGE, _PLOT = "demo", "demo.png"
_SETTLING_STEPS = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", type=whole(1), default=1500, metavar="N", help="steps of 2 fs (default: 1500)")
    parser.add_argument("--out", type=Path, default=Path("rbsog-demo"), metavar="DIR", help="default: rbsog-demo")


def run(args: argparse.Namespace) -> None:
    with writing_to(args.out):
        bilayer = _resume_or_set_aside(args.out, args.steps)
        print("Preparing the bilayer...", flush=True)
        job = _create_job(bilayer, args.steps)
        request = Request("demo", job, Options(), {_STAGE: _intervals(args.steps)})
        ledger = Ledger(args.out, request)
        try:
            ledger.check(overwrite=False)
        except InputError:
            raise InputError(f"{args.out} holds files that the demo would replace. Choose another --out.") from None
        speed = execute(ledger, request)
        replace_file(args.out / _PLOT, draw(bilayer, job.topology, ledger.files(job.stages[0])))
    print(f"Plot: {args.out / _PLOT}. For more: rbsog analyze {shlex.quote(str(args.out))}")
    if speed:
        print(f"Speed: {speed:.3g} ns/day")


def _intervals(steps: int) -> Intervals:
    """About 60 rows and 30 frames, but fewer in a short demo, whose speed they would spoil."""
    shortest = min(10, max(1, steps // 2))
    rows = min(max(shortest, steps // 60), 1000)
    return Intervals(min(max(shortest, steps // 30), 5000), rows, rows)


def _create_job(bilayer: Bilayer, steps: int) -> Job:
    pdb = app.PDBFile(str(bilayer.pdb))
    settings = Settings(nstep=steps, temp=bilayer.temperature, pcouple=True, p_type="membrane")
    system = create_force_field(bilayer.lipid).createSystem(
        pdb.topology, nonbondedMethod=app.PME, nonbondedCutoff=settings.r_off, constraints=app.HBonds
    )
    box = np.array(pdb.topology.getPeriodicBoxVectors().value_in_unit(unit.nanometer))
    stored = Frame(pdb.getPositions(asNumpy=True).value_in_unit(unit.nanometer), box)
    start = _settle(pdb.topology, system, settings, stored)
    system.removeForce(system.getNumForces() - 1)  # the settling's RBSOGForce; a copy of the System would take seconds
    lipids = f"{2 * LIPIDS_PER_LEAFLET} {bilayer.lipid}"
    facts = {
        "Structure": f"OpenMM's bilayer of {lipids}, {pdb.topology.getNumAtoms()} atoms",
        "Force field": "CHARMM36",
    }
    stage = Stage(_STAGE, True, settings, lambda: system)
    return Job(pdb.topology, "topology.pdb", bilayer.pdb.read_text(), start, False, [stage], bilayer.digest, facts)


def _settle(topology: app.Topology, system: openmm.System, settings: Settings, stored: Frame) -> Frame:
    """The stored bonds lack their thermal motion, and would all ring in phase. Five friction times put an end to it."""
    damped = replace(settings, fric_coeff=5 / (_SETTLING_STEPS * settings.dt), pcouple=False)
    simulation = Setup(topology, system, damped, stored).createSimulation(seed=1)
    simulation.step(_SETTLING_STEPS)
    return frame_of(simulation.context)


def _resume_or_set_aside(folder: Path, steps: int) -> Bilayer:
    """The bilayer to run. An unfinished demo of the same length goes on with its own; any other demo is moved."""
    if not (folder / RECORD).exists():
        return POPC
    record = read_record(folder)
    if record.get("settings", {}).get("command") != "demo":
        raise InputError(f"{folder} holds a run of `rbsog run`. Choose another folder with --out.")
    if not record["stages"]:
        return POPC
    if all(not entry["finished"] and entry["steps"] == steps for entry in record["stages"]):
        for bilayer in (POPC, DPPC):
            if bilayer.digest == record["settings"].get("digest"):
                return bilayer
    aside = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
    aside.mkdir()
    for path in [
        *recorded_files(folder, record["stages"]),
        *(folder / n for n in ("analysis", _PLOT, Path(record["topology"]).name, RECORD)),
    ]:
        if path.exists():
            path.rename(aside / path.name)
    print(f"The earlier demo is now in {aside}.")
    return POPC
