"""When each item is really needed, which is often later than MRP plans it.

MRP has slack: the master schedule spreads an order over its week, components are due on the
Friday before a Monday, and safety stock is restored at once. Using up slack is no exception.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from db.orders import Proposal
from db.units import Grains, grains, week_of
from erp.measurement.pegging import Pegging
from planning.explosion import Netting
from planning.lines import span_of
from planning.netting import net_requirements
from planning.planner import Planner

NEVER = 10**9


class Need(NamedTuple):
    """A quantity of an item, with the last day that would do and the day that MRP plans for."""

    latest_day: int  # any later, and a customer waits or hours are lost; NEVER for safety stock
    planned_day: int
    quantity: Grains


class RealNeeds:
    """The real needs of the items with open orders or late releases, and of all above them.

    Demand that the nettings leave uncovered, as it lies past their horizon, is netted here too.
    """

    def __init__(self, planner: Planner, nettings: Sequence[Netting]) -> None:
        self._planner = planner
        plant, bom = planner.plant, planner.bom
        self._products = set(plant.product_rows)
        self.proposals = {netting.item: netting.proposals for netting in nettings}
        self.open_orders: dict[int, list[tuple[int, Grains]]] = defaultdict(list)
        for order in planner.mrp.open_orders():
            self.open_orders[order.item].append((order.due_day, order.quantity))

        wanted = set(self.open_orders)
        wanted.update(
            n.item for n in nettings if any(p.planned_release_day < 1 for p in n.proposals)
        )
        for item in reversed(bom.top_down):
            if item in wanted:
                wanted.update(bom.parents[item])

        self.of: dict[int, list[Need]] = {item: [] for item in wanted}
        # For each proposal, the day on which it is needed, and the last on which to release it.
        self.deadlines: dict[int, list[tuple[Proposal, int, int]]] = {}
        for line in planner.lines:
            if line.item in wanted:
                day = max(line.due_day, 1)
                self.of[line.item].append(Need(day, day, line.quantity))
        for lacked in planner.mrp.open_needs:
            if lacked.item in wanted and not plant.items[lacked.item].phantom:
                need = Need(lacked.start_day - 1, lacked.due_day, lacked.quantity)
                self.of[lacked.item].append(need)
        for row in plant.demand:  # periods past the calendar's end have no lines
            if (item := plant.item_rows[row.item]) in wanted and row.quantity and not row.date:
                day = span_of(plant, row).start
                if day > 7 * planner.calendar.weeks:
                    self.of[item].append(Need(day, day, grains(row.quantity)))
        for item in filter(wanted.__contains__, bom.top_down):
            self.of[item].sort()
            phantom = plant.items[item].phantom
            passed_on = list(self._through_phantom(item) if phantom else self._of_orders(item))
            for part, each in bom.components[item]:
                if part in wanted:
                    top, bottom = each.as_integer_ratio()
                    self.of[part] += [Need(a, b, q * top // bottom) for a, b, q in passed_on]

    def _through_phantom(self, item: int) -> Iterator[Need]:
        stock = max(grains(self._planner.plant.items[item].on_hand), 0)
        stock -= sum(need.quantity for need in self._planner.mrp.open_needs if need.item == item)
        for need in self.of[item]:
            if need.quantity > stock:
                yield need._replace(quantity=need.quantity - stock)
            stock = max(stock - need.quantity, 0)

    def _of_orders(self, item: int) -> Iterator[Need]:
        """What the item's orders need of its components, in units of the item."""
        plant, mrp = self._planner.plant, self._planner.mrp
        lead_time, record = mrp.lead_times[item], plant.items[item]
        soonest, safety_stock = lead_time.earliest_due_day(1), grains(record.safety_stock)
        supplies: list[tuple[int, Grains, Proposal | None]] = [
            *((day, quantity, None) for day, quantity in self.open_orders.get(item, ())),
            *((max(p.due_day, soonest), p.quantity, p) for p in self.proposals.get(item, ())),
        ]
        supply = grains(record.on_hand)
        unmet = first_beyond(self.of[item])
        self.deadlines[item] = []
        for _, quantity, order in sorted(supplies, key=lambda supply: supply[0]):
            if order:
                day = need.latest_day if (need := unmet(supply)) else NEVER
                if supply >= safety_stock and (need := unmet(supply - safety_stock)):
                    week_end = 7 * week_of(order.due_day)
                    if need.planned_day > week_end and item in self._products:
                        day = min(day, week_end)  # made ahead, for want of hours later
                release_day = NEVER if day == NEVER else lead_time[day][0]
                if order.planned_release_day < lead_time[order.due_day][0]:
                    # It starts sooner than its lead time says, for the same reason.
                    day, release_day = min(day, order.due_day), order.planned_release_day
                release_day = max(release_day, order.planned_release_day)
                self.deadlines[item].append((order, day, release_day))
                latest = NEVER if release_day == NEVER else release_day - 1
                yield Need(latest, order.components_due_day, plant.exploded(item, quantity))
            supply += plant.usable(item, quantity)

        if self._planner.bom.components[item]:
            dated = sorted((need.planned_day, need.quantity) for need in self.of[item])
            daily = [(day, sum(q for _, q in same)) for day, same in groupby(dated, lambda n: n[0])]
            rest = net_requirements(daily, supply - safety_stock)
            for due_day, quantity in mrp.sizers[item].lots(rest, 0):
                release_day, parts_day = lead_time[due_day]
                yield Need(release_day - 1, parts_day, plant.exploded(item, quantity))


def first_beyond(needs: Sequence[Need]) -> Callable[[Grains], Need | None]:
    """A function that gives the first of these needs that a supply does not cover in full."""
    pegging = Pegging([need.quantity for need in needs])
    return lambda supply: None if (place := pegging.first_unmet(supply)) is None else needs[place]
