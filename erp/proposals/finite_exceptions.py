"""The exceptions of a finite plan. It fits its hours, so what does not fit shows as late lines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

from db.orders import Proposal
from db.planner_records import PlanException
from db.plans import MasterPlan
from db.plant import Plant
from db.schedule import Link, MissedPin, Schedule, Shipment
from db.units import DAY
from erp.proposals.exceptions import amount, misplaced_open_orders, week_spans
from erp.proposals.needs import RealNeeds
from erp.proposals.open_orders import OpenOrderUse, open_order_uses
from erp.results.delays import Cause
from erp.wording import counted, number
from planning.explosion import Netting
from planning.planner import Planner
from planning.schedule.outcome.chains import MORE_HOURS, Chains, Holdup

# Each is tried on the plan's sequence, and named only if it helps.
_CURES = {
    "segment": f"With {MORE_HOURS} more hours a day on its machines",
    "machine": f"With {MORE_HOURS} more hours a day on it",
    "crew": "With one more person",
    "purchase": "If the supplier delivered sooner",
    "open_order": "If that order came sooner",
    "wait": "With a shorter wait",
    "subcontractor": "If the subcontractor delivered sooner",
}
_MOST_TRIALS = 50


def finite_exceptions(
    planner: Planner,
    plan: MasterPlan,
    schedule: Schedule,
    late: Sequence[Shipment],
    limits: Mapping[int, Holdup],
    chains: Chains,
) -> list[PlanException]:
    """Missed pins, late promises by their cause, overloads, and open orders to move."""
    plant = planner.plant
    by_limit: dict[Holdup, list[Shipment]] = defaultdict(list)
    for own in sorted(late, key=lambda own: own.line.due_day):
        by_limit[limits[own.line.number]].append(own)
    pins = [_missed_pin(planner, missed) for missed in chains.missed_pins()]
    tried = sorted(by_limit, key=lambda limit: -len(by_limit[limit]))[:_MOST_TRIALS]
    helped = {
        limit: chains.helped_by(limit, [own.line.number for own in by_limit[limit]])
        for limit in tried
        if limit.kind in _CURES
    }
    return [
        *pins,
        *(
            _late_promises(plant, limit, own, helped.get(limit, 0))
            for limit, own in by_limit.items()
        ),
        *_overloads(plant, plan, by_limit.keys()),
        *misplaced_open_orders(planner, _uses(planner, schedule, late)),
    ]


def _missed_pin(planner: Planner, missed: MissedPin) -> PlanException:
    plant = planner.plant
    pin = plant.pins[missed.row]
    machine = (
        "" if missed.machine is None else f' on "{plant.floor_machines[missed.machine].machine}"'
    )
    wanted = [f'"{pin.machine}"'] if pin.machine else []
    wanted += [str(pin.date)] if pin.date else []
    if missed.has_begun:
        reason = f"it has begun{machine}"
    elif pin.date and pin.date < plant.start_date:
        reason = "that day has passed"
    elif missed.reason and pin.date and missed.reason.end > (plant.day_of(pin.date) - 1) * DAY:
        reason = _waiting_for(plant, missed.reason)
    else:
        reason = "its machine does not work on that day"
    return PlanException(
        "pin_not_met",
        pin.order,
        f'step {pin.step} of order "{pin.order}" is pinned to {" and ".join(wanted)}, but '
        f"{reason}. It is worked from {plant.date_of(missed.start_day)}{machine}. "
        "Move or remove the pin.",
    )


def _waiting_for(plant: Plant, link: Link) -> str:
    item, until = plant.items[link.item].item, plant.date_of(max(-(-link.end // DAY), 1))
    what = {
        "purchase": f'the purchase of "{item}"',
        "queue": f'its machine, which works on "{item}"',
        "crew": f'a person, who works on "{item}"',
        "work": f'step {link.step} of "{item}"',
        "wait": f'the wait after a step of "{item}"',
        "subcontract": f'the subcontractor for "{item}"',
    }
    return f"it waits until {until} for {what.get(link.kind, 'its start date')}"


def _late_promises(
    plant: Plant, limit: Holdup, lines: list[Shipment], helped: int
) -> PlanException:
    first, ship_day, _ = lines[0]
    item, several = plant.items[first.item].item, len(lines) > 1
    what = f'{amount(plant, first.item, first.quantity)} of "{item}"'
    if first.customer_order:
        what = f'"{first.customer_order}" ({what})'
    ships = f"on {plant.date_of(ship_day)}" if ship_day else "in over a hundred years"
    dates = "new dates" if several else "a new date"
    cure = f"Agree {dates}."
    if helped:
        who = f"{helped} of them" if several else "it"
        cure = f"{_CURES[limit.kind]}, {who} would ship sooner. Otherwise agree {dates}."
    return PlanException(
        "late_promise",
        limit.name or item,
        f"{counted(len(lines), 'line')} {'are' if several else 'is'} promised late because of "
        f"{Cause(*limit)}. {'The first' if several else 'It'} is {what}, due on "
        f"{plant.date_of(first.due_day)}, which ships {ships}. {cure}",
    )


def _overloads(plant: Plant, plan: MasterPlan, limits: Set[Holdup]) -> Iterator[PlanException]:
    """Hours that are short only for safety stock keep no customer waiting."""
    for j, segment in enumerate(plant.segment_rows):
        short = {t: h[j] for t, h in plan.relaxation_hours.items() if plan.overloaded(t, h[j])}
        if short and Holdup("segment", segment) in limits:
            yield PlanException(
                "overload",
                segment,
                f'segment "{segment}" is {number(sum(short.values()))} hours short in '
                f"{week_spans(list(short))}, even with all overtime, so that work is planned "
                "later. Add capacity, or move demand.",
            )


def _uses(planner: Planner, schedule: Schedule, late: Sequence[Shipment]) -> Iterator[OpenOrderUse]:
    """The plan may wait for an open order on purpose, so MRP with no limits has a say too.

    Only a purchase can hold anything up by its date: the schedule itself times a made order.
    """
    plant = planner.plant
    if not plant.open_orders:
        return
    proposals, fixed = defaultdict(list), set()
    for o in sorted(schedule.orders, key=lambda order: order.due_day):
        if o.proposed:
            day = o.planned_release_day
            proposals[o.item].append(Proposal(o.item, o.due_day, o.quantity, day, day - 1))
    nettings = [Netting(item, [], 0, [], own) for item, own in proposals.items()]
    sources = defaultdict(list)
    for peg in schedule.pegs:
        if peg.from_order is not None:
            sources[peg.to_order, peg.to_line].append(peg.from_order)
    behind = [n for own in late for n in sources[None, own.line.number]]
    for order_id in behind:
        if order_id not in fixed:
            fixed.add(order_id)
            behind += sources[order_id, None]
    awaited = {o.item for o in schedule.orders if not o.proposed and o.order_id in fixed}
    planned, wanted = (open_order_uses(planner, RealNeeds(planner, own)) for own in (nettings, ()))
    for use, ideal in zip(planned, wanted, strict=True):
        is_worked = plant.items[use.item].item in plant.steps
        yield use._replace(
            day=min(use.day, ideal.day),
            needed=max(use.needed, ideal.needed),
            holds_up=ideal.holds_up and (use.replaced or (use.item in awaited and not is_worked)),
            for_stock=use.for_stock and not ideal.holds_up,
        )
