"""An export's progress on standard error: live in a terminal, plain lines elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress_bar import ProgressBar
from rich.table import Table

from erp.cli.terminal import live_display, say, text
from erp.outputs.export import ExportCallback, ExportProgress

_SECONDS_BETWEEN_LINES = 2.0


@contextmanager
def show_export() -> Iterator[ExportCallback]:
    last_line = time.monotonic()

    def plain(progress: ExportProgress) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            say(_line(progress), stderr=True)
            last_line = time.monotonic()

    if (live := live_display()) is None:
        yield plain
        return

    with live:

        def update(progress: ExportProgress) -> None:
            grid = Table.grid(padding=(0, 2))
            grid.add_row(
                ProgressBar(progress.total, progress.done, width=20), text(_line(progress))
            )
            live.update(grid)

        yield update


def _line(progress: ExportProgress) -> str:
    return f"{progress.done:,} of {progress.total:,} rows, at {progress.table}"
