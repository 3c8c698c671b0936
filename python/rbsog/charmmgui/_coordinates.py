"""Positions from .crd, .pdb, .gro, Amber's .rst7 and OpenMM's .rst.

OpenMM's readers for these name no line when they fail, and its .crd reader never returns from a file that is cut off
in the title.
"""

from __future__ import annotations

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.parsers import expat

import numpy as np
from openmm import app, unit

from rbsog._errors import InputError
from rbsog.charmmgui._box import box_from_cell, reduce_box
from rbsog.charmmgui._text import COPY_AGAIN, Line, read_lines, read_text, reals

_AMBER_VELOCITY = 2.0455  # nm/ps
_RESTARTS = "Give an OpenMM .rst (a State in XML), or a .gro, .crd, .pdb or .rst7."
# Numbers that fill their columns touch: the atom's and the residue's, or a coordinate and the next one's sign.
_CRD_ATOM = re.compile(r"\s*\d+\s*\d+\s+\S+\s+(\S+?)" + 3 * r"(?:\s+|(?=-))(-?\d*\.\d+(?:[eE][-+]\d+)?)" + r"\s+\S")


@dataclass(frozen=True)
class Frame:
    """Arrays in nm and nm/ps."""

    positions: np.ndarray
    box: np.ndarray
    velocities: np.ndarray | None = None


@dataclass(frozen=True)
class Coordinates:
    """What one file says, which need not include a box or names. Its format cuts names to `name_width`."""

    path: Path
    positions: np.ndarray
    box: np.ndarray | None = None
    velocities: np.ndarray | None = None
    names: Sequence[str] = ()
    line_numbers: Sequence[int] = ()
    name_width: int = 8


def read_coordinates(path: Path) -> Coordinates:
    """Velocities that are all zero count as none."""
    readers = {
        ".crd": _read_crd,
        ".pdb": _read_pdb,
        ".gro": _read_gro,
    } | dict.fromkeys((".rst7", ".inpcrd", ".ncrst"), _read_rst7)
    found = readers.get(path.suffix.lower(), _read_rst)(path)
    return found if found.velocities is None or found.velocities.any() else replace(found, velocities=None)


def _read_crd(path: Path) -> Coordinates:
    lines = [line for line in read_lines(path) if not line.text.lstrip().startswith("*")]
    if not lines:
        raise InputError(f"{path} is cut off before its first atom. {COPY_AGAIN}")
    count = lines[0].integer(lines[0].text.split()[0])
    _check_count(lines[0], count, lines[1:])
    names, rows = [], []
    for line in lines[1:]:
        if not (match := _CRD_ATOM.match(line.text)):
            raise line.malformed("an atom with its position and segment", f"The line may be cut off. {COPY_AGAIN}")
        names.append(match[1])
        rows.append(match.groups()[1:])
    width = 8 if "EXT" in lines[0].text.upper() else 4
    return Coordinates(path, _positions(lines[1:], rows), None, None, names, _numbers(lines[1:]), width)


def _read_pdb(path: Path) -> Coordinates:
    atoms, box = [], None
    for line in read_lines(path):
        record = line.text[:6].upper()
        if record.startswith(("ATOM", "HETATM")):
            if len(line.text) < 54 or "\t" in line.text[:54]:
                raise line.malformed("a position in columns 31 to 54", f"The line is cut off or shifted. {COPY_AGAIN}")
            atoms.append(line)
        elif record == "CRYST1":
            cell = [line.real(word) for word in line.text[6:54].split()]
            if len(cell) != 6:
                raise line.malformed("three lengths and three angles")
            if max(cell[:3]) > 1:  # a cell of 0 or 1 Angstrom stands for none
                box = box_from_cell(line, cell)
        elif record == "ENDMDL":
            break
    positions = _positions(atoms, [[line.text[start : start + 8] for start in (30, 38, 46)] for line in atoms])
    return Coordinates(path, positions, box, None, [line.text[12:16].strip() for line in atoms], _numbers(atoms), 4)


def _read_gro(path: Path) -> Coordinates:
    lines = [line for line in read_lines(path) if line.number > 1]  # the title may be blank
    if not lines:
        raise InputError(f"{path} is cut off before its first atom. {COPY_AGAIN}")
    if (count := lines[0].integer(lines[0].text, "A .gro has a title, and then the number of atoms.")) < 1:
        raise lines[0].error(f"the file has no atoms. {COPY_AGAIN}")
    if len(lines) < count + 2:
        raise lines[-1].error(f"the file is cut off before its {count} atoms and the box are complete. {COPY_AGAIN}")
    atoms, last = lines[1 : count + 1], lines[count + 1]
    # The columns are as wide as the decimal points are apart.
    points = re.search(r"[.,][^.,]+(?=[.,])", atoms[0].text[20:])
    width = len(points[0]) if points else 8
    positions = _gro_columns(atoms, 20, width)
    moving = [line for line in atoms if line.text[20 + 3 * width :].strip()]
    velocities = _gro_columns(moving, 20 + 3 * width, width) if moving else None
    if 0 < len(moving) < count:
        warnings.warn(f"Only {len(moving)} atoms of {path.name} have velocities, so none are used.", stacklevel=2)
        velocities = None
    words = last.text.split()
    if len(words) not in (3, 9):
        raise last.malformed(f"a box of three or nine numbers after the {count} atoms", "Check the count in line 2.")
    box = np.zeros(9)
    box[[0, 4, 8, 1, 2, 3, 5, 6, 7][: len(words)]] = [last.real(word) for word in words]
    decimals = [len(word.partition(".")[2]) for word in words]
    if decimals[-1] < min(decimals[:-1]) and not read_text(path).endswith("\n"):
        raise last.error(f"the file is cut off in the box's last number. {COPY_AGAIN}")
    names = [line.text[10:15].strip() for line in atoms]
    return Coordinates(path, positions, reduce_box(last, box.reshape(3, 3)), velocities, names, _numbers(atoms), 5)


def _gro_columns(lines: list[Line], start: int, width: int) -> np.ndarray:
    for line in lines:
        if len(line.text) < start + 3 * width or "\t" in line.text.rstrip() or line.text[start:][:width].count(".") > 1:
            remedy = "A .gro must keep its columns: the line is cut off or shifted, or has tabs."
            raise line.malformed(f"three numbers of {width} characters from column {start + 1} on", remedy)
    edges = [slice(start + axis * width, start + (axis + 1) * width) for axis in range(3)]
    return reals(lines, [[line.text[edge] for edge in edges] for line in lines])


def _read_rst7(path: Path) -> Coordinates:
    if path.is_file() and path.read_bytes().startswith(b"CDF"):
        return _read_netcdf(path)
    lines = [line for line in read_lines(path) if line.number > 1]
    if not lines or (count := lines[0].integer(lines[0].text.split()[0])) < 3:
        raise InputError(f"{path} is cut off before its first atom. {COPY_AGAIN}")
    for line in lines[1:]:
        if len(line.text.rstrip()) not in (36, 72):
            raise line.malformed(
                "three or six numbers of 12 characters", f"The line is cut off or shifted. {COPY_AGAIN}"
            )
    triples = [(line, start) for line in lines[1:] for start in range(0, len(line.text.rstrip()), 36)]
    if len(triples) not in (count, count + 2, 2 * count, 2 * count + 2):
        raise lines[-1].error(f"the file is cut off before its {count} atoms and the box are complete. {COPY_AGAIN}")
    rows = [[line.text[start + offset :][:12] for offset in (0, 12, 24)] for line, start in triples]
    values = reals([line for line, _ in triples], rows)
    box = None if len(values) % count == 0 else box_from_cell(lines[-1], values[-2:].ravel().tolist())
    velocities = _AMBER_VELOCITY * values[count : 2 * count] if len(values) >= 2 * count else None
    return Coordinates(path, values[:count] / 10, box, velocities)


def _read_netcdf(path: Path) -> Coordinates:
    try:
        file = app.AmberInpcrdFile(str(path))
    except Exception as error:  # it raises many kinds
        raise InputError(f"{path}: OpenMM cannot read this NetCDF restart ({error}). {COPY_AGAIN}") from None
    positions, box, velocities = (
        None if found is None else np.array(found.value_in_unit_system(unit.md_unit_system))
        for found in (file.positions, file.boxVectors and unit.Quantity(list(file.boxVectors)), file.velocities)
    )
    assert positions is not None
    return Coordinates(path, positions, None if box is None else reduce_box(Line(path, 0, ""), box), velocities)


def _read_rst(path: Path) -> Coordinates:
    if path.suffix.lower() in (".chk", ".cpt"):
        raise InputError(f"{path}: a binary checkpoint fits only the program and system that wrote it. {_RESTARTS}")
    text = read_text(path).lstrip()
    if not text.startswith("<"):
        kind = "a CHARMM restart, which is not supported" if text.startswith("REST") else "not an OpenMM restart"
        raise InputError(f"{path} is {kind}. {_RESTARTS}")
    vectors = defaultdict(list)
    parser = expat.ParserCreate()

    def collect(tag: str, attributes: dict[str, str]) -> None:
        if tag in ("A", "B", "C", "Position", "Velocity"):
            line = Line(path, parser.CurrentLineNumber, "")
            vectors[tag].append([line.real(attributes.get(axis, "")) for axis in "xyz"])

    parser.StartElementHandler = collect
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise Line(path, error.lineno, "").error("the XML is cut off or damaged. Use an earlier restart.") from None
    box, positions, velocities = vectors["A"] + vectors["B"] + vectors["C"], vectors["Position"], vectors["Velocity"]
    if len(box) != 3 or not positions or len(velocities) not in (0, len(positions)):
        raise InputError(f"{path} lacks the box, positions or some velocities. {_RESTARTS}")
    reduced = reduce_box(Line(path, 0, ""), np.array(box))
    return Coordinates(path, np.array(positions), reduced, np.array(velocities) if velocities else None)


def _check_count(header: Line, count: int, atoms: list[Line]) -> None:
    if len(atoms) < count:
        last = (atoms or [header])[-1]
        raise last.error(f"the file is cut off after {len(atoms)} of its {count} atoms. {COPY_AGAIN}")
    if len(atoms) > count:
        raise header.error(f"{count} atoms are announced, but {len(atoms)} lines follow. Correct the count.")


def _positions(lines: list[Line], rows: Sequence[Sequence[str]]) -> np.ndarray:
    """From Angstrom."""
    positions = reals(lines, rows).reshape(-1, 3)
    if (unplaced := (positions == 9999).all(axis=1)).any():
        raise lines[unplaced.argmax()].error(
            "9999 is CHARMM's mark for an atom that was never placed. Build the missing atoms first."
        )
    return positions / 10


def _numbers(lines: list[Line]) -> list[int]:
    return [line.number for line in lines]
