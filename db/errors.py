"""Errors that are meant for users. Each message gives the place, the cause and the cure."""


class PpcError(Exception):
    """The base class of all errors that are meant for users.

    The message gives the place, the cause and the cure. The command line prints it without a
    traceback.

    Attributes:
        exit_code: The status with which a command then ends: 2 for an `InputError`, and else 1.
    """

    exit_code = 1


class InputError(PpcError, ValueError):
    """The plant, a setting or an argument cannot be used. It is a `ValueError` too."""

    exit_code = 2


class DatabaseError(InputError):
    """A database is missing, not ppc's, damaged, unfinished, too new, in use or closed."""


class StorageError(PpcError):
    """A database or another output could not be written, as on a full disk."""


class ClusterError(PpcError):
    """The workers of a study, or their scheduler, were lost. What is stored can be resumed."""


class SolverError(PpcError):
    """The solver found no optimal master schedule."""


class UnmergedLogWarning(UserWarning):
    """Warns that a database's latest results are in the log beside it, and not yet in the file."""
