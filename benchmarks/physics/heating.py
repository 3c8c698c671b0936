"""A map of the temperature error of SPC/E over atoms per mode and step, with and without heat compensation.

The box is 1,200 waters at constant volume, under a Langevin thermostat of 298 K and 1/ps. One run is apart: the paper's
sampler at the paper's settings on its own 24,327 waters, beside bulk_water.py's small box of the same N/P.
"""

from __future__ import annotations

import itertools
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import openmm

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import protocols, systems
from common.observables import thermometer, velocities_of
from common.protocols import REFERENCE, Protocol
from common.report import markdown_table, mean
from common.sampling import BLEW_UP, Run, Series, Setup, run_for, sample, settle

TEMPERATURE, WATERS, PAPER_WATERS, INTERVAL = 298.0, 1200, 24_327, 0.02
BATCHES, STEPS = (128, 64, 21, 6), (1, 2, 4)  # the steps in fs


def build(protocol: Protocol, waters: int, lead: float | None, compensate: bool = True) -> Setup:
    """`lead` is the time left out at the start, in ps; None equilibrates from scratch."""
    model, force = systems.water(waters), protocol.force()
    if not compensate:
        force.setUseHeatCompensation(False)
    model.system.addForce(force)
    temperature = thermometer(model.system, np.arange(3 * waters))

    def observe(context: openmm.Context) -> dict[str, float]:
        return {"error": temperature(velocities_of(context)) - TEMPERATURE}

    prepare = (
        partial(settle, picoseconds=6 * WATERS / waters + 1) if lead is None else partial(run_for, picoseconds=lead)
    )
    return Setup(model, protocol.integrator(TEMPERATURE), observe, prepare)


def name_of(compensate: bool, batch: int, step: int) -> str:
    return f"{'with' if compensate else 'without'}-{batch}-{step}fs"


def runs() -> dict[str, Run]:
    result = {"start": Run(partial(build, REFERENCE, WATERS, None), 1, INTERVAL)}
    for compensate, batch, step in itertools.product((True, False), BATCHES, STEPS):
        setup = partial(build, Protocol(step / 1000, batch=batch), WATERS, 3, compensate)
        result[name_of(compensate, batch, step)] = Run(setup, 4 + 3 * step, INTERVAL, "start", may_blow_up=True)
    result["paper-start"] = Run(partial(build, REFERENCE, PAPER_WATERS, None), INTERVAL, INTERVAL)
    paper = partial(build, protocols.paper(0.0005, 128, share=1), PAPER_WATERS, 0.4)
    return result | {"paper": Run(paper, 0.5, INTERVAL, "paper-start")}


def cell(series: Series | None) -> str:
    return "" if series is None else "blows up" if BLEW_UP in series else mean(series["error"])


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "RBSOGForce: a batch of")  # most of the map is meant to be too noisy
    found = sample("heating", runs(), __doc__)
    columns = list(itertools.product((True, False), STEPS))
    header = ["N/P", *(f"{step} fs, {'with' if compensate else 'without'}" for compensate, step in columns)]
    rows = [
        [
            f"{3 * WATERS / batch:.0f}",
            *(cell(found.get(name_of(compensate, batch, step))) for compensate, step in columns),
        ]
        for batch in BATCHES
    ]
    print(markdown_table(header, rows))
    print(f"\nThe paper's sampler at its own size and settings: {cell(found.get('paper'))} K")
