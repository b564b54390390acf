"""A run's progress on standard error: live in a terminal, plain lines elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table

from db.plant import Settings
from erp.cli.screens.summary import iteration_line
from erp.cli.terminal import live_display, say, text
from erp.loop.progress import Progress, ProgressCallback
from erp.wording import counted

_MOST_SEGMENTS = 12
_SECONDS_BETWEEN_LINES = 2.0


class _Clock:
    """Estimates the time left from the pace since the first week, which bears the start-up."""

    def __init__(self, last_iteration: int) -> None:
        self._last_iteration = last_iteration
        self._first: tuple[float, int] | None = None

    def time_left(self, progress: Progress) -> str:
        now, done = time.monotonic(), progress.iteration * progress.weeks + progress.week
        self._first = self._first or (now, done)
        if done == self._first[1]:
            return "time left unknown"
        weeks_left = (self._last_iteration + 1) * progress.weeks - done
        seconds = round(weeks_left * (now - self._first[0]) / (done - self._first[1]))
        return f"{'at most ' * bool(self._last_iteration)}{seconds // 60}:{seconds % 60:02} left"


@contextmanager
def show_progress(settings: Settings, *, iterates: bool) -> Iterator[ProgressCallback]:
    """`iterates` is true for Algorithm 1, which gets a lasting line for each iteration."""
    clock = _Clock(settings.iteration_limit if iterates else 0)
    last_line = time.monotonic() - (0 if iterates else _SECONDS_BETWEEN_LINES)

    def headline(progress: Progress) -> str:
        return (
            f"iteration {progress.iteration}, " * iterates
            + f"week {progress.week} of {progress.weeks}, "
            + f"{counted(progress.late_orders, 'late order')}, "
            + clock.time_left(progress)
        )

    def plain(progress: Progress) -> None:
        nonlocal last_line
        line, waited = headline(progress), time.monotonic() - last_line
        if progress.result:
            say(iteration_line(progress.result) if iterates else line, stderr=True)
        elif waited >= _SECONDS_BETWEEN_LINES and progress.week < progress.weeks:
            say(line, stderr=True)
        else:
            return
        last_line = time.monotonic()

    if (live := live_display()) is None:
        yield plain
        return

    with live:

        def update(progress: Progress) -> None:
            if progress.result and iterates:
                live.console.print(text(iteration_line(progress.result)))
            live.update(_panel(headline(progress), progress), refresh=progress.week == 1)

        yield update


def _panel(headline: str, progress: Progress) -> RenderableType:
    use = progress.utilisation
    busiest = set(sorted(use, key=use.__getitem__)[-_MOST_SEGMENTS:])
    grid = Table.grid(padding=(0, 2))
    grid.add_row(
        text("weeks done", "bold"), ProgressBar(progress.weeks, progress.week, width=30), ""
    )
    for segment in filter(busiest.__contains__, use):
        colour = "red" if use[segment] > 0.95 else "green"
        bar = ProgressBar(1, use[segment], width=30, complete_style=colour, finished_style=colour)
        grid.add_row(text(segment), bar, text(f"{use[segment]:4.0%} in use"))
    return Group(text(headline), grid)
