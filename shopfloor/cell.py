"""Who takes what, among machines that share work or people."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

from db.floor_state import Order
from db.orders import DispatchRule, Ranking
from db.units import DAY, HOUR, Ticks
from shopfloor.machine import MachineAgent, People, Want
from shopfloor.operations import FloorStep, Option
from shopfloor.queues import QUEUES, Entry, OpenQueue, Queue
from shopfloor.shifts import Shifts


class Shop(NamedTuple):
    """What all cells share."""

    routings: list[list[FloorStep]]
    machines: list[MachineAgent]
    kinds: list[int]  # by machine: see `layout.machine_kinds`
    people: People
    rule: DispatchRule
    ranking: Ranking
    shifts: Shifts


@dataclass(slots=True, eq=False)
class _Lane:
    """Waiting operations that the same machines and people could start."""

    key: Hashable
    queue: Queue
    options: list[Option]
    gives_way_before: int | None  # the due day of its orders, if they give way
    begun: Order | None  # an order that was set aside has a lane to itself


# For each lane, the options by which it could start now.
_Offers = dict[_Lane, list[Option]]


class Cell:
    """Machines that share work or people, with their queues, and the choice of who does what.

    `alike` says that it makes no difference which of its machines does a step.
    """

    def __init__(self, shop: Shop, machines: list[MachineAgent], alike: bool, crewed: bool) -> None:
        self._shop, self.machines, self._crewed = shop, machines, crewed
        self._sees_setups = shop.ranking in (Ranking.SETUP, Ranking.UNKNOWN)
        self._open_share = max(machine.open_share for machine in machines)
        self._keys: dict[int, int] = {}  # by the step's id
        self._numbers: dict[Hashable, int] = {}
        self._lanes: dict[Hashable, _Lane] = {}
        self._giving_way: set[int] = set()  # the numbers of such orders, waiting or in hand
        # Where machines are alike, all ordinary work is in one lane, which stays.
        self._common: _Lane | None = None
        self._alike = alike and not self._sees_setups

    def add(self, order: Order, step: FloorStep) -> None:
        """Put an order into the queue for its step."""
        if self._common and not (order.gives_way or order.set_aside):
            self._common.queue.add(order, step)
            return
        key: Hashable = self._keys.get(id(step)) or self._key(step)
        if order.gives_way:
            self._giving_way.add(order.order_id)
            key = key, order.due_day
        if order.set_aside:
            key = -order.order_id
        lane = self._lanes.get(key)
        if lane is None:
            lane = self._lanes[key] = _Lane(
                key,
                QUEUES[self._shop.ranking](self._shop.rule),
                step.options_for(order),
                order.due_day if order.gives_way else None,
                order if order.set_aside else None,
            )
            if self._alike and not (order.gives_way or order.set_aside):
                self._common = lane
        lane.queue.add(order, step)

    def _key(self, step: FloorStep) -> int:
        needs = frozenset(
            (o.machine, o.crew, o.crew_sets_up_only, o.setups)
            if self._sees_setups or (o.crew and o.crew_sets_up_only)
            else (o.machine, o.crew)
            for o in step.options
        )
        key = self._keys[id(step)] = self._numbers.setdefault(needs, len(self._numbers) + 1)
        return key

    def regroup(self) -> None:
        """Sort the waiting orders anew, after a resume or when one has ceased to give way."""
        self._giving_way = {
            m.order.order_id for m in self.machines if m.order and m.order.gives_way
        }
        for lane in list(self._lanes.values()):
            if lane.gives_way_before is not None:
                for entry in self._lanes.pop(lane.key).queue:
                    self.add(entry[4], self._step(entry[4]))

    def leave(self, order: Order) -> None:
        """Note that an order which gives way has ended its step here."""
        self._giving_way.discard(order.order_id)

    def _step(self, order: Order) -> FloorStep:
        return self._shop.routings[order.item][order.steps_done]

    def dispatch(self, now: Ticks) -> list[MachineAgent]:
        """Hand out work and people. Returns the machines that can now go to work."""
        if not self._common or self._giving_way or len(self._lanes) > 1:
            return self._by_all_rules(now)
        # Where machines are alike, those rules come to this.
        queue, started = self._common.queue, []
        if queue.size:
            for place, machine in enumerate(self.machines):
                if machine.order is None and machine.can_work(now):
                    order = queue.take(now)
                    step = self._shop.routings[order.item][order.steps_done]
                    machine.take(order, step, step.options[place])
                    started.append(machine)
                    if not queue.size:
                        break
        return started

    def _by_all_rules(self, now: Ticks) -> list[MachineAgent]:
        if not self._lanes and not self._crewed:
            return []
        open_now = [machine for machine in self.machines if machine.can_work(now)]
        started: dict[int, MachineAgent] = {}
        while True:
            if self._crewed:
                started |= {machine.row: machine for machine in self._man_begun(open_now)}
            while machine := self._start_best(open_now, now):
                started[machine.row] = machine
            if not self._giving_way or not (machine := self._in_the_way(open_now, now)):
                break
            started.pop(machine.row, None)
            order = machine.set_aside(now)
            self.add(order, self._step(order))
        if self._crewed:
            for machine in open_now:
                machine.note_want(self._want(machine, now), now)
        return list(started.values())

    def _man_begun(self, open_now: list[MachineAgent]) -> Iterator[MachineAgent]:
        """Free people go first to work that has been begun, the earliest due first."""
        stalled = [
            (order.due_day, order.item, order.order_id, crew, machine)
            for machine in open_now
            if (order := machine.order) and (crew := machine.lacking_crew())
        ]
        for *_, crew, machine in sorted(stalled):
            if self._shop.people[crew]:
                machine.call(crew)
                yield machine

    def _setup(self, option: Option, begun: Order | None) -> Ticks:
        if begun and begun.setup_left is not None:
            return begun.setup_left
        return option.setup_after(self._shop.machines[option.machine].family)

    def _crew(self, option: Option, begun: Order | None) -> str | None:
        return option.crew and option.crew_to_start(self._setup(option, begun))

    def _usable(
        self, options: list[Option], begun: Order | None, free: set[int], spare: str | None = None
    ) -> list[Option]:
        """Those with a free machine and a free person. Of the crew `spare` one counts as free."""
        people = self._shop.people
        return [
            option
            for option in options
            if option.machine in free
            and (not (crew := self._crew(option, begun)) or people[crew] or crew == spare)
        ]

    def _awake(self, now: Ticks) -> Iterator[_Lane]:
        """An order that gave way is set up again only where today leaves as long for its run."""
        for lane in self._lanes.values():
            if (order := lane.begun) and order.gives_way and order.setup_left is None:
                option = lane.options[0]
                left = self._shop.machines[option.machine].shift_ticks - now % DAY
                if left < 2 * self._setup(option, order):
                    continue
            if lane.queue.size:
                yield lane

    def _start_best(self, open_now: list[MachineAgent], now: Ticks) -> MachineAgent | None:
        """The dispatch rule picks the operation, and then that picks its machine."""
        free = {machine.row for machine in open_now if machine.order is None}
        if not free:
            return None
        offers = {
            lane: usable
            for lane in self._awake(now)
            if (usable := self._usable(lane.options, lane.begun, free))
        }
        if self._giving_way:
            offers = self._without_those_that_give_way(offers)
        if not offers:
            return None
        _, lane = self._best(offers, now)
        order = lane.queue.pop()
        if not lane.queue.size and lane is not self._common:
            del self._lanes[lane.key]
        step, allowed = self._step(order), {option.machine for option in offers.pop(lane)}
        options = self._usable(step.options_for(order), lane.begun, allowed)
        option = options[0] if len(options) == 1 else self._soonest(order, options, offers, now)
        machine = self._shop.machines[option.machine]
        machine.take(order, step, option)
        if crew := machine.lacking_crew():
            machine.call(crew)
        return machine

    def _best(self, offers: _Offers, now: Ticks) -> tuple[Entry, _Lane]:
        hour = now / HOUR
        if not self._sees_setups:
            return min((lane.queue.best(hour, 0.0, 0), lane) for lane in offers)
        first = min(lane.queue.first_due_day() for lane in offers)
        setups = {
            lane: min(self._setup(option, lane.begun) for option in own) / HOUR
            for lane, own in offers.items()
        }
        if self._shop.ranking is Ranking.UNKNOWN:
            self._show_rivals(setups)
        return min((lane.queue.best(hour, setup, first), lane) for lane, setup in setups.items())

    def _show_rivals(self, setups: dict[_Lane, float]) -> None:
        """Tell the queues the mean hours and changeover of all that could start now."""
        count = sum(lane.queue.size for lane in setups)
        hours = fsum(entry[5].hours for lane in setups for entry in lane.queue)
        setup = fsum(lane.queue.size * hours for lane, hours in setups.items())
        for lane in setups:
            assert isinstance(lane.queue, OpenQueue)
            lane.queue.rivals = hours / count, setup / count, self._open_share

    def _soonest(self, order: Order, options: list[Option], others: _Offers, now: Ticks) -> Option:
        """The option that ends first, of those whose machine other waiting work can best spare."""
        shop, step = self._shop, self._step(order)
        waiting: Counter[frozenset[int]] = Counter()
        choice: dict[frozenset[int], int] = {}  # how few machines that work has at all
        mine = {option.machine for option in options}
        for lane, usable in others.items():
            free = frozenset(option.machine for option in usable)
            if not mine <= free:
                waiting[free] += lane.queue.size
                machines = len({option.machine for option in lane.options})
                choice[free] = min(machines, choice.get(free, machines))
        needed = dict.fromkeys(mine, 0.0)
        for free, operations in waiting.items():
            if operations >= len(free):
                for row in free & mine:
                    needed[row] = max(needed[row], 1 / choice[free])

        def rank(option: Option) -> tuple[float, Ticks, int, str, int]:
            row = option.machine
            machine = shop.machines[row]
            work = self._setup(option, None) + step.run_ticks(option, order.quantity)
            end = shop.shifts.finish(row, now, work, machine.shift_ticks) + option.wait_ticks
            return needed[row], end, shop.kinds[row], machine.family or "", row

        return min(options, key=rank)

    def _without_those_that_give_way(self, offers: _Offers) -> _Offers:
        """An order with time in hand leaves alone what an order that is due sooner could use."""
        if all(lane.gives_way_before is None for lane in offers):
            return offers
        wanted: dict[int | str | None, int] = {}  # the earliest due day, by machine and by crew
        for lane, usable in offers.items():
            day = lane.gives_way_before or lane.queue.first_due_day()
            for option in usable:
                for need in (option.machine, self._crew(option, lane.begun)):
                    if need is not None and day <= wanted.get(need, day):
                        wanted[need] = day
        left: _Offers = {}
        for lane, usable in offers.items():
            if (due := lane.gives_way_before) is not None:
                usable = [
                    option
                    for option in usable
                    if wanted[option.machine] == due
                    and wanted.get(self._crew(option, lane.begun), due) == due
                ]
            if usable:
                left[lane] = usable
        return left

    def _in_the_way(self, open_now: list[MachineAgent], now: Ticks) -> MachineAgent | None:
        """A machine whose order gives way, and holds it or a person from one that is due sooner."""
        free = {machine.row for machine in open_now if machine.order is None}
        held = [
            (order.due_day, order.order_id, machine)
            for machine in open_now
            if (order := machine.order) and order.gives_way
        ]
        for day, _, machine in sorted(held, reverse=True):
            spare = None if machine.person is None else machine.option.crew
            if spare and any(
                m.order and m.order.due_day < day and m.lacking_crew() == spare for m in open_now
            ):
                return machine
            for lane in self._awake(now):
                usable = self._usable(lane.options, lane.begun, free | {machine.row}, spare)
                if usable and _due_before(lane, day):
                    return machine
        return None

    def _want(self, machine: MachineAgent, now: Ticks) -> Want | None:
        """What the machine would work on if there were a person for it."""
        if order := machine.order:
            crew = machine.lacking_crew()
        else:
            offers = {
                lane: own
                for lane in self._awake(now)
                if (own := [option for option in lane.options if option.machine == machine.row])
            }
            if not offers:
                return None
            entry, lane = self._best(offers, now)
            order, crew = entry[4], self._crew(offers[lane][0], lane.begun)
        if not crew or self._shop.people[crew]:
            return None
        return order.order_id, self._step(order).number, crew


def _due_before(lane: _Lane, day: int) -> bool:
    if lane.gives_way_before is not None:
        return lane.gives_way_before < day
    return any(entry[1] < day for entry in lane.queue)
