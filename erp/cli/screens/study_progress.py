"""A study's progress on standard error: a bar in a terminal, plain lines elsewhere."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Group
from rich.progress_bar import ProgressBar

from erp.cli.terminal import live_display, say, text
from erp.studies.progress import StudyCallback, StudyProgress

_SECONDS_BETWEEN_LINES = 2.0
_SECONDS_OF_SILENCE = 30.0


def progress_line(progress: StudyProgress) -> str:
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
