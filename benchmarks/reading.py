"""Reading and checking a plant: how it grows with the rows, and what a far cell costs."""

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter

from benchmarks.timing import Result, require, side_by_side
from erp.importing import load_plant

Tables = dict[str, list[list[object]]]


def _tables(products: int) -> Tables:
    """Ten rows for each product."""
    tables: Tables = {
        "machines": [["machine", "hours_per_day", "count"], ["saw", 8, 3], ["bench", 8, 5]],
        "items": [["item", "unit", "unit_cost", "on_hand"]],
        "bom": [["parent", "component", "quantity", "unit", "valid_to"]],
        "routings": [["item", "step", "machine", "unit_minutes"]],
        "demand": [["item", "date", "quantity", "customer_order"]],
    }
    for number in range(products):
        made, bought = f"P{number}", f"C{number}"
        tables["items"] += [[made, "pcs", number + 0.5, 0], [bought, "kg", 2, number]]
        tables["bom"].append([made, bought, number + 1, "g", "2099-12-31"])
        tables["routings"] += [[made, 10, "saw", f"{number % 50} min"], [made, 20, "bench", 2]]
        tables["demand"] += [[made, f"2027-02-1{day}", day, f"SO{number}"] for day in range(5)]
    return tables


def _folder(path: Path, tables: Tables) -> Path:
    path.mkdir()
    for name, rows in tables.items():
        with (path / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return path


def _workbook(path: Path, tables: Tables, stray: str | None = None) -> Path:
    with xlsxwriter.Workbook(path) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if stray and name == "items":
                sheet.write(stray, "x")
    return path


def reading() -> Iterator[Result]:
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for what, write, ending in (("CSV files", _folder, ""), ("a workbook", _workbook, ".xlsx")):
            paths = [write(folder / f"{size}{ending}", _tables(size)) for size in (500, 5_000)]
            (few, small), (many, large) = side_by_side(
                *(partial(load_plant, path) for path in paths), rounds=3
            )
            require(len(large.demand) == 10 * len(small.demand), "rows were lost")
            yield Result(
                f"50,000 rows of {what} against 5,000",
                f"{many / few:.1f} times as long ({many:.2f} s, {few:.2f} s)",
            )
        paths = [
            _workbook(folder / f"{stray}.xlsx", _tables(10), stray)
            for stray in (None, "XFD1048576")
        ]
        (plain, tidy), (far, untidy) = side_by_side(*(partial(load_plant, path) for path in paths))
        require(tidy.items == untidy.items, "the stray cell changed the items")
        yield Result(
            "a small workbook with a stray cell in a sheet's last corner, and without",
            f"{far:.3f} s and {plain:.3f} s",
        )
