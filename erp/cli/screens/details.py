"""What `ppc show` prints of one item, with its MRP record, or of one week."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from db.plant import Plant
from erp.cli.screens.grids import dated, print_excerpt, print_weeks
from erp.cli.screens.overview import order_columns
from erp.cli.terminal import print_prose
from erp.outputs.sections.blocks import UNCHECKED
from erp.results.views import ItemView, WeekView
from erp.wording import amount, counted, exact

if TYPE_CHECKING:
    from erp.results.mrp_record import MrpRecord

_RECORD_LINES = (
    "gross_needs",
    "scheduled_receipts",
    "projected_stock",
    "net_needs",
    "planned_receipts",
    "planned_releases",
)


def print_item(plant: Plant, view: ItemView, unchecked_weeks: Sequence[int]) -> None:
    """Print an item's master data, its past weeks, its orders and its MRP record."""
    item = plant.items[plant.item_rows[view.item]]
    source = "phantom" if item.phantom else "bought" if item.item in plant.bought else "made"
    days = plant.lead_time_days(item)
    facts = [source, f"lead time {counted(days, 'day')}", f"lot rule {plant.lot_rule(item)}"]
    if plant.replenish(item) == "reorder_point":
        facts[-1] = f"reorder point {amount(plant, item.item, item.reorder_point or 0)}"
    elif plant.replenish(item) != "mrp":
        facts[-1] = "ordered by your function"
    elif item.safety_stock:
        facts.append(f"safety stock {amount(plant, item.item, item.safety_stock)}")
    print_prose(
        f"Item {item.item}{f' ({item.name})' if item.name else ''}: {', '.join(facts)}\n", "bold"
    )

    if view.past_weeks and view.past_weeks.table.rows:
        past = view.past_weeks.table
        weeks, *lines = zip(*past.rows, strict=True)
        rows = [
            [name.replace("_", " "), *map(exact, line)]
            for name, line in zip(list(past.columns)[1:], lines, strict=True)
        ]
        print_weeks(f"The simulated weeks, in {item.unit or 'units'}", weeks, (), rows)
    _print_orders(plant, view, unchecked_weeks, "")
    if view.record:
        _print_record(plant, view.record, unchecked_weeks)
    elif view.no_record:
        print_prose(view.no_record[0].upper() + view.no_record[1:])


def _print_record(plant: Plant, record: "MrpRecord", unchecked_weeks: Sequence[int]) -> None:
    title = (
        f"MRP record from day {dated(plant, record.first_day)}, opening stock "
        f"{amount(plant, record.item, record.opening_stock)}"
    )
    rows = [[line.replace("_", " "), *map(exact, getattr(record, line))] for line in _RECORD_LINES]
    print_weeks(title, record.weeks, unchecked_weeks, rows)
    if set(record.weeks) & set(unchecked_weeks):
        print_prose(UNCHECKED)
    if record.against_master_schedule:
        print_prose(
            "An end product is netted against the master schedule: its gross needs are the MPS, "
            "and its stock here is how far its orders are ahead of that."
        )


def print_week(plant: Plant, view: WeekView, unchecked_weeks: Sequence[int]) -> None:
    """Print a week's master schedule, overtime, load and orders."""
    first, last = (dated(plant, 7 * view.week + offset) for offset in (-6, 0))
    print_prose(f"Week {view.week}: days {first} to {last}\n", "bold")
    print_excerpt(plant, view.master_schedule, "Master schedule", unchecked_weeks=unchecked_weeks)
    if plant.segments:
        print_excerpt(plant, view.overtime, "Overtime", unchecked_weeks=unchecked_weeks)
    if view.load and plant.machines:
        print_excerpt(plant, view.load, "Hours worked, and hours open")
    if view.crews:
        print_excerpt(plant, view.crews, "The same for crews, over all their people")
    _print_orders(plant, view, unchecked_weeks, " due in this week")


def _print_orders(
    plant: Plant, view: ItemView | WeekView, unchecked_weeks: Sequence[int], which: str
) -> None:
    if view.orders:
        print_excerpt(plant, view.orders, f"Released orders{which}", only=order_columns())
    if view.planned_orders.table.rows or not view.orders:
        title = f"Planned orders{which}"
        print_excerpt(plant, view.planned_orders, title, unchecked_weeks=unchecked_weeks)
