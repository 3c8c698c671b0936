"""A mixed bilayer, species by species: the leaflets' composition, areas, and the tilt of sterols."""

from __future__ import annotations

import itertools
import math

import numpy as np
import scipy

from rbsog.analysis._bilayer import Bilayer
from rbsog.analysis._elements import SITE
from rbsog.analysis._molecules import Species
from rbsog.analysis._result import Curve, NotMeasurable, Result, by_label, pick
from rbsog.analysis._statistics import RunningAverage
from rbsog.analysis._trajectory import Trajectory

LEAFLETS = ("upper leaflet", "lower leaflet")
GRID, REACH = 0.1, 1.0  # nm: between a plane's points, and from one to the farthest atom that may be its nearest
DEGREES_PER_BIN = 3


def leaflet_composition(trajectory: Trajectory) -> Result:
    """The mean number of each lipid in each leaflet."""
    bilayer = Bilayer(trajectory)
    running = RunningAverage(len(trajectory), (2, len(bilayer.species)))
    for frame in trajectory._frames():
        is_upper = bilayer.head_heights(frame) > 0
        running.add([np.bincount(bilayer.species_of, members) for members in (is_upper, ~is_upper)])
    counts = running.result()
    measurements = {
        f"{species.name} in the {leaflet}": pick(counts, (side, index), "")
        for (side, leaflet), (index, species) in itertools.product(enumerate(LEAFLETS), enumerate(bilayer.species))
    }
    method = "The number of lipids whose head is above, or below, the bilayer's centre of mass."
    return trajectory._flag_if_too_short(Result("Leaflet composition", method, measurements))


def area_per_species(trajectory: Trajectory) -> Result:
    """The area of one molecule of each lipid, and that of all proteins and other guests in each leaflet, in nm²."""
    bilayer = Bilayer(trajectory)
    guests = trajectory._of_kind("protein", "other")
    # Each heavy atom, with its species and its lipid. Guests count as one more species, and as lipid -1.
    kinds = len(bilayer.species)
    heavy = [s.atoms[:, ~np.isin(s.elements, ["H", SITE])] for s in (*bilayer.species, *guests)]
    atoms = np.concatenate([members.ravel() for members in heavy])
    kind_of = np.minimum(np.repeat(np.arange(len(heavy)), [members.size for members in heavy]), kinds)
    lipid_of = np.repeat(np.arange(len(bilayer.heads)), [len(one) for members in heavy[:kinds] for one in members])
    lipid_of = np.append(lipid_of, np.full(len(atoms) - len(lipid_of), -1))
    in_chain = np.isin(
        atoms, np.concatenate([s.atoms[:, c.carbons].ravel() for s in bilayer.species for c in s.chains])
    )

    running = RunningAverage(len(trajectory), kinds + 4)
    for frame in trajectory._frames():
        points = np.column_stack([frame.positions[atoms, :2], bilayer.heights(frame)[atoms]])
        is_upper = bilayer.head_heights(frame) > 0
        areas, per_lipid = np.zeros((2, kinds + 1)), np.zeros(2)
        for side, members in enumerate((is_upper, ~is_upper)):
            is_own = np.append(members, True)[lipid_of]
            plane = points[is_own & in_chain, 2].mean()
            areas[side] = _share_plane(points[is_own] - [0, 0, plane], kind_of[is_own], kinds + 1, frame.box[:2, :2])
            per_lipid[side] = areas[side, :kinds].sum() / members.sum()
        running.add([*(areas[:, :kinds].sum(axis=0) / np.bincount(bilayer.species_of)), *per_lipid, *areas[:, kinds]])

    average = running.result()
    labels = [f"Area per {species.name}" for species in bilayer.species]
    labels += [f"Lipids' own area per lipid, {leaflet}" for leaflet in LEAFLETS]
    if average.mean[-2:].any():
        labels += [f"Area of protein and other guests, {leaflet}" for leaflet in LEAFLETS]
    method = (
        "Each point of the plane through the middle of a leaflet's chains goes to the nearest heavy atom of its lipids "
        "or of a guest. Other ways to divide an area give other shares, above all for sterols."
    )
    measurements = {label: pick(average, index, "nm²") for index, label in enumerate(labels)}
    return trajectory._flag_if_too_short(Result("Area of each species", method, measurements))


def _share_plane(points: np.ndarray, kind_of: np.ndarray, kinds: int, cell: np.ndarray) -> np.ndarray:
    """The area of the plane z = 0 that is nearest to each kind of point. A k-d tree knows no tilted cell."""
    inverse = np.linalg.inv(cell)
    images = (points[:, :2] @ inverse % 1)[:, None] + list(itertools.product((-1, 0, 1), repeat=2))
    is_near = (abs(images - 0.5) < 0.5 + REACH * np.linalg.norm(inverse, axis=0)).all(axis=2)
    atom, image = np.nonzero(is_near & (abs(points[:, 2:]) < abs(points[:, 2]).min() + REACH))
    tree = scipy.spatial.KDTree(np.column_stack([images[atom, image] @ cell, points[atom, 2]]), balanced_tree=False)
    counts = [math.ceil(length / GRID) for length in np.linalg.norm(cell, axis=1)]
    grid = (np.indices(counts).reshape(2, -1).T + 0.5) / counts @ cell
    _, nearest = tree.query(np.column_stack([grid, np.zeros(len(grid))]))
    return np.bincount(kind_of[atom[nearest]], minlength=kinds) * cell[0, 0] * cell[1, 1] / len(grid)


def sterols_of(trajectory: Trajectory) -> list[Species]:
    return [species for species in trajectory._of_kind("lipid") if any(chain.is_sterol for chain in species.chains)]


def sterol_tilt(trajectory: Trajectory) -> Result:
    """The angle between z and each sterol's rings, from C3 to C17, in degrees: its mean and its distribution."""
    Bilayer(trajectory)
    axes = {species.name: species.atoms[:, _ends_of_rings(species)] for species in sterols_of(trajectory)}
    if not axes:
        raise NotMeasurable("The bilayer has no sterol.")
    edges = np.arange(0.0, 90.1, DEGREES_PER_BIN)
    running = RunningAverage(len(trajectory), (len(axes), len(edges)))
    for frame in trajectory._frames():
        rows = []
        for ends in axes.values():
            x, y, z = (frame.positions[ends[:, 1]] - frame.positions[ends[:, 0]]).T
            angles = np.degrees(np.arctan2(np.hypot(x, y), abs(z)))
            rows.append([*np.histogram(angles, edges, density=True)[0], angles.mean()])
        running.add(rows)
    average = running.result()
    rows_by_name = zip(axes, average.mean[:, :-1], average.error[:, :-1], strict=True)
    result = Result(
        "Sterol tilt",
        "The angle between z and the line from the carbon that bears the hydroxyl (C3) to the one that bears the tail "
        "(C17), from 0 to 90 degrees.",
        {f"Tilt, {name}": pick(average, (index, -1), "degrees") for index, name in enumerate(axes)},
        "Tilt (degrees)",
        edges[1:] - DEGREES_PER_BIN / 2,
        by_label(*(Curve("Probability", name, "per degree", *row) for name, *row in rows_by_name)),
    )
    return trajectory._flag_if_too_short(result)


def _ends_of_rings(species: Species) -> np.ndarray:
    """The first and last carbon of the sterol's chain that remain once all loose ends are pruned."""
    path = next(chain.carbons for chain in species.chains if chain.is_sterol)
    remains = species.elements == "C"
    while (is_loose := remains & (species.bonds @ remains < 2)).any():
        remains = remains & ~is_loose
    return path[remains[path]][[0, -1]]
