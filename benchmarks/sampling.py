"""Long runs that resume, for the benchmarks that measure physics. They time nothing, so they may share a machine."""

from __future__ import annotations

import argparse
import pickle
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmm
from openmm import unit

from systems import Model

RESULTS = Path(__file__).parent / "results"
BOLTZMANN = unit.MOLAR_GAS_CONSTANT_R.value_in_unit(unit.kilojoule_per_mole / unit.kelvin)
SEED = 2026

Observer = Callable[[openmm.Context], dict[str, float]]
Series = dict[str, np.ndarray]


@dataclass
class Setup:
    model: Model
    integrator: openmm.Integrator
    observe: Observer
    prepare: Callable[[openmm.Context], None]


@dataclass
class Run:
    """`picoseconds` of sampling, one sample every `interval`, after the Setup's own preparation."""

    build: Callable[[], Setup]
    picoseconds: float
    interval: float = 0.1


def langevin(temperature: float, step: float) -> openmm.LangevinMiddleIntegrator:
    integrator = openmm.LangevinMiddleIntegrator(temperature, 1, step)
    integrator.setRandomNumberSeed(SEED)
    return integrator


def settle(context: openmm.Context, picoseconds: float) -> None:
    """Minimise, and equilibrate: at ten times the friction for the first half of the time."""
    integrator = context.getIntegrator()
    openmm.LocalEnergyMinimizer.minimize(context, maxIterations=20)
    context.setVelocitiesToTemperature(integrator.getTemperature(), SEED)
    for friction in (10, 1):
        integrator.setFriction(friction)
        integrator.step(round(picoseconds / 2 / integrator.getStepSize().value_in_unit(unit.picosecond)))


def thermometer(system: openmm.System, atoms: np.ndarray) -> Callable[[np.ndarray], float]:
    """The temperature of some whole molecules, from all velocities in nm/ps."""
    masses = np.array([system.getParticleMass(int(i)).value_in_unit(unit.dalton) for i in atoms])
    members = set(atoms.tolist())
    constraints = sum(system.getConstraintParameters(i)[0] in members for i in range(system.getNumConstraints()))
    degrees = 3 * len(atoms) - constraints
    return lambda velocities: float(masses @ (velocities[atoms] ** 2).sum(axis=1)) / (degrees * BOLTZMANN)


def velocities_of(context: openmm.Context) -> np.ndarray:
    return context.getState(velocities=True).getVelocities(asNumpy=True).value_in_unit(unit.nanometer / unit.picosecond)


def box_of(context: openmm.Context) -> np.ndarray:
    return np.diag(context.getState().getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer))


def _load(path: Path) -> tuple[str | None, list[dict[str, float]]]:
    return pickle.loads(path.read_bytes()) if path.exists() else (None, [])


def continue_from(experiment: str, run: str, context: openmm.Context) -> None:
    """Take the box, positions and velocities with which another run ended."""
    state = openmm.XmlSerializer.deserialize(pickle.loads((RESULTS / experiment / f"{run}.pickle").read_bytes())[0])
    context.setPeriodicBoxVectors(*state.getPeriodicBoxVectors())
    context.setPositions(state.getPositions())
    context.setVelocities(state.getVelocities())


def _advance(run: Run, path: Path, scale: float) -> None:
    state, rows = _load(path)
    wanted = round(scale * run.picoseconds / run.interval)
    if len(rows) >= wanted:
        return
    setup = run.build()
    if state is not None and hasattr(setup.integrator, "setRandomNumberSeed"):
        setup.integrator.setRandomNumberSeed(SEED + len(rows))  # or it would repeat its noise
    context = openmm.Context(setup.model.system, setup.integrator, openmm.Platform.getPlatformByName("CPU"))
    if state is None:
        context.setPositions(setup.model.positions)
        setup.prepare(context)
    else:
        context.setState(openmm.XmlSerializer.deserialize(state))
    steps = round(run.interval / setup.integrator.getStepSize().value_in_unit(unit.picosecond))
    while len(rows) < wanted:
        setup.integrator.step(steps)
        rows.append(setup.observe(context))
        if len(rows) % 50 == 0 or len(rows) == wanted:
            state = openmm.XmlSerializer.serialize(context.getState(positions=True, velocities=True, parameters=True))
            path.with_suffix(".tmp").write_bytes(pickle.dumps((state, rows)))
            path.with_suffix(".tmp").replace(path)


def sample(experiment: str, runs: Mapping[str, Run], description: str | None) -> dict[str, Series]:
    """Parse the command line, bring the chosen runs to their length, and return the samples of all that exist."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="*", choices=list(runs), help="advance only these; with none, only report")
    parser.add_argument("--scale", type=float, default=1, help="multiply the length of each run")
    arguments = parser.parse_args()
    folder = RESULTS / experiment
    folder.mkdir(parents=True, exist_ok=True)
    for name in runs if arguments.only is None else arguments.only:
        _advance(runs[name], folder / f"{name}.pickle", arguments.scale)
    found = {name: _load(folder / f"{name}.pickle")[1] for name in runs}
    return {
        name: {key: np.array([row[key] for row in rows]) for key in rows[0]} for name, rows in found.items() if rows
    }
