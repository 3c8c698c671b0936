"""Mass density along z."""

from __future__ import annotations

import math

import numpy as np

from rbsog._constants import KG_PER_M3
from rbsog.analysis._bilayer import find_bilayer
from rbsog.analysis._result import Curve, Result, by_label, pick, positive
from rbsog.analysis._statistics import RunningAverage
from rbsog.analysis._trajectory import Trajectory


def density_profile(trajectory: Trajectory, *, bin_width: float = 0.1) -> Result:
    """The mass density of each species along z, in kg/m³, from the bilayer's centre or else from the cell's."""
    bin_width = positive("bin_width", bin_width)
    trajectory._require(1)
    bilayer = find_bilayer(trajectory)
    groups = {"all": np.arange(len(trajectory._masses))}
    groups |= {species.name: species.atoms.ravel() for species in trajectory._species}
    if bilayer and bilayer.is_phospholipid.any():
        groups["phosphorus"] = bilayer.heads[bilayer.is_phospholipid]

    bins = 2 * math.ceil(next(trajectory._boxes())[2, 2] / bin_width / 2 - 1e-6)
    reach = bins * bin_width / 2
    profiles = RunningAverage(len(trajectory), (len(groups), bins))
    overall = RunningAverage(len(trajectory), 1)
    for frame in trajectory._frames():
        area, period = frame.box[0, 0] * frame.box[1, 1], frame.box[2, 2]
        centre = bilayer.centre(frame) if bilayer else period / 2
        # The bins stay put while the cell breathes, so periodic images fill those that a low cell does not reach.
        z = (frame.positions[:, 2] - centre + reach) % period
        slabs = np.zeros((len(groups), bins))
        for image in range(math.ceil(2 * reach / period)):
            slab_of = np.minimum((z + image * period) / bin_width, bins).astype(int)
            for row, atoms in zip(slabs, groups.values(), strict=True):
                row += np.bincount(slab_of[atoms], trajectory._masses[atoms], bins + 1)[:bins]
        profiles.add(KG_PER_M3 * slabs / (area * bin_width))
        overall.add(KG_PER_M3 * trajectory._masses.sum() / (area * period))

    mean, error, _ = profiles.result()
    origin = "the bilayer's centre of mass in each frame" if bilayer else "the middle of the cell"
    masses = "the topology file's" if trajectory._system.has_own_masses else "the elements' standard"
    result = Result(
        "Density profile",
        f"Mass density in slabs of {bin_width:g} nm, with z measured from {origin}, and {masses} masses.",
        {"Density": pick(overall.result(), 0, "kg/m³")},
        "z (nm)",
        (np.arange(bins) + 0.5) * bin_width - reach,
        by_label(*(Curve("Density", name, "kg/m³", *row) for name, *row in zip(groups, mean, error, strict=True))),
    )
    return trajectory._flag_if_too_short(result)
