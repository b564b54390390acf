"""`ppc export`."""

from pathlib import Path
from typing import Annotated

import typer

from erp.cli import options
from erp.cli.terminal import say


def export(
    file: options.FileArgument,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A workbook that ends in .xlsx, or a folder.")
    ],
    force: options.ForceOption = False,
) -> None:
    """Write all tables as a workbook or as CSV files. The result is also a plant."""
    from erp.outputs import export as exporting

    say(f"The tables are in {exporting.export(file, out, force=force)}")
