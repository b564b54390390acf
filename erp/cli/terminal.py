"""Printing. Users' text is never read as markup, and its control characters are made visible."""

import json
import re
import shutil
import sys
from collections.abc import Collection, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from erp.cli.streams import as_printed

PROSE_WIDTH = 100

# With the characters that break a line, or that turn the writing direction of what follows them.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def console(*, stderr: bool = False) -> Console:
    """Give the console for results, or with `stderr` that for all else. A pipe gets uncut lines."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else max(shutil.get_terminal_size().columns, 200)
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def live_display(*, auto_refresh: bool = True) -> Live | None:
    """Give a display on standard error that vanishes at its end, or None if none can be drawn."""
    stderr = console(stderr=True)
    if not stderr.is_terminal or stderr.is_dumb_terminal:
        return None
    return Live(
        console=stderr,
        transient=True,
        auto_refresh=auto_refresh,
        refresh_per_second=8,
        redirect_stdout=False,
    )


def text(value: object, style: str = "") -> Text:
    """Turn a value into text that is safe to print: no markup, and no hidden control characters."""
    visible = _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(value))
    return Text(as_printed(visible), style=style)


def say(message: str, style: str = "", *, stderr: bool = False) -> None:
    """Print a message as it is, without wrapping it."""
    console(stderr=stderr).print(text(message, style), soft_wrap=True)


def print_prose(words: str | Text, style: str = "", *, indent: str = "") -> None:
    """Print a paragraph, wrapped with `indent` before each further line. A pipe gets one line."""
    out = console()
    line = words if isinstance(words, Text) else text(words, style)
    if not out.is_terminal:
        out.print(line, soft_wrap=True)
        return
    for number, part in enumerate(line.wrap(out, min(out.width, PROSE_WIDTH) - len(indent))):
        part.rstrip()
        out.print(Text(indent * bool(number)) + part, soft_wrap=True)


def print_command(command: str) -> None:
    """Print a command on a line of its own and never wrapped, so that it can be copied."""
    say(f"  {command}", "cyan")


def report_error(message: str) -> None:
    """Print an error on standard error, in red."""
    say(f"error: {message}", "red", stderr=True)


def report_warning(message: str) -> None:
    """Print a warning on standard error, in yellow."""
    say(f"warning: {message}", "yellow", stderr=True)


def print_json(result: object) -> None:
    """Print a result as indented JSON, with dates and paths as text."""
    print(json.dumps(result, indent=2, allow_nan=False, default=str))


def table(
    title: str | None,
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    left: Collection[int] = (0,),
) -> Table:
    """A table whose columns are aligned right, but for those in `left`."""
    heading = text(title, "bold") if title else None
    result = Table(title=heading, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for column, header in enumerate(headers):
        justify_left = column in left
        result.add_column(
            text(header), justify="left" if justify_left else "right", overflow="fold"
        )
    for row in rows:
        result.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return result
