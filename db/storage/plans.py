"""Store each week's plan, and read what the next one starts from."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from db.errors import DatabaseError
from db.orders import Ledger, Proposal
from db.planner_records import PlanException, WeekLoad
from db.plans import MasterPlan, PlanningState, Promise, Quote
from db.plant import Plant
from db.schedule import KeptLine, KeptOrder, Precedent
from db.storage.database import Database
from db.tables import planner
from db.tables import plans as tables
from db.units import UNIT, Grains, grains

Floats = NDArray[np.float64]


def read_planning_state(
    database: Database, plant: Plant, first_week: int, last_week: float = math.inf
) -> PlanningState:
    """Read the ledger, and the stored plan's quantities and overtime for a range of weeks."""
    ledger = Ledger.empty(len(plant.items))
    for item, ordered, required, lent, scheduled in database.rows(tables.LedgerRow):
        row = plant.item_rows[item]
        ledger.ordered[row], ledger.required[row] = int(ordered), int(required)
        ledger.lent[row], ledger.scheduled[row] = int(lent), int(scheduled)
    quantities: dict[int, list[Grains]] = {}
    for week, quantity in database.query(
        "SELECT week, quantity FROM master_schedule JOIN items USING (item) "
        "WHERE week BETWEEN ? AND ? ORDER BY week, row",
        first_week,
        last_week,
    ):
        quantities.setdefault(week, []).append(grains(quantity))
    overtime: dict[int, list[float]] = {week: [] for week in quantities}
    for week, hours in database.query(
        "SELECT week, planned_hours FROM overtime JOIN segments USING (segment) "
        "WHERE week BETWEEN ? AND ? ORDER BY week, row",
        first_week,
        last_week,
    ):
        overtime.setdefault(week, []).append(hours)
    return PlanningState(ledger, quantities, overtime, read_precedent(database))


def read_precedent(database: Database) -> Precedent | None:
    """What the last finite plan in a database remembers for the next."""
    for (text,) in database.rows(tables.PrecedentRow):
        try:
            date, days, facts, orders, lines, overtime, balances, rule = json.loads(text)
            kept = list(map(KeptOrder._make, orders)), list(map(KeptLine._make, lines))
        except (ValueError, TypeError) as error:
            raise DatabaseError("the stored plan is damaged. Plan again without it.") from error
        return Precedent(date, days, facts, *kept, overtime, balances, rule)
    return None


def write_ledger(database: Database, plant: Plant, ledger: Ledger) -> None:
    """Store planning's running totals, exactly and only where they have changed."""
    totals = (ledger.ordered, ledger.required, ledger.lent, ledger.scheduled)
    database.refresh(
        tables.LedgerRow, zip(plant.item_rows, *(map(str, t) for t in totals), strict=True)
    )


def write_master_plan(
    database: Database,
    plant: Plant,
    plan: MasterPlan,
    overtime_hours: list[float],
    capacity: tuple[Floats, Floats],
) -> None:
    """Store one week's master schedule and overtime over those of the plan before.

    `overtime_hours` is what the floor gets this week. `capacity` has the regular hours and the
    limit on overtime, by segment and week.
    """
    database.insert(tables.MpsSolve, [(plan.week, *plan.solve)])
    if plan.precedent:
        database.clear(tables.PrecedentRow)
        database.insert(tables.PrecedentRow, [(json.dumps(plan.precedent, separators=(",", ":")),)])
    products = [product.item for product in plant.end_products]
    database.refresh(
        tables.MasterScheduleRow,
        [
            (week, product, quantity / UNIT, checked)
            for week, quantities in plan.quantities.items()
            for checked in (int(week <= plan.last_checked_week),)  # a bool is slow to bind
            for product, quantity in zip(products, quantities, strict=True)
        ],
    )
    regular, limit = capacity
    # An upsert would wipe the relaxation of a frozen week that has no row in this plan.
    database.connection.executemany(
        "INSERT INTO overtime VALUES (?, ?, ?, ?, 0, ?, ?, 0) ON CONFLICT (week, segment) "
        "DO UPDATE SET hours = excluded.hours, planned_hours = excluded.planned_hours",
        [
            (week, *row)
            for week, planned in plan.overtime_hours.items()
            for row in zip(
                plant.segment_rows,
                overtime_hours if week == plan.week else planned,
                planned,
                regular[:, week - 1].tolist(),
                limit[:, week - 1].tolist(),
                strict=True,
            )
        ],
    )
    sql = "SELECT week, segment FROM overtime WHERE week >= ? AND (relaxation_hours OR overloaded)"
    relaxed = set(database.query(sql, min(plan.relaxation_hours, default=plan.week)))
    database.connection.executemany(
        "UPDATE overtime SET relaxation_hours = ?, overloaded = coalesce(?, overloaded) "
        "WHERE week = ? AND segment = ?",
        [
            (hours, plan.overloaded(week, hours), week, segment)
            for week, by_segment in plan.relaxation_hours.items()
            for segment, hours in zip(plant.segment_rows, by_segment, strict=True)
            if hours or (week, segment) in relaxed
        ],
    )


def write_relaxation(database: Database, plant: Plant, plans: Iterable[MasterPlan]) -> None:
    """Store only the relaxation that `write_master_plan` would leave after all these plans."""
    latest: dict[tuple[int, int], tuple[float, bool]] = {}
    for plan in plans:
        for week, by_segment in plan.relaxation_hours.items():
            for place, hours in enumerate(by_segment):
                if week >= 1 and (hours or (week, place) in latest):
                    overloaded = plan.overloaded(week, hours)
                    before = latest.get((week, place), (0, False))[1]
                    latest[week, place] = hours, before if overloaded is None else overloaded
    database.connection.executemany(
        "INSERT INTO overtime VALUES (?, ?, 0, 0, ?, 0, 0, ?)",
        [(week, plant.segments[j].segment, *latest[week, j]) for week, j in sorted(latest)],
    )


def write_proposals(
    database: Database,
    plant: Plant,
    proposals: Iterable[Proposal],
    release_day: Callable[[Proposal], int],
) -> None:
    """Store the proposals, each with the day on which it can be released."""
    database.clear(tables.PlannedOrder)
    database.insert(
        tables.PlannedOrder,
        (
            (
                plant.items[item].item,
                quantity / UNIT,
                release_day(order),
                due_day,
                planned_day,
                None,
                None,
            )
            for order in sorted(proposals)
            for item, due_day, quantity, planned_day, _ in (order,)
        ),
    )


def write_promises(
    database: Database, by_line: Mapping[int, Promise], on_time: Mapping[int, Grains]
) -> None:
    """Store each line's promise.

    `on_time` has the quantity that ships by its due day, for each line in the horizon.
    """
    units = {line: quantity / UNIT for line, quantity in on_time.items()}
    database.insert(tables.PromiseRow, ((n, *own, units.get(n)) for n, own in by_line.items()))


def read_promises(database: Database) -> list[Promise]:
    """Read a finite plan's promises, one for each line of demand."""
    return [Promise(*row) for _, *row, _ in database.rows(tables.PromiseRow)]


def write_findings(
    database: Database,
    load: Iterable[WeekLoad],
    exceptions: Iterable[PlanException],
    ask: Quote | None,
) -> None:
    """Store what a plan has found besides its orders."""
    with database.transaction():
        database.insert(planner.LoadRow, (tuple(vars(row).values()) for row in load))
        database.insert(planner.ExceptionRow, map(astuple, exceptions))
        database.insert(planner.AskRow, [tuple(ask.as_dict().values())] if ask else [])
