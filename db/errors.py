"""Errors that are meant for users. Each message gives the place, the cause and the cure."""


class PpcError(Exception):
    """Anything that the command line reports without a traceback."""

    exit_code = 1


class InputError(PpcError, ValueError):
    """The plant, a setting or an argument cannot be used."""

    exit_code = 2


class DatabaseError(InputError):
    """A database is missing, foreign, damaged, unfinished, too new, or in use."""


class StorageError(PpcError):
    """A database could not be written, as on a full disk."""


class ClusterError(PpcError):
    """The workers or their scheduler were lost. What is stored can be resumed."""


class SolverError(PpcError):
    """The solver gave no optimal plan."""


class UnmergedLogWarning(UserWarning):
    """A database's latest results are in the log beside it, and not yet in the file itself."""
