"""Where a command writes its database, and what it says when the work is cut short."""

import datetime as dt
import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from db.errors import StorageError, UnmergedLogWarning
from erp.cli.terminal import report_warning, say
from erp.wording import command_line


def new_file(plant_name: str) -> Path:
    """Choose a path under runs/ that no other command uses, even one begun in the same second."""
    stem = re.sub(r"[^\w.-]+", "-", plant_name).strip(".-")[:60] or "plant"
    stamp = f"{dt.datetime.now():%Y%m%d-%H%M%S}"
    paths = (Path("runs", f"{stem}-{stamp}-{n}.db") for n in itertools.count(os.getpid()))
    return next(path for path in paths if not path.exists())


def command(name: str, file: Path) -> str:
    """Write the command `ppc NAME FILE`, ready to paste into a shell."""
    return command_line("ppc", name, file)


def point_to(file: Path, as_json: bool, table: str = "") -> None:
    """Say where the database is, and how to look into it or into its `table`."""
    say(f"The database is {file}", stderr=as_json)
    if not as_json:
        show = f"{command('show', file)} {table}" if table else command("show", file)
        say(f"Look into it with: {show}   or: {command('report', file)}")


@contextmanager
def resumable(file: Path, *, is_ours: Callable[[], bool] = lambda: True) -> Iterator[None]:
    """After Ctrl-C or on a full disk, name the command that goes on.

    `is_ours` says whether the file already holds this command's work, and not older work.
    """
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: report_warning(str(message))
            warnings.simplefilter("always", UnmergedLogWarning)
            yield
    except KeyboardInterrupt:
        if file.exists() and is_ours():
            say(f"Interrupted. Go on with: {command('resume', file)}", stderr=True)
        else:
            say("Interrupted before anything was written.", stderr=True)
        raise typer.Exit(130) from None
    except StorageError as error:
        if file.exists() and is_ours():
            raise StorageError(f"{error} Then go on with: {command('resume', file)}") from error
        raise


def written_since_now(file: Path) -> Callable[[], bool]:
    """Give a function that says whether the file has been replaced since this call.

    A new database takes the place of an old one by renaming, so its file number differs.
    """
    before = file.stat().st_ino if file.exists() else None
    return lambda: file.stat().st_ino != before
