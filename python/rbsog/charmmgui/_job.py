"""Read and check all of a download that the chosen stages need, before any of them runs."""

from __future__ import annotations

import copy
import hashlib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import openmm
from openmm import app, unit

from rbsog._errors import InputError
from rbsog.charmmgui._archive import as_folder
from rbsog.charmmgui._box import SYSINFO_EXAMPLE, find_box
from rbsog.charmmgui._coordinates import Coordinates, Frame, read_coordinates
from rbsog.charmmgui._layout import CHARMM_STEMS, Layout, stem_of
from rbsog.charmmgui._protocol import Protocol
from rbsog.charmmgui._psf import Psf, read_psf
from rbsog.charmmgui._restraints import read_restraints
from rbsog.charmmgui._settings import Settings
from rbsog.charmmgui._text import read_json
from rbsog.charmmgui._toppar import assign_parameters, find_toppar, read_toppar

_HEAVY_HYDROGEN = 3.024 * unit.dalton
_LONGEST_STEP_FOR_LIGHT_HYDROGENS = 0.0025  # ps
_CONSTRAINTS = {"None": None, "HBonds": app.HBonds, "AllBonds": app.AllBonds, "HAngles": app.HAngles}


@dataclass(frozen=True)
class Stage:
    """`build_system` gives a plain PME System: no force switch, no barostat and nothing of RBSOG."""

    name: str
    production: bool
    settings: Settings
    build_system: Callable[[], openmm.System]
    restraints: Sequence[openmm.Force] = ()
    changed_keys: frozenset[str] = frozenset()  # those that the user set
    follows: str | None = None  # see Protocol.before


@dataclass(frozen=True)
class Job:
    """A system and its stages. `digest` tells it from other systems, and `facts` describe it to the user."""

    topology: app.Topology
    topology_name: str
    topology_text: str
    start: Frame
    restarted: bool
    stages: list[Stage]
    digest: str
    facts: dict[str, str]


def read_job(
    source: Path, wanted: Sequence[str | None] | None, restart: Path | None = None, changes: Sequence[str] = ()
) -> Job:
    """`wanted` names the stages, with None for production. Without it, all of them are read."""
    with as_folder(source) as folder:
        layout = Layout.of(folder)
        psf = read_psf(layout.psf())
        protocol = Protocol(layout.inputs, psf.has_membrane(), changes)
        names = protocol.sequence() if wanted is None else list(dict.fromkeys(map(protocol.resolve, wanted)))
        settings = {name: protocol.settings(name) for name in sorted(names, key=protocol.names.index)}
        protocol.warn_of_idle_changes(settings)
        coordinates = read_coordinates(layout.coordinates(psf.path))
        restarted = None if restart is None else read_coordinates(_find_restart(layout, restart))
        reference, start = _frames(layout, psf, coordinates, restarted)
        toppar = find_toppar(layout)
        parameters, toppar_digest = read_toppar(toppar)
        assign_parameters(psf, parameters)
        psf.structure.boxVectors = [openmm.Vec3(*row) for row in start.box] * unit.nanometer
        hydrogen_mass, hydrogens = _choose_hydrogen_mass(layout, psf, protocol)
        stages = []
        for name, chosen in settings.items():
            _check_cutoff(protocol.file(name) or source, chosen, start.box)
            restraints = read_restraints(layout.inputs, chosen, reference)
            build = partial(_build_system, psf.structure, parameters, chosen, hydrogen_mass, restraints)
            origin = protocol.changed_keys(name), protocol.before(name)
            stages.append(Stage(name, protocol.is_production(name), chosen, build, restraints, *origin))
        facts = {
            "Input": str(source),
            "Structure": f"{psf.path.name}, {len(psf.atom_lines)} atoms",
            "Start": (restarted or coordinates).path.name,
            "Force field": f"{len(toppar)} files, {'as in toppar.str' if layout.find('toppar.str') else 'all found'}",
            "Hydrogens": hydrogens,
            "Settings": "from the .inp files" if protocol.file(names[0]) else "CHARMM-GUI's usual ones (no .inp file)",
        }
    # Run folders store the digest, so the words of `hydrogens` must stay as they are.
    content = (" ".join(psf.text.split()), toppar_digest, hydrogens, reference.positions.round(6).tolist())
    digest = hashlib.sha256(repr((content, reference.box.round(6).tolist())).encode()).hexdigest()
    return Job(psf.structure.topology, "topology.psf", psf.text, start, restart is not None, stages, digest, facts)


def _find_restart(layout: Layout, restart: Path) -> Path:
    path = restart if restart.exists() else layout.find(*restart.parts)
    if path is None:
        raise InputError(f"{restart} is missing. Give the restart's path, or its name in {layout.inputs}.")
    return path


def _frames(layout: Layout, psf: Psf, coordinates: Coordinates, restart: Coordinates | None) -> tuple[Frame, Frame]:
    """The frame that restraints refer to, and the one to start from."""
    box = coordinates.box if coordinates.box is not None else find_box(layout)
    for path in layout.namesakes(psf.path):
        if box is None and path != coordinates.path:
            box = read_coordinates(path).box
    if box is None and restart is not None:
        box = restart.box
    if box is None:
        raise InputError(
            f"{layout.inputs}: no box is given for {coordinates.path.name}. Copy sysinfo.dat or step5_assembly.str "
            f"from the download, or write a sysinfo.dat that holds {SYSINFO_EXAMPLE}."
        )
    if np.tril(box, -1).any() and stem_of(psf.path).lower() in CHARMM_STEMS and restart is None:
        warnings.warn(
            f"{coordinates.path.name} is read with the cell's first edge along x, but CHARMM turns a tilted cell "
            "another way. Check the periodic images, or use the download's openmm/ folder.",
            stacklevel=2,
        )
    structure = (psf.path, len(psf.atom_lines), psf.bonds)
    reference = coordinates.frame(*structure, box)
    if restart is None:
        return reference, reference
    if restart.box is None:
        warnings.warn(
            f"{restart.path.name} has no box, so the download's is used. If it comes from a run at constant pressure, "
            "that is the wrong box: restart from a .rst, a .gro, or a .pdb with CRYST1.",
            stacklevel=2,
        )
    return reference, restart.frame(*structure, box if restart.box is None else restart.box)


def _choose_hydrogen_mass(layout: Layout, psf: Psf, protocol: Protocol) -> tuple[unit.Quantity | None, str]:
    if any(atom.type.atomic_number == 1 and atom.mass > 2.5 * unit.dalton for atom in psf.structure.atom_list):
        return None, "repartitioned in the PSF"
    config = layout.find("input.config.dat")
    flag = read_json(config).get("hmr", 0) if config else 0
    if flag not in (0, 1, "0", "1"):
        raise InputError(f'{config}: "hmr" is {flag!r}. Make it 1 to repartition the hydrogen masses, or 0.')
    if int(flag) or protocol.longest_timestep() > _LONGEST_STEP_FOR_LIGHT_HYDROGENS:
        return _HEAVY_HYDROGEN, f"repartitioned to {_HEAVY_HYDROGEN}, except in water"
    return None, "masses as in the PSF"


def _check_cutoff(source: Path, settings: Settings, box: np.ndarray) -> None:
    if (width := box.diagonal().min()) < 2 * settings.r_off:
        raise InputError(
            f"{source}: the box is {width:g} nm wide, less than twice r_off ({settings.r_off:g} nm). "
            "Check that r_off is in nm and the box in Angstrom, or build a larger system."
        )


def _build_system(
    structure: app.CharmmPsfFile,
    parameters: app.CharmmParameterSet,
    settings: Settings,
    hydrogen_mass: unit.Quantity | None,
    restraints: Sequence[openmm.Force],
) -> openmm.System:
    system = structure.createSystem(
        parameters,
        nonbondedMethod=app.PME,
        nonbondedCutoff=settings.r_off * unit.nanometer,
        switchDistance=(settings.r_on if settings.vdw == "Switch" else 0) * unit.nanometer,
        constraints=_CONSTRAINTS[settings.cons],
        hydrogenMass=hydrogen_mass,
        ewaldErrorTolerance=settings.ewald_tol,
    )
    tail = settings.lj_lrc and settings.vdw != "Force-switch"
    for force in system.getForces():
        if isinstance(force, openmm.CustomNonbondedForce):
            force.setUseLongRangeCorrection(tail)
        elif isinstance(force, openmm.NonbondedForce):
            force.setUseDispersionCorrection(tail)
            for index in range(force.getNumExceptions() if settings.e14scale != 1 else 0):
                first, second, charges, sigma, epsilon = force.getExceptionParameters(index)
                force.setExceptionParameters(index, first, second, charges * settings.e14scale, sigma, epsilon)
    for restraint in restraints:
        system.addForce(copy.deepcopy(restraint))
    return system
