"""An ideal gas under RBSOGBarostat() in openmmtools' replica exchange, whose states differ in temperature and pressure.

It needs `pip install openmmtools`. In every state the volume has the mean (N + 1) kT/p and the variance
(N + 1) (kT/p)^2. The replicas share one Context, and an iteration is shorter than the volume takes to relax, so what
one replica leaves in the barostat would show in the next.
"""

from __future__ import annotations

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import openmm
from openmm import unit
from openmmtools import cache, mcmc, multistate, states

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common.lattice import BAR
from common.report import markdown_table, with_error
from common.sampling import SEED
from rbsog import RBSOGBarostat, RBSOGForce
from rbsog._constants import GAS_CONSTANT
from rbsog.analysis import block_average

ATOMS, EDGE, ITERATIONS, STEPS, TIME_STEP = 8, 3.0, 3000, 100, 0.004
CONDITIONS = [(300, 14), (420, 14), (300, 20), (420, 20)]  # K, bar
METHODS = {"Langevin": RBSOGBarostat.Langevin, "MonteCarlo": RBSOGBarostat.MonteCarlo}


def ideal_gas(method: int) -> openmm.System:
    system, pairs = openmm.System(), openmm.NonbondedForce()
    system.setDefaultPeriodicBoxVectors(*EDGE * np.eye(3))
    pairs.setNonbondedMethod(pairs.PME)
    pairs.setCutoffDistance(0.3)
    pairs.setPMEParameters(1, 6, 6, 6)
    for mass in np.linspace(2, 40, ATOMS):
        system.addParticle(mass)
        pairs.addParticle(0, 0.1, 0)
    barostat = RBSOGBarostat()
    barostat.setMethod(method)
    barostat.setCompressibility(1 / CONDITIONS[0][1])
    for force in (pairs, openmm.MonteCarloBarostat(1, 300, 10), RBSOGForce(), barostat):
        system.addForce(force)
    return system


def sample_volumes(method: int) -> np.ndarray:
    """By iteration and state."""
    system = ideal_gas(method)
    move = mcmc.LangevinSplittingDynamicsMove(TIME_STEP * unit.picosecond, 5 / unit.picosecond, STEPS)
    sampler = multistate.ReplicaExchangeSampler(
        mcmc_moves=move, number_of_iterations=ITERATIONS, online_analysis_interval=None
    )
    contexts = cache.ContextCache(platform=openmm.Platform.getPlatformByName("Reference"))
    sampler.sampler_context_cache = sampler.energy_context_cache = contexts
    positions = np.random.default_rng(SEED).uniform(0, EDGE, (ATOMS, 3)) * unit.nanometer
    start = states.SamplerState(positions, box_vectors=system.getDefaultPeriodicBoxVectors())
    conditions = [states.ThermodynamicState(system, t * unit.kelvin, p * unit.bar) for t, p in CONDITIONS]
    with tempfile.TemporaryDirectory() as folder:
        reporter = multistate.MultiStateReporter(f"{folder}/run.nc", checkpoint_interval=ITERATIONS)
        sampler.create(conditions, start, reporter)
        volumes = np.zeros((ITERATIONS, len(CONDITIONS)))
        for row in volumes:
            sampler.run(1)
            row[sampler._replica_thermodynamic_states] = [
                each.volume / unit.nanometer**3 for each in sampler._sampler_states
            ]
        reporter.close()
    return volumes[ITERATIONS // 50 :]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    rows = []
    for name, method in METHODS.items():
        for (temperature, pressure), volumes in zip(CONDITIONS, sample_volumes(method).T, strict=True):
            ratios = volumes / ((ATOMS + 1) * GAS_CONSTANT * temperature * BAR / pressure)
            moments = (block_average(series) for series in (ratios, (ATOMS + 1) * (ratios - 1) ** 2))
            rows.append(
                [name, f"{temperature} K, {pressure} bar", *(with_error(each.value, each.error) for each in moments)]
            )
    print(markdown_table(["method", "state", "mean over exact", "variance over exact"], rows))
