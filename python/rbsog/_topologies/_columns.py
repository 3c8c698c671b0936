"""The atoms of a .pdb or a .gro. Neither has masses, and a .gro has no elements or bonds."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from openmm import app

from rbsog._errors import InputError
from rbsog._topologies._structure import RESTORE, Atom, Label, Structure, as_pairs, group_residues
from rbsog.charmmgui._coordinates import read_coordinates
from rbsog.charmmgui._text import Line, read_lines

_DEUTERIUM = 2.014102
_SITE_SYMBOLS = ("EP", "VS")  # OpenMM's and MDTraj's


def read_gro(path: Path) -> Structure:
    coordinates = read_coordinates(path)
    rows = [line.text for line in read_lines(path) if line.number > 1][1 : len(coordinates.positions) + 1]
    atoms = ((Label(row[5:10].strip(), row[:5].strip()), Atom(row[10:15].strip())) for row in rows)
    return Structure(path, group_residues(atoms), as_pairs([]), coordinates.positions, coordinates.box)


def read_pdb(path: Path) -> Structure:
    """The first model, with the first of each atom's alternative locations."""
    lines = read_lines(path)
    atoms: list[tuple[Label, Atom]] = []
    serials: dict[str, list[int]] = {}
    seen = set()
    for chain, line in _atom_lines(lines):
        text = line.text
        label = Label(text[17:21].strip(), text[22:27].strip(), text[72:76].strip(), f"{text[21]}{chain}")
        atom = _pdb_atom(line)
        indices = serials.setdefault(text[6:11].strip(), [])
        if text[16] != " ":
            if (label, atom.name) in seen:
                continue
            seen.add((label, atom.name))
        indices.append(len(atoms))
        atoms.append((label, atom))
    if not atoms:
        raise InputError(f"{path} is cut off, or is not a PDB file: it has no atoms. {RESTORE}")
    bonds = (bond for line in lines if line.text[:6].upper() == "CONECT" for bond in _bonds(line, serials))
    return Structure(path, group_residues(atoms), as_pairs(bonds))


def _atom_lines(lines: list[Line]) -> Iterator[tuple[int, Line]]:
    """Each with the number of TER records before it."""
    chain = 0
    for line in lines:
        record = line.text[:6].upper()
        if record == "ENDMDL":
            return
        chain += record.startswith("TER")
        if record.startswith(("ATOM", "HETATM")):
            if len(line.text) < 54 or "\t" in line.text[:54]:
                raise line.malformed("an atom in the PDB's columns", f"The line is cut off or shifted. {RESTORE}")
            yield chain, line


def _pdb_atom(line: Line) -> Atom:
    name, symbol = line.text[12:16].strip(), line.text[76:78].strip().upper()
    if symbol in _SITE_SYMBOLS:
        return Atom(name, 0)
    if symbol == "D":
        return Atom(name, 1, _DEUTERIUM)
    try:
        return Atom(name, app.Element.getBySymbol(symbol).atomic_number)
    except KeyError:
        return Atom(name)


def _bonds(line: Line, serials: dict[str, list[int]]) -> Iterator[tuple[int, int]]:
    words = [word for start in range(6, 31, 5) if (word := line.text[start : start + 5].strip())]
    if any(len(serials.get(word, ())) > 1 for word in words):
        raise line.error("several atoms have this number, so the bond is ambiguous. Use a PSF, .top or .parm7 file.")
    # A selection of atoms, saved from a larger file, often keeps the records of the others.
    for word in words[1:]:
        if serials.get(words[0]) and serials.get(word):
            yield serials[words[0]][0], serials[word][0]
