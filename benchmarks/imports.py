"""`ppc import` against the size of the export, and against `check` on the plant that it wrote."""

import csv
import datetime as dt
import itertools
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import erp
from benchmarks.timing import Result, require, side_by_side

_START = dt.date(2027, 1, 4)
_HEADERS = {
    "products": "Internal Reference,Name,Product Type,Unit of Measure,Cost",
    "boms": "Product,Quantity,BoM Type,BoM Lines/Component,BoM Lines/Quantity,"
    "Operations/Operation,Operations/Work Center,Operations/Manual Duration",
    "stock": "Product,Location,Quantity",
    "vendors": "Vendor,Product Template,Quantity,Delivery Lead Time",
    "sales": "Order Reference,Customer,Status,Delivery Date,Order Lines/Product,"
    "Order Lines/Quantity,Order Lines/Delivery Quantity",
}


def write_export(folder: Path, items: int) -> int:
    """An Odoo export with three levels, in which each item brings about eight rows."""
    draw = random.Random(1)
    names = [f"[P{number}] Part {number}" for number in range(items)]
    products, parts, bought = (
        names[: items // 5],
        names[items // 5 : items // 2],
        names[items // 2 :],
    )
    files: dict[str, list[list[object]]] = {name: [] for name in _HEADERS}
    for number, name in enumerate(names):
        cost = draw.randint(1, 9_999) / 100
        files["products"].append([f"P{number}", f"Part {number}", "Goods", "Units", cost])
        files["stock"].append([name, "WH/Stock", draw.randint(0, 500)])
    for parents, below in ((products, parts), (parts, bought)):
        for parent in parents:
            for line, component in enumerate(draw.sample(below, 4)):
                head = ["", "", ""] if line else [parent, 1, "Manufacture this product"]
                step = ["Work", f"Cell {draw.randrange(20)}", draw.randint(1, 20)]
                files["boms"].append([*head, component, draw.randint(1, 4), *step * (line < 2)])
    files["vendors"] = [["Mill", name, 10, draw.randint(2, 20)] for name in bought]
    for order in range(items):
        due = _START + dt.timedelta(days=draw.randrange(150))
        for line, product in enumerate(draw.sample(products, 3)):
            head = ["", "", "", ""] if line else [f"S{order}", "Shop", "Sales Order", due]
            files["sales"].append([*head, product, draw.randint(2, 30), draw.randint(0, 1)])
    folder.mkdir()
    for name, rows in files.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([_HEADERS[name].split(","), *rows])
    return sum(map(len, files.values()))


def imports() -> Iterator[Result]:
    with TemporaryDirectory() as name:
        folder, numbers = Path(name), itertools.count()

        def load(export: str) -> erp.Import:
            plant = folder / f"plant-{next(numbers)}"
            return erp.import_plant(folder / export, plant, settings={"start_date": _START})

        few, many = write_export(folder / "small", 1_000), write_export(folder / "large", 10_000)
        check = partial(erp.check, load("large").path)
        (small, _), (large, result), (checking, checked) = side_by_side(
            partial(load, "small"), partial(load, "large"), check, rounds=3
        )
    require(checked.ok and len(checked.plant.demand) == result.rows["demand"] == 30_000, "demand")
    yield Result(
        f"Import {many:,} rows from Odoo, against {few:,}",
        f"{large:.2f} s against {small:.2f} s: {large / small:.1f} times",
    )
    yield Result(
        "The same import, against `check` on its plant",
        f"{large:.2f} s against {checking:.2f} s: {large / checking:.1f} times",
    )
