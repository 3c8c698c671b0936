"""#include, #define and #ifdef, which turn a .top into sections whose lines still know their file."""

from __future__ import annotations

import os
import re
import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from rbsog.charmmgui._files import find
from rbsog.charmmgui._text import COPY_AGAIN, Line, read_lines, read_text

_DEEPEST = 32
_MACRO_PASSES = 4
_DIRECTIVE = re.compile(r"#\s*(\w*)\s*(.*)")
_HEADER = re.compile(r"\[\s*([\w-]+)\s*\]")
_WORD = re.compile(r"\w+")


class Section(NamedTuple):
    name: str
    header: Line
    rows: list[Line]


class Preprocessor:
    """Reads each file once, however many stages ask for it."""

    def __init__(self, top: Path) -> None:
        self._top = top
        self._files: dict[Path, list[Line]] = {}
        self._macros: dict[str, str] = {}
        self._folders: list[Path] = []
        self.tested: set[str] = set()  # the names that the last call met in #ifdef and #ifndef

    def sections(self, macros: Mapping[str, str], folders: Sequence[str] = ()) -> list[Section]:
        self._macros, self.tested = dict(macros), set()
        self._folders = [self._top.parent, *(self._top.parent / folder for folder in folders), *_libraries()]
        sections: list[Section] = []
        for line in self._expand(self._top, 0):
            if line.text.startswith("["):
                if not (match := _HEADER.fullmatch(line.text)):
                    raise line.malformed("a section's name in brackets, such as [ atoms ]", "Correct the line.")
                sections.append(Section(match[1].lower().replace("-", "_"), line, []))
            elif sections:  # force fields open with a banner
                sections[-1].rows.append(line)
        return sections

    def _lines(self, path: Path) -> list[Line]:
        if path not in self._files:
            lines, pieces = [], []
            for line in read_lines(path, ";"):
                pieces.append(line)
                if not line.text.rstrip().endswith("\\"):
                    text = " ".join(piece.text.rstrip().removesuffix("\\") for piece in pieces)
                    lines.append(Line(path, pieces[0].number, text.strip()))
                    pieces = []
            if pieces:
                raise pieces[-1].error(f"the file is cut off: this line ends in a backslash. {COPY_AGAIN}")
            if not path.stat().st_size and path != self._top:
                warnings.warn(f"{path.name} is empty.", stacklevel=2)
            if len(lines) > 1 and _looks_cut(*lines[-2:]) and not read_text(path).endswith("\n"):
                warnings.warn(f"{path.name} may be cut off: it ends in the middle of a line.", stacklevel=2)
            self._files[path] = lines
        return self._files[path]

    def _expand(self, path: Path, depth: int) -> Iterator[Line]:
        branches: list[tuple[Line, bool, bool]] = []  # where it opened, whether it is taken, whether it is the #else
        for line in self._lines(path):
            active = not branches or all(taken for _, taken, _ in branches)
            if not (match := _DIRECTIVE.fullmatch(line.text)):
                if active:
                    yield self._substitute(line)
                continue
            command, rest = match[1].lower(), match[2]
            if command in ("ifdef", "ifndef"):
                branches.append((line, self._is_defined(line, rest) == (command == "ifdef"), False))
            elif command in ("else", "endif"):
                if not branches or (command == "else" and branches[-1][2]):
                    raise line.error(f"this #{command} belongs to no #ifdef. Remove it, or restore the #ifdef.")
                opening, taken, _ = branches.pop()
                if command == "else":
                    branches.append((opening, not taken, True))
            elif command not in ("include", "define", "undef", "error"):
                raise line.malformed("#include, #define, #undef, #ifdef, #ifndef, #else or #endif", "Comments take ;.")
            elif active and command == "include":
                if depth == _DEEPEST:
                    raise line.error(f"{rest} includes itself, directly or through other files. Remove the loop.")
                yield from self._expand(self._locate(line, rest, path.parent), depth + 1)
            elif active:
                self._change_macro(line, command, rest)
        if branches:
            problem = "the #endif of this line is missing; the file may be cut off."
            if depth == 0:
                raise branches[-1][0].error(f"{problem} {COPY_AGAIN}")
            # GROMACS closes it at the end of the file, and people's .itp files rely on that.
            warnings.warn(f"{path.name}, line {branches[-1][0].number}: {problem}", stacklevel=2)

    def _is_defined(self, line: Line, name: str) -> bool:
        if not _WORD.fullmatch(name):
            raise line.malformed("one name", "Correct the line.")
        self.tested.add(name)
        if name not in self._macros and (twins := [m for m in self._macros if m.lower() == name.lower()]):
            raise line.error(f"{name} is not defined, but {twins[0]} is. Letter case matters: spell them alike.")
        return name in self._macros

    def _change_macro(self, line: Line, command: str, rest: str) -> None:
        if command == "error":
            raise line.error(f"the topology stops with #error {rest}")
        if not rest:
            raise line.malformed("a name", "Complete the line.")
        name, *value = rest.split()
        self._macros.pop(name, None)
        if command == "define":
            self._macros[name] = " ".join(value)

    def _substitute(self, line: Line) -> Line:
        for _ in range(_MACRO_PASSES):
            if not self._macros or self._macros.keys().isdisjoint(_WORD.findall(line.text)):
                break
            line = line._replace(text=_WORD.sub(lambda word: self._macros.get(word[0]) or word[0], line.text))
        return line

    def _locate(self, line: Line, quoted: str, beside: Path) -> Path:
        name = quoted.strip("\"'<>\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}")
        written = PureWindowsPath(name)  # takes both kinds of slash
        if os.path.isfile(exact := beside / written.as_posix()):
            return exact
        # Owners move or flatten toppar/. No other folder is dropped from the path: its name tells force fields apart.
        ends = [written.parts]
        if "toppar" in (lower := [part.lower() for part in written.parts]):
            ends += [written.parts[lower.index("toppar") + skip :] for skip in (0, 1)]
        for parts in ends:
            for folder in (beside, *self._folders):
                if (path := find(folder, *parts)) and path.is_file():
                    return path
        raise line.error(
            f"{name or 'the name of the file'} is missing. Copy it from the download, or correct the path. For a "
            "force field that comes with GROMACS, set GMXLIB to the folder that holds it."
        )


def _looks_cut(before: Line, last: Line) -> bool:
    """A row without its function or parameters is valid, so nothing else would notice."""
    return before.text[0].isdigit() and last.text[0].isdigit() and len(last.text.split()) < len(before.text.split())


def _libraries() -> list[Path]:
    """Where GROMACS itself looks for force fields."""
    folders = [Path(folder) for folder in os.environ.get("GMXLIB", "").split(os.pathsep) if folder]
    if data := os.environ.get("GMXDATA"):
        folders.append(Path(data, "top"))
    programs = filter(None, map(shutil.which, ("gmx", "gmx_mpi", "gmx_d")))
    return folders + [Path(program).resolve().parents[1] / "share/gromacs/top" for program in programs]
