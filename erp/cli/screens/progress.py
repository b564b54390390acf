"""The progress of long work on standard error: live in a terminal, plain lines elsewhere."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table

from db.figures import Iteration
from db.plant import Settings
from erp.cli.terminal import live_display, say, text
from erp.wording import counted, number

if TYPE_CHECKING:
    from erp.loop.progress import Progress, ProgressCallback
    from erp.outputs.export import ExportCallback, ExportProgress
    from erp.studies.batches.progress import StudyCallback, StudyProgress

_MOST_SEGMENTS = 12
_SECONDS_OF_SILENCE = 30.0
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
        return f"{'at most ' if self._last_iteration else ''}{seconds // 60}:{seconds % 60:02} left"


@contextmanager
def show_progress(settings: Settings, *, iterates: bool) -> Iterator[ProgressCallback]:
    """Give a `progress` function that shows how far a run has come.

    `iterates` is true for Algorithm 1, which gets a lasting line for each iteration.
    """
    clock = _Clock(settings.iteration_limit if iterates else 0)
    last_line = time.monotonic() - (0 if iterates else _SECONDS_BETWEEN_LINES)

    def headline(progress: Progress) -> str:
        iteration = f"iteration {progress.iteration}, " if iterates else ""
        return (
            f"{iteration}week {progress.week} of {progress.weeks}, "
            f"{counted(progress.late_orders, 'late order')}, {clock.time_left(progress)}"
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


@contextmanager
def show_search() -> Iterator[Callable[[float], None]]:
    """Give a `progress` function for a plan's search. One of a few seconds shows nothing."""
    live, last_line = live_display(auto_refresh=False), time.monotonic()

    def update(share: float) -> None:
        nonlocal last_line
        if time.monotonic() - last_line < (0.2 if live else _SECONDS_BETWEEN_LINES):
            return
        line, last_line = f"searching for a better schedule, {share:.0%}", time.monotonic()
        if live:
            live.start()
            live.update(text(line), refresh=True)
        else:
            say(line, stderr=True)

    try:
        yield update
    finally:
        if live:
            live.stop()


def iteration_line(iteration: Iteration) -> str:
    """Sum up one iteration of Algorithm 1 in a line."""
    summary = iteration.summary
    cost = summary.cost.total if summary.cost else None
    return (
        f"iteration {iteration.iteration}: distance {number(iteration.distance)}, "
        f"tardiness {number(summary['tardiness'].mean)}, "
        f"cost {number(cost)} a week"
    )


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


def progress_line(progress: StudyProgress) -> str:
    """Say how many of a study's runs are done, and how long the rest may take."""
    line = f"{progress.done:,} of {progress.runs:,} runs done"
    if progress.failed:
        line += f" ({progress.failed:,} failed)"
    if progress.done == progress.runs:
        return line
    if not progress.workers:
        return f"{line}, waiting for a worker"
    if progress.seconds_left is None:
        return f"{line}, time left unknown"
    minutes, seconds = divmod(math.ceil(progress.seconds_left), 60)
    left = f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
    return f"{line}, about {left} left"


@contextmanager
def show_study_progress() -> Iterator[StudyCallback]:
    """Give a `progress` function that shows how far a study, risk or tuning has come."""
    if (live := live_display(auto_refresh=False)) is not None:
        with live:
            yield lambda progress: live.update(
                Group(
                    text(progress_line(progress)),
                    ProgressBar(progress.runs, progress.done, width=40),
                ),
                refresh=True,
            )
        return

    last_time, last_done = -math.inf, -1

    def plain(progress: StudyProgress) -> None:
        nonlocal last_time, last_done
        pause = _SECONDS_OF_SILENCE if progress.done == last_done else _SECONDS_BETWEEN_LINES
        if time.monotonic() - last_time >= pause or progress.done == progress.runs:
            say(progress_line(progress), stderr=True)
            last_time, last_done = time.monotonic(), progress.done

    yield plain


@contextmanager
def show_export() -> Iterator[ExportCallback]:
    """Give a `progress` function that shows how many rows an export has written."""
    last_line = time.monotonic()

    def plain(progress: ExportProgress) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            say(_export_line(progress), stderr=True)
            last_line = time.monotonic()

    if (live := live_display()) is None:
        yield plain
        return

    with live:

        def update(progress: ExportProgress) -> None:
            grid = Table.grid(padding=(0, 2))
            grid.add_row(
                ProgressBar(progress.total, progress.done, width=20), text(_export_line(progress))
            )
            live.update(grid)

        yield update


def _export_line(progress: ExportProgress) -> str:
    return f"{progress.done:,} of {progress.total:,} rows, at {progress.table}"
