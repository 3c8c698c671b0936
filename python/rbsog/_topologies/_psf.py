"""The atoms and bonds of a PSF."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

from rbsog._errors import InputError
from rbsog._topologies._structure import RESTORE, Atom, Label, Structure, as_pairs, group_residues
from rbsog.charmmgui._text import Line, read_lines

_HEADER = re.compile(r"\s*(\d+)[\d\s]*!\s*([A-Za-z]+)")


def read_psf(path: Path) -> Structure:
    lines = read_lines(path)
    if not lines or not lines[0].text.lstrip().upper().startswith("PSF"):
        raise InputError(f"{path} is cut off, or is not a PSF: it must start with the word PSF. {RESTORE}")
    atom_count, atom_lines = _section(path, lines, "NATOM")
    bond_count, bond_lines = _section(path, lines, "NBOND")
    ends = [_atom_index(line, word, atom_count) for line in bond_lines for word in line.text.split()]
    for kind, found, count in (("atoms", len(atom_lines), atom_count), ("bonds", len(ends) / 2, bond_count)):
        if found != count:
            raise InputError(f"{path} is cut off or was edited: it has {int(found)} of {count} {kind}. {RESTORE}")
    atoms = (_atom(line, serial) for serial, line in enumerate(atom_lines, 1))
    return Structure(path, group_residues(atoms), as_pairs(ends))


def _section(path: Path, lines: list[Line], name: str) -> tuple[int, list[Line]]:
    for index, line in enumerate(lines):
        if "!" in line.text and (header := _HEADER.match(line.text)) and header[2].upper() == name:
            body = itertools.takewhile(lambda line: not _HEADER.match(line.text), lines[index + 1 :])
            return int(header[1]), list(body)
    raise InputError(f"{path} is cut off: it has no {name} section. {RESTORE}")


def _atom(line: Line, serial: int) -> tuple[Label, Atom]:
    words = line.text.split()
    if len(words) < 8 or words[0] != str(serial):
        raise line.malformed(f"atom {serial} with its segment, residue, name, type, charge and mass", RESTORE)
    _, segment, number, residue, name, _, charge, mass = words[:8]
    return Label(residue, number, segment), Atom(name, None, line.real(mass, RESTORE), line.real(charge, RESTORE))


def _atom_index(line: Line, word: str, count: int) -> int:
    if not word.isdecimal() or not 0 < int(word) <= count:
        raise line.malformed(f"atom numbers from 1 to {count}", RESTORE)
    return int(word) - 1
