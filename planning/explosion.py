"""The walk through the BOM, level by level: from each item's needs to its lots and their parts."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from db.orders import Line, Proposal
from db.units import UNIT, Grains, round_up, week_of
from planning.bom import Bom
from planning.calendar import Calendar, WorkingDays, spread
from planning.demand import DailyQuantities
from planning.lead_times import LeadTime, lead_times
from planning.lines import piece_of
from planning.lot_sizing import LOT_RULES, lot_for_lot
from planning.netting import Dated, lot_sizers, net_requirements

NO_LIMIT = 10**9  # as a day

# From an item and its needs to: the needs that count, by day; what is available today; and the
# later receipts, by day.
SupplyOf = Callable[[int, DailyQuantities], tuple[list[Dated], Grains, Sequence[Dated]]]
# From an item, its net needs and all its gross needs to its lots, by due day.
LotsOf = Callable[[int, list[Dated], DailyQuantities], Iterable[Dated]]
# From an item and its lots to the same, each with its release day and its components' due day.
StartsOf = Callable[[int, Iterable[Dated]], Iterable[tuple[int, Grains, int, int]]]


class Want(NamedTuple):
    """A need that comes from outside the BOM."""

    item: int
    day: int
    quantity: Grains
    last_day: int  # on which a receipt is still in time for it


@dataclass(slots=True)  # not frozen, which takes three times as long to make
class Netting:
    """One item's pass through MRP."""

    item: int
    gross: list[Dated]
    available: Grains  # today, counting released orders that a new one could not overtake
    net: list[Dated]
    proposals: list[Proposal]


def explode(
    bom: Bom,
    wanted: Iterable[Want],
    supply_of: SupplyOf,
    lots_of: LotsOf,
    starts_of: StartsOf,
    until: int = NO_LIMIT,
    expected: Set[int] = frozenset(),
) -> Iterator[Netting]:
    """Net each item after its parents, size its lots, and pass their needs on to its components.

    A phantom passes on its net needs. Lots that are released after `until` are no proposals.

    `expected` are the items that have receipts. What arrives between the components' due day and
    the release, as over a weekend, is in time.
    """
    plant, ratios = bom.plant, bom.ratios
    needs: list[DailyQuantities] = [defaultdict(int) for _ in plant.items]
    # By item and day of need, the last day on which a receipt is in time for all of that need.
    in_time: dict[int, dict[int, int]] = defaultdict(dict)
    for item, day, quantity, last_day in wanted:
        needs[item][day] += quantity
        in_time[item][day] = min(last_day, in_time[item].get(day, last_day))
    for item in bom.top_down:
        gross, available, receipts = supply_of(item, needs[item])
        if receipts:
            receipts = _as_needed(receipts, in_time[item])
        passed_on = net = net_requirements(gross, available, receipts)
        proposals, parts = [], ratios[item]
        last_days = in_time[item] if expected and parts else None
        if net and not plant.items[item].phantom:
            passed_on, last_days = [], None if last_days is None else {}
            for due_day, quantity, release_day, parts_day in starts_of(
                item, lots_of(item, net, needs[item])
            ):
                if release_day <= until:
                    fields = item, due_day, quantity, release_day, parts_day
                    proposals.append(tuple.__new__(Proposal, fields))  # in half the time
                if parts:
                    passed_on.append((parts_day, quantity))
                    if last_days is not None:
                        last_days.setdefault(parts_day, release_day - 1)
            if passed_on:
                passed_on = plant.each_exploded(item, passed_on)
        for part, numerator, denominator in parts:
            part_needs = needs[part]
            if numerator == denominator:
                for day, quantity in passed_on:
                    part_needs[day] += quantity
            else:
                for day, quantity in passed_on:
                    part_needs[day] += quantity * numerator // denominator
            if last_days is not None and (part in expected or plant.items[part].phantom):
                for day, _ in passed_on:
                    last_day = last_days.get(day, day)
                    in_time[part][day] = min(last_day, in_time[part].get(day, last_day))
        yield Netting(item, gross, available, net, proposals)


def _as_needed(receipts: Sequence[Dated], in_time: dict[int, int]) -> list[Dated]:
    """Move each receipt to the first day whose need, and all later ones, it is in time for."""
    days, moved = sorted(in_time), []
    for arrival, quantity in receipts:
        place = bisect_left(days, arrival)
        first = place
        while first and in_time[days[first - 1]] >= arrival:
            first -= 1
        moved.append((days[first] if first < place else arrival, quantity))
    return sorted(moved)


def by_lead_time(offsets: Sequence[LeadTime]) -> StartsOf:
    """Start each lot its item's lead time before it is due."""
    return lambda item, lots: ((day, size, *offsets[item][day]) for day, size in lots)


def gross_lots(bom: Bom, calendar: Calendar, lines: Iterable[Line], days: int) -> Iterator[Netting]:
    """The lots of made items that demand would cause with no stock and no open orders.

    The demand spans that many `days`.
    """
    plant = bom.plant
    rules = defaultdict(lambda: lot_for_lot, LOT_RULES)  # a user's function is not known here
    sizers = lot_sizers(plant, rules)
    demand: dict[int, DailyQuantities] = defaultdict(lambda: defaultdict(int))
    for line in lines:
        demand[line.item][calendar.of(line.item).planning_day(line.due_day)] += line.quantity
    if plant.settings.model != "finite":
        for row, own in demand.items():
            demand[row] = _as_scheduled(own, calendar.of(row), piece_of(plant.items[row]))

    def no_supply(item: int, needs: DailyQuantities) -> tuple[list[Dated], Grains, list[Dated]]:
        return [] if plant.items[item].item in plant.bought else sorted(needs.items()), 0, []

    return explode(
        bom,
        (Want(row, day, need, day) for row, own in demand.items() for day, need in own.items()),
        no_supply,
        lambda item, net, gross: sizers[item].lots(net, sum(gross.values()) / UNIT / days),
        by_lead_time(lead_times(plant, calendar)),
    )


def _as_scheduled(demand: DailyQuantities, calendar: WorkingDays, piece: Grains) -> DailyQuantities:
    """The paper's models spread a week's quantity over its days, never later than demand."""
    weekly: dict[int, Grains] = defaultdict(int)
    for day, quantity in demand.items():
        weekly[week_of(day)] += quantity
    scheduled: DailyQuantities = defaultdict(int)
    for week, total in weekly.items():
        days = calendar.days_of_week(week)
        wanted = before = 0
        for day, even in zip(days, spread(total, len(days), piece), strict=False):
            wanted += demand.get(day, 0)
            due = even if even >= wanted else min(round_up(wanted, piece), total)
            if due > before:
                scheduled[day], before = due - before, due
    return scheduled
