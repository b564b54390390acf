"""The master schedule of the finite model: net demand on its own days, with frozen weeks kept."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from db.plant import Plant
from db.units import UNIT, Grains, grains, round_up
from planning.demand import Outlook
from planning.explosion import Want
from planning.lines import piece_of
from planning.schedule.network.position import Owed


def net_demand(outlook: Outlook) -> list[list[Grains]]:
    """What must have been made of each end product by each day, from day 0."""
    totals, plant = [], outlook.plant
    for row, demand in zip(plant.product_rows, outlook.products, strict=True):
        product = plant.items[row]
        short, piece = grains(product.safety_stock) - grains(product.on_hand), piece_of(product)
        lacking = [a - b + short for a, b in zip(demand.planned, demand.open_orders, strict=True)]
        lacking[0] = 0
        rounded = {total: round_up(total, piece) for total in set(lacking)}
        totals.append([rounded[total] for total in accumulate(lacking, max)])
    return totals


class NetSchedule:
    """Frozen weeks keep their quantities. What demand has changed by is made up after them."""

    def __init__(
        self,
        net: list[list[Grains]],
        weeks: range,
        before: list[Grains],
        frozen: Mapping[int, list[Grains]],
    ) -> None:
        """`before` has each product's total up to these weeks."""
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
        """Each product's total by the end of that day."""
        week = (day + 6) // 7
        return [
            min(max(own[day] + max(most - own[7 * week], 0), least), most)
            for own, least, most in zip(
                self._net, self._totals[week - 1], self._totals[week], strict=True
            )
        ]

    def departures(self, plant: Plant) -> Iterator[Want]:
        """What the frozen weeks make beyond the net demand, or less, and the day after makes up."""
        if not self._frozen:
            return
        first, last = min(self._frozen), max(self._frozen)
        changed = [
            k
            for k, own in enumerate(self._net)
            if any(
                abs(own[7 * t] - self._totals[t][k]) > own[7 * t] >> 48
                for t in range(first - 1, last + 1)
            )
        ]
        ahead = dict.fromkeys(changed, 0)
        for day in range(7 * first - 6, 7 * last + 2 if changed else 0):
            due = self.due_by(day) if day <= 7 * last else None
            for k in changed:
                now = due[k] - self._net[k][day] if due else 0
                if now != ahead[k]:
                    yield Want(plant.product_rows[k], day, now - ahead[k], day)
                    ahead[k] = now


def put_off(
    plant: Plant, owed: Sequence[Owed], departures: Sequence[Want]
) -> tuple[list[Owed], list[Want]]:
    """Move the forecasts that frozen weeks leave short to the days on which those have the units.

    Safety stock takes a shortage first. Also returns the departures that are left to net.
    """
    changes: dict[int, Counter[int]] = defaultdict(Counter)
    for want in departures:
        changes[want.item][want.day] += want.quantity
    lines, wants, forecasts = [], list(departures), defaultdict(list)
    for own in owed:
        if own.line.customer_order is None and own.day < max(changes.get(own.line.item, [own.day])):
            forecasts[own.line.item].append(own)
        else:
            lines.append(own)
    for item, own_lines in forecasts.items():
        for part, day in _in_turn(own_lines, changes[item], grains(plant.items[item].safety_stock)):
            lines.append(part._replace(day=day))
            if day > part.day:
                wants.append(Want(item, part.day, part.quantity, part.day))
                wants.append(Want(item, day, -part.quantity, day))
    return lines, wants


def _in_turn(
    lines: Sequence[Owed], changes: Counter[int], safety_stock: Grains
) -> Iterator[tuple[Owed, int]]:
    """Each line's parts with their days, the oldest first. As much waits as is short each day."""
    first, waiting = min(changes), deque(sorted(lines, key=lambda own: own.day))
    due: Counter[int] = Counter()
    for own in lines:
        due[max(own.day, first)] += own.quantity
    free = safety_stock
    for day in sorted({*changes, *due}):
        free += due[day] + changes[day]
        while waiting and waiting[0].day <= day and free > 0:
            own = waiting.popleft()
            if own.quantity > free:
                waiting.appendleft(own._replace(quantity=own.quantity - free))
                own = own._replace(quantity=free)
            free -= own.quantity
            yield own, own.day if day == first else day
