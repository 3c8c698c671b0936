"""A topology and its frames."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rbsog._errors import InputError
from rbsog.analysis._dcd import DCD, REMEDY, Frame
from rbsog.analysis._molecules import Kind, Species, find_species, load_topology
from rbsog.analysis._result import NotMeasurable, require_not_negative, require_positive

File = str | os.PathLike[str]


class Trajectory:
    """DCD files that are read one frame at a time. Molecules must be whole; they may or may not be wrapped.

    Parameters
    ----------
    topology
        A PSF file, or a PDB file with CONECT records.
    files
        A DCD file with the periodic cell, or several that continue each other.
    frame_interval
        Time between frames, in ps. The first frame is one interval after the start.
    skip
        Time to leave out at the start, in ps.
    lipids
        An MDTraj selection. Molecules outside it are not counted as lipids, whatever their structure.
    unfinished
        The last file may still be growing: use its whole frames, even if it ends in the middle of one.
    """

    def __init__(
        self,
        topology: File,
        files: File | Sequence[File],
        frame_interval: float,
        *,
        skip: float = 0.0,
        lipids: str | None = None,
        unfinished: bool = False,
    ) -> None:
        require_positive(frame_interval=frame_interval)
        require_not_negative(skip=skip)
        self._topology = load_topology(Path(topology))
        self._files = [DCD(Path(file)) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
        for dcd in self._files:
            if dcd.atom_count != self._topology.n_atoms:
                raise InputError(
                    f"{dcd.path} has {dcd.atom_count} atoms, but {topology} has {self._topology.n_atoms}. "
                    "Give the whole topology file of the same system."
                )
            if dcd.is_cut_off and not (unfinished and dcd is self._files[-1]):
                raise InputError(f"{dcd.path} is cut off after frame {dcd.frame_count}. {REMEDY}")

        self._interval = frame_interval
        self._first = math.floor(skip / frame_interval + 1e-9)
        self._stored = sum(dcd.frame_count for dcd in self._files)
        self._masses = np.array([atom.element.mass for atom in self._topology.atoms])
        may_be_lipid = np.zeros(len(self._masses), dtype=bool)
        may_be_lipid[slice(None) if lipids is None else self._select(lipids)] = True
        self._species = find_species(self._topology, may_be_lipid)

    def __len__(self) -> int:
        return max(self._stored - self._first, 0)

    def _require(self, frames: int) -> None:
        if len(self) < frames:
            skipped = f" after {min(self._first, self._stored)} were skipped" if self._first else ""
            raise NotMeasurable(
                f"Too few frames: there are {len(self)}{skipped}, and this needs {frames}. "
                "Run for longer, or write frames more often."
            )

    def _times(self) -> np.ndarray:
        return self._interval * np.arange(self._first + 1, self._stored + 1)

    def _frames(self) -> Iterator[Frame]:
        for dcd, first in self._starts():
            yield from dcd.frames(first)

    def _boxes(self) -> Iterator[np.ndarray]:
        for dcd, first in self._starts():
            yield from dcd.boxes(first)

    def _starts(self) -> Iterator[tuple[DCD, int]]:
        first = self._first
        for dcd in self._files:
            yield dcd, max(first, 0)
            first -= dcd.frame_count

    def _of_kind(self, *kinds: Kind) -> list[Species]:
        return [species for species in self._species if species.kind in kinds]

    def _select(self, selection: str) -> np.ndarray:
        remedy = 'Use MDTraj\'s selection language, as in "resname POPC and name P" or "water and element O".'
        try:
            atoms = self._topology.select(selection)
        except Exception:  # the parser raises several unrelated types
            raise InputError(f"Cannot read the selection {selection!r}. {remedy}") from None
        if not len(atoms):
            names = ", ".join(dict.fromkeys(residue.name for residue in self._topology.residues))
            raise InputError(f"The selection {selection!r} has no atoms. The residues are {names}. {remedy}")
        return atoms
