"""All the tables of a file of which nothing is known."""

from pathlib import Path

from erp.importing.cells.grid import Grid
from erp.importing.files import delimited, workbooks

SUFFIXES = delimited.SUFFIXES + workbooks.SUFFIXES


def read_grids(path: Path, encoding: str | None = None) -> list[Grid]:
    """Read the one table of a text file, or a table for each sheet of a workbook."""
    if path.suffix.lower() in delimited.SUFFIXES:
        return [delimited.read_delimited(path, (), encoding)]
    return list(workbooks.read_workbook(path, list).values())
