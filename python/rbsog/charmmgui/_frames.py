"""Check coordinates against the topology, and join the molecules that the edge of the box has cut."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rbsog._errors import InputError
from rbsog.charmmgui._coordinates import Coordinates, Frame
from rbsog.charmmgui._text import Line

_LONGEST_BOND = 1.0  # nm; far beyond any strain that building leaves


@dataclass(frozen=True)
class Atoms:
    """What a topology file says of them. `aliases` are the names that OpenMM gives them in the files it writes."""

    path: Path
    names: Sequence[str]
    bonds: np.ndarray
    aliases: Sequence[str] = ()

    def frame(self, coordinates: Coordinates, box: np.ndarray) -> Frame:
        positions = coordinates.positions
        if len(positions) != len(self.names):
            raise InputError(
                f"{coordinates.path} has {len(positions)} atoms, but {self.path} has {len(self.names)}. "
                "Use files of the same job, and check that neither is cut off."
            )
        self._check_names(coordinates)
        if (_lengths(positions, self.bonds) > min(_LONGEST_BOND, box.diagonal().min() / 2)).any():
            positions = _make_whole(positions, self.bonds, box)
            lengths = _lengths(positions, self.bonds)
            if lengths.max() > _LONGEST_BOND:
                first, second = self.bonds[lengths.argmax()] + 1
                raise InputError(
                    f"{coordinates.path}: the bonded atoms {first} and {second} are {lengths.max():.1f} nm apart. "
                    f"Check that the atoms are in the order of {self.path.name}, and the box. Bonds around the cell "
                    "are not supported."
                )
        return Frame(positions, box, coordinates.velocities)

    def _check_names(self, coordinates: Coordinates) -> None:
        """Another program's name for the same atom, such as OW for OH2, is no atom's name here, and begins alike."""

        def spelled(name: str) -> str:
            name = name[: coordinates.name_width].upper()
            return name[1:] + name[0] if name[:1].isdigit() else name  # old PDB files write HD11 as 1HD1

        known, renamed = set(map(spelled, set(self.names))), []
        for index, (found, expected) in enumerate(zip(coordinates.names, self.names, strict=False)):
            if found == expected or spelled(found) in map(spelled, (expected, *self.aliases[index : index + 1])):
                continue
            difference = f"atom {index + 1} is {found or 'unnamed'}, but in {self.path.name} it is {expected}"
            if spelled(found) in known or spelled(found)[:1] != spelled(expected)[:1]:
                raise Line(coordinates.path, coordinates.line_numbers[index], "").error(
                    f"{difference}. The atoms must have the topology's order and names; another engine's folder may "
                    "order them differently."
                )
            renamed.append(difference)
        if renamed:
            warnings.warn(
                f"{len(renamed)} atoms of {coordinates.path.name} have other names than the topology's: {renamed[0]}. "
                "They are taken in the topology's order.",
                stacklevel=2,
            )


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
