"""The two force fields that CHARMM-GUI's OpenMM driver takes: a PSF with CHARMM's files, and Amber's .parm7."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

from rbsog._errors import InputError
from rbsog.charmmgui._coordinates import Coordinates, Frame
from rbsog.charmmgui._frames import Atoms
from rbsog.charmmgui._gromacs.settings import MdpSettings
from rbsog.charmmgui._layout import Layout, stem_of
from rbsog.charmmgui._model import HEAVY_HYDROGEN, LONGEST_STEP_FOR_LIGHT_HYDROGENS, Model, Recipe, Summary, box_vectors
from rbsog.charmmgui._parm7 import read_parm7
from rbsog.charmmgui._protocol import Protocol
from rbsog.charmmgui._psf import read_psf
from rbsog.charmmgui._restraints import read_restraints
from rbsog.charmmgui._settings import Settings
from rbsog.charmmgui._text import read_json
from rbsog.charmmgui._toppar import assign_parameters, find_toppar, read_toppar

# Run folders store a digest of the words that describe the hydrogens, so these must stay as they are.
REPARTITIONED = f"repartitioned to {HEAVY_HYDROGEN} Da, except in water"

_CONSTRAINTS = {"None": None, "HBonds": app.HBonds, "AllBonds": app.AllBonds, "HAngles": app.HAngles}


class _DriverModel(Model):
    """With `repartition`, light hydrogens are made heavy whatever the stages' steps."""

    _kind: str
    _topology: app.Topology
    _create_system: Callable[..., openmm.System]

    def __init__(self, layout: Layout, path: Path, repartition: bool) -> None:
        self.path, self.coordinate_stems = path, [stem_of(path)]
        self._layout = layout
        self._repartition = repartition
        self._hydrogens = ""

    def prepare(self, protocol: Protocol, name: str, reference: Frame, start: Frame) -> Recipe:
        settings = protocol.settings(name)
        if isinstance(settings, MdpSettings) and (settings.define or settings.mass_factor != 1):
            raise InputError(
                f"{protocol.file(name)}: {'define' if settings.define else 'mass-repartition-factor'} needs GROMACS's "
                "topology, but topol.top is missing. Copy it and toppar/ from the download's gromacs folder."
            )
        self._topology.setPeriodicBoxVectors(box_vectors(start.box))
        self._hydrogens = self._hydrogens or self._choose_hydrogens(protocol)
        build = partial(
            self._create_system,
            nonbondedMethod=app.PME,
            nonbondedCutoff=settings.r_off * unit.nanometer,
            switchDistance=(settings.r_on if settings.vdw == "Switch" else 0) * unit.nanometer,
            constraints=_CONSTRAINTS[settings.cons],
            hydrogenMass=HEAVY_HYDROGEN * unit.dalton if self._hydrogens == REPARTITIONED else None,
            ewaldErrorTolerance=settings.ewald_tol,
            removeCMMotion=not isinstance(settings, MdpSettings) or settings.remove_drift,
        )
        return Recipe(build, read_restraints(self._layout.inputs, settings, reference))

    @abstractmethod
    def _has_heavy_hydrogens(self) -> bool: ...

    def _choose_hydrogens(self, protocol: Protocol) -> str:
        if self._has_heavy_hydrogens():
            return f"repartitioned in the {self._kind}"
        config = self._layout.find("input.config.dat")
        flag = read_json(config).get("hmr", 0) if config else 0
        if flag not in (0, 1, "0", "1"):
            raise InputError(f'{config}: "hmr" is {flag!r}. Make it 1 to repartition the hydrogen masses, or 0.')
        if self._repartition or int(flag) or protocol.longest_timestep() > LONGEST_STEP_FOR_LIGHT_HYDROGENS:
            return REPARTITIONED
        return f"masses as in the {self._kind}"


class CharmmModel(_DriverModel):
    coordinate_suffixes = (".crd", ".pdb", ".gro")
    _kind = "PSF"

    def __init__(self, layout: Layout, path: Path, repartition: bool) -> None:
        super().__init__(layout, path, repartition)
        self._psf = read_psf(path)
        self.has_membrane = self._psf.has_membrane()

    def atoms(self, settings: Settings, coordinates: Coordinates) -> Atoms:
        structure = self._psf.structure
        self._toppar = find_toppar(self._layout)
        parameters, self._toppar_digest = read_toppar(self._toppar, {atom.attype for atom in structure.atom_list})
        assign_parameters(self._psf, parameters)
        self._topology, self._create_system = structure.topology, partial(structure.createSystem, parameters)
        names = [line.text.split()[4] for line in self._psf.atom_lines]
        return Atoms(self.path, names, self._psf.bonds, [atom.name for atom in self._topology.atoms()])

    def prepare(self, protocol: Protocol, name: str, reference: Frame, start: Frame) -> Recipe:
        self._psf.structure.boxVectors = box_vectors(start.box)
        return super().prepare(protocol, name, reference, start)

    def summarise(self, settings: Settings) -> Summary:
        psf, listed = self._psf, "as in toppar.str" if self._layout.find("toppar.str") else "all found"
        facts = {
            "Structure": f"{psf.path.name}, {len(psf.atom_lines)} atoms",
            "Force field": f"CHARMM's format, {len(self._toppar)} files, {listed}",
            "Hydrogens": self._hydrogens,
        }
        content = (" ".join(psf.text.split()), self._toppar_digest, self._hydrogens)
        return Summary(self._topology, "topology.psf", psf.text, content, facts)

    def _has_heavy_hydrogens(self) -> bool:
        atoms = self._psf.structure.atom_list
        return any(atom.type.atomic_number == 1 and atom.mass.value_in_unit(unit.dalton) > 2.5 for atom in atoms)


class AmberModel(_DriverModel):
    coordinate_suffixes = (".rst7", ".inpcrd", ".crd", ".pdb", ".gro")
    defaults = Settings(lj_lrc=True)  # the driver leaves OpenMM's tail correction on for Amber's files
    _kind = "topology"

    def __init__(self, layout: Layout, path: Path, repartition: bool) -> None:
        super().__init__(layout, path, repartition)
        self._parm7 = read_parm7(path)
        self._topology, self._create_system = self._parm7.file.topology, self._create_or_refuse

    def atoms(self, settings: Settings, coordinates: Coordinates) -> Atoms:
        bonds = np.array([(a.index, b.index) for a, b in self._topology.bonds()], dtype=int).reshape(-1, 2)
        return Atoms(self.path, self._parm7.names, bonds, [atom.name for atom in self._topology.atoms()])

    def prepare(self, protocol: Protocol, name: str, reference: Frame, start: Frame) -> Recipe:
        if self._parm7.has_r4_terms and protocol.settings(name).vdw == "Force-switch":
            raise InputError(
                f"{protocol.file(name)}: the force switch is not defined for the 12-6-4 ions of {self.path.name}. "
                "Set vdw = CutoffPeriodic and lj_lrc = yes, as Amber's force fields expect."
            )
        return super().prepare(protocol, name, reference, start)

    def summarise(self, settings: Settings) -> Summary:
        facts = {
            "Structure": f"{self.path.name}, {len(self._parm7.names)} atoms",
            "Force field": f"Amber's format, as in {self.path.name}",
            "Hydrogens": self._hydrogens,
        }
        content = (" ".join(self._parm7.text.split()), self._hydrogens)
        return Summary(self._topology, "topology.parm7", self._parm7.text, content, facts)

    def _create_or_refuse(self, **options: object) -> openmm.System:
        """OpenMM reads most sections only now."""
        try:
            return self._parm7.file.createSystem(**options)
        except Exception as error:  # it raises many kinds
            raise InputError(f"{self.path}: OpenMM cannot make a System of this file ({error!r}).") from None

    def _has_heavy_hydrogens(self) -> bool:
        atoms = zip(self._topology.atoms(), self._parm7.masses, strict=True)
        return any(atom.element is app.element.hydrogen and mass > 2.5 for atom, mass in atoms)
