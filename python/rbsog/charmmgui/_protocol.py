"""The stages of a download: which there are, their order, and the settings of each."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from rbsog._errors import InputError
from rbsog.charmmgui._layout import natural_order, with_suffix
from rbsog.charmmgui._settings import Settings, parse_settings
from rbsog.charmmgui._text import COPY_AGAIN, Line, read_lines, read_text

# What CHARMM-GUI usually writes, for a folder that has no .inp.
_USUAL = {
    "equilibration": "mini_nstep=5000 mini_tol=100 nstep=125000 dt=0.001 nstout=1000 nstdcd=5000 temp=303.15",
    "production": "nstep=500000 nstout=1000 nstdcd=50000 temp=303.15 pcouple=yes p_freq=100",
}
# CHARMM's scripts open with a title, and NAMD's name a structure. Their file names are the same as OpenMM's.
_OTHER_PROGRAM = re.compile(r"\A\s*\*|^\s*structure\s+\S+\.psf", re.IGNORECASE | re.MULTILINE)


class Protocol:
    """`changes` are "key=value" for every stage, or "stage:key=value" for one."""

    def __init__(self, folder: Path, membrane: bool, changes: Sequence[str]) -> None:
        self._folder = folder
        self._membrane = membrane
        files = [path for path in with_suffix(folder, ".inp") if not _OTHER_PROGRAM.search(read_text(path))]
        files.sort(key=lambda path: natural_order(path.stem.replace("_", " ")))  # step7_... before step7.1_...
        prefixes = [number_of(path.stem) for path in files]
        self._files = {
            prefix if _is_step(path) and prefixes.count(prefix) == 1 else path.stem: path
            for prefix, path in zip(prefixes, files, strict=True)
        }
        if not files and (foreign := with_suffix(folder, ".inp", ".mdp")):
            warnings.warn(
                f"{foreign[-1].name} and its like are for another program and are not read. CHARMM-GUI's usual "
                "settings apply, with no restraints: check the temperature.",
                stacklevel=2,
            )
        self._changes = []
        for change in changes:
            stage, colon, text = change.partition(":") if ":" in change.partition("=")[0] else ("", "", change)
            self._changes.append((self.resolve(stage) if colon else None, Line(f"the setting {change!r}", 0, text)))

    @property
    def names(self) -> list[str]:
        return list(self._files or _USUAL)

    def sequence(self) -> list[str]:
        """The stages of a whole run, in order."""
        steps = self._steps()
        numbers = [number_of(name) for name in steps]
        if not steps or len(set(numbers)) < len(numbers):
            raise InputError(f"{self._folder}: the order of the stages is unclear. Choose from {self._listing()}.")
        for number in numbers:
            major, _, minor = number.partition(".")
            if minor.isdigit() and int(minor) > 1 and (earlier := f"{major}.{int(minor) - 1}") not in numbers:
                raise InputError(
                    f"{self._folder}: the .inp file of {earlier} is missing. {COPY_AGAIN} "
                    f"Or choose the stages from {self._listing()}."
                )
        return steps

    def resolve(self, wanted: str | None) -> str:
        """The name of the stage that a user means. None means production."""
        word = "production" if wanted is None else wanted.strip().lower().removesuffix(".inp")
        matches = [name for name in self.names if word in (name.lower(), self._stem(name))]
        if not matches and word == "production":
            matches = [name for name in self.names if self.is_production(name)]
        if len(matches) != 1:
            problem = "several stages" if matches else "no .inp file"
            raise InputError(f"{self._folder} has {problem} for {word!r}. Choose from {self._listing()}.")
        return matches[0]

    def before(self, name: str) -> str | None:
        """The number of the step before this stage, such as step6.6; "" for the first; None if it has no place."""
        numbers = list(dict.fromkeys(map(number_of, self._steps())))
        return ["", *numbers][numbers.index(number_of(name))] if name in self._steps() else None

    def file(self, name: str) -> Path | None:
        return self._files.get(name)

    def is_production(self, name: str) -> bool:
        return "prod" in self._stem(name)

    def settings(self, name: str) -> Settings:
        if path := self.file(name):
            lines = read_lines(path, "#")
            if not lines:
                raise InputError(f"{path} is empty. {COPY_AGAIN}")
        else:
            usual = [*_USUAL[name].split(), f"p_type={'membrane' if self._membrane else 'isotropic'}"]
            lines = [Line("the usual settings", 0, text) for text in usual]
        return parse_settings([*lines, *(line for stage, line in self._changes if stage in (None, name))])

    def changed_keys(self, name: str) -> frozenset[str]:
        return frozenset(_key_of(line) for stage, line in self._changes if stage in (None, name))

    def warn_of_idle_changes(self, chosen: Mapping[str, Settings]) -> None:
        """An .inp may hold keys that it does not use, but what a user sets is meant to act."""
        for stage, line in self._changes:
            needs = [settings.unmet_need(_key_of(line)) for name, settings in chosen.items() if stage in (None, name)]
            if needs and all(needs):
                warnings.warn(f"{line.place} has no effect without {needs[-1]}.", stacklevel=2)

    def longest_timestep(self) -> float:
        """Over all stages, chosen or not: they hand velocities on, so they must agree on the masses."""
        longest = 0.0
        for name in self.names:
            with warnings.catch_warnings(action="ignore"), suppress(InputError):
                longest = max(longest, self.settings(name).dt)
        return longest

    def _steps(self) -> list[str]:
        return [name for name in self.names if self.file(name) is None or _is_step(self._files[name])]

    def _stem(self, name: str) -> str:
        return self._files[name].stem.lower() if self._files else name

    def _listing(self) -> str:
        return ", ".join(self.names)


def number_of(name: str) -> str:
    return name.partition("_")[0].lower()


def _key_of(line: Line) -> str:
    return line.text.partition("=")[0].strip().lower()


def _is_step(path: Path) -> bool:
    return re.match(r"step\d", path.name, re.IGNORECASE) is not None
