"""Times, yields and deliveries that differ from the plan by chance."""

import math
from collections.abc import Iterable, Sequence

from scipy.special.cython_special import betainc, gammaincinv

from db.draws import carried, normal_quantile, uniform
from db.floor_state import Order
from db.plant import Plant
from db.units import UNIT, Grains

_LEAST_CV = 1e-6
_FEW = 10  # expected losses, below which counting up from none is quickest
_NORMAL_FROM = 10**6  # a binomial variance, past which the normal is as good to a unit


class RandomTimes:
    """Draws each order's true times, yield and delivery day.

    An order's luck goes by its item, its due day, and its place among the orders with both.
    """

    def __init__(self, plant: Plant, earlier: Iterable[tuple[int, int, int]] = ()) -> None:
        """`earlier` has the number, item row and due day of each order so far, by number."""
        self._plant, self._seed = plant, plant.settings.seed
        self._cvs = {
            (plant.item_rows[item], ways[0].step): [plant.own(way, "time_cv") for way in ways]
            for item, steps in plant.alternatives.items()
            for ways in steps
        }
        self._names = [item.item for item in plant.items]
        self._alike: dict[tuple[int, int], int] = {}
        self._places: dict[int, int] = {}  # by order number, but for the first of their kind
        # By order number, the `key` that it brings along from the run before.
        self._carried = {
            number: numbers[1:]
            for number, order in enumerate(plant.numbered_open_orders, 1)
            if len(numbers := carried(order.draws)) == 5 and numbers[0] == self._seed
        }
        for order in earlier:
            self._count(*order)

    def note_release(self, order: Order) -> None:
        """Give a new order its place among those of its item and due day."""
        self._count(order.order_id, order.item, order.due_day)

    def _count(self, order_id: int, item: int, due_day: int) -> None:
        if place := self._alike.get((item, due_day), 0):
            self._places[order_id] = place
        self._alike[item, due_day] = place + 1

    def key(self, order: Order) -> Sequence[int]:
        """What decides an order's luck: a seed, a due day and a place.

        Last come the days after its due day from which a purchase's delay counts.
        """
        return self._carried.get(order.order_id) or (
            self._seed,
            order.due_day,
            self._places.get(order.order_id, 0),
            max(-order.due_day, 0) if order.release_day < 1 and not order.start_day else 0,
        )

    def _draw(self, order: Order, about: object) -> float:
        seed, due_day, place, _ = self.key(order)
        return uniform(f"{seed}/{about}/{due_day}/{place}/{self._names[order.item]}")

    def time_factor(self, order: Order, step: int) -> float:
        """Draw a step's true time over its planned one, from a gamma distribution."""
        if (cv := self._cvs[order.item, step][order.way]) < _LEAST_CV:
            return 1.0
        return float(gammaincinv(cv**-2.0, self._draw(order, step))) * cv**2

    def good_quantity(self, order: Order, planned: Grains) -> Grains:
        """Draw the units that survive. A rest beyond whole units is kept or lost as one more."""
        if (rate := self._plant.random_scrap_rates.get(order.item)) is None:
            return planned
        units, rest = divmod(self._plant.started(order.item, order.quantity), UNIT)
        good = (units - binomial_quantile(units, rate, self._draw(order, "scrap"))) * UNIT
        return good + rest if rest and self._draw(order, "rest") > rate else good

    def delivery_day(self, order: Order, promised_day: int) -> int:
        """Draw whether a purchase is late and by how many days, and give the day that it comes."""
        share, mean_days = self._plant.late_purchases.get(order.item, (0, 1))
        if not share or self._draw(order, "late") > share:
            return promised_day
        days = 1
        if mean_days > 1:
            days += int(math.log(self._draw(order, "delay")) / math.log1p(-1 / mean_days))
        if order.order_id in self._carried:
            return promised_day + self.key(order)[3] + days
        return max(promised_day, 0) + days


def binomial_quantile(trials: int, chance: float, share: float) -> int:
    """Give what `scipy.stats.binom.ppf` does, which for one value takes twenty times as long."""
    if trials * chance < _FEW and chance <= 0.5:
        count, odds = 0, chance / (1 - chance)
        total = term = (1 - chance) ** trials
        while total < share and count < trials and term:
            term *= odds * (trials - count) / (count + 1)
            count, total = count + 1, total + term
        return count
    variance = trials * chance * (1 - chance)
    guess = round(trials * chance + math.sqrt(variance) * normal_quantile(share))
    count = min(max(guess, 0), trials)
    if variance > _NORMAL_FROM:
        return count

    def is_enough(most: int) -> bool:
        return most >= trials or bool(
            1 - betainc(most + 1.0, float(trials - most), chance) >= share
        )

    if is_enough(count):
        while count and is_enough(count - 1):
            count -= 1
        return count
    while not is_enough(count := count + 1):
        pass
    return count
