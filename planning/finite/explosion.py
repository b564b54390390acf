"""MRP, level by level. The caller says when each level's lots must start."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import groupby, repeat
from operator import itemgetter

from db.limits import MAX_EXPLODED_QUANTITY
from db.orders import Proposal
from db.units import UNIT
from planning.demand import DailyQuantities
from planning.finite.position import Position
from planning.finite.resources import Resources
from planning.mrp import MAX_GRAINS, Netting, component_needs
from planning.netting import Dated, LotSizer, net_requirements
from planning.planner import Planner

# From the lots of one level, by item, to the days on which they are to be released.
StartDays = Callable[[dict[int, list[Dated]]], dict[int, list[int]]]

_MOST_SETUP_SHARE = 0.05

# A plan makes thousands of these each week, and this takes half the time of calling the class.
_proposal: Callable[[tuple[int, ...]], Proposal] = partial(tuple.__new__, Proposal)


class Explosion:
    def __init__(self, planner: Planner, resources: Resources) -> None:
        bom, self._mrp = planner.bom, planner.mrp
        self._calendar, self._resources = planner.calendar, resources
        self._phantoms = {row for row, item in enumerate(planner.plant.items) if item.phantom}
        self._bought = {planner.plant.item_rows[name] for name in planner.plant.bought}
        self._day_before = cache(lambda days: cache(lambda day: days.shift(day - 1, 0)))
        self._sizers = [_sizer(planner, resources, item) for item in range(len(bom.components))]
        by_level = groupby(bom.top_down, bom.low_level_codes.__getitem__)
        self._levels = [list(items) for _, items in by_level]
        self._components = [
            [(part, quantity.numerator, quantity.denominator) for part, quantity in parts]
            for parts in bom.components
        ]

    def net(
        self, position: Position, wanted: Mapping[int, DailyQuantities], start_days: StartDays
    ) -> list[Netting]:
        """One for each item, by row, with no lots yet for a bought one.

        `wanted` is what customers and safety stocks ask for.
        """
        needs = [dict(wanted.get(item, ())) for item in range(len(self._components))]
        nettings: dict[int, Netting] = {}
        for level in self._levels:
            lots = {}
            for item in level:
                available = position.available[item]
                if available < 0:
                    needs[item].setdefault(position.days.start, 0)
                gross = sorted(needs[item].items())
                net = net_requirements(gross, available, position.receipts[item])
                nettings[item] = Netting(item, gross, available, net, [])
                if item in self._phantoms:
                    self._pass_on(item, net, needs)
                elif net and item not in self._bought:
                    mean = sum(needs[item].values()) / UNIT / len(position.days)
                    lots[item] = list(self._sizers[item].lots(net, mean))
            for item, starts in start_days(lots).items():
                proposals = nettings[item].proposals
                proposals += self._proposals(item, lots[item], starts)
                if self._components[item]:
                    self._pass_on(item, component_needs(self._mrp.plant, item, proposals), needs)
        return [nettings[item] for item in range(len(needs))]

    def _proposals(self, item: int, lots: list[Dated], starts: list[int]) -> Iterator[Proposal]:
        due_days, quantities = zip(*lots, strict=True)
        if (largest := max(quantities)) > MAX_GRAINS:
            raise self._mrp.too_much(item, largest)
        parts_days = map(self._day_before(self._calendar.of(item)), starts)
        return map(_proposal, zip(repeat(item), due_days, quantities, starts, parts_days))

    def _pass_on(self, item: int, made: list[Dated], needs: list[DailyQuantities]) -> None:
        for part, numerator, denominator in self._components[item]:
            own, more = needs[part], made
            if numerator != denominator:
                more = [(day, quantity * numerator // denominator) for day, quantity in made]
            for day, quantity in more:
                own[day] = own[day] + quantity if day in own else quantity

    def unlimited(self, lots: dict[int, list[Dated]]) -> dict[int, list[int]]:
        """Start days with the plant to itself: a lot's lead time, or its work if that is longer."""
        starts = {}
        for item, own in lots.items():
            lead_time = self._mrp.lead_times[item]
            starts[item] = days = [lead_time[due_day][0] for due_day, _ in own]
            work, shift = self._resources.work, self._calendar.of(item).shift
            if work(item, max(map(itemgetter(1), own))).days > lead_time.days > 0:
                latest = days[-1]
                for place in reversed(range(len(own))):
                    due_day, quantity = own[place]
                    latest = min(latest, days[place], shift(due_day, 1 - work(item, quantity).days))
                    days[place] = latest
        return starts


def _sizer(planner: Planner, resources: Resources, row: int) -> LotSizer:
    """A component's lot is split where machines can share it and it would outlast its lead time.

    An end product's is not, so that one order stays one lot.
    """
    sizer, plant = planner.mrp.sizers[row], planner.plant
    if (
        not planner.bom.is_component(row)
        or not resources.is_shared(row)
        or row in plant.product_rows
    ):
        return sizer
    item, lead_days = sizer.item, planner.mrp.lead_times[row].days
    most = resources.longest_lot(row, lead_days, _MOST_SETUP_SHARE)
    fixed = item.lot_size if plant.lot_rule(item) == "fixed" else None
    most = max(most, *(size or 1 for size in (item.min_lot, item.lot_multiple, fixed)))
    if most >= (item.max_lot or MAX_EXPLODED_QUANTITY):
        return sizer
    return LotSizer(replace(item, max_lot=most), sizer.rule, sizer.lot_days)
