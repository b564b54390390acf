"""`erp.export_for_odoo`: a plan's proposals as files of which Odoo's own importer makes drafts."""

import datetime as dt
import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from db.errors import InputError
from db.plant import Item, OpenOrder, Plant
from db.storage.drafts import draft_folder, writing
from db.storage.master_data import read_job
from erp.importing.exports.marks import order_mark
from erp.importing.exports.writing.texts import csv_text
from erp.importing.files.csv_guard import guard_text
from erp.importing.protection import check_output
from erp.outputs import sources
from erp.results.plans.book import PlanBook, PlanOrder
from erp.wording import counted

MANUFACTURING_FILE, PURCHASE_FILE = "mrp.production.csv", "purchase.order.csv"
FIRMED = "FIRM-"  # how `ppc serve` begins the number of a proposal that it firms
# Odoo reads times in the zone of whoever imports. These stay on their day in most other zones.
_START, _ARRIVAL = "08:00:00", "12:00:00"
_MANUFACTURING = ("id", "product_id", "product_qty", "product_uom_id", "date_start", "origin")
_PURCHASE = ("id", "partner_id", "date_order", "origin")
_LINE = ("id", "product_id", "product_qty", "product_uom_id", "date_planned")


@dataclass(frozen=True)
class OdooFiles:
    """The result of `export_for_odoo`.

    Attributes:
        path: The folder that holds `mrp.production.csv` and `purchase.order.csv`.
        manufacturing_orders: How many the first file has.
        purchase_orders: How many the second has, one for each supplier and day.
        purchase_lines: The lines of those purchases.
        warnings: Each proposal that Odoo could not take from a file, with the reason.
    """

    path: Path
    manufacturing_orders: int
    purchase_orders: int
    purchase_lines: int
    warnings: list[str]


class _ProposedOrder(NamedTuple):
    item: Item
    start: dt.date
    due: dt.date
    code: str
    quantity: str
    is_purchase: bool


def export_for_odoo(
    source: sources.Source, out: str | PathLike[str], *, days: int = 7, force: bool = False
) -> OdooFiles:
    """Write the orders that a plan proposes, or that were firmed, as files for Odoo's importer.

    Args:
        source: A `Plan`, or the database of one.
        out: The folder for the files. It is made if it does not exist.
        days: Write the orders that are released or placed within so many days, from day 1 on.
        force: Replace the files of an earlier export.

    Returns:
        How many orders were written, and warnings of those that were not.

    Raises:
        InputError: `source` is no plan, `days` is below 1, or the files cannot be written.
    """
    if days < 1:
        raise InputError(f"--days {days} covers no day. Give 1 or more.")
    folder = Path(out)
    if folder.is_file() or folder.suffix.lower() in (".csv", ".xlsx"):
        raise InputError(f"{folder}: the files for Odoo go into a folder. Name one.")
    with sources.opened(source) as stored:
        if (kind := read_job(stored.database).kind) != "plan":
            raise InputError(
                f"only a plan has orders for Odoo, and this is a {kind}. Store one with "
                "ppc plan PLANT --db FILE."
            )
        for name in (MANUFACTURING_FILE, PURCHASE_FILE):
            _check_not_an_export(folder / name)
            check_output(folder / name, force=force, inputs=[stored])
        plant = stored.plant
        book = PlanBook(stored.database, plant)
    new = (order for order in book.orders.values() if not order.open or _is_firmed(order.open))
    planned = sorted((_proposed(plant, order) for order in new), key=lambda order: order[1:])
    proposed = [order for order in planned if plant.day_of(order.start) <= days]
    has_units = any(order.item.unit for order in proposed) or not proposed
    obstacles = [_obstacle(order, has_units) for order in proposed]
    written = [order for order, cause in zip(proposed, obstacles, strict=True) if not cause]
    # The same plan gives the same IDs, so a file that is imported twice makes no copies. Another
    # plan gives others, so it cannot overwrite an order that has been confirmed since.
    state = repr((plant.start_date, plant.open_orders, planned))
    mark = hashlib.sha256(state.encode()).hexdigest()[:10]
    made = list(_manufacturing_rows([o for o in written if not o.is_purchase], mark))
    bought = list(_purchase_rows([o for o in written if o.is_purchase], mark))
    header = [*_PURCHASE, *(f"order_line/{name}" for name in _LINE)]
    with writing(folder), draft_folder(folder) as draft:
        (draft / MANUFACTURING_FILE).write_bytes(_file(_MANUFACTURING, made, has_units))
        (draft / PURCHASE_FILE).write_bytes(_file(header, bought, has_units))
        for name in (MANUFACTURING_FILE, PURCHASE_FILE):
            (draft / name).replace(folder / name)
    warnings = [
        f"{order.quantity} of {order.item.item}, due on {order.due}, is not in the files: {cause}"
        for order, cause in zip(proposed, obstacles, strict=True)
        if cause
    ]
    warnings += _doubts(plant, written, has_units)
    return OdooFiles(folder, len(made), sum(bool(row[0]) for row in bought), len(bought), warnings)


def _check_not_an_export(path: Path) -> None:
    """Odoo's own lists have these names too, and are an input of `ppc import`."""
    with writing(path):
        if path.is_file():
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                header = file.readline(1_000).strip().split(",")
            if not {name.rpartition("/")[2] for name in header} <= {
                *_MANUFACTURING,
                *_PURCHASE,
                *_LINE,
                "",
            }:
                raise InputError(
                    f"{path} is no file that ppc wrote for Odoo, so not even --force replaces it. "
                    "Name another folder."
                )


def _is_firmed(order: OpenOrder) -> bool:
    """Whether the planner has made it of a proposal, so that Odoo does not know it yet."""
    return not order.issued and (order.order or "").startswith(FIRMED)


def _proposed(plant: Plant, order: PlanOrder) -> _ProposedOrder:
    item = plant.items[plant.item_rows[order.item]]
    is_purchase = order.bought or (bool(item.supplier) and order.item not in plant.steps)
    start, due = plant.date_of(max(order.release_day, 1)), plant.date_of(order.due_day)
    if order.open:
        start = order.open.start_date or plant.date_of(order.start_day)
        due = order.open.due_date
    elif is_purchase:
        # A supplier is asked for the day that the plan counts on, even if the need is sooner.
        arrival = order.ready_day if order.bought else max(order.ready_day, order.due_day)
        due = max(plant.date_of(arrival), start)
    # Odoo keeps two decimals. What it rounded away would be proposed again next week.
    hundredths = math.ceil(round(order.quantity * 100, 6))
    quantity = f"{hundredths / 100:.2f}".rstrip("0").rstrip(".")
    return _ProposedOrder(item, start, due, order.item, quantity, is_purchase)


def _obstacle(order: _ProposedOrder, has_units: bool) -> str:
    """Why Odoo's importer could not take an order, or "" if it can."""
    item = order.item
    if order.is_purchase and not item.supplier:
        return "the item has no supplier. Give it a vendor in Odoo, or a supplier in items.csv."
    if item.name and item.item.startswith(f"{item.name} (") and item.item.endswith(")"):
        return "Odoo finds a variant only by its Internal Reference. Give it one."
    if has_units and not item.unit:
        return "the item has no unit, and Odoo might take another. Give it one in items.csv."
    return ""


def _product(item: Item) -> str:
    """Odoo also finds a code in brackets, where a spreadsheet cannot take it for a formula."""
    return item.item if guard_text(item.item) == item.item else f"[{item.item}]"


def _cells(order: _ProposedOrder) -> list[str]:
    return [_product(order.item), order.quantity, guard_text(order.item.unit or "")]


def _manufacturing_rows(orders: list[_ProposedOrder], mark: str) -> Iterator[list[str]]:
    for number, order in enumerate(orders, 1):
        start = f"{order.start} {_START}"
        yield [f"ppc.mo_{mark}_{number}", *_cells(order), start, order_mark(order.start, order.due)]


def _purchase_rows(orders: list[_ProposedOrder], mark: str) -> Iterator[list[str]]:
    """One purchase for each supplier and day. Its further lines leave its own cells empty."""
    purchases: dict[tuple[str, dt.date], list[_ProposedOrder]] = defaultdict(list)
    for order in orders:
        purchases[order.item.supplier or "", order.start].append(order)
    for number, ((supplier, day), lines) in enumerate(purchases.items(), 1):
        key = f"ppc.po_{mark}_{number}"
        head = [key, guard_text(supplier), f"{day} {_ARRIVAL}", "ppc"]
        for place, line in enumerate(lines, 1):
            yield [*head, f"{key}_{place}", *_cells(line), f"{line.due} {_ARRIVAL}"]
            head = [""] * len(head)


def _file(header: Sequence[str], rows: list[list[str]], has_units: bool) -> bytes:
    kept = [at for at, name in enumerate(header) if has_units or not name.endswith("uom_id")]
    return csv_text(
        [header[at] for at in kept], ([row[at] for at in kept] for row in rows)
    ).encode()


def _doubts(plant: Plant, written: list[_ProposedOrder], has_units: bool) -> Iterator[str]:
    if not has_units:
        yield (
            "The items have no units, so Odoo takes that of each BOM or vendor, which may be a "
            "dozen or a box. Check the drafts, or fill in unit in items.csv."
        )
    suppliers = dict.fromkeys(order.item.supplier or "" for order in written if order.is_purchase)
    for supplier in suppliers:
        if guard_text(supplier) != supplier:
            yield (
                f"The supplier {supplier} is written with a ' before it, so that no spreadsheet "
                "runs it as a formula. Remove that before you import the file."
            )
    if unnumbered := [order for order in plant.open_orders if not order.order]:
        yield (
            f"The plant has {counted(len(unnumbered), 'open order')} with no number. The plan "
            "counts on them, and they are not in the files. If Odoo lacks one, number it "
            "FIRM-1 or the like, and set its issued to no."
        )
