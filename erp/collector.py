"""Python's collector of garbage cycles, which is wasted on work that makes many plain rows."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_collections() -> Iterator[None]:
    """Pause the collector of garbage cycles, which can take a third of the time of making rows.

    The cycles that the work leaves are found afterwards, so pause for a week and not for a whole
    run.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
