"""The #include, #define and #ifdef lines of a GROMACS topology."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from rbsog.charmmgui._text import Line, read_text


def preprocess(path: Path, defines: Sequence[str]) -> Iterator[Line]:
    """The lines that hold something and that no condition hides. Each of `defines` is NAME or NAME=VALUE."""
    macros = {name: value for name, _, value in (text.removeprefix("-D").partition("=") for text in defines)}
    return _expand((path,), macros)


def _expand(files: tuple[Path, ...], macros: dict[str, str]) -> Iterator[Line]:
    """The last of `files` is read; each of the others includes the next."""
    conditions: list[tuple[Line, bool]] = []
    for line in _whole_lines(files[-1]):
        is_shown = all(holds for _, holds in conditions)
        if not (directive := re.match(r"\s*#\s*(\w*)\s*(.*)", line.text)):
            if is_shown and (text := " ".join(macros.get(word, word) for word in line.text.split()).strip()):
                yield line._replace(text=text)
            continue
        command, argument = directive[1].lower(), directive[2].strip()
        name, *value = argument.split() or [""]
        if command in ("ifdef", "ifndef", "define", "undef", "include") and not name:
            raise line.error(f"a name must follow #{command}.")
        if command in ("ifdef", "ifndef"):
            conditions.append((line, (name in macros) == (command == "ifdef")))
        elif command in ("else", "endif"):
            if not conditions:
                raise line.error(f"no #ifdef comes before this #{command}.")
            opening, holds = conditions.pop()
            if command == "else":
                conditions.append((opening, not holds))
        elif not is_shown:
            continue
        elif command == "define":
            macros[name] = " ".join(value)
        elif command == "undef":
            macros.pop(name, None)
        elif command == "include":
            yield from _expand((*files, _find_include(line, argument, files)), macros)
        else:
            raise line.error(argument if command == "error" else f"GROMACS has no #{command}. Comments start with ';'.")
    # GROMACS closes a condition at the end of its file, and people's .itp files rely on that.
    if len(files) == 1 and not all(holds for _, holds in conditions):
        raise conditions[-1][0].error("this has no #endif. Check that the file is whole.")


def _whole_lines(path: Path) -> Iterator[Line]:
    """Without comments, and with those joined that a backslash continues."""
    start = ""
    for number, text in enumerate([*read_text(path).split("\n"), ""], 1):
        text = start + text.rstrip()
        start = f"{text[:-1]} " if text.endswith("\\") else ""
        if not start and (text := text.partition(";")[0]).strip():
            yield Line(path, number, text)


def _find_include(line: Line, argument: str, files: tuple[Path, ...]) -> Path:
    if not (quoted := re.match(r'["<]([^">]+)[">]', argument)):
        raise line.malformed("a file's name in straight double quotes", "Correct the line.")
    name = quoted[1].replace("\\", "/")
    folders = [*(file.parent for file in reversed(files)), *_libraries()]
    path = next((folder / name for folder in folders if os.path.isfile(folder / name)), None)
    if path is None:
        raise line.error(f"{name} is missing. Put it beside {files[-1].name}, or name its folder in GMXLIB.")
    if any(path.samefile(file) for file in files):
        raise line.error(f"{name} includes itself, here or through another file. Remove this #include.")
    return path


def _libraries() -> list[Path]:
    """Where GROMACS keeps its force fields."""
    folders = [Path(folder) for folder in os.environ.get("GMXLIB", "").split(os.pathsep) if folder]
    if data := os.environ.get("GMXDATA"):
        folders.append(Path(data, "top"))
    programs = filter(None, map(shutil.which, ("gmx", "gmx_mpi", "gmx_d")))
    return folders + [Path(program).resolve().parents[1] / "share/gromacs/top" for program in programs]
