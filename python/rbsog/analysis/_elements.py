"""Elements for atoms whose file does not state them: from their masses, or for want of those from their names."""

from __future__ import annotations

import re
from functools import cache

import numpy as np
from openmm import app, unit

from rbsog._topologies import Residue, Structure

SITE, UNKNOWN = "VS", "?"
_ELEMENTS = [app.Element.getByAtomicNumber(number) for number in range(1, 99)]
SYMBOLS = {0: SITE} | {element.atomic_number: element.symbol for element in _ELEMENTS}
MASSES = {SITE: 0.0} | {element.symbol: element.mass.value_in_unit(unit.dalton) for element in _ELEMENTS}

_ROUNDING = 0.1  # Da: force fields write chlorine as 35.45 or 35.5
_HEAVIEST_SITE, _HEAVIEST_HYDROGEN = 0.9, 5.1  # Da: a Drude particle has 0.4, and hydrogens are given up to 5
_CHARMM_IONS = {"LIT": "Li", "SOD": "Na", "POT": "K", "RUB": "Rb", "CES": "Cs", "CAL": "Ca", "BAR": "Ba", "CLA": "Cl"}
_SITE_NAME = re.compile(r"MW?\d*|(EP|LP).*")
_TWO_LETTERS = re.compile(r"(CL|BR|FE|ZN|MG|SE|SI)\d*")


def elements_from_masses(structure: Structure) -> list[str]:
    """A stated element stands. A mass is read with what repartitioning moved to the hydrogens given back."""
    atoms = structure.atoms
    masses = np.array([atom.mass for atom in atoms], dtype=float)
    atom_of, partner_of = np.unique(np.vstack([structure.bonds, structure.bonds[:, ::-1]]), axis=0).T
    is_site = masses < _HEAVIEST_SITE
    partners = np.bincount(atom_of, ~is_site[partner_of], len(atoms))
    # A repartitioned methyl carbon is as light as its hydrogens, and a rigid water's hydrogen may have two bonds.
    is_hydrogen = ~is_site & (masses < _HEAVIEST_HYDROGEN) & (partners <= 2) & ((partners > 0) | (masses < 3.5))
    gain = np.where(is_hydrogen, masses - MASSES["H"], masses * is_site)
    given_away = np.bincount(atom_of, gain[partner_of], len(atoms)).round(3)
    symbols = []
    for index, atom in enumerate(atoms):
        if is_site[index] and not (atom.atomic_number and partners[index]):  # GROMACS has massless hydrogens
            symbols.append(SITE)
        elif atom.atomic_number:
            symbols.append(SYMBOLS.get(atom.atomic_number, UNKNOWN))
        else:
            symbols.append("H" if is_hydrogen[index] else _by_mass(atom.name, masses[index], given_away[index]))
    return symbols


@cache
def _by_mass(name: str, mass: float, given_away: float) -> str:
    """The name only chooses among the elements that fit: a CD2 and a repartitioned NH2 weigh the same."""

    def fitting(*readings: float) -> list[str]:
        gaps = [(i, abs(MASSES[symbol] - own), symbol) for i, own in enumerate(readings) for symbol in MASSES]
        return [symbol for _, gap, symbol in sorted(gaps) if gap < _ROUNDING and symbol != SITE]

    plain = fitting(mass + given_away, mass)
    united_or_isotope = fitting(*(mass + given_away - extra * MASSES["H"] for extra in range(1, 5)))
    letters = name.lstrip("0123456789").upper()
    named = [s for s in plain if letters.startswith(s.upper()) or _CHARMM_IONS.get(letters) == s]
    named += [s for s in united_or_isotope if s in ("C", "N", "O", "S") and letters.startswith(s)]
    return [*named, *plain, UNKNOWN][0]


def element_from_name(name: str, residue: Residue) -> str:
    if len(residue.atoms) == 1:
        for word in (name, residue.name):
            letters = re.sub(r"[\d+-]", "", word).upper()
            if (symbol := _CHARMM_IONS.get(letters, letters.capitalize())) in MASSES:
                return symbol
        return UNKNOWN
    name = name.lstrip("0123456789").upper()
    if _SITE_NAME.fullmatch(name) or (name == "OM" and len(residue.atoms) == 4):  # CHARMM's four-site water
        return SITE
    if match := _TWO_LETTERS.fullmatch(name):
        return match[1].capitalize()
    return name[0] if name[:1] in tuple("HBCNOFPSI") else UNKNOWN
