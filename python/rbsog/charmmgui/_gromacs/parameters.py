"""The force field's tables, and GROMACS's rules for finding a term's parameters in them.

GromacsTopFile has other rules: of several dihedral types with wildcards it takes the last, not the closest.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from rbsog.charmmgui._gromacs.preprocessor import Section
from rbsog.charmmgui._text import CORRECT_IT, Line

Values = tuple[float, ...]

# For each section, the number of atoms in a row, and for each function the number of parameters.
FORMS = {
    "bonds": (2, {1: 2, 2: 2, 5: 0, 6: 2}),
    "pairs": (2, {1: 2, 2: 5}),
    "angles": (3, {1: 2, 2: 2, 5: 4}),
    "dihedrals": (4, {1: 3, 2: 2, 3: 6, 4: 3, 5: 4, 9: 3}),
    "cmap": (5, {1: 0}),
    "constraints": (2, {1: 1, 2: 1}),
    "settles": (1, {1: 2}),
    "virtual_sites2": (3, {1: 1, 2: 1}),
    "virtual_sites3": (4, {1: 2, 2: 2, 3: 2, 4: 3}),
    "position_restraints": (1, {1: 3, 2: 3}),
    "dihedral_restraints": (4, {1: 3}),
}
TABLES = {
    "bondtypes": "bonds",
    "pairtypes": "pairs",
    "nonbond_params": "pairs",
    "angletypes": "angles",
    "dihedraltypes": "dihedrals",
    "cmaptypes": "cmap",
    "constrainttypes": "constraints",
}


class AtomType(NamedTuple):
    line: Line
    bonded: str
    atomic_number: int | None
    mass: float
    charge: float
    lennard_jones: Values  # sigma and epsilon, or C6 and C12 under combination rule 1


class Parameters:
    """Keeps only what `used`, the names of the system's atom types, can need."""

    def __init__(self, sections: Sequence[Section], used: set[str], whole_file: Line) -> None:
        def rows(name: str) -> list[Line]:
            return [row for section in sections if section.name == name for row in section.rows]

        self._read_defaults(rows("defaults"), whole_file)
        self.type_names = {row.text.split()[0]: row for row in rows("atomtypes")}
        self.types = {name: _atom_type(row) for name, row in self.type_names.items() if name in used}
        self._needed = {"X", *self.types, *(kind.bonded for kind in self.types.values())}
        self._entries: dict[tuple, list[Values]] = {}
        self._found: dict[tuple, list[Values]] = {}
        for table in TABLES:
            self._read_table(table, rows(table))
        self._ranks = {key: rank for rank, key in enumerate(self._entries)}

    def find(self, table: str, function: int, types: tuple[str, ...]) -> list[Values]:
        """One set of values, several for a dihedral with several terms, or none."""
        if table != "dihedraltypes":
            return self._entries.get(_key(table, function, types), [])
        if (function, types) not in self._found:
            patterns = itertools.product(*((name, "X") for name in types))
            keys = [key for pattern in patterns if (key := _key(table, function, pattern)) in self._entries]
            best = min(keys, key=lambda key: (key.count("X"), self._ranks[key]), default=None)
            self._found[function, types] = self._entries[best] if best else []
        return self._found[function, types]

    def has_mixing_rule(self) -> bool:
        """Whether OpenMM's NonbondedForce gives every pair of types its parameters."""
        return self.rule == 2 and not any(key[0] == "nonbond_params" for key in self._entries)

    def pair(self, first: str, second: str) -> Values:
        """The Lennard-Jones parameters of two types, in the form of the combination rule."""
        if fixed := self.find("nonbond_params", 1, (first, second)):
            return fixed[0]
        (v1, w1), (v2, w2) = self.types[first].lennard_jones, self.types[second].lennard_jones
        return (v1 + v2) / 2 if self.rule == 2 else math.sqrt(v1 * v2), math.sqrt(w1 * w2)

    def generated_pair(self, first: str, second: str) -> Values:
        v, w = self.pair(first, second)
        return v * (self.fudge_lj if self.rule == 1 else 1), w * self.fudge_lj

    def c6_c12(self, values: Values) -> Values:
        v, w = values
        return (v, w) if self.rule == 1 else (4 * w * v**6, 4 * w * v**12)

    def _read_defaults(self, rows: list[Line], whole_file: Line) -> None:
        if not rows:
            raise whole_file.error("[ defaults ] is missing. Include the force field first: toppar/forcefield.itp.")
        if len(rows) > 1:
            raise rows[1].error(f"[ defaults ] is also given in {rows[0].place}. Include one force field, once.")
        line, words = rows[0], rows[0].text.lower().split()
        if not 2 <= len(words) <= 5 or words[1] not in ("1", "2", "3") or words[2:3] not in ([], ["yes"], ["no"]):
            raise line.malformed("the function, combination rule 1, 2 or 3, yes or no, and two factors", CORRECT_IT)
        if words[0] != "1":
            raise line.error(f"the nonbonded function {words[0]} is not supported, only 1, Lennard-Jones.")
        self.rule, self.generates_pairs = int(words[1]), words[2:3] == ["yes"]
        self.fudge_lj, self.fudge_qq = (*not_negative(line, [line.real(word) for word in words[3:]]), 1.0, 1.0)[:2]

    def _read_table(self, table: str, rows: list[Line]) -> None:
        count, forms = FORMS[TABLES[table]]
        previous = None
        for line in rows:
            words = line.text.split()
            if table == "dihedraltypes" and len(words) > 2 and len(words[2]) == 1 and words[2].isdigit():
                # Two types name the outer atoms of an improper, and the inner ones otherwise.
                words[:2] = [words[0], "X", "X", words[1]] if words[2] == "2" else ["X", *words[:2], "X"]
            if len(words) <= count or not words[count].isdecimal():
                raise line.malformed(f"{count} atom types, a function and its parameters")
            function = line.integer(words[count])
            if function not in forms or not self._needed.issuperset(words[:count]):
                previous = None
                continue
            key = _key(table, function, tuple(words[:count]))
            rest = words[count + 1 :]
            values = _grid(line, rest) if table == "cmaptypes" else read_values(line, rest, forms[function])
            if TABLES[table] == "pairs":
                not_negative(line, values)
            if key not in self._entries or (function != 9 and table != "cmaptypes"):
                self._entries[key] = [values]
            elif values not in self._entries[key]:
                if key != previous or table == "cmaptypes":
                    raise line.error("these types already have other parameters. Keep one of the two definitions.")
                self._entries[key].append(values)
            previous = key


def read_values(line: Line, words: Sequence[str], count: int) -> Values:
    """Those of state A. State B's may follow, a dihedral's without its multiplicity."""
    values = tuple(line.real(word, _remedy(word)) for word in words)
    if len(values) not in (count, 2 * count) and (count, len(values)) != (3, 5):
        raise line.malformed(f"{count} parameters after the function", "Correct the line.")
    if any(abs(value) > 1e15 for value in values):
        raise line.error(f"no parameter can be this large. {CORRECT_IT}")
    return values[:count]


def not_negative(line: Line, values: Sequence[float]) -> Values:
    if any(value < 0 for value in values):
        raise line.error(f"a negative value is not supported here. {CORRECT_IT}")
    return tuple(values)


def _remedy(word: str) -> str:
    return f"If it is a macro, add -D{word}=... to the stage's define." if word.isidentifier() else CORRECT_IT


def _key(table: str, function: int, types: tuple[str, ...]) -> tuple:
    if table == "dihedraltypes" and function == 9:
        function = 1
    return table, function, *(types if table == "cmaptypes" else min(types, types[::-1]))


def _grid(line: Line, words: list[str]) -> Values:
    values = tuple(line.real(word) for word in words)
    if len(values) < 6 or values[0] != values[1] or values[0] not in range(2, 361) or len(values) != 2 + values[0] ** 2:
        raise line.malformed("a square map: its size twice, and then each of its energies")
    return values


def _atom_type(line: Line) -> AtomType:
    """The bonded type and the atomic number may each be left out, so the row is read from its particle type."""
    words = line.text.split()
    at = next((i for i in (5, 4, 3) if i < len(words) and len(words[i]) == 1 and words[i].isalpha()), None)
    if at is None or len(words) < at + 3:
        raise line.malformed("a type's name, mass, charge, particle type and two Lennard-Jones parameters")
    if words[at].upper() not in "AVD":
        raise line.error(f"the particle type {words[at]} is not supported: shells and Drude particles are not.")
    bonded, number = words[0], None
    for word in words[1 : at - 2]:
        if word.lstrip("-").isdecimal():
            number = line.integer(word)
        else:
            bonded = word
    mass, charge, v, w = read_values(line, [*words[at - 2 : at], *words[at + 1 : at + 3]], 4)
    return AtomType(line, bonded, number, mass, charge, not_negative(line, (v, w)))
