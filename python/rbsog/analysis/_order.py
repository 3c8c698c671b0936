"""C-H order parameters of the lipids' chains."""

from __future__ import annotations

import numpy as np

from rbsog.analysis._bilayer import Bilayer
from rbsog.analysis._molecules import Chain, Species
from rbsog.analysis._result import Curve, NotMeasurable, Result, by_label, pick
from rbsog.analysis._statistics import RunningAverage
from rbsog.analysis._trajectory import Trajectory

QUANTITY = "Order -S_CH"


def order_parameters(trajectory: Trajectory) -> Result:
    """-S_CH = -<3 cos²θ - 1>/2 for each carbon of each chain, with θ between a C-H bond and z. Sterols are left out."""
    bonds = {
        f"{species.name} {chain.name}": _bonds_to_hydrogen(species, chain)
        for species in Bilayer(trajectory).species
        for chain in species.chains
        if not chain.is_sterol
    }
    bonds = {name: rows for name, rows in bonds.items() if rows.size}
    if not bonds:
        raise NotMeasurable("No lipid has a chain with hydrogen atoms.")
    longest = max(places.max() for places, _, _ in bonds.values()) + 1
    counts = np.array([np.bincount(places, minlength=longest) for places, _, _ in bonds.values()])

    per_carbon = RunningAverage(len(trajectory), counts.shape)
    per_chain = RunningAverage(len(trajectory), len(bonds))
    for frame in trajectory._frames():
        order = np.zeros(counts.shape)
        for row, (places, carbons, hydrogens) in zip(order, bonds.values(), strict=True):
            squares = (frame.positions[hydrogens] - frame.positions[carbons]) ** 2
            row += np.bincount(places, 0.5 - 1.5 * squares[:, 2] / squares.sum(axis=1), longest)
        order /= np.maximum(counts, 1)
        per_carbon.add(order)
        per_chain.add(order.sum(axis=1) / (counts > 0).sum(axis=1))

    mean, error = (np.where(counts > 0, part, np.nan) for part in per_carbon.result()[:2])
    first = counts.any(axis=0).argmax()
    chain_means = per_chain.result()
    result = Result(
        "Chain order",
        "-S_CH = -⟨3 cos²θ - 1⟩/2, with θ between a C-H bond and z, averaged over each carbon's hydrogens. "
        "An acyl chain's carbonyl carbon is number 1.",
        {f"Mean -S_CH, {name}": pick(chain_means, index, "") for index, name in enumerate(bonds)},
        "Carbon",
        np.arange(first, longest) + 1,
        by_label(*(Curve(QUANTITY, name, "", mean[i, first:], error[i, first:]) for i, name in enumerate(bonds))),
    )
    return trajectory._flag_if_too_short(result)


def _bonds_to_hydrogen(species: Species, chain: Chain) -> np.ndarray:
    """Three rows, with a column for each bond in each copy: the place along the chain, the carbon, the hydrogen."""
    places, hydrogens = np.nonzero(species.bonds[chain.carbons].toarray() * (species.elements == "H"))
    carbons = species.atoms[:, chain.carbons[places]]
    return np.array([np.tile(places, len(carbons)), carbons.ravel(), species.atoms[:, hydrogens].ravel()])
