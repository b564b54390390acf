"""The classic MRP record of one item, looking forward from the last day that a database holds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

from db.errors import InputError
from db.orders import Proposal
from db.plant import CUSTOM_RULE, Plant
from db.storage.database import Database
from db.storage.master_data import Job, read_job
from db.storage.plans import read_planning_state
from db.units import UNIT, Grains, grains, week_of
from erp.measurement.seeds import seed_of
from erp.results.schedules import last_planned_week
from planning.demand import Outlook
from planning.forecasts import demand_source
from planning.mrp import component_needs
from planning.netting import Dated, net_requirements
from planning.planner import Planner


@dataclass(frozen=True)
class MrpRecord:
    """The MRP record of one item: its needs, receipts and stock, in units by week.

    Each list has a place for each of `weeks`, and what is overdue stands in the first. A purchase
    is released with its scrap, and received without.

    Attributes:
        item: The item's identifier.
        first_day: The day of the run from which the record looks forward.
        weeks: The numbers of the weeks that it covers.
        opening_stock: The stock on the morning of `first_day`.
        gross_needs: All that is needed of the item.
        scheduled_receipts: What orders that are already released will bring.
        projected_stock: The stock at the end of each week.
        net_needs: The needs that stock and released orders do not cover.
        planned_receipts: What the proposed orders will bring.
        planned_releases: The same orders, in the weeks in which they are to be released.
        against_master_schedule: Whether this is an end product under the paper's models. Its gross
            needs are then the master schedule and its parents' needs, and its stock is how far its
            orders are ahead of those.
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
        """Give the fields as plain values, for JSON."""
        return asdict(self)


class _Flows(NamedTuple):
    """An item's needs and supplies, by day."""

    opening: Grains
    gross: list[Dated]
    receipts: list[Dated]
    net: list[Dated]
    proposals: list[Proposal]
    against_master_schedule: bool = False


def mrp_record(database: Database, plant: Plant, item: str) -> MrpRecord:
    """Work out an item's record from a stored run or plan."""
    row = plant.item_rows[item]
    with database.transaction():
        job, last_week = read_job(database), last_planned_week(database)
        if not last_week:
            raise InputError("there is no MRP record, as the first week has not been planned yet.")
        today = min(7 * job.weeks_done, plant.settings.days) + 1
        read = _from_planned_orders if plant.settings.model == "finite" else _netted_again
        flows = read(database, plant, job, row, today)
    weeks = list(range(week_of(today), last_week + 1))

    def by_week(dated: Iterable[Dated]) -> list[Grains]:
        totals = [0] * len(weeks)
        for day, quantity in dated:
            if day <= 7 * last_week:
                totals[max(week_of(day) - weeks[0], 0)] += quantity
        return totals

    gross, arriving, net = map(by_week, (flows.gross, flows.receipts, flows.net))
    planned = by_week((p.due_day, plant.usable(row, p.quantity)) for p in flows.proposals)
    releases = by_week((p.planned_release_day, p.quantity) for p in flows.proposals)
    covered = net if plant.items[row].phantom else planned
    changes = (a + b - c for a, b, c in zip(arriving, covered, gross, strict=True))
    projected = list(accumulate(changes, initial=flows.opening))[1:]

    def units(line: list[Grains]) -> list[float]:
        return [quantity / UNIT for quantity in line]

    return MrpRecord(
        item,
        today,
        weeks,
        flows.opening / UNIT,
        gross_needs=units(gross),
        scheduled_receipts=units(arriving),
        projected_stock=units(projected),
        net_needs=units(net),
        planned_receipts=units(planned),
        planned_releases=units(releases),
        against_master_schedule=flows.against_master_schedule,
    )


def _netted_again(database: Database, plant: Plant, job: Job, row: int, today: int) -> _Flows:
    """Under the paper's models, MRP's proposals follow from the stored master schedule."""
    if any(plant.lot_rule(other) == CUSTOM_RULE for other in plant.items):
        raise InputError("there is no MRP record, as the run's lot rule was a Python function.")
    state, week = read_planning_state(database, plant, 1), max(job.weeks_done, 1)
    scheduled = [0] * len(plant.items)
    for k, product in enumerate(plant.product_rows):
        scheduled[product] = sum(state.quantities[t][k] for t in range(1, week))
    planner = Planner(plant)
    current = {t: quantities for t, quantities in state.quantities.items() if t >= week}
    horizon = planner.horizon(
        current, replace(state.ledger, scheduled=scheduled), _last_outlook(planner, job).products
    )
    netting = next(n for n in planner.mrp.net(today, horizon, state.ledger) if n.item == row)

    is_product = row in plant.product_rows
    stock, waiting, receipts = _position(database, planner, job, row, open_orders=not is_product)
    gross = [*waiting, *netting.gross]
    dated = [n for n in planner.mrp.open_needs if n.item == row and n.start_day >= today]
    if is_product:  # the netting has only those of the parents' needs that its stock cannot meet
        waiting = [(today, sum(quantity for day, quantity in waiting if day == today))]
        gross = [*waiting, *netting.gross]
        stock = netting.available - sum(quantity for _, quantity in receipts) + waiting[0][1]
    elif not plant.items[row].phantom:  # the netting has these too, even if they have been issued
        gross += [(need.due_day, -need.quantity) for need in dated]
    return _Flows(stock, gross, receipts, netting.net, netting.proposals, is_product)


def _from_planned_orders(
    database: Database, plant: Plant, job: Job, row: int, today: int
) -> _Flows:
    """The finite model's proposals depend on capacity, so the stored ones are exploded."""
    if not job.finished:
        raise InputError("there is no MRP record, as a finite run stores its plan when it ends.")
    planner = Planner(plant)
    proposals = defaultdict(list)
    for item, due_day, quantity, day in database.query(
        "SELECT item, due_day, quantity, planned_release_day FROM planned_orders ORDER BY id"
    ):
        own = plant.item_rows[item]
        parts_day = planner.calendar.of(own).shift(day - 1, 0)
        proposals[own].append(Proposal(own, due_day, grains(quantity), day, parts_day))
    needs: dict[int, list[Dated]] = defaultdict(list)
    for line in _last_outlook(planner, job).lines:
        if max(line.due_day, 1) >= today:
            needs[line.item].append((line.due_day, line.quantity))
    sql = "SELECT item, quantity - shipped_quantity FROM deliveries WHERE ship_day IS NULL"
    for item, owed in database.query(sql):
        needs[plant.item_rows[item]].append((today, grains(owed)))

    def flows(own: int) -> _Flows:
        stock, waiting, receipts = _position(database, planner, job, own, open_orders=True)
        item, gross = plant.items[own], sorted([*waiting, *needs[own]])
        free = stock - (0 if item.phantom else grains(item.safety_stock))
        net = net_requirements(gross, free, sorted(receipts))
        return _Flows(stock, gross, receipts, net, proposals[own])

    for parent in takewhile(row.__ne__, planner.bom.top_down):
        lots = component_needs(plant, parent, proposals[parent])
        lots = flows(parent).net if plant.items[parent].phantom else lots
        for part, per_unit in planner.bom.components[parent]:
            needs[part] += [(day, int(quantity * per_unit)) for day, quantity in lots]
    return flows(row)


def _last_outlook(planner: Planner, job: Job) -> Outlook:
    """What the last plan saw."""
    return demand_source(planner, seed_of(planner.plant, job)).outlook(max(job.weeks_done, 1))


def _position(
    database: Database, planner: Planner, job: Job, row: int, *, open_orders: bool
) -> tuple[Grains, list[Dated], list[Dated]]:
    """The item's stock, what released orders lack of it, and the good units on order."""
    plant = planner.plant
    item, today = plant.items[row], min(7 * job.weeks_done, plant.settings.days) + 1
    lacked = {need.order_id: need for need in planner.mrp.open_needs if need.item == row}
    if not job.weeks_done:
        stock = grains(item.on_hand)
        lacking = [(need.order_id, need.quantity) for need in lacked.values()]
        own = (order for order in plant.open_orders if open_orders and order.item == item.item)
        coming = [(plant.day_of(order.due_date), grains(order.quantity)) for order in own]
    else:
        [(on_hand,)] = database.query("SELECT on_hand FROM state_stock WHERE item = ?", item.item)
        shortages = database.query(
            "SELECT order_id, grains FROM shortages WHERE item = ?", item.item
        )
        stock, lacking = int(on_hand), [(number, int(text)) for number, text in shortages]
        coming = database.query(
            "SELECT due_day, grains FROM state_orders JOIN orders USING (order_id) "
            "WHERE item = ? AND (? OR release_day >= 1)",
            item.item,
            open_orders,
        )
    days = {number: need.due_day for number, need in lacked.items() if need.start_day >= today}
    waiting = [(days.get(number, today), quantity) for number, quantity in lacking]
    return stock, waiting, [(day, plant.usable(row, int(quantity))) for day, quantity in coming]
