"""The report of a plan: its promises, master schedule, overtime and first proposals."""

from erp.outputs.reports.page import render
from erp.results.catalog import unchecked_weeks
from erp.results.customers.promised import TEXT_COLUMNS, promised
from erp.results.schedules import first_proposals, last_planned_week, read_overtime, read_schedule
from erp.results.stored_run import Run
from erp.wording import exact, model_words, with_unit

_MOST_ROWS = 1000


def plan_page(plan: Run) -> str:
    database, plant = plan.database, plan.plant
    units = {item.item: item.unit for item in plant.items}
    unchecked = unchecked_weeks(database)
    weeks = [f"{w}{'*' * (w in unchecked)}" for w in range(1, last_planned_week(database) + 1)]

    def by_week(header: str, rows: dict[str, list[float]]) -> dict[str, list[str]]:
        largest = sorted(rows, key=lambda name: -sum(rows[name]))[:_MOST_ROWS]
        cells = {week: [exact(rows[name][t]) for name in largest] for t, week in enumerate(weeks)}
        return {header: largest} | cells

    schedule = read_schedule(database)
    overtime = {name: [w.hours for w in own] for name, own in read_overtime(database).items()}
    orders, order_count = first_proposals(database, _MOST_ROWS)
    proposals = {
        "item": [order.item for order in orders],
        "kind": ["buy" if order.item in plant.bought else "make" for order in orders],
        "quantity": [with_unit(exact(order.quantity), units[order.item]) for order in orders],
        "release": [str(plant.date_of(order.release_day)) for order in orders],
        "due": [str(plant.date_of(order.due_day)) for order in orders],
    }
    sections = [
        ("schedule", "Master schedule, by week", by_week("item", schedule), len(schedule)),
        ("overtime", "Overtime hours, by week", by_week("segment", overtime), len(overtime)),
        ("proposals", "Order proposals", proposals, order_count),
    ]
    if found := promised(database, plant):
        kept = [promise for promise in found.due if not promise.limited_by]
        sections[:0] = [
            (name, title, found.columns(own[:_MOST_ROWS]), len(own))
            for name, title, own in (
                ("missed", "Promised late", found.missed),
                ("kept", "Promised on time", kept),
            )
        ]
    return render(
        "plan.html",
        title=plant.name,
        plant=plant,
        model=model_words(plant.settings),
        promised=found,
        unchecked=unchecked,
        sections=[
            (name, title, list(columns), list(zip(*columns.values(), strict=True)), count)
            for name, title, columns, count in sections
            if count
        ],
        text_columns=(*TEXT_COLUMNS, "segment", "kind"),
    )
