"""A frame as a GROMACS .gro."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from openmm import app

from rbsog._errors import InputError
from rbsog._topologies import read_structure
from rbsog.charmmgui._coordinates import Frame

_NUMBERS = 100_000  # five columns hold them, and then they start again, as in GROMACS
_BOX_ORDER = [0, 4, 8, 1, 2, 3, 5, 6, 7]


def atom_labels(path: Path, topology: app.Topology) -> list[str]:
    """The first twenty columns of each line. The names are the file's, since OpenMM turns TIP3's OH2 into HOH's O."""
    try:
        rows = [(r.number, r.name, atom.name) for r in read_structure(path).residues for atom in r.atoms]
        if len(rows) != topology.getNumAtoms():
            raise InputError(f"{path} has {len(rows)} of the system's {topology.getNumAtoms()} atoms.")
    except InputError as error:  # no reason to refuse a run
        warnings.warn(f"The .gro files get OpenMM's names for atoms and residues. {error}", stacklevel=2)
        rows = [(atom.residue.index + 1, atom.residue.name, atom.name) for atom in topology.atoms()]
    return [
        f"{number if -10_000 < number < 0 else number % _NUMBERS:5d}{residue:<5.5}{name:>5.5}{serial % _NUMBERS:5d}"
        for serial, (number, residue, name) in enumerate(rows, 1)
    ]


def format_gro(title: str, labels: list[str], frame: Frame) -> bytes:
    assert frame.velocities is not None
    # Readers find the columns' width from the decimal points, so a far or fast atom widens them all.
    width = max(8, len(f"{-abs(frame.positions).max():.3f}"), len(f"{-abs(frame.velocities).max():.4f}"))
    numbers = 3 * f"%{width}.3f" + 3 * f"%{width}.4f"
    rows = np.hstack([frame.positions, frame.velocities]).tolist()
    atoms = (label + numbers % tuple(row) for label, row in zip(labels, rows, strict=True))
    box = frame.box.ravel()[_BOX_ORDER]
    edges = "".join(f" {value:9.5f}" for value in (box if box[3:].any() else box[:3]))
    return "\n".join([title, f"{len(labels):5d}", *atoms, edges, ""]).encode("ascii", errors="replace")
