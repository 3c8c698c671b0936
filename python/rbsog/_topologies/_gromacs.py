"""The atoms and bonds of a GROMACS .top."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rbsog._errors import InputError
from rbsog._topologies._structure import Atom, Label, Residue, Structure, as_pairs, group_residues
from rbsog.charmmgui._gromacs.preprocessor import Preprocessor
from rbsog.charmmgui._text import Line

_CORRECT = "Correct the line."
_MOST_ATOMS = 10**8
# The other functions are restraints, which GROMACS does not count as bonds either.
_CHEMICAL = {"bonds": (1, 2, 3, 4, 5, 7, 8), "constraints": (1,)}


@dataclass
class _Molecule:
    atoms: list[tuple[Label, Atom]] = field(default_factory=list)
    bonds: list[tuple[int, int]] = field(default_factory=list)

    def index(self, line: Line, number: int) -> int:
        if not 0 < number <= len(self.atoms):
            raise line.error(f"the molecule has no atom {number}, but {len(self.atoms)} atoms. {_CORRECT}")
        return number - 1


def read_top(path: Path, defines: Sequence[str] = ()) -> Structure:
    reader = _Reader()
    macros = {name: value for name, _, value in (text.removeprefix("-D").partition("=") for text in defines)}
    for section in Preprocessor(path).sections(macros):
        if section.name == "intermolecular_interactions":  # the rest numbers atoms within the system, and bonds none
            break
        for line in section.rows:
            if line.text.strip():
                reader.read(section.name, line)
    residues: list[Residue] = []
    bonds, atoms = [as_pairs([])], 0
    for molecule, copies in reader.system:
        own, size = group_residues(molecule.atoms), len(molecule.atoms)
        if len(own) == 1:  # GROMACS numbers these on from the residue before, and leaves a polymer's numbers
            last = residues[-1].number if residues else 0
            residues += [own[0]._replace(number=last + copy) for copy in range(1, copies + 1)]
        else:
            residues += own * copies
        bonds.append((as_pairs(molecule.bonds) + (atoms + size * np.arange(copies))[:, None, None]).reshape(-1, 2))
        atoms += size * copies
    if not atoms:
        raise InputError(f"{path} is cut off, or is not a whole GROMACS topology: it lists no [ molecules ].")
    return Structure(path, residues, np.concatenate(bonds))


class _Reader:
    def __init__(self) -> None:
        self.system: list[tuple[_Molecule, int]] = []
        self._types: dict[str, Atom] = {}
        self._molecules: dict[str, _Molecule] = {}
        self._current: _Molecule | None = None

    def read(self, section: str, line: Line) -> None:
        words = line.text.split()
        if section == "atomtypes":
            self._add_type(line, words)
        elif section == "moleculetype":
            self._current = self._molecules[words[0]] = _Molecule()
        elif section == "molecules":
            self._add_copies(line, words)
        elif section in ("atoms", "settles", *_CHEMICAL):
            if self._current is None:
                raise line.error(f"[ {section} ] comes before any [ moleculetype ]. Check the #include lines.")
            if section == "atoms":
                self._add_atom(self._current, line, words)
            else:
                self._add_bonds(self._current, section, line, words)

    def _add_type(self, line: Line, words: list[str]) -> None:
        """The bonded type and the atomic number are optional, so the columns are counted from the particle's kind."""
        kind = next((place for place in (5, 3, 4) if re.fullmatch("[A-Za-z]", "".join(words[place : place + 1]))), None)
        if kind is None:
            raise line.malformed("an atom type with its mass, charge and kind of particle", _CORRECT)
        number = int(words[kind - 3]) if kind > 3 and words[kind - 3].isdecimal() else 0
        mass, charge = (line.real(word, _CORRECT) for word in words[kind - 2 : kind])
        self._types[words[0]] = Atom(words[0], number or None, mass, charge)

    def _add_atom(self, molecule: _Molecule, line: Line, words: list[str]) -> None:
        if len(words) < 5 or line.integer(words[0], _CORRECT) != len(molecule.atoms) + 1:
            raise line.malformed(f"atom {len(molecule.atoms) + 1} with its type, residue and name", _CORRECT)
        _, kind, number, residue, name = words[:5]
        if kind not in self._types:
            raise line.error(f"no [ atomtypes ] has {kind!r}. Check its spelling, and the force field's #include.")
        given = {key: line.real(word, _CORRECT) for key, word in zip(("charge", "mass"), words[6:], strict=False)}
        default = self._types[kind]
        atom = Atom(name, default.atomic_number, given.get("mass", default.mass), given.get("charge", default.charge))
        molecule.atoms.append((Label(residue, number), atom))

    def _add_bonds(self, molecule: _Molecule, section: str, line: Line, words: list[str]) -> None:
        first = line.integer(words[0], _CORRECT)
        if section == "settles":
            partners = [first + 1, first + 2]
        elif len(words) < 2:
            raise line.malformed("two atoms", _CORRECT)
        else:
            function = line.integer(words[2], _CORRECT) if len(words) > 2 else 1
            partners = [line.integer(words[1], _CORRECT)] if function in _CHEMICAL[section] else []
        molecule.bonds += [(molecule.index(line, first), molecule.index(line, other)) for other in partners]

    def _add_copies(self, line: Line, words: list[str]) -> None:
        if len(words) < 2:
            raise line.malformed("a molecule's name and its number of copies", _CORRECT)
        named = [name for name in self._molecules if name.lower() == words[0].lower()]
        if words[0] not in named and len(named) != 1:
            raise line.error(f"no [ moleculetype ] is named {words[0]!r}. Check its spelling, and the #include lines.")
        molecule, copies = (
            self._molecules[words[0] if words[0] in named else named[0]],
            line.integer(words[1], _CORRECT),
        )
        if not molecule.atoms:
            raise line.error(f"{words[0]} has no [ atoms ]. Check that its file is whole.")
        if not 0 <= copies * len(molecule.atoms) <= _MOST_ATOMS:
            raise line.error(f"there cannot be {copies} copies of {words[0]}. {_CORRECT}")
        self.system.append((molecule, copies))
