"""What a planner must act on: overload, releases already late, open orders needed sooner."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from db.orders import Release
from db.plans import MasterPlan
from db.plant import Plant
from db.units import UNIT, grains
from erp.proposals.load import WeekLoad
from erp.wording import counted, number
from planning.mrp import Netting
from planning.netting import Dated
from planning.planner import Planner


@dataclass(frozen=True)
class PlanException:
    kind: str  # overload, shortfall, late_release or open_order_needed_sooner
    subject: str  # the segment, machine or item
    message: str


def overloads(loads: Sequence[WeekLoad]) -> Iterator[PlanException]:
    whole = {(load.segment, load.week): load for load in loads if load.machine is None}
    overloaded: dict[tuple[str, str | None], list[WeekLoad]] = defaultdict(list)
    for load in loads:
        if load.overloaded:
            overloaded[load.segment, load.machine].append(load)
    for (segment, machine), weeks in overloaded.items():
        worst = max(weeks, key=lambda load: load.hours - load.capacity_hours)
        if machine and not all(whole[segment, load.week].overloaded for load in weeks):
            cure = (
                f'Its segment "{segment}" has room, and the master schedule sees only segments: '
                "give this machine a segment of its own."
            )
        elif worst.hours <= worst.regular_hours + worst.overtime_limit_hours:
            cure = "More overtime would cover it: lower the correction factor, or use larger lots."
        else:
            cure = (
                "All overtime would not cover it: make earlier, use larger lots, or add capacity."
            )
        yield PlanException(
            "overload",
            machine or segment,
            f'{"machine" if machine else "segment"} "{machine or segment}" is overloaded in '
            f"{_weeks([load.week for load in weeks])}. Week {worst.week} needs "
            f"{number(worst.hours)} hours and has {number(worst.capacity_hours)}. {cure}",
        )


def shortfalls(plant: Plant, plan: MasterPlan) -> Iterator[PlanException]:
    for j, segment in enumerate(plant.segment_rows):
        short = {t: h[j] for t, h in plan.relaxation_hours.items() if plan.overloaded(t, h[j])}
        if short:
            yield PlanException(
                "shortfall",
                segment,
                f'no master schedule fits the corrected capacity of segment "{segment}": it is '
                f"{number(sum(short.values()))} hours short in {_weeks(list(short))}, even with "
                "all overtime. Move demand, or add capacity.",
            )


def late_releases(plant: Plant, nettings: Sequence[Netting]) -> Iterator[PlanException]:
    for netting in nettings:
        late = [order for order in netting.proposals if order.planned_release_day < 1]
        if late:
            item, first = plant.items[netting.item].item, late[0]
            days = 1 - first.planned_release_day
            orders = "an order" if len(late) == 1 else f"{len(late)} orders"
            yield PlanException(
                "late_release",
                item,
                f'item "{item}" has {orders} for {number(sum(o.quantity for o in late) / UNIT)} '
                f"released late, {'by' if len(late) == 1 else 'the first by'} "
                f"{counted(days, 'day')}; it is needed on {plant.date_of(first.due_day)}. "
                "Expedite, or expect what needs it to be late.",
            )


def open_orders_needed_sooner(
    planner: Planner, nettings: Sequence[Netting]
) -> Iterator[PlanException]:
    plant = planner.plant
    open_orders: dict[int, list[Release]] = defaultdict(list)
    for order in planner.mrp.open_orders():
        open_orders[order.item].append(order)
    demand = dict(zip(plant.product_rows, planner.demand, strict=True))
    for netting in nettings:
        item, needs = plant.items[netting.item], netting.gross
        if netting.item in demand and netting.item in open_orders:
            wanted = demand[netting.item].wanted[: 7 * plant.settings.plan_weeks + 1]
            needs = [(day, b - a) for day, (a, b) in enumerate(pairwise(wanted), 1)]
        supply = grains(item.on_hand) - grains(item.safety_stock)
        for order in open_orders.get(netting.item, ()):
            day = _first_uncovered(needs, supply)
            supply += order.quantity
            if day is not None and max(day, 1) < order.due_day:
                yield PlanException(
                    "open_order_needed_sooner",
                    item.item,
                    f'the open order for {number(order.quantity / UNIT)} of item "{item.item}" is '
                    f"due on {plant.date_of(order.due_day)}, but needed sooner, on "
                    f"{plant.date_of(max(day, 1))}. It could be pulled forward.",
                )


def _first_uncovered(needs: list[Dated], supply: int) -> int | None:
    for day, quantity in needs:
        supply -= quantity
        if supply < 0:
            return day
    return None


def _weeks(weeks: list[int]) -> str:
    """Such as "weeks 3-5, 8"."""
    starts = [week for week in weeks if week - 1 not in weeks]
    ends = [week for week in weeks if week + 1 not in weeks]
    spans = (f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))
    return f"week{'s' * (len(weeks) > 1)} {', '.join(spans)}"
