"""The exceptions of a finite plan. It fits its hours, so what does not fit shows as late lines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from db.planner_records import PlanException
from db.plans import MasterPlan
from db.plant import Plant
from db.units import grains
from erp.proposals.exceptions import amount, misplaced_open_orders, week_spans
from erp.proposals.needs import RealNeeds
from erp.proposals.open_orders import OpenOrderUse, open_order_uses
from erp.proposals.promises import Outcome
from erp.results.customers.lines import ServedLine
from erp.results.delays import Cause
from erp.wording import counted, number
from planning.mrp import Netting
from planning.planner import Planner

_CURES = {
    "segment": "Give it more hours",
    "machine": "Give it more hours or its steps an alternative",
    "crew": "Add people",
    "purchase": "Ask the supplier to deliver sooner",
    "open_order": "Pull it forward",
    "component": "Enter what is in stock or under way of it, shorten its lead time",
    "lead_time": "Enter what is in stock or under way of it, shorten that time",
    "wait": "Shorten the wait",
    "subcontractor": "Ask the subcontractor to deliver sooner",
    "overdue": "Finish the overdue orders first",
    "priority": "Change the priorities",
}


def finite_exceptions(
    planner: Planner, plan: MasterPlan, nettings: Sequence[Netting], outcome: Outcome
) -> list[PlanException]:
    late: dict[Cause, list[ServedLine]] = defaultdict(list)
    for line, cause in sorted(outcome.limits.items(), key=lambda p: outcome.lines[p[0]].due_day):
        late[cause].append(outcome.lines[line])
    return [
        *(_late_promises(planner.plant, cause, lines) for cause, lines in late.items()),
        *_overloads(planner.plant, plan, late),
        *misplaced_open_orders(planner, _uses(planner, nettings, late)),
    ]


def _late_promises(plant: Plant, cause: Cause, lines: list[ServedLine]) -> PlanException:
    first = lines[0]
    what = f'{amount(plant, plant.item_rows[first.item], grains(first.quantity))} of "{first.item}"'
    if first.customer_order:
        what = f'"{first.customer_order}" ({what})'
    ships = f"on {plant.date_of(first.ship_day)}" if first.ship_day else "past the horizon"
    count = f"{counted(len(lines), 'line')} {'are' if lines[1:] else 'is'} promised late"
    cure = f"{_CURES[cause.kind]}, or agree" if cause.kind in _CURES else "Agree"
    return PlanException(
        "late_promise",
        cause.name or first.item,
        f"{count} because of {cause}. {'The first' if lines[1:] else 'It'} is {what}, due on "
        f"{plant.date_of(first.due_day)}, which ships {ships}. "
        f"{cure} {'new dates' if lines[1:] else 'a new date'}.",
    )


def _overloads(
    plant: Plant, plan: MasterPlan, late: Mapping[Cause, list[ServedLine]]
) -> Iterator[PlanException]:
    """Hours that are short only for safety stock keep no customer waiting."""
    for j, segment in enumerate(plant.segment_rows):
        short = {t: h[j] for t, h in plan.relaxation_hours.items() if plan.overloaded(t, h[j])}
        if short and Cause("segment", segment) in late:
            yield PlanException(
                "overload",
                segment,
                f'segment "{segment}" is {number(sum(short.values()))} hours short in '
                f"{week_spans(list(short))}, even with all overtime, so that work is planned "
                "later. Add capacity, or move demand.",
            )


def _uses(
    planner: Planner, nettings: Sequence[Netting], late: Mapping[Cause, list[ServedLine]]
) -> Iterator[OpenOrderUse]:
    """The plan may wait for an open order on purpose, so MRP with no limits has a say too.

    Only the rehearsal shows whether anyone waits: the floor may finish it before it is due.
    """
    if not planner.plant.open_orders:
        return
    planned, wanted = (open_order_uses(planner, RealNeeds(planner, own)) for own in (nettings, ()))
    for use, ideal in zip(planned, wanted, strict=True):
        blamed = Cause("open_order", planner.plant.items[use.item].item) in late
        yield use._replace(
            day=min(use.day, ideal.day),
            needed=max(use.needed, ideal.needed),
            holds_up=ideal.holds_up and (blamed or use.replaced),
            for_stock=use.for_stock and not ideal.holds_up,
        )
