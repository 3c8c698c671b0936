"""The demo's picture: the last frame from the side, beside the temperature, the area and the pressure."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from openmm import app

from rbsog._commands._bilayer import LIPIDS_PER_LEAFLET, Bilayer
from rbsog._commands._output import StageFiles
from rbsog._commands._storage import Checkpoint
from rbsog.charmmgui._coordinates import Frame

_SLICE = 2.5  # nm; through more than this, one cannot tell the chains apart
_DOTS = {"O": ("water", "#9ecae9", 9), "N": ("choline N", "#3b4cc0", 36), "P": ("phosphate P", "#f28e2b", 48)}


def draw(bilayer: Bilayer, topology: app.Topology, files: StageFiles) -> bytes:
    """As a PNG."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    figure.suptitle(f"{2 * LIPIDS_PER_LEAFLET} {bilayer.lipid}, CHARMM36, semi-isotropic NPT with RBSOG")
    grid = figure.add_gridspec(1, 2, width_ratios=(1, 1.15))
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    _draw_side_view(left.subplots(), topology, Checkpoint.read(files.checkpoint).frame)
    log, pressure = _read_columns(files.log), _read_columns(files.pressure)
    area = pressure["ax (nm)"] * pressure["by (nm)"] / LIPIDS_PER_LEAFLET
    panels = (
        ("Temperature (K)", log["Time (ps)"], log["Temperature (K)"], bilayer.temperature, "K"),
        ("Area per lipid (nm²)", pressure["Time (ps)"], area, None, ""),
        ("Pressure (bar)", pressure["Time (ps)"], pressure["Pressure (bar)"], 1.0, "bar"),
    )
    for axes, (label, times, values, target, unit_name) in zip(right.subplots(3, sharex=True), panels, strict=True):
        axes.plot(times, values, marker=".", markersize=4, linewidth=1)
        axes.set_ylabel(label)
        axes.ticklabel_format(useOffset=False)
        axes.margins(y=0.35)
        if target is not None:
            axes.axhline(target, color="0.3", linestyle="--", linewidth=1, label=f"set: {target:g} {unit_name}")
            axes.legend(loc="upper right", frameon=False, borderaxespad=0)
    axes.set_xlabel("Time (ps)")
    right.align_ylabels()
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def _draw_side_view(axes: Axes, topology: app.Topology, frame: Frame) -> None:
    edges = frame.box.diagonal()
    x, depth, z = (frame.positions % edges).T
    symbols = np.array([atom.element.symbol for atom in topology.atoms()])
    in_water = np.array([atom.residue.name == "HOH" for atom in topology.atoms()])
    shown = (depth < _SLICE) & (symbols != "H")

    bonds = np.array([(first.index, second.index) for first, second in topology.bonds()])
    bonds = bonds[shown[bonds].all(axis=1)]
    bonds = bonds[np.argsort(-depth[bonds[:, 0]])]
    lines = np.stack([x[bonds], z[bonds]], axis=-1)
    whole = (np.ptp(lines, axis=1) < edges[::2] / 2).all(axis=1)  # not across a face of the cell
    greys = np.outer(0.15 + 0.7 * depth[bonds[whole, 0]] / _SLICE, np.ones(3))
    axes.add_collection(LineCollection(list(lines[whole]), colors=greys, linewidths=1.3, capstyle="round", zorder=2))

    for symbol, (label, colour, size) in _DOTS.items():
        chosen = shown & (symbols == symbol) & (in_water == (label == "water"))
        axes.scatter(x[chosen], z[chosen], size, colour, linewidths=0, label=label, zorder=1 if label == "water" else 3)
    axes.set(xlim=(0, edges[0]), ylim=(0, edges[2]), aspect="equal", xlabel="x (nm)", ylabel="z (nm)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, handletextpad=0, borderaxespad=0)


def _read_columns(path: Path) -> dict[str, np.ndarray]:
    header, *rows = path.read_text().splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))
