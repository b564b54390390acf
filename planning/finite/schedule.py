"""The master schedule of the finite model: net demand, on its own days."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from db.units import UNIT, Grains, grains, round_up
from planning.demand import Outlook
from planning.lines import piece_of
from planning.planner import Planner

_MOST_SAFETY_DAYS = 28


def safety_days(planner: Planner) -> list[int]:
    """By item row, the day by which to have its safety stock: when it can first be of use.

    Due on day 1, it would buy all the overtime there is while no customer is waiting.
    """
    first = [_MOST_SAFETY_DAYS] * len(planner.plant.items)
    for line in planner.outlook.lines:
        first[line.item] = min(first[line.item], line.due_day)
    for item in planner.bom.top_down:
        for part, _ in planner.bom.components[item]:
            first[part] = min(first[part], planner.mrp.lead_times[item][first[item]][1])
    bought = planner.plant.bought
    return [
        1 if item.item in bought else max(planner.calendar.of(row).shift(first[row], 0), 1)
        for row, item in enumerate(planner.plant.items)
    ]


def net_demand(outlook: Outlook, safety_days: list[int]) -> list[list[Grains]]:
    """What must have been made of each end product by each day, from day 0."""
    totals, plant = [], outlook.plant
    for row, demand in zip(plant.product_rows, outlook.products, strict=True):
        product = plant.items[row]
        short, piece = grains(product.safety_stock) - grains(product.on_hand), piece_of(product)
        lacking = [a - b + short for a, b in zip(demand.planned, demand.open_orders, strict=True)]
        for day in range(1, min(safety_days[row], len(lacking)) if product.safety_stock else 0):
            lacking[day] -= grains(product.safety_stock)
        lacking[0] = 0
        rounded = {total: round_up(total, piece) for total in set(lacking)}
        totals.append([rounded[total] for total in accumulate(lacking, max)])
    return totals


class Schedule:
    """Frozen weeks keep their quantities. What demand has changed by is made up after them."""

    def __init__(
        self,
        net: list[list[Grains]],
        weeks: range,
        before: list[Grains],
        frozen: Mapping[int, list[Grains]],
    ) -> None:
        self._net, self._frozen = net, frozen
        self._totals = {weeks.start - 1: before}
        self.quantities: dict[int, list[Grains]] = {}
        for week in weeks:
            if week in frozen:
                quantities = frozen[week]
            else:
                # The next plan reads these from the database, where they are floats.
                lacking = (own[7 * week] - total for own, total in zip(net, before, strict=True))
                quantities = [grains(q / UNIT) if q > 0 else 0 for q in lacking]
            before = [total + q for total, q in zip(before, quantities, strict=True)]
            self.quantities[week], self._totals[week] = quantities, before

    def due_by(self, day: int) -> list[Grains]:
        week = (day + 6) // 7
        return [
            min(max(own[day] + max(most - own[7 * week], 0), least), most)
            for own, least, most in zip(
                self._net, self._totals[week - 1], self._totals[week], strict=True
            )
        ]

    def departures(self) -> Iterator[tuple[int, int, Grains]]:
        """Product, day and quantity: what the frozen weeks make beyond the net demand, or less."""
        if not self._frozen:
            return
        first, last = min(self._frozen), max(self._frozen)
        changed = [
            k
            for k, own in enumerate(self._net)
            if any(own[7 * week] != self._totals[week][k] for week in range(first - 1, last + 1))
        ]
        ahead = dict.fromkeys(changed, 0)
        for day in range(7 * first - 6, 7 * last + 2 if changed else 0):
            due = self.due_by(day) if day <= 7 * last else None
            for k in changed:
                now = due[k] - self._net[k][day] if due else 0
                if now != ahead[k]:
                    yield k, day, now - ahead[k]
                    ahead[k] = now
