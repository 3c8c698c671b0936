"""Frozen frames of liquids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import openmm
from openmm import unit

from common import systems
from common.lattice import Frame
from common.sampling import RESULTS, remove_strain
from rbsog import RBSOGBarostat, RBSOGForce

FRAMES = 8


@dataclass
class Sample:
    """A PME System and frames of it, 0.5 ps apart."""

    name: str
    system: openmm.System
    frames: list[Frame]

    @property
    def cutoff(self) -> float:
        return systems.nonbonded_force(self.system).getCutoffDistance().value_in_unit(unit.nanometer)


def water(waters: int) -> Sample:
    return _sample(f"water-{waters}", systems.water(waters), temperature=298, settle=1500)


def litfsi(molality: float, waters: int) -> Sample:
    model = systems.litfsi(molality, waters)
    return _sample(f"litfsi-{molality:g}m-{waters}", model, temperature=298, settle=5000, barostat=True)


def dppc() -> Sample:
    return _sample("dppc-72", systems.dppc72(), temperature=323.15, settle=500)


def _sample(name: str, model: systems.Model, temperature: float, settle: int, barostat: bool = False) -> Sample:
    """The frames are kept in the results folder, since making them takes longer than the experiments."""
    path = RESULTS / "frames" / f"{name}.npz"
    if not path.exists():
        print(f"Making frames of {name}", flush=True)
        positions, edges = _simulate(model, temperature, settle, barostat)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path.with_suffix(".part.npz"), positions=positions, edges=edges)
        path.with_suffix(".part.npz").replace(path)
    charges = systems.charges(model.system)
    with np.load(path) as saved:
        frames = [Frame(x, box, charges) for x, box in zip(saved["positions"], saved["edges"], strict=True)]
    return Sample(name, model.system, frames)


def _simulate(model: systems.Model, temperature: float, settle: int, barostat: bool) -> tuple[np.ndarray, np.ndarray]:
    system = openmm.XmlSerializer.clone(model.system)
    force = RBSOGForce()
    force.setLongRangeMethod(RBSOGForce.Mesh)  # no estimator under test shapes the frames
    system.addForce(force)
    if barostat:
        piston = RBSOGBarostat(1 * unit.bar, temperature * unit.kelvin)
        piston.setRandomNumberSeed(1)
        system.addForce(piston)
    integrator = openmm.LangevinMiddleIntegrator(temperature, 5, 0.002)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("CPU"))
    context.setPositions(model.positions)
    remove_strain(context)
    integrator.step(settle)
    positions, edges = [], []
    for _ in range(FRAMES):
        integrator.step(250)
        state = context.getState(positions=True)
        positions.append(state.getPositions(asNumpy=True).value_in_unit(unit.nanometer))
        edges.append(np.diag(state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer)))
    return np.array(positions), np.array(edges)


def mean_and_error(values: np.ndarray | list) -> tuple[np.ndarray, np.ndarray]:
    """Over the first axis, which counts frames."""
    return np.mean(values, axis=0), np.std(values, axis=0, ddof=1) / np.sqrt(len(values))
