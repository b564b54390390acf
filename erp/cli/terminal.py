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
    """Results go to standard output, all else to standard error. A pipe gets uncut lines."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else max(shutil.get_terminal_size().columns, 200)
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def live_display(*, auto_refresh: bool = True) -> Live | None:
    """A display on standard error that vanishes at its end. None where it cannot be redrawn."""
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
    visible = _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(value))
    return Text(as_printed(visible), style=style)


def say(message: str, style: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(text(message, style), soft_wrap=True)


def print_prose(words: str | Text, style: str = "", *, indent: str = "") -> None:
    """`indent` stands before every line but the first. A pipe gets one uncut line."""
    out = console()
    line = words if isinstance(words, Text) else text(words, style)
    if not out.is_terminal:
        out.print(line, soft_wrap=True)
        return
    for number, part in enumerate(line.wrap(out, min(out.width, PROSE_WIDTH) - len(indent))):
        part.rstrip()
        out.print(Text(indent * bool(number)) + part, soft_wrap=True)


def print_command(command: str) -> None:
    """On a line of its own and never wrapped, so that it can be copied."""
    say(f"  {command}", "cyan")


def report_error(message: str) -> None:
    say(f"error: {message}", "red", stderr=True)


def report_warning(message: str) -> None:
    say(f"warning: {message}", "yellow", stderr=True)


def print_json(result: object) -> None:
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
