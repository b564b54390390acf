"""How soon each order could hold its components, if machines were no limit."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import accumulate, chain

from db.units import Grains, grains
from planning.finite.position import Position, Released
from planning.finite.resources import Resources
from planning.mrp import Netting
from planning.netting import Dated
from planning.planner import Planner


class Material:
    """Days are the first on which a thing can be used. A part made in the day can be used in it.

    An item's supply goes to waiting orders by their numbers, then to its needs by their days.
    """

    def __init__(
        self, planner: Planner, resources: Resources, position: Position, nettings: list[Netting]
    ) -> None:
        self._planner, self._resources, self._position = planner, resources, position
        today = self._today = position.days.start
        self.order_ready: dict[int, int] = defaultdict(lambda: today)  # by order number
        self.lot_ready: dict[int, list[int]] = {}  # by item, where a lot has to wait
        self.new_supply = [today] * len(nettings)  # by item, if nothing were in stock or on order
        self.supply: list[list[Dated]] = [[] for _ in nettings]  # stock and released orders
        self._waits: dict[int, list[tuple[int, int]]] = {}  # needs from a day on, until a day
        self.is_short = False  # a need comes before its supply
        for item in reversed(planner.bom.top_down):
            self._follow(nettings[item])

    def _follow(self, netting: Netting) -> None:
        item, today, plant = netting.item, self._today, self._planner.plant
        parts = [part for part, _ in self._planner.bom.components[item]]
        soonest = max((self.new_supply[part] for part in parts), default=today)
        self.new_supply[item] = self.usable_day(item, soonest)
        supply = [(self.released_day(item, o), o.quantity) for o in self._position.released[item]]
        supply = self.supply[item] = [(today, self._position.stock[item]), *sorted(supply)]

        steps = sorted(chain(*(self._waits.get(part, ()) for part in parts)))
        if not steps and max(supply[-1][0], self.usable_day(item, today)) <= today:
            return
        if plant.items[item].item in plant.bought:
            total = sum(quantity for _, quantity in netting.net)
            new = [(self.new_supply[item], total)] if total else []
        else:
            lots = netting.net
            if not plant.items[item].phantom:
                lots = [(order.components_due_day, order.quantity) for order in netting.proposals]
            need_days = [day for day, _ in steps]
            days = [*accumulate((day for _, day in steps), max, initial=today)]
            ready = self.lot_ready[item] = [days[bisect_right(need_days, day)] for day, _ in lots]
            usable = {day: self.usable_day(item, day) for day in set(days)}
            new = [(usable[day], quantity) for day, (_, quantity) in zip(ready, lots, strict=True)]
        supply = supply[:1] + sorted(supply[1:] + new)
        if supply[-1][0] > today:
            self._cover(netting, supply)

    def _cover(self, netting: Netting, supply: list[Dated]) -> None:
        item, totals = netting.item, list(accumulate(quantity for _, quantity in supply))
        plant = self._planner.plant

        def day_of(total: Grains) -> int:
            return supply[min(bisect_left(totals, total), len(supply) - 1)][0]

        taken = 0
        for order_id, lacking in self._position.shortages[item]:
            taken += lacking
            self.order_ready[order_id] = max(self.order_ready[order_id], day_of(taken))
        taken -= grains(plant.items[item].safety_stock)
        waits, latest = self._waits.setdefault(item, []), self._today
        for day, quantity in netting.gross:
            taken += quantity
            if (supplied := day_of(taken)) > latest:
                waits.append((day, latest := supplied))
                self.is_short |= supplied > max(day, self._today) + 1
                if supplied == supply[-1][0]:
                    break

    def usable_day(self, item: int, ready_day: int) -> int:
        """Of a new order that has its components on `ready_day`, and a short run."""
        plant, lead_time = self._planner.plant, self._planner.mrp.lead_times[item]
        if self._resources.is_worked(item) or plant.items[item].phantom:
            return ready_day
        if plant.items[item].item in plant.bought:
            return ready_day + lead_time.days
        if (plant.items[item].lead_time_days or 0) > 1:
            return lead_time.earliest_due_day(ready_day) + 1
        return ready_day

    def released_day(self, item: int, order: Released) -> int:
        if order.work is None:
            return max(order.resumes + 1, self._today)
        ready = max(self.order_ready.get(order.order_id, self._today), order.resumes)
        return ready if order.begun else self.usable_day(item, ready)
