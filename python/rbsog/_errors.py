"""The error that users can mend themselves."""

from openmm import OpenMMException


class InputError(OpenMMException):
    """A fault in the user's files or options. The message names the place, the cause and the remedy."""
