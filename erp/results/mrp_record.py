"""The classic MRP record of one item, looking forward from the last day that a database holds."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from itertools import accumulate
from typing import Any

from db.errors import InputError
from db.plant import CUSTOM_RULE, Plant
from db.storage.database import Database
from db.storage.master_data import read_job
from db.storage.plans import read_planning_state
from db.units import UNIT, Grains, grains, week_of
from planning.netting import Dated
from planning.planner import Planner


@dataclass(frozen=True)
class MrpRecord:
    """Units by week. What is overdue stands in the first week.

    An end product is netted against the master schedule, not against stock: its gross needs are
    the MPS and its parents' needs, and its "stock" is how far its orders are ahead of them.
    """

    item: str
    first_day: int
    weeks: list[int]
    opening_stock: float
    gross_needs: list[float]
    scheduled_receipts: list[float]
    projected_stock: list[float]
    net_needs: list[float]
    planned_receipts: list[float]
    planned_releases: list[float]
    against_master_schedule: bool

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def mrp_record(database: Database, plant: Plant, item: str) -> MrpRecord:
    row = plant.item_rows[item]
    if any(plant.lot_rule(other) == CUSTOM_RULE for other in plant.items):
        raise InputError("there is no MRP record, as the run's lot rule was a Python function.")
    is_product = row in plant.product_rows
    with database.transaction():
        weeks_done = read_job(database).weeks_done
        week, today = max(weeks_done, 1), min(7 * weeks_done, plant.settings.days) + 1
        state = read_planning_state(database, plant, 1)
        stock = database.query("SELECT on_hand FROM state_stock WHERE item = ?", item)
        lacking = database.query("SELECT grains FROM shortages WHERE item = ?", item)
        unfinished = database.query(
            "SELECT due_day, grains FROM state_orders JOIN orders USING (order_id) "
            "WHERE item = ? AND release_day >= ?",
            item,
            1 if is_product else -(2**62),
        )
    if not state.quantities:
        raise InputError("there is no MRP record, as the first week has not been planned yet.")

    scheduled = [0] * len(plant.items)
    for k, product in enumerate(plant.product_rows):
        scheduled[product] = sum(state.quantities[t][k] for t in range(1, week))
    planner = Planner(plant)
    current = {t: quantities for t, quantities in state.quantities.items() if t >= week}
    horizon = planner.horizon(current, replace(state.ledger, scheduled=scheduled))
    netting = next(n for n in planner.mrp.net(today, horizon, state.ledger) if n.item == row)

    waiting = sum(int(text) for (text,) in lacking)
    receipts = [(day, plant.usable(row, int(text))) for day, text in unfinished]
    if is_product:
        opening = netting.available - sum(quantity for _, quantity in receipts) + waiting
    elif weeks_done:
        opening = int(stock[0][0])
    else:
        opening = grains(plant.items[row].on_hand)
        receipts = [(o.due_day, o.quantity) for o in planner.mrp.open_orders() if o.item == row]

    weeks = list(range(week_of(today), week_of(horizon.last_day) + 1))

    def by_week(dated: Iterable[Dated]) -> list[Grains]:
        totals = [0] * len(weeks)
        for day, quantity in dated:
            if day <= horizon.last_day:
                totals[max(week_of(day) - weeks[0], 0)] += quantity
        return totals

    gross, arriving = by_week([(today, waiting), *netting.gross]), by_week(receipts)
    net = by_week(netting.net)
    planned = by_week((order.due_day, order.quantity) for order in netting.proposals)
    releases = by_week((order.planned_release_day, order.quantity) for order in netting.proposals)
    covered = net if plant.items[row].phantom else planned
    changes = (a + b - c for a, b, c in zip(arriving, covered, gross, strict=True))
    projected = list(accumulate(changes, initial=opening))[1:]

    def units(line: list[Grains]) -> list[float]:
        return [quantity / UNIT for quantity in line]

    return MrpRecord(
        item,
        today,
        weeks,
        opening / UNIT,
        gross_needs=units(gross),
        scheduled_receipts=units(arriving),
        projected_stock=units(projected),
        net_needs=units(net),
        planned_receipts=units(planned),
        planned_releases=units(releases),
        against_master_schedule=is_product,
    )
