"""Master schedules that no LP makes: a table's, or that of a user's function. MRP explodes them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any

from db.limits import MAX_LEAD_TIME_DAYS, MAX_NUMBER
from db.orders import Release
from db.plans import MasterPlan, Scope, Solve, WeekState
from db.policies import MasterRule, MasterSchedule, asking, bad_answer
from db.units import UNIT, Grains, grains
from planning.demand import Outlook
from planning.lead_times import lead_times
from planning.lines import piece_of
from planning.mrp import Mrp
from planning.paper_model import PaperPlan
from planning.planner import Planner
from planning.policies.weeks import FlowTimes, week_view

# What a solver may leave in its answer, as in -1e-9 or 12.0000001.
_NOISE = 1e-6


class GivenModel:
    """The master schedule of the table `given_schedule`, with no overtime."""

    def __init__(self, planner: Planner) -> None:
        plant = planner.plant
        self._planner, self.scope = planner, Scope(0, 0, floor=False)
        given: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for row in plant.given_schedule:
            given[row.item][row.week] += row.quantity
        weeks = range(1, plant.settings.weeks + plant.settings.plan_weeks)
        self._quantities = [
            _as_due(planner, row, weeks, [given[plant.items[row].item][week] for week in weeks])
            for row in plant.product_rows
        ]

    def plan(self, state: WeekState, outlook: Outlook) -> PaperPlan:
        """Take the horizon's weeks from the table, and hand them to MRP."""
        planner, plant, ledger = self._planner, self._planner.plant, state.plans.ledger
        weeks = range(state.week, state.week + plant.settings.plan_weeks)
        quantities = {week: [own[week - 1] for own in self._quantities] for week in weeks}
        overtime = {week: [0.0] * len(plant.segments) for week in weeks}
        master = _unchecked(state.week, quantities, overtime, state.week, "given")
        horizon = planner.horizon(quantities, ledger, outlook.products)
        return PaperPlan(planner.mrp, master, horizon, ledger)


class OwnModel:
    """Asks a user's function for each week's master schedule, overtime and lead times."""

    def __init__(self, planner: Planner, rule: MasterRule) -> None:
        self._planner, self._rule = planner, rule
        self.scope = Scope(0, planner.plant.settings.plan_weeks, floor=True)
        self.flow_times = FlowTimes(planner)

    def plan(self, state: WeekState, outlook: Outlook) -> PaperPlan:
        """Ask the function, check its answer, and hand that to MRP with the frozen weeks kept."""
        planner, plant, before = self._planner, self._planner.plant, state.plans
        shown = week_view(planner, state, outlook, self.flow_times.means())
        weeks, day = range(state.week, state.week + shown.weeks), 7 * state.week - 6
        frozen, free = weeks[: shown.frozen_weeks], weeks[shown.frozen_weeks :]
        with asking("model", self._rule, day):
            answer: object = self._rule(shown)
        try:
            if not isinstance(answer, MasterSchedule):
                cure = "It must give an erp.MasterSchedule."
                raise _UnfitError(f"{type(answer).__name__} {answer!r:.40}. {cure}")
            products = [item.item for item in plant.end_products]
            wanted = _table(answer.quantities, "quantities", products, "end product", weeks)
            due = [
                _as_due(planner, row, free, own[len(frozen) :])
                for row, own in zip(plant.product_rows, wanted, strict=True)
            ]
            extra = _overtime(planner, answer, weeks)
            mrp = _with_lead_times(planner, answer.lead_time_days)
        except _UnfitError as error:
            raise bad_answer("model", self._rule, day, str(error)) from None
        quantities = {week: before.quantities[week] for week in frozen}
        quantities |= {week: [own[n] for own in due] for n, week in enumerate(free)}
        overtime = {week: [own[n] for own in extra] for n, week in enumerate(weeks)}
        overtime |= {week: before.overtime_hours[week] for week in frozen}
        master = _unchecked(state.week, quantities, overtime, free.start, "custom")
        horizon = planner.horizon(quantities, before.ledger, outlook.products)
        plan = _TimedPlan(mrp, master, horizon, before.ledger)
        plan.flow_times = self.flow_times
        return plan


class _TimedPlan(PaperPlan):
    """Counts each evening how long the finished orders took."""

    flow_times: FlowTimes
    _day = 0

    def release(self, day: int, last_order_id: int) -> list[Release]:
        self._day = day
        return super().release(day, last_order_id)

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        super().book_yields(differences)
        self.flow_times.note_day(self._day)


class _UnfitError(Exception):
    """A part of a user's answer cannot be used. The message goes on from "gave"."""


def _unchecked(
    week: int,
    quantities: dict[int, list[Grains]],
    overtime: dict[int, list[float]],
    first_free_week: int,
    status: str,
) -> MasterPlan:
    """A plan none of whose weeks ppc has held against capacity."""
    solve = Solve(status, 0.0, 0, None)
    return MasterPlan(week, quantities, overtime, first_free_week, week - 1, {}, solve)


def _as_due(planner: Planner, row: int, weeks: range, quantities: list[float]) -> list[Grains]:
    """In whole pieces, with the running total rounded up.

    What falls in a week in which the item is never worked moves to the open week before it, or
    else to the next one.
    """
    piece, calendar = piece_of(planner.plant.items[row]), planner.calendar.of(row)
    pieces = UNIT // piece
    totals = [math.ceil((total - _NOISE / pieces) * pieces) for total in accumulate(quantities)]
    due = [(after - before) * piece for before, after in pairwise([0, *totals])]
    opened = [place for place, week in enumerate(weeks) if calendar.days_of_week(week)]
    for place in sorted(set(range(len(due))) - set(opened)):
        moved, due[place] = due[place], 0
        if opened:
            due[max((p for p in opened if p < place), default=opened[0])] += moved
    return [grains(quantity / UNIT) for quantity in due]  # as the database will give them back


def _table(given: Any, field: str, names: list[str], kind: str, weeks: range) -> list[list[float]]:
    """For each name, a number for each week. Lists are cut to the horizon, or filled up with 0."""
    rows = {}
    for name, values in _entries(given, field, names, kind):
        if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
            cure = "Give a list with a number for each week, from this one on."
            raise _UnfitError(f'{field} of {values!r:.40} for "{name}". {cure}')
        rows[name] = [
            _number(value, MAX_NUMBER, f'{field} for "{name}" in week {week}')
            for week, value in zip(weeks, values, strict=False)
        ]
    return [(rows.get(name, []) + [0.0] * len(weeks))[: len(weeks)] for name in names]


def _entries(given: Any, field: str, names: Sequence[str], kind: str) -> list[tuple[str, Any]]:
    if not hasattr(given, "items"):
        raise _UnfitError(f"{field} as a {type(given).__name__}. Give a dict by {kind}.")
    entries, known = list(given.items()), set(names)
    for name, _ in entries:
        if name not in known:
            some = ", ".join(f'"{name}"' for name in names[:5])
            raise _UnfitError(
                f"{field} for {name!r:.60}, which is no {kind}. Name one such as {some}."
            )
    return entries


def _number(value: object, most: float, what: str) -> float:
    if isinstance(value, Real) and -_NOISE <= float(value) <= most + _NOISE:
        return min(max(float(value), 0.0), most)
    raise _UnfitError(f"{value!s:.40} as {what}. Give a number from 0 to {most:,.15g}.")


def _overtime(planner: Planner, answer: MasterSchedule, weeks: range) -> list[list[float]]:
    names = list(planner.plant.segment_rows)
    table = _table(answer.overtime_hours, "overtime_hours", names, "segment", weeks)
    limits = planner.calendar.segment_overtime_limit[:, weeks.start - 1 :].tolist()
    return [
        [
            round(_number(hours, limit, f'overtime_hours for "{name}" in week {week}'), 6)
            for week, hours, limit in zip(weeks, own, most, strict=False)
        ]
        for name, own, most in zip(names, table, limits, strict=True)
    ]


def _with_lead_times(planner: Planner, given: Any) -> Mrp:
    """The plant's MRP, or one that plans with these lead times, rounded up to whole days."""
    plant = planner.plant
    days = {
        name: math.ceil(_number(value, MAX_LEAD_TIME_DAYS, f'lead_time_days for "{name}"') - _NOISE)
        for name, value in _entries(given, "lead_time_days", list(plant.item_rows), "item")
    }
    if not days:
        return planner.mrp
    items = (replace(i, lead_time_days=days.get(i.item, i.lead_time_days)) for i in plant.items)
    offsets = lead_times(replace(plant, items=tuple(items)), planner.calendar)
    return planner.mrp.with_lead_times(offsets)
