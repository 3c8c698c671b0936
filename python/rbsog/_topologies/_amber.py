"""The atoms and bonds of an Amber .parm7."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

from rbsog._errors import InputError
from rbsog._topologies._structure import RESTORE, Atom, Residue, Structure, as_pairs
from rbsog.charmmgui._text import Line, read_lines

_CHARGE_UNITS_PER_E = 18.2223
_ATOMS, _BONDS_WITH_HYDROGEN, _RESIDUES, _OTHER_BONDS = 0, 2, 11, 12  # places in POINTERS


def read_parm7(path: Path) -> Structure:
    file = _Sections(path)
    pointers = file.integers("POINTERS")
    if len(pointers) <= _OTHER_BONDS:
        raise InputError(f"{path} is cut off in POINTERS. {RESTORE}")
    count = pointers[_ATOMS]
    names = [word for _, word in file.fields("ATOM_NAME", count)]
    charges = [charge / _CHARGE_UNITS_PER_E for charge in file.reals("CHARGE", count)]
    numbers = file.integers("ATOMIC_NUMBER", count) if "ATOMIC_NUMBER" in file else [0] * count
    stated = [number if number > 0 else None for number in numbers]  # LEaP writes 0 or -1 where it does not know
    atoms = list(map(Atom, names, stated, file.reals("MASS", count), charges))

    labels = [word for _, word in file.fields("RESIDUE_LABEL", pointers[_RESIDUES])]
    starts = [start - 1 for start in file.integers("RESIDUE_POINTER", len(labels))]
    spans = list(itertools.pairwise([*starts, count]))
    if starts[:1] != [0] or any(start >= stop for start, stop in spans):
        raise InputError(f"{path}: RESIDUE_POINTER must rise from 1, up to at most {count}. {RESTORE}")
    residues = [Residue(labels[index], index + 1, atoms[start:stop]) for index, (start, stop) in enumerate(spans)]

    terms = file.integers("BONDS_INC_HYDROGEN", 3 * pointers[_BONDS_WITH_HYDROGEN])
    terms += file.integers("BONDS_WITHOUT_HYDROGEN", 3 * pointers[_OTHER_BONDS])
    ends = [offset for place, offset in enumerate(terms) if place % 3 < 2]  # offsets into an array of x, y and z
    if any(offset % 3 or not 0 <= offset < 3 * count for offset in ends):
        raise InputError(f"{path}: a bond names an atom that the file does not have. {RESTORE}")
    return Structure(path, residues, as_pairs(ends) // 3)


class _Sections:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: dict[str, list[Line]] = {}
        current: list[Line] = []
        for line in read_lines(path):
            if line.text.upper().startswith("%FLAG"):
                current = self._lines[line.text[5:].strip().upper()] = []
            elif not line.text.upper().startswith("%COMMENT"):
                current.append(line)

    def __contains__(self, flag: str) -> bool:
        return flag in self._lines

    def fields(self, flag: str, count: int | None) -> list[tuple[Line, str]]:
        if not self._lines.get(flag):
            raise InputError(f"{self._path} is cut off, or is not an Amber topology: it has no {flag}. {RESTORE}")
        header, *lines = self._lines[flag]
        if not (form := re.match(r"%FORMAT\s*\(\s*\d*\(?[AIEF]([1-9]\d?)", header.text.upper())):
            raise header.malformed("%FORMAT", RESTORE)
        width = int(form[1])
        fields = [
            (line, line.text[start : start + width].strip())
            for line in lines
            for start in range(0, len(line.text.rstrip()), width)
        ]
        if count not in (None, len(fields)):
            raise header.error(f"{flag} has {len(fields)} of {count} entries: it is cut off or was edited. {RESTORE}")
        return fields

    def integers(self, flag: str, count: int | None = None) -> list[int]:
        return [line.integer(word, RESTORE) for line, word in self.fields(flag, count)]

    def reals(self, flag: str, count: int) -> list[float]:
        return [line.real(word, RESTORE) for line, word in self.fields(flag, count)]
