"""Bonds: found from distances where a file has none, and followed to join the molecules that the cell has cut."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np
import scipy

from rbsog._topologies import Structure
from rbsog.analysis._elements import SITE
from rbsog.analysis._frames import Frame

_SMALL_ATOMS, _SMALL_REACH, _LARGE_REACH = ("B", "C", "N", "O", "F"), 0.09, 0.125  # nm: a little over half a bond
_VOTES = 9


def graph(pairs: np.ndarray, size: int) -> scipy.sparse.csr_array:
    first, second = pairs.astype(np.int32).T
    one_way = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return (one_way + one_way.T).sign()


def nearest_image(vectors: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Right for any vector shorter than half the cell's smallest width."""
    return vectors - np.rint(vectors @ np.linalg.inv(box)) @ box


def bonds_from_distances(structure: Structure, elements: np.ndarray) -> np.ndarray:
    """Within residues and between successive ones. Copies vote, so that a clash in one of them makes no bond."""
    positions, box = structure.positions, structure.box
    assert positions is not None and box is not None
    kinds = [(residue.name, *(atom.name for atom in residue.atoms)) for residue in structure.residues]
    starts = [0, *itertools.accumulate(len(residue.atoms) for residue in structure.residues)]
    copies: dict[tuple[tuple[str, ...], tuple[str, ...]], list[int]] = defaultdict(list)
    for index, kind in enumerate(kinds):
        copies[kind, ()].append(starts[index])
        if index and min(len(kinds[index - 1]), len(kind)) > 2:  # an ion is bonded to nothing
            copies[kinds[index - 1], kind].append(starts[index - 1])

    bonds = [np.empty((0, 2), dtype=int)]
    for (first, second), offsets in copies.items():
        split = len(first) - 1
        atoms = np.add.outer(offsets, np.arange(split + len(second[1:])))
        voters = positions[atoms[:: -(-len(atoms) // _VOTES)]]
        distances = np.median([np.linalg.norm(nearest_image(x[:, None] - x, box), axis=2) for x in voters], axis=0)
        own = elements[atoms[0]]
        is_heavy = ~np.isin(own, ["H", SITE])
        reach = np.where(is_heavy, np.where(np.isin(own, _SMALL_ATOMS), _SMALL_REACH, _LARGE_REACH), -np.inf)
        pairs = np.argwhere(np.triu(distances < reach[:, None] + reach, 1))
        if second:
            pairs = pairs[(pairs[:, 0] < split) & (pairs[:, 1] >= split)]
        elif is_heavy.any():
            hydrogens = np.flatnonzero(own == "H")
            carriers = np.where(is_heavy, distances[hydrogens], np.inf).argmin(axis=1)
            pairs = np.vstack([pairs, np.column_stack([carriers, hydrogens])])
        bonds.append(atoms[:, pairs].reshape(-1, 2))
    return np.concatenate(bonds)


class Joiner:
    """Moves atoms by whole cell vectors until each molecule is in one piece. Its first atom stays where it is."""

    def __init__(self, links: scipy.sparse.csr_array) -> None:
        """Where there is a choice of `links`, those of the least weight are followed."""
        size = links.shape[0]
        _, molecule_of = scipy.sparse.csgraph.connected_components(links)
        _, roots = np.unique(molecule_of, return_index=True)
        forest = np.transpose(scipy.sparse.csgraph.minimum_spanning_tree(links).nonzero())
        # One more node, above all the roots, lets one search reach every molecule.
        tree = graph(np.vstack([forest, np.column_stack([roots, np.full(len(roots), size)])]), size + 1)
        self._parents = scipy.sparse.csgraph.breadth_first_order(tree, size)[1][:size]
        self._parents[roots] = roots

    def join(self, frame: Frame) -> Frame:
        positions, box = frame
        shifts = np.rint((positions.take(self._parents, axis=0) - positions) @ np.linalg.inv(box))
        if not shifts.any():
            return frame
        # Each pass doubles the stretch of the path to the root over which an atom's shifts are summed.
        ancestors = self._parents
        while ((further := ancestors[ancestors]) != ancestors).any():
            shifts, ancestors = shifts + shifts.take(ancestors, axis=0), further
        return Frame(positions + shifts @ box, box)
