"""Position and dihedral restraints, which GromacsTopFile skips. Their energies have a factor 1/2."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import openmm

from rbsog.charmmgui._coordinates import Frame
from rbsog.charmmgui._gromacs.preprocessor import Section
from rbsog.charmmgui._gromacs.topology import Term, Topology, group_by_molecule, read_term
from rbsog.charmmgui._restraints import dihedral_restraints
from rbsog.charmmgui._text import CORRECT_IT

# The lengths of the box, over those of the reference's, within which the expressions can measure it.
BOX_RANGE = (0.55, 1.55)
_PROBE = 0.8

# The axes along which each shape of a flat-bottomed restraint measures its distance.
_SHAPES = {1: "xyz", 2: "xy", 3: "x", 4: "y", 5: "z", 6: "yz", 7: "xz", 8: "xy"}
_FLAT_BOTTOM = (
    "k/2*max(0, select(step(radius), d - radius, -radius - d))^2; d = sqrt(1e-30 + ux*dx^2 + uy*dy^2 + uz*dz^2)"
)


def read_restraints(
    sections: Sequence[Section], topology: Topology, reference: Frame, scaling: str
) -> list[openmm.Force]:
    positions = list(_terms("position_restraints", sections, topology))
    forces = _position_restraints(positions, topology, reference, scaling) if positions else {}
    dihedrals = [
        (atoms, [term.values[2] / 2, *map(math.radians, term.values[:2])])
        for atoms, term in _terms("dihedral_restraints", sections, topology)
        if term.values[2]
    ]
    if dihedrals:
        forces["dihedral restraints"] = dihedral_restraints(dihedrals)
    for name, force in forces.items():
        force.setName(name)
    return list(forces.values())


def _terms(name: str, sections: Sequence[Section], topology: Topology) -> Iterator[tuple[list[int], Term]]:
    """Each restraint of each copy of a molecule, with its atoms' indices in the system."""
    definitions = group_by_molecule(sections)
    for molecule, starts in topology.copies():
        rows = [row for section in definitions[molecule.name] if section.name == name for row in section.rows]
        terms = [read_term(name, row, len(molecule.atoms)) for row in rows]
        yield from (([start + atom for atom in term.atoms], term) for start in starts for term in terms)


def _position_restraints(
    terms: list[tuple[list[int], Term]], topology: Topology, reference: Frame, scaling: str
) -> dict[str, openmm.Force]:
    harmonic, flat = [], []
    for (atom,), term in terms:
        if term.function == 1 and any(term.values):
            harmonic.append((atom, term.values))
        elif term.function == 2:
            shape, radius, k = term.values
            if shape not in _SHAPES:
                raise term.line.error(f"the shape of a flat-bottomed restraint is a number from 1 to 8. {CORRECT_IT}")
            flat.append((atom, (k, radius, *(float(axis in _SHAPES[int(shape)]) for axis in "xyz"))))
    restrained = sorted({atom for (atom,), _ in terms})
    atoms = topology.atoms()
    masses = np.array([atoms[index].mass for index in restrained])
    centre = np.average(reference.positions[restrained], axis=0, weights=masses if masses.any() else None)
    displacement = _displacement(reference.box, scaling, centre)
    # An axis that nothing is restrained along would only cost time.
    axes = [axis for index, axis in enumerate("xyz") if any(constants[index] for _, constants in harmonic)]
    kinds = (
        ("position restraints", " + ".join(f"k{a}/2*d{a}^2" for a in axes), ("kx", "ky", "kz"), harmonic),
        ("flat-bottomed restraints", _FLAT_BOTTOM, ("k", "radius", "ux", "uy", "uz"), flat),
    )
    forces = {}
    for name, energy, parameters, rows in kinds:
        if rows:
            force = forces[name] = openmm.CustomExternalForce(f"{energy}; {displacement}")
            for parameter in (*parameters, "x0", "y0", "z0"):
                force.addPerParticleParameter(parameter)
            for atom, values in rows:
                force.addParticle(atom, [*values, *reference.positions[atom].tolist()])
    return forces


def _displacement(box: np.ndarray, scaling: str, centre: np.ndarray) -> str:
    """Defines dx, dy and dz: from the nearest image of the reference, which moves with the box as `scaling` says.

    The energy is then a function of the positions and the box, so any barostat gets the restraints' pressure right.
    """
    (ax, _, _), (bx, by, _), (cx, cy, cz) = box.tolist()
    definitions = [
        f"dx = wx - sx*{ax}*floor(wx/(sx*{ax}) + 0.5); wx = rx - sx*(({cx})*nz + ({bx})*ny)",
        f"dy = wy - sy*{by}*ny; ny = floor(wy/(sy*{by}) + 0.5); wy = ry - sy*({cy})*nz",
        f"dz = rz - sz*{cz}*nz; nz = floor(rz/(sz*{cz}) + 0.5)",
    ]
    for axis, middle in zip("xyz", centre.tolist(), strict=True):
        carried = {"no": "0", "com": f"({middle})", "all": f"{axis}0"}[scaling]
        definitions.append(f"r{axis} = {axis} - {axis}0 - (s{axis} - 1)*{carried}")
    return "; ".join(definitions + [_stretch(index, length) for index, length in enumerate((ax, by, cz))])


def _stretch(axis: int, length: float) -> str:
    """Defines how much the box has grown along an axis, which an expression can only learn from periodicdistance.

    A point at p on the axis is wrapped to p - L. The squared distances of two such points differ by a term linear in L.
    """

    def squared_distance(coordinate: float) -> str:
        point = ", ".join(repr(coordinate) if index == axis else "0" for index in range(3))
        return f"periodicdistance({point}, 0, 0, 0)^2"

    middle, half = _PROBE * length, 0.01 * length
    difference = f"{squared_distance(middle + half)} - {squared_distance(middle - half)}"
    return f"s{'xyz'[axis]} = ({middle} - ({difference})/{4 * half})/{length}"
