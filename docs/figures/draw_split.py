"""Draws split.png, the picture in docs/method.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from rbsog.series import level

CUTOFF = 1.2  # nm
NEAR, FAR = "#e1700e", "#1f77b4"

series, r = level(2, CUTOFF), np.linspace(0.002, 3, 1500)
figure = Figure(figsize=(10, 3.8), layout="constrained")
split, gaussians = figure.subplots(1, 2)

split.plot(r, 1 / r, color="black", linewidth=3, label="$1/r$")
split.plot(r, series.near(r), color=NEAR, label="near part $S(r)$, by pairs")
split.plot(r, series.far(r), color=FAR, label="far part $F(r)$, by modes")
split.set(title="The split", ylim=(-0.1, 5))

terms = series.weights[:, None] * np.exp(-((r / series.widths[:, None]) ** 2))
gaussians.plot(r, 1 / r, color="black", linewidth=3, label="$1/r$")
gaussians.plot(r, series.far(r), color=FAR, label="$F(r)$")
names = [rf"$\ell = {index}$" for index in range(4)] + ["all wider ones"]
shades = ["#deebf7", "#c6dbef", "#9ecae1", "#82badb", "#62a6d2"]
gaussians.stackplot(r, [terms[4:].sum(axis=0), *terms[3::-1]], colors=shades[::-1], edgecolor="white", linewidth=0.5)
edges = [*(series.far(0) - np.cumsum([0, *series.weights[:4]])), 0]
for name, top, bottom in zip(names, edges, edges[1:], strict=False):
    gaussians.text(0.03, (top + bottom) / 2, name, fontsize=9, va="center")
gaussians.set(title="The far part as a stack of Gaussians", ylim=(0, 2.6))

for axes in (split, gaussians):
    axes.axvline(CUTOFF, color="0.5", linestyle=":", label="cutoff $r_c$")
    axes.set(xlim=(0, r[-1]), xlabel="$r$ (nm)", ylabel="nm$^{-1}$")
    axes.legend(frameon=False, loc="upper right")
figure.savefig(Path(__file__).with_name("split.png"), dpi=110)
