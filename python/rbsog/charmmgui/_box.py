"""The periodic cell, as three row vectors in nm, from wherever a download keeps it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rbsog.charmmgui._files import find, with_suffix
from rbsog.charmmgui._layout import CHARMM_STEMS, STEMS, Layout
from rbsog.charmmgui._text import COPY_AGAIN, CORRECT_IT, Line, read_json, read_lines, read_text

SYSINFO_EXAMPLE = '{"dimensions": [a, b, c, alpha, beta, gamma]}, in Angstrom and degrees'

_ASSIGNMENT = re.compile(r"\s*(?:SET\s+)?(BOXL[XYZ]|[ABC]|ALPHA|BETA|GAMMA)(?:\s*=\s*|\s+)(.*)", re.IGNORECASE)
_ANGLES = ("ALPHA", "BETA", "GAMMA")


def find_box(layout: Layout) -> np.ndarray | None:
    """The cell from the files that come beside the coordinates."""
    if (path := find(layout.inputs, "sysinfo.dat")) and (cell := _read_cell(path)):
        return box_from_cell(Line(path, 0, ""), cell)
    assembly = next(filter(None, (layout.find(f"{stem}.str") for stem in CHARMM_STEMS)), None)
    # The old layout also has scripts such as step5_charmm2omm.prot.str, and perhaps backups.
    for path in sorted(with_suffix(layout.inputs, ".str"), key=lambda path: path.stem.lower() not in STEMS):
        if "charmm2omm" in path.name.lower() and (path.stem.lower() in STEMS or "BOXLX" in read_text(path).upper()):
            cell = _read_cell(path)
            # These files have no angles.
            angles = (_read_cell(assembly) if assembly else cell)[3:]
            return box_from_cell(Line(path, 0, ""), [*cell[:3], *angles])
    for path in filter(None, (assembly, layout.find("input.config.dat"))):
        if cell := _read_cell(path):
            return box_from_cell(Line(path, 0, ""), cell)
    return None


def box_from_cell(origin: Line, cell: Sequence[float]) -> np.ndarray:
    """From lengths in Angstrom and angles in degrees, with a along x and b in the xy plane."""
    a, b, c = np.array(cell[:3]) / 10
    cos_alpha, cos_beta, cos_gamma = np.round(np.cos(np.radians(cell[3:])), 15)
    volume_squared = 1 - cos_alpha**2 - cos_beta**2 - cos_gamma**2 + 2 * cos_alpha * cos_beta * cos_gamma
    if min(cell) <= 0 or max(cell[3:]) >= 180 or volume_squared < 1e-6:
        raise origin.error(f"no cell has the lengths and angles {', '.join(f'{x:g}' for x in cell)}. Correct them.")
    sin_gamma = np.sqrt(1 - cos_gamma**2)
    third = (cos_beta, (cos_alpha - cos_beta * cos_gamma) / sin_gamma, np.sqrt(volume_squared) / sin_gamma)
    return reduce_box(origin, np.array([(a, 0, 0), (b * cos_gamma, b * sin_gamma, 0), c * np.array(third)]))


def reduce_box(origin: Line, box: np.ndarray) -> np.ndarray:
    """The same lattice in OpenMM's reduced form. A hexagonal cell, which lies on that form's edge, keeps its angle."""
    if np.triu(box, 1).any() or box.diagonal().min() <= 0:
        raise origin.error("the box needs three positive lengths, with a along x and b in the xy plane. Correct it.")
    box = box.astype(float)
    for row, axis in ((2, 1), (2, 0), (1, 0)):
        half = box[axis, axis] / 2
        if abs(box[row, axis]) > half * (1 + 1e-5):
            box[row] -= box[axis] * round(box[row, axis] / box[axis, axis])
        box[row, axis] = np.clip(box[row, axis], -half, half)
    return box


def _read_cell(path: Path) -> list[float]:
    """Three lengths and three angles, or nothing from JSON that is about something else."""
    text = read_text(path)
    if path.suffix.lower() == ".dat" and "BOXL" not in text.upper():
        return _cell_from_json(path, text)
    values = {}
    for line in read_lines(path, "!#"):
        if match := _ASSIGNMENT.match(line.text):
            values[match[1].upper()] = line.real(match[2].strip(), CORRECT_IT)
    lengths = ("BOXLX", "BOXLY", "BOXLZ") if any(key.startswith("BOXL") for key in values) else ("A", "B", "C")
    has_angles = "XTLTYPE" in text.upper() or any(angle in values for angle in _ANGLES)
    if missing := [key for key in (*lengths, *(_ANGLES if has_angles else ())) if key not in values]:
        raise Line(path, 0, "").error(f"the box lacks {', '.join(missing)}; the file may be cut off. {COPY_AGAIN}")
    return [values[key] for key in lengths] + [values.get(angle, 90.0) for angle in _ANGLES]


def _cell_from_json(path: Path, text: str) -> list[float]:
    dimensions = read_json(path).get("dimensions")
    if dimensions is None:
        return []
    written = re.search(r"dimensions[^\]]*\]?", text, re.IGNORECASE)
    line = Line(path, text.count("\n", 0, written.start()) + 1, written[0]) if written else Line(path, 0, text)
    # "30,5, 30,5, 30,5" is valid JSON with six numbers.
    mixed_commas = re.search(r"\d,\d", line.text) and re.search(r"\d, +\d", line.text)
    if not isinstance(dimensions, list) or len(dimensions) not in (3, 6) or mixed_commas:
        raise line.malformed(SYSINFO_EXAMPLE, "Correct the list.")
    return [line.real(str(value), CORRECT_IT) for value in [*dimensions, 90, 90, 90][:6]]
