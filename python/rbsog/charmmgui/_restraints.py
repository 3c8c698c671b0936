"""The restraints of CHARMM-GUI's equilibration stages. Their energies have no factor 1/2."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import openmm

from rbsog._errors import InputError
from rbsog.charmmgui._coordinates import Frame
from rbsog.charmmgui._files import find
from rbsog.charmmgui._settings import Settings
from rbsog.charmmgui._text import COPY_AGAIN, Line, read_lines

_DISTANCE = "k*periodicdistance(x, y, z, x0, y0, z0)^2"
_HEIGHT = "k*periodicdistance(0, 0, z, 0, 0, z0)^2"
_DIHEDRAL = f"k*max(0, abs(d - {math.tau}*floor(d/{math.tau} + 0.5)) - width)^2; d = theta - theta0"
_SLAB = "k*max(0, abs(z1 - z0) - width)^2"
_CARBOHYDRATE_FILES = ("carbohydrate_restraint.dat", "detergent_carbohydrate_restraint.dat")


def read_restraints(folder: Path, settings: Settings, reference: Frame) -> list[openmm.Force]:
    """One named force for each kind of restraint that the settings turn on."""
    if not settings.rest:
        return []
    files = _Files(folder, len(reference.positions))
    middle = reference.box[2, 2] / 2
    forces: dict[str, openmm.Force] = {}
    if settings.fc_bb or settings.fc_sc:
        constants = {"BB": settings.fc_bb, "SC": settings.fc_sc}
        atoms = [(atom, constants[part]) for atom, part in files.protein_atoms()]
        forces["protein positions"] = _positional(_DISTANCE, atoms, reference.positions)
    for name, energy, k in (("lipid heights", _HEIGHT, settings.fc_lpos), ("micelle", _DISTANCE, settings.fc_mpos)):
        if k:
            forces[name] = _positional(energy, [(atom, k) for atom in files.lipid_atoms()], reference.positions)
    if settings.fc_ldih:
        forces["lipid dihedrals"] = dihedral_restraints(files.dihedrals("dihe.txt", settings.fc_ldih))
    present = filter(files.find, _CARBOHYDRATE_FILES if settings.fc_cdih else ())
    if rows := [row for name in present for row in files.dihedrals(name, settings.fc_cdih)]:
        forces["carbohydrate dihedrals"] = dihedral_restraints(rows)
    if settings.fc_hmmm:
        groups = [(group, middle + height) for group, height in files.groups_with_heights()]
        forces["HMMM lipids"] = _slab(settings.fc_hmmm, 0.0, groups)
    if settings.fc_dcle:
        forces["HMMM solvent"] = _slab(settings.fc_dcle, settings.fbres_rfb, [(g, middle) for g in files.groups()])
    for name, force in forces.items():
        force.setName(name)
    return list(forces.values())


class _Files:
    def __init__(self, folder: Path, atoms: int) -> None:
        self._folder = folder
        self._atoms = atoms

    def find(self, name: str) -> Path | None:
        return find(self._folder, "restraints", name) or find(self._folder, name)

    def protein_atoms(self) -> Iterator[tuple[int, str]]:
        for line, words in self._rows("prot_pos.txt"):
            if len(words) != 2 or words[1].upper() not in ("BB", "SC"):
                raise line.malformed("an atom index and BB or SC")
            yield self._index(line, words[0]), words[1].upper()

    def lipid_atoms(self) -> Iterator[int]:
        for line, words in self._rows("lipid_pos.txt"):
            if len(words) != 1:
                raise line.malformed("one atom index")
            yield self._index(line, words[0])

    def dihedrals(self, name: str, k: float) -> Iterator[tuple[list[int], list[float]]]:
        for line, words in self._rows(name):
            if len(words) != 6:
                raise line.malformed("four atom indices, an angle and a width")
            angles = [math.radians(line.real(word)) for word in words[4:]]
            yield [self._index(line, word) for word in words[:4]], [k, *angles]

    def groups_with_heights(self) -> Iterator[tuple[list[int], float]]:
        for line, words in self._rows("hmmm_pos.txt"):
            if len(words) < 2:
                raise line.malformed("atom indices and a height")
            yield [self._index(line, word) for word in words[:-1]], line.real(words[-1])

    def groups(self) -> Iterator[list[int]]:
        for line, words in self._rows("dcle_pos.txt"):
            yield [self._index(line, word) for word in words]

    def _rows(self, name: str) -> list[tuple[Line, list[str]]]:
        path = self.find(name)
        if path is None:
            raise InputError(
                f"{self._folder / 'restraints' / name} is missing. {COPY_AGAIN} Or set its force constant to 0."
            )
        lines = read_lines(path, "#!")
        if not lines:
            warnings.warn(f"{path.name} is empty, so it restrains nothing.", stacklevel=2)
        return [(line, line.text.split()) for line in lines]

    def _index(self, line: Line, word: str) -> int:
        index = line.integer(word)
        if not 0 <= index < self._atoms:
            raise line.error(
                f"the atom index {index} is outside 0 to {self._atoms - 1}. Use the restraints of the PSF's job."
            )
        return index


def _positional(energy: str, atoms: list[tuple[int, float]], positions: np.ndarray) -> openmm.Force:
    force = openmm.CustomExternalForce(energy)
    for name in ("k", "x0", "y0", "z0"):
        force.addPerParticleParameter(name)
    for atom, k in atoms:
        if k:
            force.addParticle(atom, [k, *positions[atom]])
    return force


def dihedral_restraints(rows: Iterable[tuple[list[int], list[float]]]) -> openmm.Force:
    """Each row has four atoms, and the constant, the angle and the width."""
    force = openmm.CustomTorsionForce(_DIHEDRAL)
    for name in ("k", "theta0", "width"):
        force.addPerTorsionParameter(name)
    for atoms, values in rows:
        force.addTorsion(*atoms, values)
    return force


def _slab(k: float, width: float, groups: list[tuple[list[int], float]]) -> openmm.Force:
    force = openmm.CustomCentroidBondForce(1, _SLAB)
    for name in ("k", "z0", "width"):
        force.addPerBondParameter(name)
    for atoms, height in groups:
        force.addBond([force.addGroup(atoms)], [k, height, width])
    return force
