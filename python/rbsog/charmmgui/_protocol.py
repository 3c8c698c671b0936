"""The stages of a download: which there are, their order, and the settings of each."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rbsog._errors import InputError
from rbsog.charmmgui._dialects import Reading, read_inp, read_mdp, read_usual
from rbsog.charmmgui._inputs import describe_unread, is_step, number_of, protocol_files, stage_files
from rbsog.charmmgui._settings import Settings
from rbsog.charmmgui._text import COPY_AGAIN, Line

_USUAL = ("equilibration", "production")


class Protocol:
    """`changes` are "key=value" for every stage, or "stage:key=value" for one.

    A spare input is a stage too, but only for whoever names it.
    """

    def __init__(
        self, folder: Path, membrane: bool, changes: Sequence[str], mdp: bool = True, defaults: Settings | None = None
    ) -> None:
        self._folder, self._membrane, self._defaults = folder, membrane, defaults or Settings()
        files = stage_files(folder, mdp)
        own = protocol_files(files)
        self.suffix = files[0].suffix.lower() if files else ".inp"

        self._files: dict[str, Path] = {}
        for path in [*own, *(path for path in files if path not in own)]:
            numbers = [number_of(other.stem) for other in (own if path in own else files)]
            name = number_of(path.stem) if is_step(path) and numbers.count(number_of(path.stem)) == 1 else path.stem
            is_taken = name.lower() in map(str.lower, self._files) or (bool(own) and name.lower() == "production")
            self._files[path.name if is_taken else name] = path
        self._steps = list(self._files)[: len(own)] if files else list(_USUAL)
        self._files = dict(sorted(self._files.items(), key=lambda item: files.index(item[1])))
        self._readings: dict[str, Reading] = {}
        if not files and not mdp and stage_files(folder):
            warnings.warn(
                "This run began without the .mdp files, and goes on with CHARMM-GUI's usual settings and no "
                "restraints. To use them, start afresh in another folder.",
                stacklevel=2,
            )
        elif not files and (unread := describe_unread(folder)):
            warnings.warn(
                f"{unread}, and is not read. CHARMM-GUI's usual settings apply, with no restraints: check the "
                "temperature.",
                stacklevel=2,
            )
        self._changes = []
        for change in changes:
            stage, colon, text = change.partition(":") if ":" in change.partition("=")[0] else ("", "", change)
            self._changes.append((self._matching(stage) if colon else None, Line(f"the setting {change!r}", 0, text)))

    @property
    def names(self) -> list[str]:
        return list(self._files or _USUAL)

    @property
    def spares(self) -> list[str]:
        return [name for name in self.names if name not in self._steps]

    def sequence(self) -> list[str]:
        """The stages of a whole run, in order."""
        numbers = [number_of(name) for name in self._steps]
        if not numbers or len(set(numbers)) < len(numbers):
            raise InputError(f"{self._folder}: the order of the stages is unclear. Choose from {self._listing()}.")
        for number in numbers:
            major, _, minor = number.partition(".")
            if minor.isdecimal() and int(minor) > 1 and (earlier := f"{major}.{int(minor) - 1}") not in numbers:
                raise InputError(
                    f"{self._folder}: the {self.suffix} file of {earlier} is missing. {COPY_AGAIN} "
                    f"Or choose the stages from {self._listing()}."
                )
        for name in self.spares:
            if is_step(path := self._files[name]) and number_of(path.stem) not in numbers:
                warnings.warn(f"{path.name} is not a step of CHARMM-GUI's, and runs only if you name it.", stacklevel=2)
        return self._steps

    def choose(self, wanted: Sequence[str | None]) -> list[str]:
        """The stages that a user means: in the protocol's order, or as named if a spare is among them.

        None means the first production.
        """
        groups = (self._matching("production")[:1] if word is None else self._matching(word) for word in wanted)
        names = list(dict.fromkeys(name for group in groups for name in group))
        return sorted(names, key=self.names.index) if all(self._has_place(name) for name in names) else names

    def before(self, name: str) -> str | None:
        """The number of the step before this stage, such as step6.6; "" for the first; None if it has no place."""
        numbers = list(dict.fromkeys(map(number_of, self._steps)))
        return ["", *numbers][numbers.index(number_of(name))] if number_of(name) in numbers else None

    def file(self, name: str) -> Path | None:
        return self._files.get(name)

    def is_production(self, name: str) -> bool:
        return "prod" in self._stem(name)

    def reading(self, name: str) -> Reading:
        if name not in self._readings:
            self._readings[name] = self._read(name)
        return self._readings[name]

    def settings(self, name: str) -> Settings:
        return self.reading(name).settings

    def warn_of_idle_changes(self, chosen: Sequence[str]) -> None:
        """A file may hold keys that it does not use, but what a user sets is meant to act."""
        for stages, line in self._changes:
            reasons = [self.reading(name).idle.get(line) for name in chosen if stages is None or name in stages]
            if reasons and all(reasons):
                warnings.warn(f"{line.place} has no effect {reasons[-1]}.", stacklevel=2)

    def longest_timestep(self) -> float:
        """Over the protocol, chosen or not, and the spares read so far: they hand velocities on, so share masses."""
        longest = max((reading.settings.dt for reading in self._readings.values()), default=0.0)
        for name in self._steps or self.names:
            with warnings.catch_warnings(action="ignore"), suppress(InputError):
                longest = max(longest, self._read(name).settings.dt)
        return longest

    def _read(self, name: str) -> Reading:
        changes = [line for stages, line in self._changes if stages is None or name in stages]
        if (path := self.file(name)) is None:
            return read_usual(name, self._membrane, changes)
        return read_mdp(path, changes) if self.suffix == ".mdp" else read_inp(path, changes, self._defaults)

    def _matching(self, wanted: str) -> list[str]:
        """A spare input never hides one of the protocol's stages."""
        typed = wanted.strip().lower()
        word = typed.removesuffix(self.suffix)
        productions = [name for name in self._steps if word == typed == "production" and self.is_production(name)]
        if productions and len(set(map(number_of, productions))) == len(productions):
            return productions
        candidates = (
            [name for name in self.names if name.lower() == typed],
            [name for name in self.names if self._stem(name) == word],
            [name for name in self.names if word in (name.lower(), number_of(name))],
            [name for name in self.names if word == "production" and self.is_production(name)],
        )
        matches: list[str] = next(filter(None, candidates), [])
        if len(matches) != 1:
            problem = "several stages" if matches else f"no {self.suffix} file"
            raise InputError(f"{self._folder} has {problem} for {word!r}. Choose from {self._listing()}.")
        return matches

    def _has_place(self, name: str) -> bool:
        return name not in self._files or is_step(self._files[name])

    def _stem(self, name: str) -> str:
        return self._files[name].stem.lower() if self._files else name

    def _listing(self) -> str:
        return ", ".join(self.names)
