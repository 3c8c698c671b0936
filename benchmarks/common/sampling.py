"""Long runs that resume, for the benchmarks that measure physics. They time nothing, so they may share a machine.

A run is known by its name alone. After a change to its settings or to the plugin, delete its file under `results`.
"""

from __future__ import annotations

import argparse
import pickle
import sys
import time
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import openmm
from openmm import unit

from common.systems import Model
from rbsog import RBSOGBarostat, RBSOGForce

RESULTS = Path(__file__).resolve().parents[1] / "results"
SEED = 2026
SECONDS_BETWEEN_SAVES = 30
BLEW_UP = "blew up"

Row = dict[str, Any]  # numbers or arrays; a costly quantity may be in only some rows
Observer = Callable[[openmm.Context], Row]
Series = dict[str, np.ndarray]


@dataclass
class Setup:
    model: Model
    integrator: openmm.Integrator
    observe: Observer
    prepare: Callable[[openmm.Context], None]


@dataclass
class Run:
    """`picoseconds` of sampling, one row every `interval`, after the Setup's own preparation.

    It starts from the end of the run that `after` names, or else from the Model's positions.
    """

    build: Callable[[], Setup]
    picoseconds: float
    interval: float
    after: str | None = None
    may_blow_up: bool = False


def langevin(temperature: float, step: float, friction: float = 1) -> openmm.LangevinMiddleIntegrator:
    integrator = openmm.LangevinMiddleIntegrator(temperature, friction, step)
    integrator.setRandomNumberSeed(SEED)
    return integrator


def run_for(context: openmm.Context, picoseconds: float) -> None:
    integrator = context.getIntegrator()
    integrator.step(round(picoseconds / integrator.getStepSize().value_in_unit(unit.picosecond)))


def remove_strain(context: openmm.Context) -> None:
    """The minimiser needs more iterations the larger the box. Short, damped steps work alike at every size."""
    integrator = context.getIntegrator()
    step, friction = integrator.getStepSize(), integrator.getFriction()
    openmm.LocalEnergyMinimizer.minimize(context, maxIterations=20)
    context.setVelocitiesToTemperature(integrator.getTemperature(), SEED)
    integrator.setStepSize(0.0005)
    integrator.setFriction(100)
    integrator.step(200)
    integrator.setStepSize(step)
    integrator.setFriction(friction)


def settle(context: openmm.Context, picoseconds: float) -> None:
    """Equilibrate: at ten times the friction for the first half of the time."""
    integrator = context.getIntegrator()
    remove_strain(context)
    for friction in (10, 1):
        integrator.setFriction(friction)
        run_for(context, picoseconds / 2)


def _load(path: Path) -> tuple[str | None, list[Row]]:
    return pickle.loads(path.read_bytes()) if path.exists() else (None, [])


def _save(path: Path, state: str | None, rows: list[Row]) -> None:
    path.with_suffix(".tmp").write_bytes(pickle.dumps((state, rows)))
    path.with_suffix(".tmp").replace(path)


def _reseed(setup: Setup, seed: int) -> None:
    """Runs that shared their noise, or a run that repeated it, would not have the errors that they show."""
    for part in (setup.integrator, *setup.model.system.getForces()):
        for ours in (RBSOGForce, RBSOGBarostat):
            if isinstance(part, openmm.Force) and ours.isinstance(part):
                ours.cast(part).setRandomNumberSeed(seed)
        if hasattr(part, "setRandomNumberSeed"):
            part.setRandomNumberSeed(seed)


def _begin(run: Run, setup: Setup, context: openmm.Context, folder: Path) -> None:
    if run.after is None:
        context.setPositions(setup.model.positions)
    else:
        state = openmm.XmlSerializer.deserialize(_load(folder / f"{run.after}.pickle")[0])
        context.setPeriodicBoxVectors(*state.getPeriodicBoxVectors())
        context.setPositions(state.getPositions())
        context.setVelocities(state.getVelocities())
    setup.prepare(context)


def _advance(runs: Mapping[str, Run], name: str, folder: Path, scale: float) -> None:
    run, path = runs[name], folder / f"{name}.pickle"
    state, rows = _load(path)
    wanted = round(scale * run.picoseconds / run.interval)
    if len(rows) >= wanted or (rows and BLEW_UP in rows[-1]):
        return
    if run.after is not None and state is None:
        _advance(runs, run.after, folder, scale if "." in run.after else 1)  # legs stay as long as their partners
    setup = run.build()
    _reseed(setup, zlib.crc32(f"{name} {len(rows)}".encode()) // 2)
    context = openmm.Context(setup.model.system, setup.integrator, openmm.Platform.getPlatformByName("CPU"))
    steps = round(run.interval / setup.integrator.getStepSize().value_in_unit(unit.picosecond))
    saved = time.monotonic()
    try:
        if state is None:
            _begin(run, setup, context, folder)
        else:
            context.setState(openmm.XmlSerializer.deserialize(state))
        while len(rows) < wanted:
            setup.integrator.step(steps)
            rows.append(setup.observe(context))
            if time.monotonic() > saved + SECONDS_BETWEEN_SAVES or len(rows) == wanted:
                now = context.getState(positions=True, velocities=True, parameters=True)
                _save(path, openmm.XmlSerializer.serialize(now), rows)
                saved = time.monotonic()
    except openmm.OpenMMException as error:
        if not (run.may_blow_up and "NaN" in str(error)):
            raise
        _save(path, None, [{BLEW_UP: str(error)}])


def sample(
    experiment: str, runs: Mapping[str, Run], description: str | None, paper_size: Mapping[str, Run] | None = None
) -> dict[str, Series]:
    """Parse the command line, bring the chosen runs to their length, and return the samples of all that exist."""
    parser = argparse.ArgumentParser(description=description)
    names = list(dict.fromkeys(name.partition(".")[0] for name in runs))  # the legs of a run go together
    parser.add_argument("--only", nargs="*", choices=names, help="advance only these; with none, only report")
    parser.add_argument("--scale", type=float, default=1, help="multiply the length of each run")
    if paper_size is not None:
        parser.add_argument("--paper-size", action="store_true", help="as many molecules as in the paper")
    arguments = parser.parse_args()
    folder = RESULTS / experiment
    if paper_size is not None and arguments.paper_size:
        runs, folder = paper_size, folder / "paper-size"
    folder.mkdir(parents=True, exist_ok=True)
    for name in runs:
        if arguments.only is None or name.partition(".")[0] in arguments.only:
            _advance(runs, name, folder, arguments.scale)
    found = {name: _load(folder / f"{name}.pickle")[1] for name in runs}
    return {name: _by_quantity(rows) for name, rows in found.items() if rows}


def last_state(experiment: str, name: str) -> openmm.State:
    return openmm.XmlSerializer.deserialize(_load(RESULTS / experiment / f"{name}.pickle")[0])


def figure_path(experiment: str) -> Path:
    return RESULTS / f"{experiment}{'-paper-size' * ('--paper-size' in sys.argv)}.png"


def _by_quantity(rows: list[Row]) -> Series:
    keys = dict.fromkeys(key for row in rows for key in row)
    return {key: np.array([row[key] for row in rows if key in row]) for key in keys}
