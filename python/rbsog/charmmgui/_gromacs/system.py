"""Hand a checked topology to OpenMM's GromacsTopFile, and add what that lacks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openmm
from openmm import app

from rbsog._errors import InputError
from rbsog.charmmgui._gromacs.nonbonded import create_forces, find_exceptions
from rbsog.charmmgui._gromacs.settings import MdpSettings
from rbsog.charmmgui._gromacs.topology import SITES, Molecule, Term, Topology
from rbsog.charmmgui._text import parse_copy

_AT_FIXED_DISTANCE = 2  # the function of CHARMM's lone pairs, in both sections of sites
_HEAVIEST_ELEMENT = 116


class Builder:
    """For one topology and one choice of constraints."""

    def __init__(self, path: Path, topology: Topology, constraints: str) -> None:
        self._topology = topology
        self._exceptions = {m.name: find_exceptions(m, topology.parameters) for m in topology.molecules}
        terms = {molecule.name: _constrained(molecule, constraints) for molecule in topology.molecules}
        self._file = parse_copy(path, "\n".join(_spell_out(topology, terms)) + "\n", app.GromacsTopFile)
        self.structure: app.Topology = self._file.topology
        self._finish_structure(terms)

    def build(self, settings: MdpSettings, masses: np.ndarray | None) -> openmm.System:
        system = self._file.createSystem(rigidWater=False, removeCMMotion=settings.remove_drift)
        system.setDefaultPeriodicBoxVectors(*self.structure.getPeriodicBoxVectors())
        forces = system.getForces()
        system.removeForce(next(i for i, force in enumerate(forces) if isinstance(force, openmm.NonbondedForce)))
        for force in create_forces(self._topology, self._exceptions, settings.r_off):
            if settings.vdw == "Switch":
                force.setUseSwitchingFunction(True)
                force.setSwitchingDistance(settings.r_on)
            if isinstance(force, openmm.NonbondedForce):
                force.setEwaldErrorTolerance(settings.ewald_tol)
            system.addForce(force)
        for molecule, starts in self._topology.copies():
            for term in molecule.sites().values():
                for start in starts if term.function == _AT_FIXED_DISTANCE else ():
                    system.setVirtualSite(start + term.atoms[0], _site_at_fixed_distance(term, start))
        for index, mass in enumerate([] if masses is None else masses.tolist()):
            system.setParticleMass(index, mass)
        return system

    def _finish_structure(self, terms: dict[str, dict[str, list[Term]]]) -> None:
        """GROMACS's tools expect the names that OpenMM replaces. A constraint is a bond too."""
        atoms = list(self.structure.atoms())
        for atom, written in zip(atoms, self._topology.atoms(), strict=True):
            atom.name, atom.residue.name = written.name, written.residue
        for molecule, starts in self._topology.copies():
            held = [term.atoms for term in terms[molecule.name]["constraints"] if term.function == 1]
            bonds = held + molecule.water_bonds()
            for start in starts:
                for first, second in bonds:
                    self.structure.addBond(atoms[start + first], atoms[start + second])


def repartitioned_masses(topology: Topology, factor: float) -> np.ndarray:
    """GROMACS's rule: no atom stays lighter than `factor` times the lightest, not even in water."""
    least = factor * min(atom.mass for molecule in topology.molecules for atom in molecule.atoms if atom.mass)
    blocks = []
    for molecule, count in topology.blocks:
        partners = defaultdict(list)
        for first, second in molecule.chemical_bonds() + molecule.water_bonds():
            partners[first].append(second)
            partners[second].append(first)
        masses = np.array([atom.mass for atom in molecule.atoms])
        for index, atom in enumerate(molecule.atoms):
            if 0 < atom.mass < least:
                if len(partners[index]) != 1 or masses[partners[index][0]] < 2 * least - atom.mass:
                    raise InputError(
                        f"{atom.line.place}: mass-repartition-factor = {factor:g} needs {atom.name} to be bonded to "
                        f"one atom that can spare the mass. Lower it, or leave it out if the masses are repartitioned."
                    )
                masses[partners[index][0]] -= least - atom.mass
                masses[index] = least
        blocks.append(np.tile(masses, count))
    return np.concatenate(blocks)


def _constrained(molecule: Molecule, constraints: str) -> dict[str, list[Term]]:
    """The terms for GromacsTopFile. It tells hydrogens by their atomic number, which may be 0, and GROMACS by name."""
    terms = {name: molecule.terms[name] for name in ("angles", "dihedrals", "cmap", "settles")}
    terms |= {name: [t for t in molecule.terms[name] if t.function != _AT_FIXED_DISTANCE] for name in SITES}
    terms |= {"bonds": [], "constraints": []}
    sites = molecule.sites()

    def places_a_site(term: Term) -> bool:
        return any(atom in sites and set(term.atoms) <= set(sites[atom].atoms) for atom in term.atoms)

    for term in molecule.terms["bonds"]:
        hydrogen = any(molecule.atoms[atom].name[0] in "Hh" for atom in term.atoms)
        if term.function == 5 or places_a_site(term):
            continue
        if term.function != 6 and (constraints == "AllBonds" or (constraints == "HBonds" and hydrogen)):
            terms["constraints"].append(term._replace(function=1, values=term.values[:1]))
        else:
            terms["bonds"].append(term._replace(function=1) if term.function == 6 else term)
    terms["constraints"] += [term for term in molecule.terms["constraints"] if not places_a_site(term)]
    held = {frozenset((t.atoms[0] + i, t.atoms[0] + j)) for t in terms["settles"] for i, j in ((0, 1), (0, 2), (1, 2))}
    for term in terms["constraints"]:
        if frozenset(term.atoms) in held or not sites.keys().isdisjoint(term.atoms) or term.values[0] <= 0:
            raise term.line.error("this cannot be a constraint: it is one already, has no length, or holds a site.")
        held.add(frozenset(term.atoms))
    return terms


def _spell_out(topology: Topology, terms: dict[str, dict[str, list[Term]]]) -> Iterator[str]:
    """A .top in which every bonded term has its parameters beside it, and that has no Lennard-Jones terms."""
    types = topology.parameters.types
    yield from ("[ defaults ]", "1 2 yes 1 1", "[ atomtypes ]")
    for name, kind in types.items():
        known = kind.atomic_number is not None and 0 < kind.atomic_number <= _HEAVIEST_ELEMENT
        yield f"t{name} b{kind.bonded} {kind.atomic_number if known else '' if kind.mass else 0} 0.0 0.0 A 1.0 0.0"
    yield "[ cmaptypes ]"
    maps = {
        tuple(types[molecule.atoms[atom].kind].bonded for atom in term.atoms): term.values
        for molecule in topology.molecules
        for term in molecule.terms["cmap"]
    }
    for names, (size, _, *energies) in maps.items():
        yield " ".join([*(f"b{name}" for name in names), f"1 {size:g} {size:g}", *map(repr, energies)])
    for molecule in topology.molecules:
        yield from ("[ moleculetype ]", f"m{molecule.name} 0", "[ atoms ]")
        for number, atom in enumerate(molecule.atoms, 1):
            yield f"{number} t{atom.kind} {atom.residue_number} {atom.residue} {atom.name} 1 0.0 {atom.mass!r}"
        for section, rows in terms[molecule.name].items():
            yield f"[ {section} ]"
            for term in rows:
                values = () if section == "cmap" else term.values
                yield " ".join(map(repr, (*(atom + 1 for atom in term.atoms), term.function, *values)))
    yield "[ molecules ]"
    yield from (f"m{molecule.name} {count}" for molecule, count in topology.blocks)


def _site_at_fixed_distance(term: Term, start: int) -> openmm.VirtualSite:
    """From the first parent, towards the second or towards a point between the second and the third."""
    *share, distance = term.values
    parents = [start + atom for atom in term.atoms[1:]]
    direction = [-1.0, 1 - share[0], share[0]] if share else [-1.0, 1.0]
    origin, unused = [1.0, 0.0, 0.0][: len(parents)], [0.0] * len(parents)
    return openmm.LocalCoordinatesSite(parents, origin, direction, unused, openmm.Vec3(distance, 0, 0))
