"""Sales orders as demand, and purchase and work orders as open orders: what is left of each."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator

from db.plant import DONE
from erp.importing.exports.building.boms import ExportedBoms
from erp.importing.exports.building.catalog import ItemCatalog, Record
from erp.importing.exports.building.progress import OrderProgress
from erp.importing.exports.building.supply import refuse_overlaps
from erp.importing.exports.marks import marked_due_date
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.faults import Findings
from erp.importing.tables.schema import DATING, TABLES

OpenLine = tuple[ListEntry, str, float]  # with its item, and what is left in that item's unit


class OrderLines:
    """Makes the rows of `demand` and `open_orders` of the order lines that are still open."""

    def __init__(
        self,
        catalog: ItemCatalog,
        boms: ExportedBoms,
        start: dt.date,
        findings: Findings,
        notes: Notes,
    ) -> None:
        self._catalog, self._boms, self._start = catalog, boms, start
        self._findings, self._notes = findings, notes

    def _lines(self, entries: list[ListEntry], number: str) -> Iterator[OpenLine]:
        """Each line that is still open, with its item and what is left in the item's unit."""
        catalog, notes = self._catalog, self._notes
        if entries and entries[0].sheet is not entries[-1].sheet:
            keyed = (((e[number], e["item"], e["item_id"]), e) for e in entries if e[number])
            refuse_overlaps(keyed, "order", self._findings)
        for entry in entries:
            quantity = entry["quantity"]
            done = 0 if entry["booked"] is False else entry["done"] or 0
            left = round((quantity or 0) - done, 9)
            if left <= 0:
                about = entry[number] or f"row {entry.row}"
                if quantity is None and catalog.candidates(entry):
                    text = f"Lines of {entry.sheet.title} have no quantity, and are left out."
                    notes.needed(text, about)
                else:
                    notes.left_out(f"Lines of {entry.sheet.title} with nothing left open.", about)
                continue
            if entry["product"]:  # the line buys a service, which makes this item
                if code := catalog.find(entry, "product"):
                    yield entry, code, (entry["product_quantity"] or quantity) * left / quantity
                continue
            if (code := catalog.find(entry)) is None:
                continue
            about = f"{entry[number] or entry.where} ({code})"
            if code in self._boms.services:
                entry.ask("service", notes, about)
                continue
            if (size := catalog.size_or_note(code, entry)) is None:
                continue
            if done:
                entry.ask("partly_done", notes, about)
            if self._boms.is_kit(code):
                notes.assumed("An order for a kit is an order for its parts.", code)
                for part, each in self._boms.parts(code).items():
                    yield entry, part, left * size * each
            else:
                yield entry, code, left * size

    def _date(self, entry: ListEntry, days: float, number: str, rule: str) -> dt.date:
        about = entry[number] or entry.where
        if entry["order_date"] is None:
            text = f"Orders in {entry.sheet.title} have no date, and are due on start_date."
            self._notes.needed(f"{text} Export their dates.", about)
            return self._start
        self._notes.assumed(f"An order with no due date is due {rule}.", about)
        date: dt.date = entry["order_date"] + dt.timedelta(days=days)
        return date

    def demand(self, entries: list[ListEntry]) -> list[Record]:
        """The rows of the plant's table `demand`."""
        rows: list[Record] = []
        for entry, code, quantity in self._lines(entries, "customer_order"):
            row = {**entry, "item": code, "quantity": quantity}
            if entry.get("date") is None and not any(map(entry.get, DATING)):
                days = self._catalog.items[code].get("delivery_days", 0)
                rule = "on its order date, plus the item's delivery time if it has one"
                row["date"] = self._date(entry, days, "customer_order", rule)
            rows.append(row)
        self._note_overdue([row.get("date") for row in rows], "lines of demand")
        return rows

    def open_orders(
        self, entries: list[ListEntry], made: set[str], work: OrderProgress
    ) -> list[Record]:
        """The rows of the plant's table `open_orders`. `work` says how far each has got."""
        rows: list[Record] = []
        for entry, code, quantity in self._once(list(self._lines(entries, "order"))):
            item, about = self._catalog.items[code], entry["order"] or entry.where
            row = {name: entry[name] for name in TABLES["open_orders"].kinds}
            row |= {"item": code, "quantity": quantity, "due_date": self._due_date(entry, item)}
            rows.append(row)
            is_bought = code not in made or item.get("subcontracted")
            if is_bought and entry["supplier"] and not item.get("supplier"):
                item["supplier"] = entry["supplier"]
                self._notes.assumed("An item with no supplier takes its open purchase's.", code)
            if code not in made:
                row["issued"] = None
                if entry["made"]:
                    text = "A work order for an item with no BOM or routing counts as a purchase."
                    self._notes.assumed(text, about)
            elif entry["made"] is False and not item.get("subcontracted"):
                days = max((row["due_date"] - self._start).days, 0)
                row |= {"issued": None, "step": DONE, "wait_hours": 24.0 * days or None}
                self._notes.assumed(
                    "A purchase of an item that is made here takes no components and no machine. "
                    "It is written as an order that is done, and waits until its due date.",
                    about,
                )
            else:
                work.describe(row, entry)
        self._number_apart(rows, made)
        self._note_overdue([row["due_date"] for row in rows], "open orders")
        return rows

    def _due_date(self, entry: ListEntry, item: Record) -> dt.date:
        if entry["made"] and (due := marked_due_date(entry["source"], entry["order_date"])):
            text = "Orders that ppc proposed keep the due date that it gave them."
            self._notes.assumed(text, entry["order"] or entry.where)
            return due
        rule = "one lead time after its start"
        return entry["due_date"] or self._date(entry, _calendar_days(item), "order", rule)

    def _once(self, lines: list[OpenLine]) -> Iterator[OpenLine]:
        """Drop each work order that only repeats a subcontractor's purchase.

        A subcontractor's work may be listed as a purchase, and again as a work order.
        """
        bought: dict[str, float] = {}
        for entry, code, quantity in lines:
            if entry["made"] is False and self._catalog.items[code].get("subcontracted"):
                bought[code] = bought.get(code, 0) + quantity
        for entry, code, quantity in lines:
            if entry["made"] and quantity <= bought.get(code, 0) + 1e-9:
                bought[code] -= quantity
                text = "Work orders of subcontractors, whose purchase counts in their place."
                self._notes.left_out(text, entry["order"] or entry.where)
            else:
                yield entry, code, quantity

    def _number_apart(self, rows: list[Record], made: set[str]) -> None:
        """Only lines of bought items may share a number, so others get their item's code too."""
        lines = Counter(row["order"] for row in rows)
        taken: Counter[str] = Counter()
        for row in rows:
            if row["order"] and row["item"] in made and lines[row["order"]] > 1:
                name = f"{row['order']} {row['item']}"
                taken[name] += 1
                row["order"] = f"{name} {taken[name]}" if taken[name] > 1 else name

    def _note_overdue(self, dates: list[dt.date | None], what: str) -> None:
        if late := [date for date in dates if date and date < self._start]:
            self._notes.assumed(
                f"{len(late):,} of {len(dates):,} {what} are overdue on start_date, the oldest "
                f"since {min(late)}. If the export is that old, give --set start_date=DATE."
            )


def _calendar_days(item: Record) -> float:
    """An item's lead time, as far as the export gives one."""
    names = ("make_calendar_days", "supplier_days", "lead_calendar_days", "lead_time_days")
    return next((float(item[name]) for name in names if item.get(name) is not None), 0)
