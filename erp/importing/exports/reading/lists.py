"""The lists that a mapping file can fill, and their fields. docs/import-mapping.md has each."""

import datetime as dt
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from db.limits import MAX_LEAD_TIME_DAYS, MAX_NUMBER, MAX_TEXT_LENGTH
from erp.importing.cells.kinds import (
    Date,
    Flag,
    Identifier,
    Kind,
    Number,
    Reader,
    Text,
    ValidityDate,
    Workdays,
)
from erp.importing.cells.notation import Notation
from erp.importing.tables.schema import TABLES


class ListField(NamedTuple):
    """A field of a list. Its value is kept under `target`, times `scale`."""

    target: str
    kind: Kind
    scale: float = 1


@dataclass(frozen=True)
class ListForm:
    """The fields that a list may have, and those that it must."""

    fields: Mapping[str, ListField]
    needs: tuple[tuple[str, ...], ...]  # one target of each group must be mapped
    keeps_heads: bool = False  # a parent row counts even if it has no child


class Caption(Text):
    """A name or description. One too long for a plant is cut with a warning, not refused."""

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give `read`, and note a doubt for each cell that it will cut."""
        long = [c for c in cells if isinstance(c, str) and len(_one_line(c)) > MAX_TEXT_LENGTH]
        doubt = f"is cut to {MAX_TEXT_LENGTH:,} characters, the most that a plant holds."
        notation.doubts.extend((cell, doubt) for cell in long)
        return self.read

    def read(self, cell: object) -> str | None:
        """Give the text on one line, cut to the most that a plant holds."""
        if isinstance(cell, str):
            cell = _one_line(cell)[:MAX_TEXT_LENGTH].rstrip()
        return super().read(cell)


def _one_line(text: str) -> str:
    return " ".join(text.split())


class ValueList(Text):
    """Several values in one cell. It is parted before a plant sees it, so it may be long."""

    def read(self, cell: object) -> str | None:
        """Give the cell's text, however long it is."""
        return cell if isinstance(cell, str) else super().read(cell)


class TimeOfDay(Kind):
    """The hours since midnight in a cell that holds a date, if it gives a time too."""

    def read(self, cell: object) -> float | None:
        """Give the hours since midnight, or None if the cell has no time."""
        if isinstance(cell, dt.datetime):
            return cell.hour + cell.minute / 60 + cell.second / 3600
        if serial := re.fullmatch(r"\d{5}[.,](\d+)", str(cell)):  # a spreadsheet's day number
            return round(float(f"0.{serial[1]}") * 86_400) / 3600 or None
        if not (time := re.search(r"(?i)[ t](\d\d?):(\d\d)(?::(\d\d))? ?([ap]m)?", str(cell))):
            return None
        hour = int(time[1]) % 12 + 12 * (time[4].lower() == "pm") if time[4] else int(time[1])
        return hour + int(time[2]) / 60 + int(time[3] or 0) / 3600


# When a mapping's `ask` is put. docs/import-mapping.md explains each.
OCCASIONS = (
    "always", "same_name", "shared", "no_head", "several_units", "minimum", "partly_done", "begun",
    "service", "bought",
)  # fmt: skip
# A cell of these fields may go on in the rows below. Their value is a tuple of texts.
SEVERAL = ("attributes", "only_for")
# `same_names` passes these over, as a user's table may have such a column with another meaning.
ONLY_IF_NAMED = frozenset({
    "attributes", "begun", "bom_is_batch", "bom_quantity", "booked", "bought", "buy_if_marked",
    "draft", "for_holder", "forecast", "has_lot_size", "only_for", "product", "product_quantity",
    "source", "template", "tracked", "variant_of", "default_bom", "bom_lot_size", "precision",
})  # fmt: skip
SIGNED = Number(-MAX_NUMBER)
_ID, _FLAG, _DATE, _TEXT = Identifier(), Flag(), Date(), Text()
_SIZE = Number(zero_is_none=True)
_DAYS = Number(high=MAX_LEAD_TIME_DAYS, unit="days", dash_is_zero=False)
_DAYS_IF_ANY = Number(high=MAX_LEAD_TIME_DAYS, zero_is_none=True, unit="days")
_CLOCK = Number(high=24, unit="hours")
_MINUTES = Number(unit="minutes")
_ITEM = ("item", "item_id")
_ORDER: dict[str, Kind] = {
    "item_id": _ID,
    "quantity": SIGNED,
    "done": SIGNED,
    "unit": _TEXT,
    "unit_size": _SIZE,
    "order_date": _DATE,
}
_BOM_HEAD: dict[str, Kind] = {
    "parent": _ID,
    "parent_id": _ID,
    "id": _ID,
    "bom": _TEXT,
    "base_quantity": _SIZE,
    "base_unit": _TEXT,
    "rank": SIGNED,
    "preferred": _FLAG,
    "kit": _FLAG,
    "subcontracted": _FLAG,
    "variants": _FLAG,
    "draft": _FLAG,
    "bom_lot_size": _SIZE,
    "has_lot_size": _FLAG,
    "make_calendar_days": _DAYS_IF_ANY,
    "scrap_rate": TABLES["items"].kinds["scrap_rate"],
}


def _form(table: str, needs: list[tuple[str, ...]], heads: bool = False, **own: Kind) -> ListForm:
    """Make a list's form: all columns of the plant's table of its name, and fields of its own."""
    columns = TABLES[table].columns.values() if table else ()
    fields = {column.name: ListField(column.field, column.kind, column.scale) for column in columns}
    fields |= {name: ListField(name, kind) for name, kind in own.items()}
    return ListForm(fields, tuple(needs), heads)


def _as_it_is(table: str) -> ListForm:
    return _form(table, [(name,) for name in TABLES[table].required])


LISTS = {
    "items": _form(
        "items",
        [("item", "name")],
        True,
        name=Caption(),
        id=_ID,
        alias=Caption(),
        on_hand=SIGNED,
        active=_FLAG,
        stocked=_FLAG,
        made=_FLAG,
        bought=_FLAG,
        buy_if_marked=_FLAG,
        subcontracted=_FLAG,
        tracked=_FLAG,
        forecast=SIGNED,
        precision=_SIZE,
        template=Caption(),
        attributes=ValueList(),
        variant_of=_ID,
        default_bom=_TEXT,
        purchase_unit=_TEXT,
        lead_calendar_days=_DAYS_IF_ANY,
        make_calendar_days=_DAYS_IF_ANY,
        delivery_days=_DAYS,
    ),
    "units": _form(
        "",
        [("unit",), ("size", "per_reference")],
        unit=_TEXT,
        id=_ID,
        category=_TEXT,
        reference=_TEXT,
        size=_SIZE,
        per_reference=_SIZE,
    ),
    "stock": _form(
        "",
        [_ITEM, ("quantity",)],
        item=_ID,
        item_id=_ID,
        quantity=SIGNED,
        unit=_TEXT,
        location=_TEXT,
    ),
    "bom": _form(
        "bom",
        [
            ("parent", "parent_id", "level", "id", "bom"),
            ("component", "component_id"),
            ("quantity",),
        ],
        True,
        **_BOM_HEAD,
        component_id=_ID,
        quantity=SIGNED,
        unit_size=_SIZE,
        level=_TEXT,
        unused=_FLAG,
        extended=_FLAG,
        repeated=_FLAG,
        only_for=ValueList(),
    ),
    "bom_heads": _form("", [("parent", "parent_id"), ("id", "bom")], False, **_BOM_HEAD),
    "routings": _form(
        "routings",
        [(*_ITEM, "bom", "bom_id"), ("machine", "machine_id", "segment"), ("unit_seconds",)],
        item_id=_ID,
        bom=_TEXT,
        bom_id=_ID,
        machine_id=_ID,
        name=Caption(),
        rank=SIGNED,
        base_quantity=_SIZE,
        per_bom=_FLAG,
        bom_quantity=_SIZE,
        bom_is_batch=_FLAG,
        fixed=_FLAG,
        only_for=ValueList(),
        for_holder=_FLAG,
    ),
    "machines": _form(
        "machines",
        [("machine",)],
        True,
        id=_ID,
        alias=_ID,
        schedule=_TEXT,
        holidays=_TEXT,
        alternatives=_TEXT,
        batch_size=_SIZE,
        setup_minutes=_MINUTES,
        cleanup_minutes=_MINUTES,
    ),
    "capacities": _form(
        "",
        [("machine",), ("batch_size",)],
        machine=_ID,
        item=_ID,
        item_id=_ID,
        unit=_TEXT,
        batch_size=Number(),
        setup_minutes=_MINUTES,
        cleanup_minutes=_MINUTES,
    ),
    "shifts": _form(
        "",
        [("schedule", "machine"), ("hours", "start"), ("hours", "end")],
        schedule=_TEXT,
        machine=_ID,
        workdays=Workdays(),
        week=_TEXT,
        start=_CLOCK,
        end=_CLOCK,
        hours=_CLOCK,
    ),
    "holidays": _form(
        "",
        [("date",)],
        date=_DATE,
        last_date=_DATE,
        start=TimeOfDay(),
        end=TimeOfDay(),
        schedule=_TEXT,
        machine=_ID,
        weekly=_FLAG,
    ),
    "suppliers": _form(
        "",
        [_ITEM],
        item=_ID,
        item_id=_ID,
        variants=_FLAG,
        supplier=Caption(),
        rank=SIGNED,
        lead_time_days=_DAYS,
        min_lot=_SIZE,
        lot_multiple=_SIZE,
        unit=_TEXT,
        valid_from=ValidityDate(),
        valid_to=ValidityDate(),
    ),
    "reordering": _form(
        "",
        [_ITEM],
        item=_ID,
        item_id=_ID,
        minimum=SIGNED,
        maximum=SIGNED,
        min_lot=_SIZE,
        lot_multiple=_SIZE,
        multiple_unit=_TEXT,
        only_below=_FLAG,
    ),
    "demand": _form("demand", [_ITEM, ("quantity",)], False, **_ORDER),
    "open_orders": _form(
        "open_orders",
        [_ITEM, ("quantity",)],
        False,
        **_ORDER,
        order=_ID,
        made=_FLAG,
        begun=_FLAG,
        booked=_FLAG,
        source=Caption(),
        supplier=Caption(),
        product=_ID,
        product_quantity=_SIZE,
    ),
    "open_needs": _form(
        "open_needs",
        [("order",), ("component", "component_id"), ("quantity",)],
        component_id=_ID,
        quantity=SIGNED,
        unit=_TEXT,
        done=SIGNED,
        taken=SIGNED,
        reserved=SIGNED,
        picked=_FLAG,
        closed=_FLAG,
    ),
    "progress": _form(
        "",
        [("order",), ("name",), ("finished", "done")],
        order=_ID,
        name=Caption(),
        machine=_ID,
        finished=_FLAG,
        begun=_FLAG,
        done=SIGNED,
        planned_minutes=_MINUTES,
        spent_minutes=_MINUTES,
    ),
    "segments": _as_it_is("segments"),
    "calendar": _as_it_is("calendar"),
    "changeovers": _as_it_is("changeovers"),
    "crews": _as_it_is("crews"),
    "machine_setups": _as_it_is("machine_setups"),
    "pins": _as_it_is("pins"),
}
COPIED = ("segments", "calendar", "changeovers", "crews", "machine_setups", "pins")
