"""Find the files of a download, in each of CHARMM-GUI's layouts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rbsog._errors import InputError
from rbsog.charmmgui._files import entries, find, names_of, with_suffix
from rbsog.charmmgui._inputs import ENGINES, protocol_files, stage_files

# The finished system, best first. The root of a download also holds the PSF of every earlier building step.
STEMS = (
    "step5_input",
    "step3_input",
    *(f"step{n}_charmm2{engine}" for engine in ("omm", "gmx", "amber") for n in (5, 3)),
)
CHARMM_STEMS = ("step5_assembly", "step3_pbcsetup")
AMBER_SUFFIXES = (".parm7", ".prmtop")

_TOPOLOGIES = (".psf", ".top", *AMBER_SUFFIXES)


@dataclass(frozen=True)
class Layout:
    """`inputs` holds the topology and the stages. `root` holds toppar/; in a flattened download the two are one."""

    inputs: Path
    root: Path

    @classmethod
    def of(cls, folder: Path, mdp: bool = True) -> Layout:
        """Without `mdp`, GROMACS's inputs are not looked at."""
        openmm, gromacs = find(folder, "openmm"), find(folder, "gromacs") if mdp else None
        places = [place for place in (openmm, folder, gromacs) if place and place.is_dir()]
        staged = [place for place in places if stage_files(place, mdp)]
        # A spare input in the root, which has PSF files of its own, must not draw the choice there.
        inputs = max(
            staged or places[:1],
            key=lambda place: (bool(protocol_files(stage_files(place, mdp))), bool(with_suffix(place, *_TOPOLOGIES))),
        )
        if inputs != folder:
            return cls(inputs, folder)
        inner = [path for path in entries(folder) if path.is_dir()]
        inner = [path for path in inner if path.name.lower().startswith("charmm-gui")] or inner
        is_wrapper = not staged and not with_suffix(folder, ".psf", ".inp", *AMBER_SUFFIXES)
        if is_wrapper and len(inner) == 1 and inner[0].name.lower() != "toppar":
            return cls.of(inner[0], mdp)
        return cls(folder, folder.resolve().parent if folder.resolve().name.lower() in ENGINES else folder)

    @property
    def folders(self) -> list[Path]:
        return list(dict.fromkeys((self.inputs, self.root)))

    def find(self, *parts: str) -> Path | None:
        return next(filter(None, (find(folder, *parts) for folder in self.folders)), None)

    def engines(self) -> list[Path]:
        return [path for path in entries(self.root) if path.name.lower() in ENGINES and path.is_dir()]

    def topology(self, kind: str, stems: Sequence[str], *suffixes: str) -> Path | None:
        """The one with CHARMM-GUI's name, or else the only one."""
        if named := self.named(stems, suffixes):
            return named[0]
        found = with_suffix(self.inputs, *suffixes)
        if len(found) > 1:
            raise InputError(
                f"{self.inputs} has several {kind} files: {names_of(found)}. Keep only the one to simulate."
            )
        return found[0] if found else None

    def named(self, stems: Sequence[str], suffixes: Sequence[str]) -> list[Path]:
        """The files of the first of `stems` that has any, in the order of `suffixes`."""
        groups = (list(filter(None, (find(self.inputs, stem + suffix) for suffix in suffixes))) for stem in stems)
        return next(filter(None, groups), [])

    def only_coordinates(self, stem: str, suffixes: Sequence[str]) -> Path:
        found = with_suffix(self.inputs, *suffixes)
        if not found:
            raise InputError(
                f"{self.inputs}: the coordinates are missing. Copy {stem}{suffixes[0]} "
                f"(or a {' or '.join(suffixes[1:])}) there."
            )
        if len({path.stem for path in found}) > 1:
            raise InputError(
                f"{self.inputs} has several coordinate files: {names_of(found)}. "
                f"Give the download's own the name {stem}, or choose one as the restart."
            )
        return min(found, key=lambda path: suffixes.index(path.suffix.lower()))


def stem_of(psf: Path) -> str:
    return re.sub(r"\.(xplor|xplor_ext|hmr)$", "", psf.stem, flags=re.IGNORECASE)
