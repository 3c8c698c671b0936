"""The error of the Coulomb energy, forces and pressure of SPC/E water against the number of Gaussians.

Repeats Figure 1 and Table 1 of Jiang, Liang and Zhou in NumPy, against an Ewald sum converged to round-off.
"""

from __future__ import annotations

import argparse
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.spatial import cKDTree
from scipy.special import erf

sys.path.append(str(Path(__file__).resolve().parents[1]))
from common.lattice import COULOMB, Frame, Lattice
from common.report import markdown_table
from common.sampling import RESULTS
from physics import frozen
from physics.frozen import mean_and_error
from rbsog import series

CUTOFF = 0.9
DECAY = 6.0  # sums end where a Gaussian has fallen to exp(-DECAY^2), which is round-off
QUANTITIES = ("Energy", "Forces", "Diagonal pressure", "Off-diagonal pressure")
PAPER = {  # by level: (error, terms) of energy, forces and pressure
    1: ((1.22e-4, 12), (3.48e-3, 4), (3.24e-3, 4)),
    2: ((1.06e-5, 25), (1.83e-4, 7), (7.54e-5, 10)),
    3: ((7.80e-9, 64), (3.27e-7, 20), (4.59e-8, 27)),
    4: ((1.07e-11, 124), (6.79e-10, 40), (7.10e-11, 69)),
}


@dataclass
class Terms:
    energy: float
    forces: np.ndarray
    virial: np.ndarray

    def __add__(self, other: Terms) -> Terms:
        return Terms(self.energy + other.energy, self.forces + other.forces, self.virial + other.virial)

    def errors(self, exact: Terms) -> list[float]:
        """Relative errors as in QUANTITIES: RMS for forces, and the worst component for the pressure."""
        virial = np.abs(self.virial / exact.virial - 1)
        forces = np.linalg.norm(self.forces - exact.forces) / np.linalg.norm(exact.forces)
        return [abs(self.energy / exact.energy - 1), float(forces), virial.diagonal().max(), np.triu(virial, 1).max()]


class Splitter:
    """Sums 1/r inside the cutoff, and what a smooth kernel adds beyond it. The two make a split of Coulomb's law."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        x, edges, atoms = frame.positions, frame.edges, len(frame.charges)
        i, j = cKDTree(x % edges, boxsize=edges).query_pairs(CUTOFF, output_type="ndarray").T
        self.apart = (x[i] - x[j] + edges / 2) % edges - edges / 2
        self.r = np.linalg.norm(self.apart, axis=1)
        self.strength = COULOMB * frame.charges[i] * frame.charges[j]
        self.between_molecules = i // 3 != j // 3
        pairs, signs = np.tile(np.arange(len(i)), 2), np.repeat([1.0, -1.0], len(i))
        self.scatter = csr_array((signs, (np.concatenate([i, j]), pairs)), shape=(atoms, len(i)))

    def inside(self) -> Terms:
        return self._pairs(self.between_molecules / self.r, self.between_molecules / self.r**3)

    def beyond_gaussian(self, weight: float, width: float) -> Terms:
        value = weight * np.exp(-((self.r / width) ** 2))
        return self._pairs(-value, -2 / width**2 * value) + self._modes(
            weight,
            width,
            transform=lambda k2: math.pi**1.5 * weight * width**3 * np.exp(-(width**2) * k2 / 4),
            decay=lambda k2: width**2 / 4,
        )

    def beyond_ewald(self) -> Terms:
        width = CUTOFF / DECAY
        at_zero = 2 / math.sqrt(math.pi) / width
        value = erf(self.r / width) / self.r
        push = (value - at_zero * np.exp(-((self.r / width) ** 2))) / self.r**2
        return self._pairs(-value, -push) + self._modes(
            at_zero,
            width,
            transform=lambda k2: 4 * math.pi / k2 * np.exp(-(width**2) * k2 / 4),
            decay=lambda k2: width**2 / 4 + 1 / k2,
        )

    def _pairs(self, value: np.ndarray, push: np.ndarray) -> Terms:
        """`push` is -value'(r) / r."""
        forces = (self.strength * push)[:, None] * self.apart
        return Terms(float(np.sum(self.strength * value)), self.scatter @ forces, forces.T @ self.apart)

    def _modes(self, at_zero: float, width: float, transform: Callable, decay: Callable) -> Terms:
        """The kernel's sum over all pairs and images. `decay` is -d ln(transform) / d k^2."""
        frame = self.frame
        lattice = Lattice(frame, 2 * DECAY / width)
        c = COULOMB / frame.volume * transform(lattice.k2)
        energies = c * np.abs(lattice.rho) ** 2
        virial = energies.sum() * np.eye(3) - 2 * (lattice.k.T * energies * decay(lattice.k2)) @ lattice.k
        return Terms(energies.sum() - COULOMB * at_zero * np.sum(frame.charges**2) / 2, lattice.forces(c), virial)


def partial_sums(splitter: Splitter, level: int) -> Iterator[Terms]:
    """With 1, 2, ... Gaussians, until the rest is far below the level's error."""
    split = series.level(level, CUTOFF)
    total = splitter.inside()
    for weight, width in itertools.islice(zip(split.weights, split.widths, strict=True), PAPER[level][0][1] + 20):
        total += splitter.beyond_gaussian(weight, width)
        yield total


def measure(frames: list[Frame]) -> dict[int, np.ndarray]:
    """By level, the errors as [frame, terms - 1, quantity]."""
    errors: dict[int, list] = {level: [] for level in PAPER}
    for frame in frames:
        splitter = Splitter(frame)
        exact = splitter.inside() + splitter.beyond_ewald()
        for level in PAPER:
            errors[level].append([terms.errors(exact) for terms in partial_sums(splitter, level)])
    return {level: np.array(values) for level, values in errors.items()}


def geometric_mean(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With its standard error as a factor. A relative error has a long tail: its denominator can be near zero."""
    mean, error = mean_and_error(np.log(np.maximum(errors, 1e-17)))
    return np.exp(mean), np.exp(error)


def error_table(errors: dict[int, np.ndarray]) -> str:
    def cell(values: np.ndarray) -> str:
        mean, factor = geometric_mean(values)
        return f"{mean:.1e} ± {100 * np.log(factor):.2g}%"

    rows = []
    for level, values in errors.items():
        for quantity, name in enumerate(QUANTITIES):
            error, terms = PAPER[level][min(quantity, 2)]
            measured = (cell(values[:, index, quantity]) for index in (terms - 1, -1))
            rows.append([str(level), name.lower(), str(terms), f"{error:.1e}", *measured])
    return markdown_table(["level", "quantity", "M", "paper", "here, at M", "here, converged"], rows)


def decay_table(errors: dict[int, np.ndarray]) -> str:
    """Fits b^(-pM) where the first Gaussian left out is over twice as wide as the cutoff, and above the floor."""
    rows = []
    for level, values in errors.items():
        split = series.level(level, CUTOFF)
        wide = split.widths[1 : values.shape[1] + 1] > 2 * CUTOFF
        row = [str(level)]
        for column in np.moveaxis(values, -1, 0):
            mean, _ = geometric_mean(column)
            fitted = np.flatnonzero(wide & (mean > 10 * mean[-1]))
            if len(fitted) < 3:
                row.append("too few points")
                continue
            slopes = np.polyfit(fitted * math.log(split.b), np.log(column[:, fitted]).T, 1)[0]
            row.append("{:.3f} ± {:.3f}".format(*mean_and_error(-slopes)))
        rows.append(row)
    return markdown_table(["level", *(f"p, {name.lower()}" for name in QUANTITIES)], rows)


def plot(errors: dict[int, np.ndarray]) -> Figure:
    figure = Figure(figsize=(9, 6), layout="constrained")
    for quantity, axes in enumerate(figure.subplots(2, 2).flat):
        power = 1 if quantity == 0 else 3
        for level, values in errors.items():
            b, colour = series.level(level, CUTOFF).b, f"C{level - 1}"
            mean, factor = geometric_mean(values[..., quantity])
            terms = np.arange(1, len(mean) + 1)
            axes.plot(terms, mean, color=colour, label=f"level {level}")
            axes.fill_between(terms, mean / factor, mean * factor, color=colour, alpha=0.25, linewidth=0)
            anchor = np.flatnonzero(mean > 10 * mean[-1]).max(initial=0)
            axes.plot(terms, mean[anchor] * b ** (-power * (terms - terms[anchor])), ":", color=colour)
            axes.plot(*PAPER[level][min(quantity, 2)][::-1], "x", color=colour)
        axes.plot([], "k:", label="$b^{-M}$ for energy, else $b^{-3M}$")
        axes.plot([], "kx", label="the paper's table")
        axes.set(title=QUANTITIES[quantity], xlabel="Gaussians, M", ylabel="relative error", yscale="log")
        axes.set(xlim=(0, 145 if quantity == 0 else 75), ylim=(1e-13 if quantity == 0 else 1e-11, 10))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true", help="the paper's 21,624 atoms instead of 3,000")
    args = parser.parse_args()
    sample = frozen.water(7208 if args.paper else 1000)
    errors = measure(sample.frames)
    report = (
        f"{sample.name}: geometric means over {len(sample.frames)} frames, ± standard error\n\n"
        f"{error_table(errors)}\n\nThe error falls as b^(-pM):\n\n{decay_table(errors)}\n"
    )
    print(report)
    stem = RESULTS / ("decomposition-paper" if args.paper else "decomposition")
    stem.with_suffix(".md").write_text(report, encoding="utf-8")
    plot(errors).savefig(stem.with_suffix(".png"), dpi=90)
    print(f"Wrote {stem}.md and .png")


if __name__ == "__main__":
    main()
