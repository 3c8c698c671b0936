"""What a topology file says of its atoms, in its own words.

OpenMM's and MDTraj's readers rename atoms and residues, and guess elements and masses without saying so.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from rbsog._topologies._amber import read_parm7
from rbsog._topologies._columns import read_gro, read_pdb
from rbsog._topologies._gromacs import read_top
from rbsog._topologies._psf import read_psf
from rbsog._topologies._structure import Atom, Residue, Structure
from rbsog.charmmgui._text import read_text

__all__ = ["SUFFIXES", "Atom", "Residue", "Structure", "read_structure"]

_READERS = {".psf": read_psf, ".pdb": read_pdb, ".gro": read_gro, ".parm7": read_parm7, ".prmtop": read_parm7}
SUFFIXES = (*_READERS, ".top")


def read_structure(path: Path, defines: Sequence[str] = ()) -> Structure:
    """`defines` are a GROMACS topology's, each NAME or NAME=VALUE."""
    if reader := _READERS.get(path.suffix.lower()):
        return reader(path)
    is_amber = re.match(r"\s*%(VERSION|FLAG)", read_text(path))  # both programs use .top
    return read_parm7(path) if is_amber else read_top(path, defines)
