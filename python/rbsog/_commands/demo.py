"""The `rbsog demo` command: the DPPC bilayer that ships with OpenMM."""

from __future__ import annotations

import argparse
import io
import itertools
import shlex
from pathlib import Path

import numpy as np
import openmm
from matplotlib.figure import Figure
from openmm import app, unit

from rbsog._commands._bilayer import BILAYER, LIPIDS_PER_LEAFLET, create_force_field
from rbsog._commands._ledger import Ledger, Request, recorded_files
from rbsog._commands._options import Options, whole
from rbsog._commands._output import Intervals, StageFiles
from rbsog._commands._runner import execute
from rbsog._commands._storage import replace_file, writing_to
from rbsog._errors import InputError
from rbsog._runfolder import RECORD, read_record
from rbsog.charmmgui._coordinates import Frame
from rbsog.charmmgui._job import Job, Stage
from rbsog.charmmgui._settings import Settings

_STAGE, _PLOT = "demo", "demo.png"
_TEMPERATURE = 323.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", type=whole(1), default=1500, metavar="N", help="steps of 2 fs (default: 1500)")
    parser.add_argument("--out", type=Path, default=Path("rbsog-demo"), metavar="DIR", help="default: rbsog-demo")


def run(args: argparse.Namespace) -> None:
    with writing_to(args.out):
        _set_earlier_demo_aside(args.out, args.steps)
        print("Preparing the bilayer...", flush=True)
        request = Request("demo", _create_job(args.steps), Options(), {_STAGE: _intervals(args.steps)})
        ledger = Ledger(args.out, request)
        try:
            ledger.check(overwrite=False)
        except InputError:
            raise InputError(f"{args.out} holds files that the demo would replace. Choose another --out.") from None
        speed = execute(ledger, request)
        _plot(StageFiles(args.out, _STAGE), args.out / _PLOT)
    print(f"Plot: {args.out / _PLOT}. For more: rbsog analyze {shlex.quote(str(args.out))}")
    if speed:
        print(f"Speed: {speed:.3g} ns/day")


def _intervals(steps: int) -> Intervals:
    """About 60 rows and 30 frames, but fewer in a short demo, whose speed they would spoil."""
    shortest = min(10, max(1, steps // 2))
    rows = min(max(shortest, steps // 60), 1000)
    return Intervals(min(max(shortest, steps // 30), 5000), rows, rows)


def _create_job(steps: int) -> Job:
    pdb = app.PDBFile(str(BILAYER))
    settings = Settings(nstep=steps, temp=_TEMPERATURE, pcouple=True, p_type="membrane")

    def build_system() -> openmm.System:
        return create_force_field().createSystem(
            pdb.topology, nonbondedMethod=app.PME, nonbondedCutoff=settings.r_off, constraints=app.HBonds
        )

    box = np.array(pdb.topology.getPeriodicBoxVectors().value_in_unit(unit.nanometer))
    start = Frame(pdb.getPositions(asNumpy=True).value_in_unit(unit.nanometer), box)
    facts = {
        "Structure": f"OpenMM's bilayer of {2 * LIPIDS_PER_LEAFLET} DPPC, {pdb.topology.getNumAtoms()} atoms",
        "Force field": "CHARMM36",
    }
    stage = Stage(_STAGE, True, settings, build_system)
    return Job(pdb.topology, "topology.pdb", BILAYER.read_text(), start, False, [stage], "demo", facts)


def _set_earlier_demo_aside(folder: Path, steps: int) -> None:
    """An unfinished demo of the same length stays, to be resumed."""
    if not (folder / RECORD).exists():
        return
    record = read_record(folder)
    if record.get("settings", {}).get("command") != "demo":
        raise InputError(f"{folder} holds a run of `rbsog run`. Choose another folder with --out.")
    if all(not entry["finished"] and entry["steps"] == steps for entry in record["stages"]):
        return
    aside = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
    aside.mkdir()
    for path in [
        *recorded_files(folder, record["stages"]),
        *(folder / n for n in ("analysis", _PLOT, Path(record["topology"]).name, RECORD)),
    ]:
        if path.exists():
            path.rename(aside / path.name)
    print(f"The earlier demo is now in {aside}.")


def _plot(files: StageFiles, path: Path) -> None:
    log, pressure = _read_columns(files.log), _read_columns(files.pressure)
    area = pressure["ax (nm)"] * pressure["by (nm)"] / LIPIDS_PER_LEAFLET
    figure = Figure(figsize=(7, 7), layout="constrained")
    figure.suptitle(f"{2 * LIPIDS_PER_LEAFLET} DPPC, CHARMM36, semi-isotropic NPT with RBSOG")
    panels = (
        ("Temperature (K)", log["Time (ps)"], log["Temperature (K)"], _TEMPERATURE, "K"),
        ("Area per lipid (nm²)", pressure["Time (ps)"], area, None, ""),
        ("Pressure (bar)", pressure["Time (ps)"], pressure["Pressure (bar)"], 1.0, "bar"),
    )
    for axes, (label, times, values, target, unit_name) in zip(figure.subplots(3, sharex=True), panels, strict=True):
        axes.plot(times, values, marker=".", markersize=4, linewidth=1)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False)
        if target is not None:
            axes.axhline(target, color="0.3", linestyle="--", linewidth=1, label=f"set: {target:g} {unit_name}")
            axes.legend()
    axes.set_xlabel("Time (ps)")
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    replace_file(path, image.getvalue())


def _read_columns(path: Path) -> dict[str, np.ndarray]:
    header, *rows = path.read_text().splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))
