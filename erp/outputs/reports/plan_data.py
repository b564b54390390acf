"""Compact data for the parts of a plan's page that its scripts build: board, stock and lists."""

from collections.abc import Sequence
from typing import Any

from db.routing import routings
from db.units import week_of
from erp.outputs.sections import plan as sections
from erp.outputs.sections.blocks import Alarm, Listing
from erp.outputs.sections.chains import chain, line_outcome
from erp.results.catalog import ResultTable
from erp.results.plans.book import PlanBook, PlanLine, day_until
from erp.results.plans.stored_plan import Plan
from erp.wording import exact, with_unit
from planning.calendar import Calendar

MOST_BOARD_DAYS = 1100
_MOST_CHAINS, _MOST_CHAIN_ROWS = 2000, 12

# Each list's title, the column by which it is split on paper, and what it says when it is empty.
_LISTS = {
    "release_list": ("Release", None, "There is no order to release."),
    "dispatch_list": ("Dispatch", "machine", "There is no operation to work."),
    "purchase_list": ("Purchase", "supplier", "There is nothing to buy, and no purchase to move."),
    "shortage_list": ("Shortages", None, "No item holds up an order or a line."),
}
_HEADERS = {
    "start_hour": "starts", "end_date": "ends on", "end_hour": "ends", "item_name": "name",
    "setup_hours": "setup", "run_hours": "run", "next_machine": "next", "customer_orders": "for",
    "due_date": "due", "finish_date": "finished", "needed_date": "needed", "order_id": "order",
    "material_date": "complete on",
}  # fmt: skip
_ALARMS = {"material": ("late",), "action": ("pull_forward", "chase")}


def board_data(plan: Plan) -> dict[str, Any]:
    """Pack a plan's machines, orders, operations, lines and pegging for the board.

    Items and machines are known by their rows. plan.js names the fields of each row.
    """
    book, plant = plan.book, plan.plant
    items, machines = plant.item_rows, plant.machine_rows
    last_work = max((day_until(work.end_hour) for work in book.operations), default=1)
    days = min(7 * week_of(max(last_work + 7, book.last_day)), MOST_BOARD_DAYS)
    hours = Calendar(plant, week_of(days)).hours[:, :days].tolist() if book.operations else []
    calendars = {own: place for place, own in enumerate(dict.fromkeys(map(tuple, hours)))}
    choices: dict[tuple[int, ...], int] = {}
    allowed = {
        (step[0].row.item, step[0].row.step): choices.setdefault(
            tuple(sorted({machine for way in step for machine in way.machines})), len(choices)
        )
        for steps in routings(plant)
        for step in steps
    }
    pins = {(pin.order, pin.step): [pin.machine, pin.date and str(pin.date)] for pin in plant.pins}
    lines = sections.due_lines(plan)
    chained = set(sorted(lines, key=lambda line: not line.late)[:_MOST_CHAINS])
    shown = set(lines)
    return {
        "startDate": plant.start_date.isoformat(),
        "lastDay": book.last_day,
        "boardDays": days,
        "items": [
            (i.item, i.name, i.unit or "", i.on_hand, i.safety_stock, i.phantom)
            for i in plant.items
        ],
        "machines": [
            (m.machine, m.segment, calendars[tuple(own)])
            for m, own in zip(plant.floor_machines, hours, strict=False)
        ],
        "calendars": list(calendars),
        "choices": list(choices),
        "overtime": [(day, machines[name], round(h, 3)) for day, name, h in book.overtime],
        "orders": [
            (
                o.order_id,
                o.title,
                items[o.item],
                o.quantity,
                round(book.good_units(o), 6),
                o.release_day,
                o.due_day,
                o.ready_day,
                book.needed_days.get(o, 0),
                int(o.bought),
                int(o.open is not None),
            )
            for o in book.orders.values()
        ],
        "operations": [
            (
                work.order.order_id,
                work.step,
                machines[work.machine],
                allowed[work.order.item, work.step],
                pins.get((work.order.name or "", work.step), 0),
                [(round(a, 4), round(b, 4), int(setup)) for a, b, setup in work.stretches],
            )
            for work in book.operations
        ],
        "lines": [
            (
                x.line,
                x.customer_order or "",
                x.customer or "",
                x.due_day,
                int(x.late),
                line_outcome(book, x),
                _chain_words(book, x) if x in chained else [],
            )
            for x in lines
        ],
        "pegs": [
            (
                items[a.item],
                round(a.quantity, 6),
                a.source.order_id if a.source else 0 if a.covered else -1,
                -a.taker.line if isinstance(a.taker, PlanLine) else a.taker.order_id,
                book.taken_on(a),
            )
            for a in book.allotments
            if not isinstance(a.taker, PlanLine) or a.taker in shown
        ],
    }


def _chain_words(book: PlanBook, line: PlanLine) -> list[str]:
    if line.line not in book.chains:
        return []
    listing = chain(book, line)
    words = []
    for row in listing.rows:
        cells = dict(zip(listing.headers, row, strict=True))
        place = f" on {cells['machine']}" if cells.get("machine") else ""
        item = f" ({cells['item']})" if cells.get("item") else ""
        words.append(f"until {cells['until'][:10]}: {cells['what']}{item}{place}")
    if len(words) > _MOST_CHAIN_ROWS:
        half = _MOST_CHAIN_ROWS // 2
        words[half:-half] = [f"{len(words) - 2 * half:,} more, which ppc trace lists"]
    return words


def list_data(plan: Plan) -> dict[str, Any]:
    """Pack the planner's lists for the page.

    Each cell is a place in `words`, which is negative for one that must catch the eye.
    """
    words: dict[str, int] = {"": 0}
    lists = []

    def add(
        listing: Listing, title: str, group: str | None, empty: str, ids: Sequence[int] = ()
    ) -> None:
        rows = [
            [words.setdefault(c, len(words)) * (-1 if isinstance(c, Alarm) else 1) for c in row]
            for row in listing.rows
        ]
        lists.append(
            {
                "name": listing.name,
                "title": title,
                "headers": listing.headers,
                "texts": list(listing.text_columns),
                "group": group,
                "empty": empty,
                "rows": rows,
                "orders": ids,
            }
        )

    for name, about in _LISTS.items():
        table = plan.read_table(name)
        place = list(table.columns).index("order_id")
        add(_listing(plan.book, table), *about, [row[place] for row in table.rows])
    if plan.after_date:
        add(sections.changes(plan, None, all_kinds=True), "Changes", None, "Nothing has changed.")
    if plan.book.has_promises:
        promises = sections.promises(plan, "promises", "", sections.due_lines(plan), None)
        add(promises, "Promises", None, "No demand is due within the horizon.")
    return {"words": list(words), "lists": lists}


def _listing(book: PlanBook, table: ResultTable) -> Listing:
    """A list as people read it: quantities with their units, and orders by their names."""
    columns = [column for column in table.columns if column not in ("unit", "name")]
    headers = {column: _HEADERS.get(column, column.replace("_", " ")) for column in columns}
    if table.name == "shortage_list":
        headers["date"] = "comes"

    def cell(column: str, record: dict[str, Any]) -> str:
        value = record[column]
        if value is None or (column == "end_date" and value == record["date"]):
            return ""
        if column == "order_id":
            return book.orders[value].title
        if column.endswith("quantity"):
            return with_unit(exact(value), record["unit"])
        if column.endswith("_hour"):
            return "{}:{:02}".format(*divmod(round(60 * value), 60))
        if column in _ALARMS:
            return (Alarm if value in _ALARMS[column] else str)(value.replace("_", " "))
        return exact(round(value, 2)) if isinstance(value, float) else str(value)

    records = [{headers[c]: cell(c, record) for c in columns} for record in table.as_dicts()]
    texts = [headers[c] for c in columns if table.columns[c] == "VARCHAR" or c == "order_id"]
    return Listing.of(table.name, records, texts)
