"""The syntax of an .mdp file, and errors that name a key."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from rbsog._errors import InputError
from rbsog.charmmgui._gromacs.mdp_keys import FEATURES, KNOWN, RENAMED, is_known, plain
from rbsog.charmmgui._text import CORRECT_IT, Line

_Meaning = TypeVar("_Meaning")
_LIST = re.compile(r",?\s+")  # a comma with no space after it may be a decimal one


def canonical(key: str) -> str:
    return RENAMED.get(plain(key), plain(key))


class Mdp:
    """Lines that are free of comments. One from another source, such as an option, replaces the file's.

    Each getter takes GROMACS's default, which also stands for an empty value.
    """

    def __init__(self, path: Path, lines: Iterable[Line]) -> None:
        self.path = path
        self.consulted: set[str] = set()
        self._lines: dict[str, Line] = {}
        for line in lines:
            key, equals, value = (part.strip() for part in line.text.partition("="))
            if not equals or len(key.split()) != 1 or key.startswith("#"):
                raise line.malformed("'key = value'", "Complete the line, or start it with ; to make it a comment.")
            if not is_known(key):
                (nearest,) = difflib.get_close_matches(plain(key), KNOWN, n=1, cutoff=0)
                raise line.error(
                    f"the key {key!r} is unknown, so its effect is too. The nearest known key is {KNOWN[nearest]!r}. "
                    "Correct the line, or remove it."
                )
            earlier = self._lines.get(canonical(key))
            if earlier and earlier.source == line.source and _value(earlier):
                if value and value.lower().split() != _value(earlier).lower().split():
                    raise line.error(f"{key} is also set in line {earlier.number}. Keep one of the two.")
                continue
            self._lines[canonical(key)] = line

    def line(self, key: str) -> Line:
        return self._lines.get(canonical(key), Line(self.path, 0, ""))

    def is_changed(self, key: str) -> bool:
        return self.line(key).source != self.path

    def text(self, key: str, default: str = "") -> str:
        self.consulted.add(canonical(key))
        return _value(self.line(key)) or default

    def pass_over(self, key: str) -> None:
        """For a key that was checked, but whose value is not used."""
        self.consulted.discard(canonical(key))

    def choice(self, key: str, default: str, meanings: Mapping[str, _Meaning]) -> _Meaning:
        word = self.text(key, default)
        for known, meaning in meanings.items():
            if plain(known) == plain(word):
                return meaning
        *others, last = meanings
        absent = "" if self.text(key) else f"{key} is not set, and GROMACS's default, "
        raise self.line(key).error(
            f"{absent}{key} = {word}{',' if absent else ''} is not supported. Use {', '.join(others)} or {last}."
        )

    def numbers(self, key: str, count: int | None = None) -> list[float]:
        """The first `count` of them, as GROMACS takes them, or all; at least one."""
        numbers = [self.line(key).real(word, CORRECT_IT) for word in _LIST.split(self.text(key)) if word]
        if len(numbers) < (count or 1):
            raise self.error(key, f"these settings need {count or 'its'} value{'s' * (count != 1)}. Complete it.")
        return numbers[:count]

    def number(self, key: str, default: float) -> float:
        return self.line(key).real(self.text(key, repr(default)), CORRECT_IT)

    def integer(self, key: str, default: int, least: int = 0) -> int:
        if (value := self.line(key).integer(self.text(key, str(default)), CORRECT_IT)) < least:
            raise self.error(key, f"it must be {least} or more. {CORRECT_IT}")
        return value

    def error(self, key: str, message: str) -> InputError:
        written = " ".join(self.line(key).text.split()) if self.text(key) else f"{key} is not set"
        return self.line(key).error(f"{written}: {message}")

    def refuse_features(self) -> None:
        for key, (feature, off) in FEATURES.items():
            words = self.text(key).split()
            if isinstance(off, str):
                is_off = all(plain(word) == off or (off, plain(word)) == ("no", "false") for word in words)
            else:
                is_off = all(self.line(key).real(word, CORRECT_IT) == off for word in words)
            if not is_off:
                raise self.error(key, f"{feature} is not supported. Run this stage in GROMACS, or remove the line.")


def _value(line: Line) -> str:
    return line.text.partition("=")[2].strip()
