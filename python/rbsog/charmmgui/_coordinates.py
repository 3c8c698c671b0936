"""Positions from .crd, .pdb, .gro and OpenMM's .rst.

OpenMM's readers for these name no line when they fail, and its .crd reader never returns from a file that is cut off
in the title.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

import numpy as np

from rbsog._errors import InputError
from rbsog.charmmgui._box import box_from_cell, reduce_box
from rbsog.charmmgui._text import COPY_AGAIN, Line, read_lines, read_text

_LONGEST_BOND = 1.0  # nm; far beyond any strain that building leaves
# Numbers that fill their columns touch: the atom's and the residue's, or a coordinate and the next one's sign.
_CRD_ATOM = re.compile(r"\s*\d+\s*\d+\s+\S+\s+\S+?" + 3 * r"(?:\s+|(?=-))(-?\d*\.\d+(?:[eE][-+]\d+)?)" + r"\s+\S")


@dataclass(frozen=True)
class Frame:
    """Arrays in nm and nm/ps."""

    positions: np.ndarray
    box: np.ndarray
    velocities: np.ndarray | None = None


@dataclass(frozen=True)
class Coordinates:
    """What one file says, which need not include a box."""

    path: Path
    positions: np.ndarray
    box: np.ndarray | None = None
    velocities: np.ndarray | None = None

    def frame(self, psf: Path, atoms: int, bonds: np.ndarray, box: np.ndarray) -> Frame:
        """Check the file against the PSF, and join the molecules that the edge of the box has cut."""
        if len(self.positions) != atoms:
            raise InputError(
                f"{self.path} has {len(self.positions)} atoms, but {psf} has {atoms}. "
                "Use files of the same job, and check that neither is cut off."
            )
        positions = self.positions
        if (_lengths(positions, bonds) > _LONGEST_BOND).any():
            positions = _make_whole(positions, bonds, box)
            lengths = _lengths(positions, bonds)
            if lengths.max() > _LONGEST_BOND:
                first, second = bonds[lengths.argmax()] + 1
                raise InputError(
                    f"{self.path}: the bonded atoms {first} and {second} are {lengths.max():.1f} nm apart. Check that "
                    f"the atoms are in the order of {psf.name}, and the box. Bonds around the cell are not supported."
                )
        return Frame(positions, box, self.velocities)


def read_coordinates(path: Path) -> Coordinates:
    reader = {".crd": _read_crd, ".pdb": _read_pdb, ".gro": _read_gro}.get(path.suffix.lower(), _read_rst)
    return reader(path)


def _read_crd(path: Path) -> Coordinates:
    lines = [line for line in read_lines(path) if not line.text.lstrip().startswith("*")]
    if not lines:
        raise InputError(f"{path} is cut off before its first atom. {COPY_AGAIN}")
    count = lines[0].integer(lines[0].text.split()[0])
    _check_count(lines[0], count, lines[1:])
    positions = []
    for line in lines[1:]:
        if not (match := _CRD_ATOM.match(line.text)):
            raise line.malformed("an atom with its position and segment", f"The line may be cut off. {COPY_AGAIN}")
        positions.append(_position(line, match.groups()))
    return Coordinates(path, np.array(positions) / 10)


def _read_pdb(path: Path) -> Coordinates:
    positions, box = [], None
    for line in read_lines(path):
        record = line.text[:6].upper()
        if record.startswith(("ATOM", "HETATM")):
            if len(line.text) < 54 or "\t" in line.text[:54]:
                raise line.malformed("a position in columns 31 to 54", f"The line is cut off or shifted. {COPY_AGAIN}")
            positions.append(_position(line, [line.text[start : start + 8] for start in (30, 38, 46)]))
        elif record == "CRYST1":
            cell = [line.real(word) for word in line.text[6:54].split()]
            if len(cell) != 6:
                raise line.malformed("three lengths and three angles")
            if max(cell[:3]) > 1:  # a cell of 0 or 1 Angstrom stands for none
                box = box_from_cell(line, cell)
        elif record == "ENDMDL":
            break
    return Coordinates(path, np.array(positions) / 10, box)


def _read_gro(path: Path) -> Coordinates:
    lines = [line for line in read_lines(path) if line.number > 1]  # the title may be blank
    if not lines:
        raise InputError(f"{path} is cut off before its first atom. {COPY_AGAIN}")
    count = lines[0].integer(lines[0].text)
    if len(lines) < count + 2:
        raise lines[-1].error(f"the file is cut off before its {count} atoms and the box are complete. {COPY_AGAIN}")
    positions = []
    for line in lines[1 : count + 1]:
        # The columns are as wide as the decimal points are apart.
        points = re.search(r"[.,][^.,]+(?=[.,])", line.text[20:])
        width = len(points[0]) if points else 8
        if len(line.text) < 20 + 3 * width:
            raise line.malformed("a position from column 21 on")
        positions.append([line.real(line.text[20 + axis * width :][:width]) for axis in range(3)])
    last = lines[count + 1]
    words = last.text.split()
    if len(words) not in (3, 9):
        raise last.malformed("a box of three or nine numbers")
    box = np.zeros(9)
    box[[0, 4, 8, 1, 2, 3, 5, 6, 7][: len(words)]] = [last.real(word) for word in words]
    decimals = [len(word.partition(".")[2]) for word in words]
    if decimals[-1] < min(decimals[:-1]) and not read_text(path).endswith("\n"):
        raise last.error(f"the file is cut off in the box's last number. {COPY_AGAIN}")
    return Coordinates(path, np.array(positions), reduce_box(last, box.reshape(3, 3)))


def _read_rst(path: Path) -> Coordinates:
    remedy = "Give an OpenMM .rst (a State in XML), or a .crd, .pdb or .gro."
    if path.suffix.lower() == ".chk":
        raise InputError(f"{path}: a binary checkpoint fits only the System that wrote it. {remedy}")
    text = read_text(path).lstrip()
    if not text.startswith("<"):
        kind = "a CHARMM restart, which is not supported" if text.startswith("REST") else "not an OpenMM restart"
        raise InputError(f"{path} is {kind}. {remedy}")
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
        raise InputError(f"{path} lacks the box, positions or some velocities. {remedy}")
    reduced = reduce_box(Line(path, 0, ""), np.array(box))
    return Coordinates(path, np.array(positions), reduced, np.array(velocities) if velocities else None)


def _check_count(header: Line, count: int, atoms: list[Line]) -> None:
    if len(atoms) < count:
        last = (atoms or [header])[-1]
        raise last.error(f"the file is cut off after {len(atoms)} of its {count} atoms. {COPY_AGAIN}")
    if len(atoms) > count:
        raise header.error(f"{count} atoms are announced, but {len(atoms)} lines follow. Correct the count.")


def _position(line: Line, words: Sequence[str]) -> list[float]:
    position = [line.real(word) for word in words]
    if position == [9999.0] * 3:
        raise line.error("9999 is CHARMM's mark for an atom that was never placed. Build the missing atoms first.")
    return position


def _lengths(positions: np.ndarray, bonds: np.ndarray) -> np.ndarray:
    return np.linalg.norm(positions[bonds[:, 0]] - positions[bonds[:, 1]], axis=1)


def _make_whole(positions: np.ndarray, bonds: np.ndarray, box: np.ndarray) -> np.ndarray:
    images = np.rint((positions[bonds[:, 0]] - positions[bonds[:, 1]]) @ np.linalg.inv(box))
    neighbours = defaultdict(list)
    for (first, second), image in zip(bonds.tolist(), images, strict=True):
        neighbours[first].append((second, image))
        neighbours[second].append((first, -image))
    shifts = np.zeros_like(positions)
    placed = set()
    for root in neighbours:
        pending = [] if root in placed else [root]
        placed.add(root)
        while pending:
            atom = pending.pop()
            for other, image in neighbours[atom]:
                if other not in placed:
                    shifts[other] = shifts[atom] + image
                    placed.add(other)
                    pending.append(other)
    return positions + shifts @ box
