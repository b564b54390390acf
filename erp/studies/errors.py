"""What can end a study early."""

from db.errors import PpcError


class ClusterError(PpcError):
    """The workers or their scheduler were lost. What is stored can be resumed."""
