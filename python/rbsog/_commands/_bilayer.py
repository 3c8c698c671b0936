"""The DPPC bilayer that ships with OpenMM, and its force field."""

from __future__ import annotations

import io
from pathlib import Path
from xml.etree import ElementTree

from openmm import app

_DATA = Path(app.__file__).parent / "data"

BILAYER = _DATA / "DPPC.pdb"
LIPIDS_PER_LEAFLET = 64


def create_force_field() -> app.ForceField:
    """OpenMM's CHARMM36, cut down to DPPC and water.

    ForceField searches its whole list of Urey-Bradley terms for every angle, which would take half of the demo's time.
    """
    files = [ElementTree.parse(_DATA / name).getroot() for name in ("charmm36.xml", "charmm36/water.xml")]
    residues = [
        residue for file in files for residue in file.iter("Residue") if residue.get("name") in ("DPPC", "TIP3")
    ]
    types = {atom.get("type") for residue in residues for atom in residue.iter("Atom")} | {""}  # "" is the wildcard

    def is_needed(entry: ElementTree.Element) -> bool:
        if entry.tag in ("Residue", "Patch"):
            return entry in residues
        if entry.tag == "Type":
            return entry.get("name") in types
        return all(value in types for key, value in entry.items() if key.startswith("type"))

    for residue in residues:
        residue[:] = [entry for entry in residue if entry.tag != "AllowPatch"]
    for file in files:
        for section in file:
            section[:] = filter(is_needed, section)
    return app.ForceField(*(io.BytesIO(ElementTree.tostring(file)) for file in files))
