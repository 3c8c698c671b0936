"""The bilayers that ship with OpenMM, and their force field."""

from __future__ import annotations

import io
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from openmm import app

_DATA = Path(app.__file__).parent / "data"

LIPIDS_PER_LEAFLET = 64


@dataclass(frozen=True)
class Bilayer:
    """`digest` is what a run folder knows it by."""

    lipid: str
    temperature: float
    digest: str

    @property
    def pdb(self) -> Path:
        return _DATA / f"{self.lipid}.pdb"


POPC = Bilayer("POPC", 310.0, "demo of POPC")
# A gel, and strained under CHARMM36. It is here only to finish the interrupted demos of version 0.1.
DPPC = Bilayer("DPPC", 323.0, "demo")


def create_force_field(lipid: str) -> app.ForceField:
    """OpenMM's CHARMM36, cut down to one lipid and water.

    ForceField searches its whole list of Urey-Bradley terms for every angle, which would take half of the demo's time.
    """
    files = [ElementTree.parse(_DATA / name).getroot() for name in ("charmm36.xml", "charmm36/water.xml")]
    residues = [residue for file in files for residue in file.iter("Residue") if residue.get("name") in (lipid, "TIP3")]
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
