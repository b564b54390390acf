"""The `ppc` command. Each command imports what it needs when it runs, to keep start-up short."""

import atexit
import gc
import os
import sys
import warnings

from db.errors import PpcError
from erp.cli.streams import guarded_messages, guarded_output


def _spare_start_up_the_collector() -> None:
    """Keep the garbage collector from searching the libraries' objects.

    They live as long as the process. Searching them while they load, and again at exit, would take
    a fifth of a short command's time.
    """
    gc.set_threshold(300_000)  # more than all imports leave behind
    if _collect_as_usual not in gc.callbacks:
        gc.callbacks.append(_collect_as_usual)
        atexit.register(gc.freeze)


def _collect_as_usual(phase: str, counts: object) -> None:
    gc.set_threshold(20_000)


def main() -> None:
    """Run the command line. An error that is meant for users is printed without a traceback."""
    _spare_start_up_the_collector()
    # Nothing here is large enough for threads in linear algebra, and idle ones spin at start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from erp.cli.app import app
    from erp.cli.terminal import report_error, report_warning

    with guarded_messages(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: report_warning(str(message))
        try:
            with guarded_output():
                app(prog_name="ppc")
        except PpcError as error:
            report_error(str(error))
            sys.exit(error.exit_code)
