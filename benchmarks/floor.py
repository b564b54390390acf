"""The floor alone against a plain SimPy model of the same shop, on the same orders and shifts."""

import gc
import random
import time
from collections.abc import Generator, Iterator
from typing import Any
from unittest.mock import patch

import simpy

from benchmarks.timing import Result, require, side_by_side
from db.orders import Ranking, Release
from db.plant import Item, Machine, Plant, RoutingStep, Segment
from db.routing import Way, routings
from db.units import DAY, HOUR, UNIT
from erp.importing import load_plant
from erp.loop.running import run
from planning.calendar import Calendar
from planning.dispatch import DISPATCH_RULES, ranking_of
from shopfloor.floor import ShopFloor

Days = list[tuple[list[Release], list[float]]]
Process = Generator[simpy.Event, Any, None]


def recorded_days(plant: Plant) -> Days:
    """Each day's releases and shift hours in a whole run."""
    with patch.object(ShopFloor, "run_day", autospec=True, side_effect=ShopFloor.run_day) as days:
        run(plant)
    return [call.args[1:3] for call in days.call_args_list]


def our_floor(plant: Plant, days: Days, dispatch: str = "edd") -> dict[int, int | None]:
    rule = DISPATCH_RULES[dispatch]
    floor = ShopFloor(plant, Calendar(plant), rule, ranking_of(rule))
    for releases, hours in days:
        floor.release(releases)
        floor.work(hours)
        floor.ship([])
    return {order.order_id: order.finish_tick for order in floor.journal.finished}


class SimpyShop:
    """A process for each order, a container for each item, and a dispatcher."""

    def __init__(self, plant: Plant, days: Days) -> None:
        self.env = simpy.Environment()
        self.routings = routings(plant)
        self.stock = [simpy.Container(self.env) for _ in plant.items]
        self.segments = [plant.segment_rows[machine.segment] for machine in plant.machines]
        self.queues: list[list[tuple[Any, ...]]] = [[] for _ in plant.segments]
        self.busy = [False] * len(plant.machines)
        self.shift_ends = [0] * len(plant.machines)
        self.wake, self.morning = self.env.event(), self.env.event()
        self.finished: dict[int, float] = {}
        self.log: list[tuple[Any, ...]] = []
        self.env.process(self.calendar(days))
        self.env.process(self.dispatcher())
        self.env.run()

    def stir(self) -> None:
        if not self.wake.triggered:
            self.wake.succeed()

    def calendar(self, days: Days) -> Process:
        for day, (releases, hours) in enumerate(days):
            self.shift_ends = [day * DAY + round(length * HOUR) for length in hours]
            morning, self.morning = self.morning, self.env.event()
            morning.succeed()
            for release in releases:
                self.env.process(self.order(release))
            self.stir()
            yield self.env.timeout(DAY)

    def dispatcher(self) -> Process:
        while True:
            yield self.wake
            while self.env.peek() == self.env.now:
                yield self.env.timeout(0)
            self.wake = self.env.event()
            for machine, segment in enumerate(self.segments):
                if self.busy[machine] or self.env.now >= self.shift_ends[machine]:
                    continue
                if mine := [entry for entry in self.queues[segment] if machine in entry[3]]:
                    best = min(mine)
                    self.queues[segment].remove(best)
                    self.busy[machine] = True
                    best[4].succeed(machine)

    def order(self, order: Release) -> Process:
        yield self.env.all_of([self.stock[item].get(need) for item, need in order.components])
        for step, *_ in self.routings[order.item]:
            turn = self.env.event()
            entry = (order.due_day, order.item, order.order_id, step.machines, turn)
            self.queues[step.segment].append(entry)
            self.stir()
            machine = yield turn
            yield from self.work(order, step, machine)
            self.busy[machine] = False
            self.stir()
        self.finished[order.order_id] = self.env.now
        yield self.stock[order.item].put(order.quantity)

    def work(self, order: Release, step: Way, machine: int) -> Process:
        for kind, left in zip(("setup", "run"), step.ticks(order.quantity), strict=True):
            while left:
                length = int(min(left, self.shift_ends[machine] - self.env.now))
                if length <= 0:
                    yield self.morning
                    continue
                self.log.append((order.order_id, machine, kind, self.env.now, length))
                yield self.env.timeout(length)
                left -= length


def floor() -> Iterator[Result]:
    plant = load_plant("reference")
    days = recorded_days(plant)
    (quick, found), (slow, expected) = side_by_side(
        lambda: our_floor(plant, days), lambda: SimpyShop(plant, days).finished
    )
    require(found == expected, "the orders' finishing times")
    yield Result(
        "the floor alone, against a plain SimPy model",
        f"{slow / quick:.1f} times faster ({quick:.2f} s, {slow:.2f} s), same finishing times",
    )


def overloaded_shop(days: int) -> tuple[Plant, Days]:
    """Two machines get twice the work that they can do, so the queue grows with the days."""
    rng, names = random.Random(0), "ABCDEFGH"
    plant = Plant(
        (Segment("S"),),
        (Machine("M", "S", 16, count=2),),
        tuple(map(Item, names)),
        tuple(RoutingStep(name, 1, "S", rng.uniform(30, 90), 600) for name in names),
        (),
    )
    numbers = iter(range(1, 64 * days + 1))

    def release(day: int) -> Release:
        item, quantity, due_day = rng.randrange(8), rng.randint(1, 99), day + rng.randrange(10)
        return Release(next(numbers), item, quantity * UNIT, day, due_day, day, ())

    return plant, [([release(d) for _ in range(64)], [16.0] * 2) for d in range(1, days + 1)]


def long_queues() -> Iterator[Result]:
    """CPU time, with the garbage collector off: its pauses grow with all that is in memory."""
    shops = overloaded_shop(30), overloaded_shop(300)
    ratios = {}
    # Any other rule is asked about every operation at each choice, so its time grows as a square.
    quick = (name for name, rule in DISPATCH_RULES.items() if ranking_of(rule) != Ranking.UNKNOWN)
    for dispatch in quick:
        least = [float("inf")] * 2
        for side in (0, 1, 0, 0) * 3:
            gc.collect()
            gc.disable()
            start = time.process_time()
            our_floor(*shops[side], dispatch)
            least[side] = min(least[side], time.process_time() - start)
            gc.enable()
        ratios[dispatch] = least[1] / least[0]
    yield Result(
        "an overloaded floor for ten times the days, so with ten times the queue",
        "times as long: " + ", ".join(f"`{name}` {ratio:.1f}" for name, ratio in ratios.items()),
    )
