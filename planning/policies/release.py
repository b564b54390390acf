"""The shipped release rules. They see and answer just what a user's rule does."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from db.plant import Settings
from db.policies import Floor, ReleaseRule, ShopOrder

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Conwip:
    """Constant work in progress: the orders due first enter while the floor is below its cap."""

    cap: int

    def __call__(self, pool: Sequence[ShopOrder], floor: Floor, now: float) -> Sequence[ShopOrder]:
        """Let in the first orders of the pool, as many as the floor is below its cap."""
        return pool[: max(self.cap - len(floor.orders), 0)]


@dataclass(frozen=True)
class WorkloadControl:
    """LUMS COR: each review fills the machines up to a norm, and no machine is left to starve."""

    norm_hours: float
    allowance_hours: float

    def __call__(self, pool: Sequence[ShopOrder], floor: Floor, now: float) -> list[ShopOrder]:
        """Let in the orders that a starving machine needs and, at a review, all that fit."""
        chosen: list[ShopOrder] = []
        waiting = [o for o in floor.orders if o.steps and not (o.machine or o.resting)]

        def let_in(order: ShopOrder) -> None:
            chosen.append(order)
            waiting.append(order)

        def by_urgency(orders: Iterable[ShopOrder]) -> list[ShopOrder]:
            taken = {order.order_id for order in chosen}
            left = (order for order in orders if order.order_id not in taken)
            return sorted(left, key=self.planned_release_hour)

        def queue(machine: str) -> list[ShopOrder]:
            return [order for order in waiting if machine in order.steps[0].machines]

        if floor.is_review:
            load: Counter[str] = Counter()
            for order in floor.orders:
                load.update(corrected_load(order))
            for order in by_urgency(pool):
                own = corrected_load(order)
                if all(load[m] + hours <= self.norm_hours + _TOLERANCE for m, hours in own.items()):
                    load.update(own)
                    let_in(order)

        for order in by_urgency(order for order in pool if order.since_hour == now):
            if not all(map(queue, order.steps[0].machines)):
                let_in(order)

        busy = {order.machine for order in floor.orders}
        for machine in (machine for machine in floor.machines if machine not in busy):
            # One that has just ended an operation looks ahead: it is about to empty its queue.
            if len(queue(machine)) <= (1 if machine in floor.freed else 0):
                for order in by_urgency(o for o in pool if machine in o.steps[0].machines)[:1]:
                    let_in(order)
            for order in queue(machine)[:1]:  # it takes one, which other machines then cannot
                waiting.remove(order)
        return sorted(chosen, key=self.planned_release_hour)

    def planned_release_hour(self, order: ShopOrder) -> float:
        """The end of its due day, less each step's work, wait and allowance for queueing."""
        ahead = (step.hours + step.wait_hours + self.allowance_hours for step in order.steps)
        return 24 * order.due_day - sum(ahead)


def corrected_load(order: ShopOrder) -> dict[str, float]:
    """By machine, each step's hours over its place among the steps that are left.

    A step that several machines can do is shared evenly among them.
    """
    load: dict[str, float] = {}
    for place, step in enumerate(order.steps, 1):
        for machine in step.machines:
            load[machine] = load.get(machine, 0.0) + step.hours / place / len(step.machines)
    return load


def shipped_release_rule(settings: Settings) -> ReleaseRule:
    """The rule that the setting `release` names, with its numbers."""
    if settings.release == "conwip":
        return Conwip(settings.wip_cap or 1)
    return WorkloadControl(settings.workload_norm or 0.0, settings.allowance_hours)
