"""Check an Amber topology, and hand a clean copy to OpenMM's reader, which does not notice a short section."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from openmm import app

from rbsog.charmmgui._text import COPY_AGAIN, Line, parse_copy, read_text, reals

_FORMAT = re.compile(r"%FORMAT\s*\(\s*\d*\(?([AIEF])(\d+)", re.IGNORECASE)
_TITLES = ("TITLE", "CTITLE", "FORCE_FIELD_TYPE", "RADIUS_SET")
# Each section's length is a number in POINTERS, given by its index, times a factor.
_LENGTHS = {
    **dict.fromkeys(("ATOM_NAME", "CHARGE", "MASS", "ATOM_TYPE_INDEX", "NUMBER_EXCLUDED_ATOMS"), (0, 1)),
    **dict.fromkeys(("RESIDUE_LABEL", "RESIDUE_POINTER"), (11, 1)),
    **dict.fromkeys(("BOND_FORCE_CONSTANT", "BOND_EQUIL_VALUE"), (15, 1)),
    **dict.fromkeys(("ANGLE_FORCE_CONSTANT", "ANGLE_EQUIL_VALUE"), (16, 1)),
    **dict.fromkeys(("DIHEDRAL_FORCE_CONSTANT", "DIHEDRAL_PERIODICITY", "DIHEDRAL_PHASE"), (17, 1)),
    "BONDS_INC_HYDROGEN": (2, 3),
    "BONDS_WITHOUT_HYDROGEN": (12, 3),
    "ANGLES_INC_HYDROGEN": (4, 4),
    "ANGLES_WITHOUT_HYDROGEN": (13, 4),
    "DIHEDRALS_INC_HYDROGEN": (6, 5),
    "DIHEDRALS_WITHOUT_HYDROGEN": (14, 5),
    "EXCLUDED_ATOMS_LIST": (10, 1),
    "AMBER_ATOM_TYPE": (0, 1),
}
# The atoms in a term, and where POINTERS has the number of its types. An atom is written as three times its index.
_TERMS = {"BONDS": (2, 15), "ANGLES": (3, 16), "DIHEDRALS": (4, 17)}
_POINTERS, _PERTURBED, _CAP = 30, 20, 29


@dataclass(frozen=True)
class Parm7:
    text: str
    names: list[str]
    masses: np.ndarray
    has_r4_terms: bool
    file: app.AmberPrmtopFile


def read_parm7(path: Path) -> Parm7:
    lines = [Line(path, number, text.rstrip()) for number, text in enumerate(read_text(path).split("\n"), 1)]
    starts = [index for index, line in enumerate(lines) if line.text.startswith("%FLAG")]
    if not starts:
        raise lines[0].error(f"an Amber topology has sections that begin with %FLAG, and this has none. {COPY_AGAIN}")
    headers, values = {}, {}
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        name = lines[start].text.removeprefix("%FLAG").strip()
        headers[name] = lines[start]
        values[name] = np.zeros(0) if name in _TITLES else _read_section(lines[start], lines[start + 1 : end])

    def expect(name: str, length: float, or_more: bool = False) -> None:
        if name not in values:
            raise lines[-1].error(f"the file is cut off: it has no {name} section. {COPY_AGAIN}")
        if len(values[name]) < length or (len(values[name]) > length and not or_more):
            raise headers[name].error(
                f"{name} has {len(values[name])} of {length:.0f} entries: it is cut off or was edited. {COPY_AGAIN}"
            )

    expect("POINTERS", _POINTERS, or_more=True)
    pointers = values["POINTERS"]
    for name, (index, factor) in _LENGTHS.items():
        expect(name, factor * pointers[index])
    for name in ("LENNARD_JONES_ACOEF", "LENNARD_JONES_BCOEF", *({"LENNARD_JONES_CCOEF"} & values.keys())):
        expect(name, pointers[1] * (pointers[1] + 1) / 2)
    for prefix in ("", "CHARMM_"):
        if len(values.get(f"{prefix}CMAP_COUNT", ())):
            expect(f"{prefix}CMAP_INDEX", 6 * values[f"{prefix}CMAP_COUNT"][0])
    for kind, (atoms, types) in _TERMS.items():
        for name in (f"{kind}_INC_HYDROGEN", f"{kind}_WITHOUT_HYDROGEN"):
            terms = values[name].reshape(-1, atoms + 1)
            known_atoms = np.isin(abs(terms[:, :-1]), 3 * np.arange(len(values["MASS"]))).all(axis=1)
            if not (valid := known_atoms & (terms[:, -1] >= 1) & (terms[:, -1] <= pointers[types])).all():
                raise headers[name].error(f"entry {valid.argmin() + 1} names no atom or no type. {COPY_AGAIN}")
    polarizable = values.get("IPOL", np.zeros(1)).any() or "AMOEBA_FORCEFIELD" in values
    if polarizable or pointers[_PERTURBED] or pointers[_CAP]:
        raise headers["POINTERS"].error("polarizable, perturbed and capped Amber systems are not supported.")
    text = "\n".join(line.text for line in lines).rstrip() + "\n"
    file = parse_copy(path, text, app.AmberPrmtopFile)
    return Parm7(text, list(map(str, values["ATOM_NAME"])), values["MASS"], "LENNARD_JONES_CCOEF" in values, file)


def _read_section(header: Line, lines: list[Line]) -> np.ndarray:
    lines = [line for line in lines if line.text and not line.text.startswith("%COMMENT")]
    if not lines or not (match := _FORMAT.match(lines[0].text)) or not int(match[2]):
        raise (lines or [header])[0].malformed("%FORMAT with the width of the section's columns")
    width, is_text = int(match[2]), match[1].upper() == "A"
    if not is_text and (short := [line for line in lines[1:] if len(line.text) % width]):
        raise short[0].malformed(f"columns of {width} characters", f"The line is cut off or shifted. {COPY_AGAIN}")
    cells = [
        (line, line.text[start : start + width]) for line in lines[1:] for start in range(0, len(line.text), width)
    ]
    if is_text:
        return np.array([cell.strip() for _, cell in cells])
    return reals([line for line, _ in cells], [(cell,) for _, cell in cells]).ravel()
