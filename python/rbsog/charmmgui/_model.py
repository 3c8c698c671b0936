"""What a job needs from its force field, whichever program's files hold that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openmm
from openmm import app, unit

from rbsog.charmmgui._coordinates import Coordinates, Frame
from rbsog.charmmgui._frames import Atoms
from rbsog.charmmgui._protocol import Protocol
from rbsog.charmmgui._settings import Settings

HEAVY_HYDROGEN = 3.024  # Da
LONGEST_STEP_FOR_LIGHT_HYDROGENS = 0.0025  # ps


class Recipe(NamedTuple):
    """One stage's System, without its restraints. It has a `digest` if it can differ from stage to stage."""

    build: Callable[[], openmm.System]
    restraints: Sequence[openmm.Force]
    digest: str | None = None


class Summary(NamedTuple):
    """`text` is the topology as one clean file. `content` tells the force field from others, in run folders too."""

    topology: app.Topology
    file_name: str
    text: str
    content: tuple[str, ...]
    facts: dict[str, str]


class Model(ABC):
    """A job calls the methods in this order."""

    path: Path
    coordinate_stems: Sequence[str]
    coordinate_suffixes: Sequence[str]
    has_membrane = False
    defaults = Settings()  # for keys that an .inp leaves out

    @abstractmethod
    def atoms(self, settings: Settings, coordinates: Coordinates) -> Atoms: ...

    @abstractmethod
    def prepare(self, protocol: Protocol, name: str, reference: Frame, start: Frame) -> Recipe: ...

    @abstractmethod
    def summarise(self, settings: Settings) -> Summary: ...


def box_vectors(box: np.ndarray) -> unit.Quantity:
    return [openmm.Vec3(*row) for row in box.tolist()] * unit.nanometer
