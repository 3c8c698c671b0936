"""Charges, Lennard-Jones terms and exclusions.

GromacsTopFile infers 1-4 pairs from the bonds, or from the dihedrals if there is an NBFIX. GROMACS has those that
[ pairs ] lists and no others, and counts exclusions by nrexcl.
"""

from __future__ import annotations

import math
from collections import defaultdict

import openmm

from rbsog.charmmgui._gromacs.parameters import Parameters, not_negative
from rbsog.charmmgui._gromacs.topology import Molecule, Term, Topology

# The product of the charges, sigma and epsilon, for each pair of a molecule's atoms.
Exceptions = dict[tuple[int, int], tuple[float, float, float]]

_EXCLUDED = (0.0, 1.0, 0.0)


def find_exceptions(molecule: Molecule, parameters: Parameters) -> Exceptions:
    exceptions = dict.fromkeys(sorted(_exclusions(molecule)), _EXCLUDED)
    listed = set()
    for term in molecule.terms["pairs"]:
        pair = min(term.atoms), max(term.atoms)
        if pair not in exceptions or pair in listed:
            cause = "listed twice" if pair in listed else "not excluded by nrexcl or [ exclusions ]"
            raise term.line.error(f"this pair is {cause}, so it would count twice, which is not supported.")
        listed.add(pair)
        exceptions[pair] = _pair_parameters(term, molecule, parameters)
    return exceptions


def create_forces(topology: Topology, exceptions: dict[str, Exceptions], cutoff: float) -> list[openmm.Force]:
    """A NonbondedForce, and tables in the form that CharmmPsfFile gives them if the mixing rule does not suffice."""
    parameters, atoms = topology.parameters, topology.atoms()
    nonbonded = openmm.NonbondedForce()
    nonbonded.setNonbondedMethod(openmm.NonbondedForce.PME)
    nonbonded.setCutoffDistance(cutoff)
    tables = None if parameters.has_mixing_rule() else _tables(parameters, cutoff)
    indices = {name: index for index, name in enumerate(parameters.types)}
    for atom in atoms:
        nonbonded.addParticle(atom.charge, *((1.0, 0.0) if tables else parameters.types[atom.kind].lennard_jones))
        if tables:
            tables.addParticle([indices[atom.kind]])
    for molecule, starts in topology.copies():
        for start in starts:
            for (first, second), values in exceptions[molecule.name].items():
                nonbonded.addException(start + first, start + second, *values)
                if tables:
                    tables.addExclusion(start + first, start + second)
    return [nonbonded, tables] if tables else [nonbonded]


def _exclusions(molecule: Molecule) -> set[tuple[int, int]]:
    neighbours = defaultdict(set)
    for first, second in molecule.chemical_bonds():
        neighbours[first].add(second)
        neighbours[second].add(first)
    pairs = {(min(first, other), max(first, other)) for first, *others in molecule.exclusions for other in others}
    for atom in neighbours:
        reached, shell = {atom}, {atom}
        for _ in range(min(molecule.excluded_bonds, len(neighbours))):
            shell = {other for member in shell for other in neighbours[member]} - reached
            reached |= shell
        pairs.update((atom, other) for other in reached)
    return {(first, second) for first, second in pairs if first < second}


def _pair_parameters(term: Term, molecule: Molecule, parameters: Parameters) -> tuple[float, float, float]:
    factors = term.values[:-2] or (parameters.fudge_qq, *(molecule.atoms[atom].charge for atom in term.atoms))
    v, w = not_negative(term.line, term.values[-2:])
    if parameters.rule != 1:
        return math.prod(factors), v, w
    if bool(v) != bool(w):
        raise term.line.error("a pair with only one of C6 and C12 is not supported.")
    return (math.prod(factors), (w / v) ** (1 / 6), v * v / (4 * w)) if v else (math.prod(factors), 1.0, 0.0)


def _tables(parameters: Parameters, cutoff: float) -> openmm.CustomNonbondedForce:
    force = openmm.CustomNonbondedForce("(a/r6)^2-b/r6; r6=r^6; a=acoef(type1, type2); b=bcoef(type1, type2)")
    force.addPerParticleParameter("type")
    force.setNonbondedMethod(openmm.CustomNonbondedForce.CutoffPeriodic)
    force.setCutoffDistance(cutoff)
    names = list(parameters.types)
    pairs = [parameters.c6_c12(parameters.pair(first, second)) for first in names for second in names]
    for name, values in (("acoef", [math.sqrt(c12) for _, c12 in pairs]), ("bcoef", [c6 for c6, _ in pairs])):
        force.addTabulatedFunction(name, openmm.Discrete2DFunction(len(names), len(names), values))
    return force
