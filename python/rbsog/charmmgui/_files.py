"""Look into folders, in any letter case."""

from __future__ import annotations

import os
import re
from pathlib import Path


def natural_order(name: str) -> str:
    """A key that sorts step6.2 before step6.10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.lower())


def entries(folder: Path) -> list[Path]:
    """What the folder holds, in natural order, and without the hidden files that macOS adds."""
    if not os.path.isdir(folder):
        return []
    visible = (path for path in folder.iterdir() if not path.name.startswith((".", "__MACOSX")))
    return sorted(visible, key=lambda path: natural_order(path.name))


def with_suffix(folder: Path, *suffixes: str) -> list[Path]:
    return [path for path in entries(folder) if path.suffix.lower() in suffixes and not path.is_dir()]


def find(folder: Path, *parts: str) -> Path | None:
    for part in parts:
        matches = [folder / part] if os.path.exists(folder / part) else entries(folder)
        match = next((path for path in matches if path.name.lower() == part.lower()), None)
        if match is None:
            return None
        folder = match
    return folder


def names_of(paths: list[Path]) -> str:
    return ", ".join(path.name for path in paths)
