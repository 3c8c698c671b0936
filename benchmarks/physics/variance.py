"""The noise of random batch estimators on frozen frames, against the batch size P and the number of atoms N.

Also measures the bias of the second Metropolis chain as Jiang, Liang and Zhou published it.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openmm
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from openmm import unit

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common import systems
from common.lattice import BAR, Frame
from common.report import markdown_table, with_error
from common.sampling import RESULTS
from physics import frozen
from physics.estimators import Estimates, Spectrum, ewald_alpha, independent, metropolis
from physics.frozen import Sample, mean_and_error
from rbsog import RBSOGForce, series

LEVEL = 2
SIZES = (32, 128, 512)
PAPER_SIZE = 128
NUMPY_BATCHES, COMPILED_BATCHES, BIAS_MODES = 400, 25, 1_500_000  # for each frame

EWALD = "Random batch Ewald"
INDEPENDENT = "SOG, independent draws"
CHAIN = "Paper, not recalibrated"
PAPER = "Paper, recalibrated"
COMPILED = {"RBSOGForce, Metropolis": RBSOGForce.Metropolis, "RBSOGForce, Stratified": RBSOGForce.Stratified}
METHODS = (EWALD, INDEPENDENT, CHAIN, PAPER, *COMPILED)
QUANTITIES = ("field (kJ/mol/nm/e)", "diagonal pressure (bar)", "off-diagonal pressure (bar)")


@dataclass
class Noise:
    """Mean square errors, as [frame, quantity], by method and batch size."""

    name: str
    atoms: int
    squares: dict[tuple[str, int], np.ndarray]

    def rms(self, method: str, size: int) -> tuple[np.ndarray, np.ndarray]:
        mean, error = mean_and_error(self.squares[method, size])
        return np.sqrt(mean), error / (2 * np.sqrt(np.maximum(mean, 1e-30)))

    def gain(self, method: str, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Random batch Ewald's variance over this method's. The error respects that they share their frames."""
        ewald, ours = self.squares[EWALD, size], self.squares[method, size]
        ratio = ewald.mean(axis=0) / ours.mean(axis=0)
        return ratio, mean_and_error(ewald - ratio * ours)[1] / ours.mean(axis=0)


def measure_noise(sample: Sample, sizes: Sequence[int], random: np.random.Generator) -> Noise:
    print(f"Measuring {sample.name}", flush=True)
    per_frame = [dict(numpy_noise(frame, sample.cutoff, sizes, random)) for frame in sample.frames]
    squares = {key: np.array([frame[key] for frame in per_frame]) for key in per_frame[0]}
    for size in sizes:
        for method, sampler in COMPILED.items():
            squares[method, size] = np.array(list(compiled_noise(sample, sampler, size)))
    return Noise(sample.name, sample.system.getNumParticles(), squares)


def numpy_noise(
    frame: Frame, cutoff: float, sizes: Sequence[int], random: np.random.Generator
) -> Iterator[tuple[tuple[str, int], list[float]]]:
    def squares(estimates: Estimates, exact: Estimates) -> list[float]:
        pressure = (estimates.pressure - exact.pressure) ** 2
        return [3 * np.mean((estimates.field - exact.field) ** 2), pressure[:, :3].mean(), pressure[:, 3:].mean()]

    split = series.level(LEVEL, cutoff)
    ewald, sog = (
        Spectrum.of_ewald(frame, ewald_alpha(frame, cutoff), random),
        Spectrum.of_gaussians(frame, split, random),
    )
    exact_ewald, exact = ewald.exact(), sog.exact()
    for size in sizes:
        first, second = metropolis(sog, split.widths[0], size, NUMPY_BATCHES, random)
        yield (EWALD, size), squares(ewald.estimate(independent(ewald, size, NUMPY_BATCHES, random)), exact_ewald)
        yield (INDEPENDENT, size), squares(sog.estimate(independent(sog, size, NUMPY_BATCHES, random)), exact)
        yield (CHAIN, size), squares(sog.estimate(first), exact)
        yield (PAPER, size), squares(sog.estimate(first, second), exact)


def compiled_noise(sample: Sample, sampler: int, size: int) -> Iterator[list[float]]:
    force = RBSOGForce()
    force.setAccuracyLevel(LEVEL)
    force.setLongRangeMethod(RBSOGForce.RandomBatch)
    force.setSampler(sampler)
    force.setBatchSize(size)
    force.setRandomNumberSeed(1)
    index = sample.system.addForce(force)
    # The time step is tiny because no step is taken, and a warning about heating would not apply.
    context = openmm.Context(sample.system, openmm.VerletIntegrator(1e-6), openmm.Platform.getPlatformByName("CPU"))
    for number, frame in enumerate(sample.frames):
        context.setPeriodicBoxVectors(*np.diag(frame.edges))
        context.setPositions(frame.positions)
        draws = [force.drawEstimate(context, number * COMPILED_BATCHES + n) for n in range(COMPILED_BATCHES)]
        forces = np.var([f.value_in_unit_system(unit.md_unit_system) for f, _ in draws], axis=0, ddof=1)
        virial = np.var([v.value_in_unit_system(unit.md_unit_system) for _, v in draws], axis=0, ddof=1)
        pressure = virial * (BAR / frame.volume) ** 2
        yield [forces.sum() / np.sum(frame.charges**2), np.trace(pressure) / 3, np.triu(pressure, 1).sum() / 3]
    del context
    sample.system.removeForce(index)


def bias_rows(sample: Sample, random: np.random.Generator) -> list[list[str]]:
    """The mean error of the scalar pressure, in bar and as a share of its non-radial part."""
    split = series.level(LEVEL, sample.cutoff)
    errors = np.empty((len(sample.frames), len(SIZES), 3))
    for frame, row in zip(sample.frames, errors, strict=True):
        sog = Spectrum.of_gaussians(frame, split, random)
        radial, non_radial = (part[:, :3].mean(axis=1) for part in (sog.radial_pressure, sog.non_radial_pressure))
        for size, cell in zip(SIZES, row, strict=True):
            for exchange in (False, True):
                first, second = metropolis(sog, split.widths[0], size, BIAS_MODES // size, random, exchange)
                mean = (radial / sog.radial)[first].mean() + (non_radial / sog.non_radial)[second].mean()
                cell[2 * exchange] = mean - radial.sum() - non_radial.sum()
            cell[1] = 100 * cell[0] / non_radial.sum()
    return [
        [sample.name, str(size), *map(with_error, mean, error)]
        for size, mean, error in zip(SIZES, *mean_and_error(errors), strict=True)
    ]


def exponent(x: Sequence[int], squares: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The least-squares slope of ln(variance) against ln(x), for each quantity."""
    mean, error = mean_and_error(np.stack(squares, axis=1))
    centred = np.log(x) - np.log(x).mean()
    lever = centred / (centred @ centred)
    return lever @ np.log(mean), np.sqrt(lever**2 @ (error / mean) ** 2)


def report(by_system: list[Noise], by_atoms: list[Noise], bias: list[list[str]]) -> str:
    def row(labels: list[str], *results: tuple[np.ndarray, np.ndarray]) -> list[str]:
        return [*labels, *(cell for result in results for cell in map(with_error, *result))]

    short = [quantity.split(" (")[0] for quantity in QUANTITIES]
    noise = [row([n.name, method], n.rms(method, PAPER_SIZE)) for n in by_system for method in METHODS]
    gains = [row([n.name, method], n.gain(method, PAPER_SIZE)) for n in by_system for method in METHODS[1:]]
    against_size = [
        row([n.name, method], exponent(SIZES, [n.squares[method, size] for size in SIZES]))
        for n in by_system
        for method in METHODS
    ]
    against_atoms = [
        row([method], exponent([n.atoms for n in by_atoms], [n.squares[method, PAPER_SIZE] for n in by_atoms]))
        for method in METHODS
    ]
    sections = {
        f"RMS error at P = {PAPER_SIZE}": markdown_table(["system", "estimator", *QUANTITIES], noise),
        f"Random batch Ewald's variance over each estimator's, at P = {PAPER_SIZE}": markdown_table(
            ["system", "estimator", *short], gains
        ),
        f"Exponent of P in the variance, over P = {SIZES}": markdown_table(
            ["system", "estimator", *short], against_size
        ),
        f"Exponent of N in the variance of water, over N = {tuple(n.atoms for n in by_atoms)}": markdown_table(
            ["estimator", *short], against_atoms
        ),
        "Bias of the scalar pressure, with both chains started from their exact targets": markdown_table(
            ["system", "P", "as published (bar)", "of the non-radial part (%)", "with exchange (bar)"], bias
        ),
    }
    tables = (f"{title}\n\n{table}\n" for title, table in sections.items())
    return "\n".join([f"Means over {frozen.FRAMES} frames, ± standard error\n", *tables])


def plot(by_system: list[Noise], by_atoms: list[Noise]) -> Figure:
    def draw(column: Sequence[Axes], title: str, label: str, points: list[tuple[int, Noise, int]]) -> None:
        x = [value for value, _, _ in points]
        for method, marker in zip(METHODS, "so^v<D", strict=True):
            rms, error = np.stack([noise.rms(method, size) for _, noise, size in points], axis=-1)
            for axes, y, bar in zip(column, rms, error, strict=True):
                axes.errorbar(x, y, bar, marker=marker, markersize=4, linewidth=1, label=method)
        for axes in column:
            axes.set(xscale="log", yscale="log")
            axes.set_xticks(x, [f"{value:,}" for value in x])
            axes.set_xticks([], minor=True)
        column[0].set_title(title)
        column[-1].set_xlabel(label)

    figure = Figure(figsize=(11, 7.5), layout="constrained")
    grid = figure.subplots(len(QUANTITIES), len(by_system) + 1, sharex="col", sharey="row")
    for column, noise in zip(grid.T, by_system, strict=False):
        draw(column, noise.name, "batch size, P", [(size, noise, size) for size in SIZES])
    draw(grid[:, -1], f"water, P = {PAPER_SIZE}", "atoms, N", [(n.atoms, n, PAPER_SIZE) for n in by_atoms])
    for axes, quantity in zip(grid[:, 0], QUANTITIES, strict=True):
        axes.set_ylabel("RMS error of the\n" + quantity)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true", help="the paper's 24,327 waters, and 8,000 around LiTFSI")
    args = parser.parse_args()
    random = np.random.default_rng(1)

    *smaller, largest = (1000, 7208, 24327) if args.paper else (1000, 2700, 7208)
    samples = [frozen.water(largest), frozen.litfsi(10, 8000 if args.paper else 1200)]
    try:
        samples.append(frozen.dppc())
    except systems.MissingDataError as error:
        print(f"Leaving out DPPC: {error}")
    by_system = [measure_noise(sample, SIZES, random) for sample in samples]
    by_atoms = [measure_noise(frozen.water(waters), [PAPER_SIZE], random) for waters in smaller] + by_system[:1]
    text = report(by_system, by_atoms, [row for sample in samples for row in bias_rows(sample, random)])

    print(text)
    stem = RESULTS / ("variance-paper" if args.paper else "variance")
    stem.with_suffix(".md").write_text(text, encoding="utf-8")
    plot(by_system, by_atoms).savefig(stem.with_suffix(".png"), dpi=90)
    print(f"Wrote {stem}.md and .png")


if __name__ == "__main__":
    main()
