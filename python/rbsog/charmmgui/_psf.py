"""Check a PSF line by line, and hand a clean copy to OpenMM's reader, which takes a missing section as empty."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from openmm import app

from rbsog.charmmgui._text import COPY_AGAIN, Line, parse_copy, read_lines

_HEADER = re.compile(r"\s*(\d+)[\d\s]*!\s*([A-Z]+)")
_ATOMS_PER_TERM = {"NBOND": 2, "NTHETA": 3, "NPHI": 4, "NIMPHI": 4, "NCRTERM": 8}


class _Structure(app.CharmmPsfFile):
    """createSystem would look up every term's parameters again, for each stage."""

    _loaded: app.CharmmParameterSet | None = None

    def loadParameters(self, parmset: app.CharmmParameterSet) -> None:
        if parmset is not self._loaded:
            super().loadParameters(parmset)
            self._loaded = parmset


@dataclass(frozen=True)
class Psf:
    path: Path
    text: str
    atom_lines: list[Line]
    structure: app.CharmmPsfFile

    @property
    def bonds(self) -> np.ndarray:
        """With one from each lone pair to the atom that carries it."""
        pairs = [(bond.atom1.idx, bond.atom2.idx) for bond in self.structure.bond_list]
        return np.array(pairs + [pair[:2] for pair in self.structure.lonepair_list], dtype=int).reshape(-1, 2)

    def has_membrane(self) -> bool:
        """By Membrane Builder's segment name, or else by twenty residues with a lipid's glycerol carbon."""
        atoms = self.structure.atom_list
        lipids = {(atom.system, atom.residue.idx) for atom in atoms if atom.attype == "CTL1"}
        return len(lipids) >= 20 or any(atom.system == "MEMB" for atom in atoms)


def read_psf(path: Path) -> Psf:
    lines = [line._replace(text=line.text.upper().expandtabs(1).rstrip()) for line in read_lines(path)]
    flags = lines[0].text.split() if lines else []
    if flags[:1] != ["PSF"]:
        raise Line(path, 1, "").error(f"a PSF file starts with the word PSF. {COPY_AGAIN}")
    if "DRUDE" in flags:
        raise lines[0].error("the Drude force field is not supported. Build the system with an additive force field.")
    sections = _split_sections(lines[1:])
    for name in ("NATOM", *_ATOMS_PER_TERM):
        if name not in sections and (name != "NCRTERM" or "CMAP" in flags):
            raise lines[-1].error(f"the file is cut off: it has no {name} section. {COPY_AGAIN}")
        if name == "NATOM":
            _check_atoms(*sections[name])
        elif name in sections:
            _check_terms(sections[name], _ATOMS_PER_TERM[name], len(sections["NATOM"]) - 1)
    if exclusions := sections.get("NNB"):
        if _count(exclusions[0]):
            raise exclusions[0].error("OpenMM ignores explicit exclusions (NNB). Use a PSF without them.")
        exclusions.insert(1, Line(path, 0, ""))  # readers expect a line for the empty list
    sections["NTITLE"] = [Line(path, 0, "         1 !NTITLE"), Line(path, 0, "* COPIED BY RBSOG")]
    blocks = ("\n".join(line.text for line in section) for section in sections.values())
    text = "\n\n".join([" ".join(flags), *blocks]) + "\n\n"
    return Psf(path, text, sections["NATOM"][1:], parse_copy(path, text, _Structure))


def _split_sections(lines: list[Line]) -> dict[str, list[Line]]:
    """Each section's header, followed by its lines."""
    sections: dict[str, list[Line]] = {"NTITLE": []}
    current = sections["NTITLE"]
    for line in lines:
        if match := _HEADER.match(line.text):
            current = sections[match[2]] = []
        current.append(line)
    return sections


def _count(header: Line) -> int:
    return int(header.text.partition("!")[0].split()[0])


def _check_atoms(header: Line, *atoms: Line) -> None:
    if len(atoms) != _count(header):
        raise (atoms or [header])[-1].error(
            f"the atoms end after {len(atoms)} of {_count(header)}: the file is cut off or was edited. {COPY_AGAIN}"
        )
    for line in atoms:
        words = line.text.split()
        if len(words) < 8:
            raise line.malformed("an atom with its type, charge and mass")
        line.real(words[6])
        line.real(words[7])
        if words[5].isdigit():
            raise line.error("the atom types are numbers, whose meaning varies. Use the XPLOR PSF, which has names.")


def _check_terms(section: list[Line], atoms_per_term: int, atoms: int) -> None:
    header, *lines = section
    found = 0
    for line in lines:
        words = line.text.split()
        if not all(word.isdecimal() and 0 < int(word) <= atoms for word in words):
            raise line.malformed(f"atom numbers from 1 to {atoms}")
        found += len(words)
    if found != atoms_per_term * _count(header):
        raise section[-1].error(
            f"the section '{header.text.strip()}' ends after {found // atoms_per_term} entries: "
            f"the file is cut off or was edited. {COPY_AGAIN}"
        )
