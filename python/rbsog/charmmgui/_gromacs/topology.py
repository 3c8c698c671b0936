"""The molecules of a topology, checked row by row, with the parameters of every term filled in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rbsog.charmmgui._gromacs.parameters import FORMS, TABLES, Parameters, Values, not_negative, read_values
from rbsog.charmmgui._gromacs.preprocessor import Section
from rbsog.charmmgui._text import COPY_AGAIN, CORRECT_IT, Line

RESTRAINTS = ("position_restraints", "dihedral_restraints")
SITES = ("virtual_sites2", "virtual_sites3")

_GLOBAL = ("defaults", "atomtypes", *TABLES, "system", "molecules")
# These act only under keys of the .mdp that are refused.
_IDLE = ("implicit_genborn_params", "implicit_surface_params", "distance_restraints", "orientation_restraints")
_TABLE_OF = {section: table for table, section in TABLES.items() if table != "nonbond_params"}


class Atom(NamedTuple):
    line: Line
    kind: str
    residue_number: str
    residue: str
    name: str
    charge: float
    mass: float


class Term(NamedTuple):
    """`atoms` count from 0 within the molecule."""

    line: Line
    atoms: tuple[int, ...]
    function: int
    values: Values


@dataclass
class Molecule:
    name: str
    excluded_bonds: int
    atoms: list[Atom] = field(default_factory=list)
    terms: dict[str, list[Term]] = field(default_factory=lambda: defaultdict(list))
    exclusions: list[tuple[int, ...]] = field(default_factory=list)

    def chemical_bonds(self) -> list[tuple[int, ...]]:
        """Those that exclusions are counted along."""
        bonds = [term.atoms for term in self.terms["bonds"] if term.function != 6]
        return bonds + [term.atoms for term in self.terms["constraints"] if term.function == 1]

    def water_bonds(self) -> list[tuple[int, ...]]:
        return [(term.atoms[0], term.atoms[0] + step) for term in self.terms["settles"] for step in (1, 2)]

    def sites(self) -> dict[int, Term]:
        return {term.atoms[0]: term for section in SITES for term in self.terms[section]}


@dataclass(frozen=True)
class Topology:
    parameters: Parameters
    blocks: list[tuple[Molecule, int]]

    @property
    def size(self) -> int:
        return sum(len(molecule.atoms) * count for molecule, count in self.blocks)

    @property
    def molecules(self) -> list[Molecule]:
        return list({molecule.name: molecule for molecule, _ in self.blocks}.values())

    def copies(self) -> Iterator[tuple[Molecule, range]]:
        """Each block's molecule, and the first atom of each of its copies."""
        start = 0
        for molecule, count in self.blocks:
            end = start + count * len(molecule.atoms)
            yield molecule, range(start, end, len(molecule.atoms))
            start = end

    def atoms(self) -> list[Atom]:
        return [atom for molecule, count in self.blocks for atom in molecule.atoms * count]


def read_topology(path: Path, sections: Sequence[Section]) -> Topology:
    """All but the restraints, which differ from stage to stage."""
    definitions = group_by_molecule(sections)
    listed = [row for section in sections if section.name == "molecules" for row in section.rows]
    counts = [(name, count) for name, count in (_listed(row, definitions) for row in listed) if count]
    if not counts:
        raise Line(path, 0, "").error(f"[ molecules ] is missing or empty; the file may be cut off. {COPY_AGAIN}")
    used = {name: definitions[name] for name, _ in counts}
    rows = (row for own in used.values() for section in own if section.name == "atoms" for row in section.rows)
    parameters = Parameters(sections, {word for row in rows for word in row.text.split()[1:2]}, Line(path, 0, ""))
    molecules = {name: _read_molecule(own, parameters) for name, own in used.items()}
    return Topology(parameters, [(molecules[name], count) for name, count in counts])


def group_by_molecule(sections: Sequence[Section]) -> dict[str, list[Section]]:
    """Each molecule's sections, of which its [ moleculetype ] is the first."""
    groups: dict[str, list[Section]] = {}
    current = None
    for section in sections:
        if section.name == "moleculetype":
            if len(section.rows) != 1 or len(words := section.rows[0].text.split()) != 2:
                raise (section.rows or [section.header])[-1].malformed("one line with a molecule's name and nrexcl")
            if words[0] in groups:
                raise section.rows[0].error(
                    f"{words[0]} is also defined in {groups[words[0]][0].rows[0].place}. Keep one of the two."
                )
            current = groups[words[0]] = [section]
        elif section.name in ("system", "molecules"):
            current = None
        elif section.name not in _GLOBAL + _IDLE:
            if current is None:
                _check_supported(section)
                raise section.header.error(f"[ {section.name} ] belongs to no [ moleculetype ]. Move it to one.")
            current.append(section._replace(name=section.name.replace("dummies", "virtual_sites")))
    return groups


def read_term(section: str, line: Line, size: int) -> Term:
    """Without values if the row has none."""
    count, forms = FORMS[section]
    words = line.text.split()
    atoms = _indices(line, words[:count], size)
    if len(set(atoms)) < count:
        raise line.malformed(f"{count} different atom numbers, as [ {section} ] has")
    function = line.integer(words[count], CORRECT_IT) if len(words) > count else 1
    if function not in forms:
        supported = ", ".join(map(str, forms))
        raise line.error(f"function {function} of [ {section} ] is not supported, only {supported}.")
    given = words[count + 1 :]
    looked_up = not given and section in _TABLE_OF and (section, function) != ("pairs", 2)
    return Term(line, atoms, function, () if looked_up else read_values(line, given, forms[function]))


def _check_supported(section: Section) -> None:
    if section.name not in ("atoms", "exclusions", *FORMS):
        raise section.header.error(
            f"the section [ {section.name} ] is unknown or not supported. Correct its name, or run this in GROMACS."
        )


def _listed(line: Line, definitions: dict[str, list[Section]]) -> tuple[str, int]:
    words = line.text.split()
    if len(words) != 2 or (count := line.integer(words[1], CORRECT_IT)) < 0:
        raise line.malformed("a molecule's name and how many there are", "Correct the line.")
    names = [words[0]] if words[0] in definitions else [n for n in definitions if n.lower() == words[0].lower()]
    if len(names) != 1:
        raise line.error(f"no [ moleculetype ] is called {words[0]}. Include its .itp, or correct the name.")
    return names[0], count


def _indices(line: Line, words: Sequence[str], size: int) -> tuple[int, ...]:
    atoms = tuple(int(word) - 1 if word.isdecimal() and len(word) < 10 else -1 for word in words)
    if not all(0 <= atom < size for atom in atoms):
        raise line.malformed(f"atom numbers from 1 to {size}, those of the [ moleculetype ] above", "Correct the line.")
    return atoms


def _read_molecule(sections: list[Section], parameters: Parameters) -> Molecule:
    (title,) = sections[0].rows
    name, excluded = title.text.split()
    molecule = Molecule(name, int(not_negative(title, [title.integer(excluded)])[0]))
    for section in sections[1:]:
        if section.rows:
            _check_supported(section)
        for line in section.rows:
            if section.name == "atoms":
                molecule.atoms.append(_read_atom(line, len(molecule.atoms) + 1, parameters))
            elif section.name == "exclusions":
                molecule.exclusions.append(_indices(line, line.text.split(), len(molecule.atoms)))
            elif section.name not in RESTRAINTS:
                term = read_term(section.name, line, len(molecule.atoms))
                molecule.terms[section.name] += _completed(section.name, term, molecule, parameters)
    if not molecule.atoms:
        raise title.error(f"{name} has no atoms; the file may be cut off. {COPY_AGAIN}")
    if len(molecule.atoms) > 1 and not any(molecule.terms.values()):
        raise title.error(f"nothing holds the atoms of {name} together; the file may be cut off. {COPY_AGAIN}")
    _check_masses(molecule)
    return molecule


def _read_atom(line: Line, number: int, parameters: Parameters) -> Atom:
    words = line.text.split()
    if len(words) < 6 or words[0] != str(number):
        raise line.malformed(f"atom {number} with its type, residue number, residue, name and charge group")
    if (kind := parameters.types.get(words[1])) is None:
        twins = [name for name in parameters.type_names if name.lower() == words[1].lower()]
        remedy = f"Letter case matters, and {twins[0]} is there." if twins else "Include the file that defines it."
        raise line.error(f"the atom type {words[1]} is not in [ atomtypes ]. {remedy}")
    line.integer(words[5])  # a column that is left out would shift the mass into the charge's place
    given = read_values(line, words[6:8], len(words[6:8]))
    charge, mass = (*given, *(kind.charge, kind.mass)[len(given) :])
    return Atom(line, words[1], words[2], words[3], words[4], charge, mass)


def _completed(section: str, term: Term, molecule: Molecule, parameters: Parameters) -> list[Term]:
    if section == "settles" and term.atoms[0] + 2 >= len(molecule.atoms):
        raise term.line.error(f"two hydrogens must follow the atom of [ settles ]. {CORRECT_IT}")
    if term.values or (section, term.function) == ("bonds", 5):
        found = [term.values]
    else:
        types = tuple(molecule.atoms[atom].kind for atom in term.atoms)
        if section != "pairs":
            types = tuple(parameters.types[name].bonded for name in types)
        found = parameters.find(_TABLE_OF[section], term.function, types)
        if not found and section == "pairs" and parameters.generates_pairs:
            found = [parameters.generated_pair(*types)]
        if not found:
            raise term.line.error(
                f"[ {_TABLE_OF[section]} ] has no parameters for {' '.join(types)} with function {term.function}. "
                "Use the force field's files of the same download, and check that they are whole."
            )
    if section == "dihedrals" and term.function in (1, 4, 9) and any(n % 1 or not 0 <= n < 100 for *_, n in found):
        raise term.line.error(f"a dihedral's multiplicity must be a small whole number. {CORRECT_IT}")
    if section in ("constraints", "settles") and min(found[0]) <= 0:
        raise term.line.error(f"a constraint's length must be above zero. {CORRECT_IT}")
    return [Term(term.line, term.atoms, term.function, values) for values in found]


def _check_masses(molecule: Molecule) -> None:
    """OpenMM would hold a massless atom still."""
    sites = molecule.sites()
    for index, atom in enumerate(molecule.atoms):
        if index in sites and atom.mass:
            raise atom.line.error(f"{atom.name} is a virtual site, so its mass must be 0. {CORRECT_IT}")
        if index not in sites and atom.mass <= 0:
            raise atom.line.error(f"{atom.name} has no mass, and is no virtual site. Give it one or the other.")
