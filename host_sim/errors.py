"""The one kind of failure that a user is meant to see."""

from collections.abc import Callable

Warn = Callable[[str], None]


class InputError(Exception):
    """The message names the file, the line or key, and the cure. The command line prints it and exits with 2."""
