"""Other people's files, which are not part of the project.

Every accuracy test has an input that the project makes itself, and adds these where they exist. Only a test of how one
of these very files is read calls `data`, and skips without it.
"""

import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("RBSOG_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def data(name):
    if not (ROOT / name).exists():
        pytest.skip(f"{name} is not in {ROOT}; set RBSOG_DATA to the folder that holds it")
    return ROOT / name
