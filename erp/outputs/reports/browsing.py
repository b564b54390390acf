"""Compact data for the parts of the report that its script builds: orders, Gantt chart and BOM."""

from collections import defaultdict
from typing import Any

from db.plant import Plant
from erp.results.history import History
from erp.wording import counted

# Past these, a browser takes too long over the file. The page says what it leaves out.
MOST_ORDERS = 100_000
MOST_STRETCHES = 200_000

_KINDS = {"setup": 2, "repair": 3, "crew": 4}
_HOURS = (
    "late_release_hours",
    "material_hours",
    "queue_hours",
    "work_hours",
    "pause_hours",
    "lead_time_hours",
    "crew_hours",
    "wait_hours",
    "pool_hours",
)


def master_data(plant: Plant, products: list[str]) -> dict[str, Any]:
    """Pack the items with their routings and components. All the page's data knows them by row."""
    rows = plant.item_rows
    components = defaultdict(list)
    for line in plant.valid_bom:
        components[line.parent].append((rows[line.component], float(plant.quantity_per_unit(line))))
    items = []
    for item in plant.items:
        days = plant.lead_time_days(item)
        route = " → ".join(
            " or ".join(dict.fromkeys(row.machine or row.segment for row in rows))
            for rows in plant.alternatives.get(item.item, ())
        )
        source = "bought" if item.item in plant.bought else route or "no machine time"
        facts = "phantom" if item.phantom else f"{source}, {counted(days, 'day')}"
        items.append((item.item, item.name, facts, components[item.item], item.unit or ""))
    return {
        "startDate": plant.start_date.isoformat(),
        "items": items,
        "products": [rows[item] for item in products],
    }


def orders(history: History) -> dict[str, Any]:
    """Pack the orders: late end products, then late components, each with the latest first."""
    ranked = sorted(
        history.timelines.values(),
        key=lambda o: (0, o.item not in history.products, -o.lateness_hours) if o.late else (1,),
    )
    words: dict[str, int] = {"": 0}
    rows = []
    for order in ranked[:MOST_ORDERS]:
        delay = history.delays.get(order.order_id)
        rows.append(
            (
                order.order_id,
                history.plant.item_rows[order.item],
                round(order.quantity, 6),
                order.due_day,
                words.setdefault(order.status.replace("_", " "), len(words)),
                round(order.lateness_hours, 2),
                words.setdefault(str(delay.cause) if delay else "", len(words)),
                (delay and delay.waited_for) or 0,
                *(round(getattr(order, name), 2) or 0 for name in _HOURS),
            )
        )
    names = {order.order_id: order.name for order in ranked if order.name}
    return {"rows": rows, "words": list(words), "names": names, "hidden": len(ranked) - len(rows)}


def gantt(history: History) -> dict[str, Any]:
    """Pack the Gantt chart's stretches by their start: machine, start, end, kind and order.

    gantt.js knows the codes of the kinds.
    """
    machines = [(usage.segment, usage.machine) for usage in history.usage if usage.machine]
    rows = {machine: row for row, (_, machine) in enumerate(machines)}
    found = history.database.query(
        "SELECT machine, start_hour, end_hour, kind, order_id FROM work_log UNION ALL "
        "SELECT machine, start_hour, end_hour, kind, order_id FROM waits WHERE kind = 'crew' "
        "UNION ALL SELECT machine, start_hour, end_hour, 'repair', 0 FROM breakdowns "
        "ORDER BY 2 LIMIT ?",
        MOST_STRETCHES + 1,
    )
    last_day = history.last_day if len(found) <= MOST_STRETCHES else int(found[-1][1] // 24)
    stretches = []
    for machine, start, end, kind, order_id in found:
        if start < 24 * last_day:
            code = _KINDS.get(kind) or int(history.timelines[order_id].late)
            stretches.append((rows[machine], round(start, 3), round(end, 3), code, order_id))
    return {"machines": machines, "stretches": stretches, "lastDay": last_day}
