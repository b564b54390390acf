"""Tables as CSV files that spreadsheets open safely."""

import codecs
import csv
from pathlib import Path

from erp.importing.files.csv_guard import csv_cell, guard_text
from erp.results.catalog import ResultTable

# Without the byte order mark, Excel reads UTF-8 as a local code page.
_ENCODING = "utf-8-sig"


def write_csv(table: ResultTable, path: Path) -> None:
    """Write a table as a CSV file in UTF-8, in which no text can be taken for a formula."""
    with path.open("w", encoding=_ENCODING, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(guard_text, table.columns))
        writer.writerows(map(csv_cell, row) for row in table.rows)


def has_header(path: Path, columns: list[str]) -> bool:
    """Whether `write_csv` began the file, with these columns or an older release's part of them."""
    with path.open("rb") as file:
        line = file.readline(4096)
    found = line.decode(_ENCODING, "replace").removesuffix("\r\n").split(",")
    ours = line.startswith(codecs.BOM_UTF8) and 2 * len(found) > len(columns)
    return ours and found == [column for column in columns if column in found]
