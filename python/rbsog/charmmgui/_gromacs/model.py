"""A system whose force field is a GROMACS topology, which each stage's `define` may change."""

from __future__ import annotations

import hashlib
import warnings
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np
import openmm

from rbsog._errors import InputError
from rbsog.charmmgui._coordinates import Coordinates, Frame
from rbsog.charmmgui._frames import Atoms
from rbsog.charmmgui._gromacs.preprocessor import Preprocessor, Section
from rbsog.charmmgui._gromacs.restraints import BOX_RANGE, read_restraints
from rbsog.charmmgui._gromacs.settings import MdpSettings
from rbsog.charmmgui._gromacs.system import Builder, repartitioned_masses
from rbsog.charmmgui._gromacs.topology import RESTRAINTS, Topology, read_topology
from rbsog.charmmgui._layout import STEMS
from rbsog.charmmgui._model import HEAVY_HYDROGEN, LONGEST_STEP_FOR_LIGHT_HYDROGENS, Model, Recipe, Summary, box_vectors
from rbsog.charmmgui._protocol import Protocol
from rbsog.charmmgui._settings import Settings


class GromacsModel(Model):
    coordinate_suffixes = (".gro", ".pdb")

    def __init__(self, path: Path) -> None:
        self.path, self.coordinate_stems = path, STEMS
        self._preprocessor = Preprocessor(path)
        self._read = cache(self._read_variant)
        self._topologies: dict[str, Topology] = {}
        self._builders: dict[tuple[str, str], Builder] = {}

    def atoms(self, settings: Settings, coordinates: Coordinates) -> Atoms:
        topology = self._topologies[self._variant(settings)[1]]
        if topology.size != (
            count := len(coordinates.positions)
        ):  # before a mistyped number of molecules fills the memory
            listing = ", ".join(f"{n} {molecule.name}" for molecule, n in topology.blocks[:12])
            raise InputError(
                f"{coordinates.path} has {count} atoms, but {self.path} has {topology.size} ({listing}). "
                "Use files of the same job, and check [ molecules ]."
            )
        bonds = []
        for molecule, starts in topology.copies():
            links = molecule.chemical_bonds() + molecule.water_bonds()
            links += [term.atoms[:2] for term in molecule.sites().values()]
            bonds.append((np.array(starts)[:, None, None] + np.array(links, dtype=int).reshape(-1, 2)).reshape(-1, 2))
        return Atoms(self.path, [atom.name for atom in topology.atoms()], np.concatenate(bonds))

    def prepare(self, protocol: Protocol, name: str, reference: Frame, start: Frame) -> Recipe:
        settings, source = protocol.settings(name), protocol.file(name)
        assert isinstance(settings, MdpSettings) and source is not None
        sections, digest, untested = self._variant(settings)
        topology = self._topologies[digest]
        if topology.size != len(start.positions):
            raise InputError(f"{source}: under this stage's define, {self.path.name} has other atoms than before.")
        if settings.cons == "HAngles":
            raise InputError(f"{source}: cons = HAngles is not supported with a GROMACS topology.")
        for macro in untested:
            warnings.warn(f"-D{macro} has no effect: {self.path.name} has no #ifdef {macro}.", stacklevel=2)
        if (digest, settings.cons) not in self._builders:
            self._builders[digest, settings.cons] = Builder(self.path, topology, settings.cons)
        builder = self._builders[digest, settings.cons]
        builder.structure.setPeriodicBoxVectors(box_vectors(start.box))
        masses = repartitioned_masses(topology, settings.mass_factor) if settings.mass_factor > 1 else None
        if masses is None and settings.dt > LONGEST_STEP_FOR_LIGHT_HYDROGENS and _has_light_hydrogens(topology):
            warnings.warn(
                f"{source.name} has dt = {settings.dt:g} ps with light hydrogens, which is likely to blow up. "
                "Set mass-repartition-factor = 3 in every stage.",
                stacklevel=2,
            )
        restraints = read_restraints(sections, topology, reference, settings.refcoord_scaling)
        if any(isinstance(force, openmm.CustomExternalForce) for force in restraints):
            _check_box(source, reference.box, start.box)
        return Recipe(partial(builder.build, settings, masses), restraints, digest[:16])

    def summarise(self, settings: Settings) -> Summary:
        sections, variant, _ = self._variant(settings)
        topology, builder = self._topologies[variant], self._builders[variant, settings.cons]
        kinds = ", ".join(f"{count} {molecule.name}" for molecule, count in topology.blocks[:12])
        files = {section.header.source for section in sections}
        assert isinstance(settings, MdpSettings)
        masses = "masses as in the topology" if _has_light_hydrogens(topology) else "no light ones outside water"
        facts = {
            "Structure": f"{self.path.name}, {topology.size} atoms: {kinds}{', ...' * (len(topology.blocks) > 12)}",
            "Force field": f"{len(files)} files, as in {self.path.name}",
            "Hydrogens": masses if settings.mass_factor == 1 else "repartitioned by mass-repartition-factor",
        }
        # Whichever stages are chosen, a run folder must know its system again.
        digest = _digest(self._preprocessor.sections({}, _folders(settings)))
        return Summary(builder.structure, "topology.top", _text(sections), (digest,), facts)

    def _variant(self, settings: Settings) -> tuple[list[Section], str, list[str]]:
        assert isinstance(settings, MdpSettings)
        return self._read(settings.define, _folders(settings))

    def _read_variant(self, define: str, folders: tuple[str, ...]) -> tuple[list[Section], str, list[str]]:
        """The sections, a digest of all but their restraints, and the flags that change nothing."""
        macros = dict(word.removeprefix("-D").partition("=")[::2] for word in define.split())
        sections = self._preprocessor.sections(macros, folders)
        if (digest := _digest(sections)) not in self._topologies:
            self._topologies[digest] = read_topology(self.path, sections)
        return sections, digest, [m for m, value in macros.items() if not value and m not in self._preprocessor.tested]


def _folders(settings: Settings) -> tuple[str, ...]:
    assert isinstance(settings, MdpSettings)
    return tuple(word.removeprefix("-I") for word in settings.include.split())


def _text(sections: Sequence[Section]) -> str:
    """A .top that needs no other file, without restraints."""
    kept = (section for section in sections if section.name not in RESTRAINTS)
    return "\n".join(f"[ {name} ]\n" + "".join(f"{row.text}\n" for row in rows) for name, _, rows in kept)


def _digest(sections: Sequence[Section]) -> str:
    lines = (" ".join(line.split()) for line in _text(sections).split("\n"))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _has_light_hydrogens(topology: Topology) -> bool:
    flexible = (molecule for molecule in topology.molecules if not molecule.terms["settles"])
    return any(0 < atom.mass < HEAVY_HYDROGEN / 2 for molecule in flexible for atom in molecule.atoms)


def _check_box(source: Path, reference: np.ndarray, start: np.ndarray) -> None:
    """The restraints take the box for the reference's, stretched along each axis."""
    stretch = start.diagonal() / reference.diagonal()
    cells = start @ np.linalg.inv(reference * stretch)
    if not (
        BOX_RANGE[0] < stretch.min() <= stretch.max() < BOX_RANGE[1] and np.allclose(cells, cells.round(), atol=1e-3)
    ):
        raise InputError(
            f"{source}: the restart's box has another shape than that of the restraints' reference. "
            "Use a restart of the same job, or run without position restraints."
        )
