"""Finds water, ions and lipids in a topology.

They are told by elements and bonds. Names will not do: a PDB file cuts DPPC to DPP, which is also an amino acid, and
gives POPC and POPE the same name.
"""

from __future__ import annotations

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
import scipy

from rbsog._errors import InputError
from rbsog.charmmgui._text import read_text

if TYPE_CHECKING:
    import mdtraj

Kind = Literal["lipid", "water", "ion", "protein", "other"]
SHORTEST_TAIL = 7  # bonds from the tail's end to the nearest carbon with a polar neighbour, as in an octanoyl chain
INSERTION_CODE = re.compile(r"^( *\d+ +\S+ +-?\d+)[A-Za-z](?= )", re.MULTILINE)
CHAIN_NAMES = {"C31": "sn-1", "C21": "sn-2"}  # by CHARMM's name for the carbonyl carbon


@dataclass(frozen=True)
class Chain:
    """A hydrocarbon chain. Its atoms are numbered within the molecule."""

    name: str
    carbons: np.ndarray  # from the polar end to the methyl group
    is_sterol: bool


@dataclass(frozen=True)
class Species:
    """All copies of one molecule."""

    name: str
    kind: Kind
    atoms: np.ndarray  # (copies, atoms in one copy), numbered within the system
    elements: np.ndarray  # symbols of one copy
    bonds: scipy.sparse.csr_array  # symmetric, for one copy
    chains: tuple[Chain, ...]

    @property
    def head(self) -> int:
        """A lipid's phosphorus or, if it has none, its oxygen or nitrogen: the one nearest the chains."""
        distance = scipy.sparse.csgraph.shortest_path(
            self.bonds, unweighted=True, indices=[c.carbons[0] for c in self.chains]
        )
        candidates = next(found for symbol in "PON" if (found := np.flatnonzero(self.elements == symbol)).size)
        return int(candidates[distance.sum(axis=0)[candidates].argmin()])

    def atoms_of(self, element: str) -> np.ndarray:
        return self.atoms[:, self.elements == element].ravel()


def load_topology(path: Path) -> mdtraj.Topology:
    import mdtraj

    if not path.is_file():
        raise InputError(f"{path} is missing. The analyses need the system's PSF or PDB file.")
    try:
        topology = _load_psf(path) if path.suffix.lower() == ".psf" else mdtraj.load_topology(str(path))
    except InputError:
        raise
    except Exception as error:  # MDTraj's readers raise whatever a damaged file trips over
        raise InputError(
            f"{path} is cut off, or is not a PSF or PDB file that MDTraj reads ({type(error).__name__}: {error}). "
            "Restore it from a copy."
        ) from None
    return topology


def _load_psf(path: Path) -> mdtraj.Topology:
    """MDTraj refuses insertion codes, as in residue 27A, so it reads a copy without them."""
    import mdtraj

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.psf")
        copy.write_text(INSERTION_CODE.sub(r"\1", read_text(path)), encoding="ascii", errors="replace")
        topology = mdtraj.load_psf(str(copy))
    _undo_mass_repartitioning(topology)
    return topology


def _undo_mass_repartitioning(topology: mdtraj.Topology) -> None:
    """MDTraj guesses a PSF's elements from the masses, so a repartitioned CH3 comes out as LiHe3."""
    from mdtraj import element

    heavy_hydrogens = {a.index for a in topology.atoms if a.element is element.helium and a.name.startswith("H")}
    for first, second in topology.bonds:
        if first.index in heavy_hydrogens or second.index in heavy_hydrogens:
            for atom in (first, second):
                if atom.name[0] in "HCNOS":
                    atom.element = element.get_by_symbol(atom.name[0])


def find_species(topology: mdtraj.Topology, may_be_lipid: np.ndarray) -> list[Species]:
    atoms = list(topology.atoms)
    bonds = _graph([(first.index, second.index) for first, second in topology.bonds], len(atoms))
    # A residue is never split, so that a virtual site, which has no bond, stays with its molecule.
    same_residue = _graph([(atom.index, atom.residue.atom(0).index) for atom in atoms], len(atoms))
    _, molecule_of = scipy.sparse.csgraph.connected_components(bonds + same_residue)

    copies: dict[tuple[tuple[str, str], ...], list[np.ndarray]] = {}
    for members in np.split(np.argsort(molecule_of, kind="stable"), np.cumsum(np.bincount(molecule_of))[:-1]):
        copies.setdefault(tuple((atoms[i].residue.name, atoms[i].name) for i in members), []).append(members)

    found: list[Species] = []
    for molecules in copies.values():
        members = molecules[0]
        one = [atoms[i] for i in members]
        elements = np.array([atom.element.symbol for atom in one])
        own_bonds = bonds[members][:, members]
        kind, name = _classify(one, elements)
        chains: tuple[Chain, ...] = ()
        if kind == "other" and may_be_lipid[members].any() and np.isin(elements, ["P", "O", "N"]).any():
            chains = _find_chains([atom.name for atom in one], elements, own_bonds)
        unique, number = name, 1
        while any(species.name == unique for species in found):
            number += 1
            unique = f"{name} {number}"
        found.append(Species(unique, "lipid" if chains else kind, np.array(molecules), elements, own_bonds, chains))
    return found


def _graph(pairs: list[tuple[int, int]], size: int) -> scipy.sparse.csr_array:
    first, second = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    one_way = scipy.sparse.csr_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return (one_way + one_way.T).sign()


def _classify(atoms: list[mdtraj.core.topology.Atom], elements: np.ndarray) -> tuple[Kind, str]:
    if sorted(elements[elements != "VS"]) == ["H", "H", "O"]:
        return "water", "water"
    if len(atoms) == 1:
        return "ion", atoms[0].residue.name
    if sum(atom.name == "CA" for atom in atoms) > 1 and "N" in elements:
        return "protein", "protein"
    return "other", "-".join(list(dict.fromkeys(atom.residue.name for atom in atoms))[:3])


def _find_chains(names: list[str], elements: np.ndarray, bonds: scipy.sparse.csr_array) -> tuple[Chain, ...]:
    """One chain for each carbon skeleton that reaches far from all polar groups."""
    carbons = np.flatnonzero(elements == "C")
    is_polar = (bonds @ ~np.isin(elements, ["C", "H"]))[carbons] > 0
    skeletons = bonds[carbons][:, carbons]
    count, skeleton_of = scipy.sparse.csgraph.connected_components(skeletons)
    chains = []
    for skeleton in range(count):
        members = skeleton_of == skeleton
        polar = np.flatnonzero(members & is_polar)
        if not polar.size:
            continue
        distance, previous = scipy.sparse.csgraph.shortest_path(
            skeletons, unweighted=True, indices=polar, return_predecessors=True
        )
        nearest_polar = np.where(members, distance.min(axis=0), 0)
        if nearest_polar.max() < SHORTEST_TAIL:
            continue
        path = [nearest_polar.argmax()]
        start = distance[:, path[0]].argmax()
        while path[-1] != polar[start]:
            path.append(previous[start, path[-1]])
        rings = skeletons[members].nnz // 2 - members.sum() + 1
        first = names[carbons[path[-1]]]
        name = CHAIN_NAMES.get(first, f"chain from {first}")
        chains.append(Chain(name, carbons[path[::-1]], is_sterol=bool(rings > 2)))
    return tuple(sorted(chains, key=lambda chain: chain.name))
