"""MRP, level by level. The caller says when each level's lots must start."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import groupby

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


class Explosion:
    def __init__(self, planner: Planner, resources: Resources) -> None:
        bom, self._mrp = planner.bom, planner.mrp
        self._calendar, self._resources = planner.calendar, resources
        self._phantoms = {row for row, item in enumerate(planner.plant.items) if item.phantom}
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
        """One for each item, by row. `wanted` is what customers and safety stocks ask for."""
        needs: list[DailyQuantities] = [
            defaultdict(int, wanted.get(item, ())) for item in range(len(self._components))
        ]
        nettings: dict[int, Netting] = {}
        for level in self._levels:
            lots = {}
            for item in level:
                available = position.available[item]
                if available < 0:
                    needs[item][position.days.start] += 0
                gross = sorted(needs[item].items())
                net = net_requirements(gross, available, position.receipts[item])
                nettings[item] = Netting(item, gross, available, net, [])
                if item in self._phantoms:
                    self._pass_on(item, net, needs)
                elif net:
                    mean = sum(needs[item].values()) / UNIT / len(position.days)
                    lots[item] = list(self._sizers[item].lots(net, mean))
            for item, starts in start_days(lots).items():
                proposals = nettings[item].proposals
                proposals += self._proposals(item, lots[item], starts)
                if self._components[item]:
                    self._pass_on(item, component_needs(self._mrp.plant, item, proposals), needs)
        return [nettings[item] for item in range(len(needs))]

    def _proposals(self, item: int, lots: list[Dated], starts: list[int]) -> list[Proposal]:
        lead_time, shift = self._mrp.lead_times[item], self._calendar.of(item).shift
        if (largest := max(quantity for _, quantity in lots)) > MAX_GRAINS:
            raise self._mrp.too_much(item, largest)
        proposals = []
        for (due_day, quantity), start in zip(lots, starts, strict=True):
            usual, parts_day = lead_time[due_day]
            if start != usual:
                parts_day = shift(start - 1, 0)
            proposals.append(Proposal(item, due_day, quantity, start, parts_day))
        return proposals

    def _pass_on(self, item: int, made: list[Dated], needs: list[DailyQuantities]) -> None:
        for part, numerator, denominator in self._components[item]:
            part_needs = needs[part]
            for day, quantity in made:
                part_needs[day] += quantity * numerator // denominator

    def unlimited(self, lots: dict[int, list[Dated]]) -> dict[int, list[int]]:
        """Start days with the plant to itself: a lot's lead time, or its work if that is longer."""
        starts = {}
        for item, own in lots.items():
            lead_time = self._mrp.lead_times[item]
            starts[item] = days = [lead_time[due_day][0] for due_day, _ in own]
            work, shift = self._resources.work, self._calendar.of(item).shift
            if work(item, max(quantity for _, quantity in own)).days > lead_time.days > 0:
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
