"""Real inputs that are not part of the project. Tests that need them skip where they are absent."""

import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("RBSOG_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def data(name):
    if not (ROOT / name).exists():
        pytest.skip(f"{name} is not in {ROOT}; set RBSOG_DATA to the folder that holds it")
    return ROOT / name
