"""Tables as CSV files that spreadsheets open safely."""

import csv
from pathlib import Path

from erp.importing import guard_text
from erp.results.catalog import Table

# Without the byte order mark, Excel reads UTF-8 as a local code page.
_ENCODING = "utf-8-sig"


def write_csv(table: Table, path: Path) -> None:
    with path.open("w", encoding=_ENCODING, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(guard_text, table.columns))
        writer.writerows([_cell(value) for value in row] for row in table.rows)


def has_header(path: Path, columns: list[str]) -> bool:
    """Whether the file begins exactly as `write_csv` begins one with these columns."""
    header = f"{','.join(columns)}\r\n".encode(_ENCODING)
    with path.open("rb") as file:
        return file.read(len(header)) == header


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guard_text(value)
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value
