"""Files that survive a crash or a second writer: the folder's lock, whole-file replacement, and the checkpoint."""

from __future__ import annotations

import fcntl
import io
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import openmm
from openmm import unit

from rbsog._errors import InputError
from rbsog.charmmgui._coordinates import Frame

CHECKPOINT_FORMAT = 1
RESTORE_OR_REDO = "Restore it from a copy, or redo its stage with --stages and --overwrite."


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Keep a second command out of the folder, and explain a failed write. The lock ends with the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / ".lock").open("w")
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out.") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another run is writing to {folder}. Wait for it, or choose another --out.") from None
        except OSError:
            pass  # some cluster file systems have no locks
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder}: {error.strerror}. The last checkpoint is whole. Make room on the disk, or "
                "check the folder's permissions, then repeat the command (without --overwrite) to resume."
            ) from None


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.draft")


def replace_file(path: Path, content: bytes) -> None:
    """Whenever the process or the machine dies, the path holds all of the old content or all of the new."""
    draft = draft_of(path)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def frame_of(context: openmm.Context) -> Frame:
    state = context.getState(positions=True, velocities=True)
    vectors = (state.getPositions(True), state.getPeriodicBoxVectors(True), state.getVelocities(True))
    return Frame(*(quantity.value_in_unit_system(unit.md_unit_system) for quantity in vectors))


@dataclass(frozen=True)
class Checkpoint:
    """A stage's state, and how far each of its output files had come at that moment.

    OpenMM's own checkpoint fits only the hardware and the number of threads that wrote it, and a job on a cluster
    often resumes on another node.
    """

    frame: Frame
    first_box: list[list[float]]
    step: int
    minimised: bool
    parameters: dict[str, float]
    sizes: dict[str, int]
    trajectory_header: str

    def restore(self, context: openmm.Context) -> None:
        """Make the Context in `first_box`: the batch and the barostat are sized for the System's default box."""
        context.setPeriodicBoxVectors(*self.frame.box)
        context.setPositions(self.frame.positions)
        context.setVelocities(self.frame.velocities)
        context.setStepCount(self.step)
        context.setTime(self.step * context.getIntegrator().getStepSize())
        for name, value in self.parameters.items():
            context.setParameter(name, value)

    def write(self, path: Path) -> None:
        scalars = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "frame"}
        content = io.BytesIO()
        np.savez(content, format=CHECKPOINT_FORMAT, scalars=json.dumps(scalars), **vars(self.frame))
        replace_file(path, content.getvalue())

    @classmethod
    def read(cls, path: Path) -> Checkpoint:
        try:
            with path.open("rb") as file, np.load(file) as stored:
                if stored["format"] > CHECKPOINT_FORMAT:
                    raise InputError(f"{path} was written by a newer version. Upgrade openmm-rbsog.")
                frame = Frame(stored["positions"], stored["box"], stored["velocities"])
                return cls(frame, **json.loads(str(stored["scalars"])))
        except (FileNotFoundError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            raise InputError(f"{path} is missing or damaged. {RESTORE_OR_REDO}") from None
