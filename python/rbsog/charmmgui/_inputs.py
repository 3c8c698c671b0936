"""Which files of a folder are stages' inputs, and which of them make up the protocol."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from rbsog._errors import InputError
from rbsog.charmmgui._files import find, natural_order, with_suffix
from rbsog.charmmgui._text import read_text

ENGINES = ("openmm", "gromacs", "namd", "amber", "lammps", "genesis", "desmond", "tinker", "charmm_openmm")

_STOCK = re.compile(r"step\d+(\.\d+)?_(minimi[sz]ation|equilibration|production)", re.IGNORECASE)
_MEMBRANE_STEPS, _SOLUTION_STEPS = re.compile(r"step(6\.[0-6]|7)"), re.compile(r"step(4|4\.[01]|5)")
# These programs' scripts have the same file names as OpenMM's inputs.
_SIGNS = {
    "GENESIS": r"^\s*\[(INPUT|ENERGY|DYNAMICS)\]",
    "LAMMPS": r"^\s*(pair_style|atom_style|read_data)\s",
    "NAMD": r"^\s*(structure\s+\S+\.psf|parmfile\s|paraTypeCharmm\s)",
    "CHARMM": r"\A\s*\*",
}


def stage_files(folder: Path, mdp: bool = True) -> list[Path]:
    """OpenMM's .inp files or GROMACS's .mdp files, whichever look more like CHARMM-GUI's, in their steps' order."""
    inps = [path for path in with_suffix(folder, ".inp") if _program_of(path) == "OpenMM"]
    mdps = [path for path in with_suffix(folder, ".mdp") if mdp and path.stem.lower() != "mdout"]
    files = max(inps, mdps, key=lambda files: (any(map(_is_stock, files)), any(map(is_step, files)), bool(files)))
    return sorted(files, key=lambda path: natural_order(path.stem.replace("_", " ")))  # step7_... before step7.1_...


def protocol_files(files: list[Path]) -> list[Path]:
    """Those with CHARMM-GUI's names, and renamed ones in a place that CHARMM-GUI's protocol has and these leave."""
    taken = {number_of(path.stem) for path in files if _is_stock(path)}
    places = _MEMBRANE_STEPS if any(map(_MEMBRANE_STEPS.fullmatch, taken)) else _SOLUTION_STEPS

    def fills_a_gap(path: Path) -> bool:
        number = number_of(path.stem)
        if (number == "step4" and taken & {"step4.0", "step4.1"}) or (number[:6] == "step4." and "step4" in taken):
            return False  # OpenMM's step4 is GROMACS's two
        return not taken or (number not in taken and places.fullmatch(number) is not None)

    return [path for path in files if _is_stock(path) or (is_step(path) and fills_a_gap(path))]


def describe_unread(folder: Path) -> str | None:
    """Which file holds the settings, if they are for a program whose inputs are not read."""
    for place in filter(None, (folder, *(find(folder, engine) for engine in ENGINES))):
        found = {path: _program_of(path) for path in with_suffix(place, ".inp", ".mdin", ".mdp", ".msj", ".key")}
        if others := [path for path, program in found.items() if program not in ("OpenMM", None)]:
            path = max(reversed(others), key=lambda path: "prod" in path.name.lower())
            return f"The settings are in {path.relative_to(folder)}, which is for another program, {found[path]}"
    return None


def number_of(name: str) -> str:
    return name.partition("_")[0].lower()


def is_step(path: Path) -> bool:
    return re.match(r"step\d", path.name, re.IGNORECASE) is not None


def _is_stock(path: Path) -> bool:
    return _STOCK.fullmatch(path.stem) is not None


def _program_of(path: Path) -> str | None:
    """None for a note. A step that is damaged counts as OpenMM's, so that reading it says what is wrong."""
    if (suffix := path.suffix.lower()) != ".inp":
        return {".mdin": "Amber", ".mdp": "GROMACS", ".msj": "Desmond", ".key": "Tinker"}[suffix]
    with suppress(InputError):
        text = read_text(path)
        lines = [line for line in text.split("\n") if line.strip()[:1] not in "#*!"]
        program = next((name for name, sign in _SIGNS.items() if re.search(sign, text, re.I | re.M)), None)
        if program != "GENESIS" and 2 * sum(bool(re.match(r"\s*\w+\s*=", line)) for line in lines) > len(lines):
            return "OpenMM"
        if program:
            return program
    return "OpenMM" if is_step(path) else None
