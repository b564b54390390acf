"""Sales orders as demand, and purchase and work orders as open orders: what is left of each."""

import datetime as dt
from collections.abc import Iterator

from erp.importing.exports.building.boms import ExportedBoms
from erp.importing.exports.building.catalog import ItemCatalog, Record
from erp.importing.exports.building.supply import refuse_overlaps
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.faults import Findings
from erp.importing.tables.schema import DATING


class OrderLines:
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

    def _lines(
        self, entries: list[ListEntry], number: str
    ) -> Iterator[tuple[ListEntry, str, float]]:
        """Each line that is still open, with its item and what is left in the item's unit."""
        catalog, notes = self._catalog, self._notes
        if entries and entries[0].sheet is not entries[-1].sheet:
            keyed = (((e[number], e["item"], e["item_id"]), e) for e in entries if e[number])
            refuse_overlaps(keyed, "order", self._findings)
        for entry in entries:
            quantity = entry["quantity"]
            left = round((quantity or 0) - (entry.get("done") or 0), 9)
            if left <= 0:
                about = entry[number] or f"row {entry.row}"
                if quantity is None and catalog.candidates(entry):
                    text = f"Lines of {entry.sheet.title} have no quantity, and are left out."
                    notes.needed(text, about)
                else:
                    notes.left_out(f"Lines of {entry.sheet.title} with nothing left open.", about)
                continue
            code = catalog.find(entry)
            if code is None or code in self._boms.services:
                continue
            if (size := catalog.size_or_note(code, entry)) is None:
                continue
            if catalog.items[code].get("phantom") and self._boms.has_lines(code):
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

    def open_orders(self, entries: list[ListEntry], made: set[str]) -> list[Record]:
        rows: list[Record] = []
        for entry, code, quantity in self._lines(entries, "order"):
            item = self._catalog.items[code]
            rule = "one lead time after its start"
            due = entry["due_date"] or self._date(entry, calendar_days(item), "order", rule)
            about = entry["order"] or entry.where
            rows.append(
                {"item": code, "quantity": quantity, "due_date": due, "note": entry["order"]}
            )
            if code not in made:
                if entry["made"]:
                    text = "A work order for an item with no BOM or routing counts as a purchase."
                    self._notes.assumed(text, about)
            elif entry["made"] is False and not item.get("subcontracted"):
                text = "A purchase of an item that is made here loads the machines as a work order."
                self._notes.assumed(text, about)
            elif entry["issued"] is False:
                self._reserve(code, quantity, about)
            elif entry["issued"] is None and self._boms.has_lines(code):
                text = "The components of open orders have already left the stock that is listed."
                self._notes.assumed(text, about)
        self._note_overdue([row["due_date"] for row in rows], "open orders")
        return rows

    def _reserve(self, code: str, quantity: float, order: str) -> None:
        """ppc takes an open order's components as issued, so they must not be stock as well."""
        if not self._boms.has_lines(code):
            return
        started = quantity / (1 - self._catalog.items[code].get("scrap_rate", 0))
        for part, each in self._boms.parts(code).items():
            item = self._catalog.items[part]
            item["on_hand"] = round(item.get("on_hand", 0) - started * each, 9)
            self._notes.assumed(
                "Open work orders have yet to use their components, so those are taken off "
                "on_hand. Stock below 0 is a shortage to make up.",
                f"{started * each:.10g} of {part} for {order}",
            )

    def _note_overdue(self, dates: list[dt.date | None], what: str) -> None:
        if late := [date for date in dates if date and date < self._start]:
            self._notes.assumed(
                f"{len(late):,} of {len(dates):,} {what} are overdue on start_date, the oldest "
                f"since {min(late)}. If the export is that old, give --set start_date=DATE."
            )


def calendar_days(item: Record) -> float:
    """An item's lead time, as far as the export gives one."""
    names = ("make_calendar_days", "supplier_days", "lead_calendar_days", "lead_time_days")
    return next((float(item[name]) for name in names if item.get(name) is not None), 0)
