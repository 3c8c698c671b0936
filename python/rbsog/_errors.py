"""What ends a command with a message instead of a traceback."""

from openmm import OpenMMException


class InputError(OpenMMException):
    """A fault in the user's files or options. The message names the place, the cause and the remedy."""


class Stopped(Exception):
    """A signal ended a run in good order."""

    def __init__(self, signal: int, message: str) -> None:
        super().__init__(message)
        self.signal = signal
