"""Atoms, residues and bonds, as every reader returns them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

RESTORE = "Restore it from a copy."


class Atom(NamedTuple):
    """None stands for what the file does not say. A virtual site has atomic number 0."""

    name: str
    atomic_number: int | None = None
    mass: float | None = None
    charge: float | None = None


class Label(NamedTuple):
    """What tells a residue from the one before it. The number may be no number: 27A, A000, ****."""

    name: str
    number: str
    segment: str = ""
    chain: str = ""


class Residue(NamedTuple):
    name: str
    number: int
    atoms: list[Atom]
    segment: str = ""
    chain: str = ""


@dataclass(frozen=True)
class Structure:
    path: Path
    residues: list[Residue]
    bonds: np.ndarray  # (bonds, 2), counted from zero
    positions: np.ndarray | None = None  # nm
    box: np.ndarray | None = None

    @cached_property
    def atoms(self) -> list[Atom]:
        return [atom for residue in self.residues for atom in residue.atoms]


def group_residues(atoms: Iterable[tuple[Label, Atom]]) -> list[Residue]:
    residues: list[Residue] = []
    for label, members in itertools.groupby(atoms, key=lambda pair: pair[0]):
        written = re.fullmatch(r"(-?\d{1,9}) *[A-Za-z]?", label.number)
        number = int(written[1]) if written else residues[-1].number + 1 if residues else 1
        residues.append(Residue(label.name, number, [atom for _, atom in members], label.segment, label.chain))
    return residues


def as_pairs(indices: Iterable[int] | Iterable[tuple[int, int]]) -> np.ndarray:
    return np.array(list(indices), dtype=int).reshape(-1, 2)
