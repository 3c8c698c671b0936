"""Find the files of a download, in each of CHARMM-GUI's layouts and in any letter case."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from rbsog._errors import InputError

# The finished system, best first. The root of a download also holds the PSF of every earlier building step.
_OPENMM_STEMS = ("step5_input", "step3_input", "step5_charmm2omm", "step3_charmm2omm")
CHARMM_STEMS = ("step5_assembly", "step3_pbcsetup")
_COORDINATES = (".crd", ".pdb", ".gro")


def natural_order(name: str) -> str:
    """A key that sorts step6.2 before step6.10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.lower())


def entries(folder: Path) -> list[Path]:
    """What the folder holds, in natural order, and without the hidden files that macOS adds."""
    if not folder.is_dir():
        return []
    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))
    return sorted(visible, key=lambda path: natural_order(path.name))


def with_suffix(folder: Path, *suffixes: str) -> list[Path]:
    return [path for path in entries(folder) if path.suffix.lower() in suffixes and not path.is_dir()]


def find(folder: Path, *parts: str) -> Path | None:
    for part in parts:
        matches = [folder / part] if (folder / part).exists() else entries(folder)
        match = next((path for path in matches if path.name.lower() == part.lower()), None)
        if match is None:
            return None
        folder = match
    return folder


@dataclass(frozen=True)
class Layout:
    """`inputs` holds the PSF and the .inp files. `root` holds toppar/; in a flattened download the two are one."""

    inputs: Path
    root: Path

    @classmethod
    def of(cls, folder: Path) -> Layout:
        inputs = find(folder, "openmm")
        if inputs and inputs.is_dir():
            return cls(inputs, folder)
        inner = [path for path in entries(folder) if path.is_dir()]
        if not with_suffix(folder, ".psf", ".inp") and len(inner) == 1 and inner[0].name.lower() != "toppar":
            return cls.of(inner[0])
        engine = folder.resolve().name.lower() in ("openmm", "gromacs", "namd", "charmm_openmm")
        return cls(folder, folder.resolve().parent if engine else folder)

    @property
    def folders(self) -> list[Path]:
        return list(dict.fromkeys((self.inputs, self.root)))

    def find(self, *parts: str) -> Path | None:
        return next(filter(None, (find(folder, *parts) for folder in self.folders)), None)

    def psf(self) -> Path:
        for stem in _OPENMM_STEMS + CHARMM_STEMS:
            if path := find(self.inputs, f"{stem}.xplor_ext.psf") or find(self.inputs, f"{stem}.psf"):
                return path
        found = with_suffix(self.inputs, ".psf")
        if len(found) > 1:
            raise InputError(f"{self.inputs} has several PSF files: {_names(found)}. Keep only the one to simulate.")
        if not found:
            amber = " Amber files are not supported." if with_suffix(self.inputs, ".parm7") else ""
            raise InputError(
                f"{self.inputs}: the PSF file is missing (step5_input.psf for a membrane, step3_input.psf for a "
                f"solution).{amber} Copy it from a download made with a CHARMM force field."
            )
        return found[0]

    def namesakes(self, psf: Path) -> list[Path]:
        """The coordinate files that are named after the PSF, the most precise first."""
        return list(filter(None, (find(self.inputs, stem_of(psf) + suffix) for suffix in _COORDINATES)))

    def coordinates(self, psf: Path) -> Path:
        if namesakes := self.namesakes(psf):
            return namesakes[0]
        found = with_suffix(self.inputs, *_COORDINATES)
        if not found:
            raise InputError(
                f"{self.inputs}: the coordinates are missing. Copy {stem_of(psf)}.crd (or a .pdb or .gro) there."
            )
        if len({path.stem for path in found}) > 1:
            raise InputError(
                f"{self.inputs} has several coordinate files: {_names(found)}. "
                f"Give the one to start from the name of the PSF, {stem_of(psf)}."
            )
        return min(found, key=lambda path: _COORDINATES.index(path.suffix.lower()))


def stem_of(psf: Path) -> str:
    return re.sub(r"\.(xplor|xplor_ext|hmr)$", "", psf.stem, flags=re.IGNORECASE)


def _names(paths: list[Path]) -> str:
    return ", ".join(path.name for path in paths)
