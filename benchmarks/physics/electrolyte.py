"""LiTFSI in TIP4P/2005 at 298 K and 1 bar, at the paper's four concentrations: density, and what surrounds lithium.

Ion pairing takes nanoseconds, so these runs do not give the force field's equilibrium. The default is compared with the
reference in paired legs. One unbroken run with a quarter of the default batch magnifies what the batch does, slow
effects included.
"""

from __future__ import annotations

import itertools
import sys
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openmm

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import legs, liquids, protocols, systems
from common.observables import box_of, positions_of, pressure_of, thermometer, velocities_of
from common.protocols import DEFAULT, REFERENCE, Protocol
from common.report import mean, print_table
from common.sampling import Row, Run, Series, Setup, figure_path, run_for, sample, settle
from physics import structure
from rbsog import RBSOGBarostat
from rbsog._constants import GRAMS_PER_ML
from rbsog._system import masses_of

TEMPERATURE, INTERVAL, PAPER_WATERS = 298.0, 0.1, 8000
ANNEALING_TEMPERATURE = 450.0
WATERS = {1: 1100, 5: 700, 10: 480, 21: 290}  # by molality; each fills about the volume of 1,200 waters
METHODS = ("reference", "default", "quarter", "paper")
LEGS, LEG_PICOSECONDS = 20, 40
ATOMS = {"Li": "LI LI", "O": "HOH O", "N": "TFS N"}
PAIRS = {"Li-Ow": ("Li", "O"), "Li-N": ("Li", "N")}
RDF_SAMPLES = 100  # in a run, or in all of its legs
PEAKS = {"Li-Ow": (0.28, 2), "Li-N": (0.5, 6)}  # the first peak lies under this radius; its half width in bins


def anneal(context: openmm.Context) -> None:
    """The heat lets the ions of the random mixture find their partners."""
    for temperature, advance, picoseconds in ((ANNEALING_TEMPERATURE, settle, 20), (TEMPERATURE, run_for, 20)):
        context.getIntegrator().setTemperature(temperature)
        context.setParameter(RBSOGBarostat.Temperature(), temperature)
        advance(context, picoseconds)


def build(protocol: Protocol, molality: int, waters: int, is_start: bool = False) -> Setup:
    model, force = systems.litfsi(molality, waters), protocol.force()
    model.system.addForce(force)
    model.system.addForce(RBSOGBarostat(1, TEMPERATURE))
    names = np.array([f"{atom.residue.name} {atom.name}" for atom in model.topology.atoms()])
    temperature, mass = thermometer(model.system, np.arange(len(names))), masses_of(model.system).sum()

    def observe(context: openmm.Context) -> Row:
        positions, box = positions_of(context), box_of(context)
        return {
            "T": temperature(velocities_of(context)),
            "pressure": pressure_of(force, context),
            "density": mass * GRAMS_PER_ML / box.prod(),
            **liquids.frame(box, **{element: positions[names == name] for element, name in ATOMS.items()}),
        }

    prepare = anneal if is_start else partial(run_for, picoseconds=1 if protocol.is_papers else 2)
    return Setup(model, protocol.integrator(TEMPERATURE), observe, prepare)


def runs_at(molality: int, waters: int) -> dict[str, Run]:
    def branch(protocol: Protocol, picoseconds: float) -> Run:
        return Run(partial(build, protocol, molality, waters), picoseconds, INTERVAL, f"start-{molality}")

    paired = {f"reference-{molality}": REFERENCE, f"default-{molality}": DEFAULT}
    return {
        f"start-{molality}": Run(partial(build, REFERENCE, molality, waters, is_start=True), 1, INTERVAL),
        **legs.cut({name: branch(protocol, LEG_PICOSECONDS) for name, protocol in paired.items()}, LEGS),
        f"quarter-{molality}": branch(replace(DEFAULT, batch=round(32 * waters / WATERS[molality])), 100),
        f"paper-{molality}": branch(protocols.paper(0.0005, 128, share=waters / PAPER_WATERS), 3),
    }


def runs(sizes: dict[int, int]) -> dict[str, Run]:
    result: dict[str, Run] = {}
    for molality, waters in sizes.items():
        result |= runs_at(molality, waters)
    return result


def with_rdfs(name: str, series: Series) -> Series:
    """In place of the frames."""
    curves = liquids.rdfs(series, PAIRS, RDF_SAMPLES // LEGS if "." in name else RDF_SAMPLES)
    return {key: values for key, values in series.items() if key not in ATOMS} | curves


def quantities(series: Series, reference: Series) -> Series:
    peaks = {f"first {pair} peak": structure.first_peak(series[pair], reference[pair], *PEAKS[pair]) for pair in PEAKS}
    return {"T (K)": series["T"], "pressure (bar)": series["pressure"], "density (g/mL)": series["density"], **peaks}


def report(found: dict[str, Series]) -> None:
    rows, offsets = {}, {}
    for molality in WATERS:
        if not (reference := legs.joined(legs.of(found, f"reference-{molality}"))):
            continue
        measured = {m: [quantities(leg, reference) for leg in legs.of(found, f"{m}-{molality}")] for m in METHODS}
        for method in METHODS:
            if series := legs.joined(measured[method]):
                length = f"{INTERVAL * len(series['T (K)']):.0f}"
                rows[f"{method}-{molality}"] = {"ps": length} | {key: mean(values) for key, values in series.items()}
        if measured["default"]:
            offsets[f"{molality} mol/kg"] = legs.offsets(measured["default"], measured["reference"])
    print_table(rows, by_row=True)
    offsets["all"] = legs.joined(list(offsets.values()))
    print_table({name: legs.summarize(pairs) for name, pairs in offsets.items()}, by_row=True)


def plot(found: dict[str, Series]) -> None:
    figure, panels = plt.subplots(len(PEAKS), len(WATERS), figsize=(12, 5), sharex=True, layout="constrained")
    for (row, pair), (column, molality) in itertools.product(enumerate(PEAKS), enumerate(WATERS)):
        panel = panels[row, column]
        panel.set(title=f"{pair}, {molality} mol/kg", xlabel="r (nm)" * row, ylabel="g" * (column == 0))
        for method in METHODS[:2]:
            if series := legs.joined(legs.of(found, f"{method}-{molality}")):
                width = 3 if method == "reference" else 1
                panel.plot(liquids.RADII, series[pair].mean(axis=0), label=method, linewidth=width)
    panels[0, 0].legend()
    figure.savefig(figure_path("electrolyte"), dpi=90)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "RBSOGForce: a batch of")  # two of the runs are meant to be too noisy
    found = sample("electrolyte", runs(WATERS), __doc__, paper_size=runs(dict.fromkeys(WATERS, PAPER_WATERS)))
    found = {name: with_rdfs(name, series) for name, series in found.items()}
    report(found)
    plot(found)
