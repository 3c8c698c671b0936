"""Reporters for frames. OpenMM's own take only a path, and a checkpoint must be able to flush the file."""

from __future__ import annotations

import errno
from pathlib import Path
from typing import IO, Any

import numpy as np
import openmm
from openmm import app, unit

from rbsog._commands._storage import draft_of
from rbsog._xtc import open_xtc, read_header

_FARTHEST_IN_XTC = 1e6  # nm; it stores picometres, and their differences, in 32 bits


def next_report(simulation: app.Simulation, interval: int, content: str) -> dict[str, Any]:
    return {"steps": interval - simulation.currentStep % interval, "periodic": False, "include": [content]}


class DcdReporter:
    def __init__(self, file: IO[bytes], simulation: app.Simulation, interval: int, append: bool) -> None:
        timestep = simulation.integrator.getStepSize()
        self._dcd = app.DCDFile(file, simulation.topology, timestep, interval, interval, append)
        self._interval = interval

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        return next_report(simulation, self._interval, "positions")

    def report(self, simulation: app.Simulation, state: openmm.State) -> None:
        try:
            self._dcd.writeModel(state.getPositions(asNumpy=True), periodicBoxVectors=state.getPeriodicBoxVectors())
        except ValueError as error:
            raise openmm.OpenMMException(str(error)) from None


class XtcReporter:
    """The XTC libraries miss a write that fails as the file closes, so a frame is packed in a draft and checked."""

    def __init__(self, file: IO[bytes], interval: int) -> None:
        self._file = file
        self._draft = draft_of(Path(file.name))
        self._draft.unlink(missing_ok=True)
        self._interval = interval

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        return next_report(simulation, self._interval, "positions")

    def report(self, simulation: app.Simulation, state: openmm.State) -> None:
        positions = state.getPositions(asNumpy=True).value_in_unit(unit.nanometer)
        if not (abs(positions) < _FARTHEST_IN_XTC).all():
            raise openmm.OpenMMException("A position is NaN, or too large for an XTC file.")
        box = state.getPeriodicBoxVectors(asNumpy=True).value_in_unit(unit.nanometer)
        step = state.getStepCount()
        time = step * simulation.integrator.getStepSize().value_in_unit(unit.picosecond)
        try:
            self._file.write(self._pack(positions, box, step, time))
        finally:
            self._draft.unlink(missing_ok=True)
        self._file.flush()

    def _pack(self, positions: np.ndarray, box: np.ndarray, step: int, time: float) -> bytes:
        self._draft.touch()  # for the reason, if the folder takes no file
        steps = np.array([step]).astype(np.int32)  # past 2^31 it wraps round, as in GROMACS
        failure = OSError(errno.EIO, "a frame was cut short, as on a full disk")
        try:
            with open_xtc(self._draft, "w") as draft:
                draft.write(positions[None].astype("f"), np.array([time], "f"), steps, box[None].astype("f"))
        except (OSError, RuntimeError):
            raise failure from None
        frame = self._draft.read_bytes()
        if (header := read_header(frame)) is None or header.size != len(frame):
            raise failure
        return frame
