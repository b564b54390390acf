"""Who does what next on a floor that follows a schedule."""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from db.floor_state import Order
from db.plant import Plant
from db.schedule import Operation, Schedule
from db.units import DAY, HOUR, Ticks
from shopfloor.cell import Shop
from shopfloor.machine import MachineAgent, Want
from shopfloor.operations import FloorStep, Option

# A machine waits for an operation that is behind its plan for at most this share of the time that
# the next one in line would hold the machine.
_PATIENCE = 0.25
# A job goes before another machine's own work only if it would else take this many times as long.
_GAIN = 3


class _PlannedStep(NamedTuple):
    """An order's step, by its place in the planned sequence."""

    start: Ticks
    end: Ticks
    turn: int
    order_id: int
    place: int

    @property
    def key(self) -> tuple[int, int]:
        return self.order_id, self.place


class Foreman:
    """Hands out operations in the planned order.

    Where nothing is random, each starts at its planned time. Otherwise the foreman starts work as
    soon as it is there, passes over what is running late, and gives work to an idle alternative.
    He knows the planned times, and not the true ones.
    """

    def __init__(
        self,
        plant: Plant,
        shop: Shop,
        is_held_up: Callable[[Order, Ticks], bool],
        wake: Callable[[int, Ticks], None],
    ) -> None:
        """`is_held_up` says if an order's parts are overdue. `wake` has a machine asked again."""
        self._plant, self._shop, self._is_held_up, self._wake = plant, shop, is_held_up, wake
        self._adapts = plant.has_surprises
        self._orders: Mapping[int, Order] = {}
        self._waiting: dict[int, _PlannedStep | None] = {}  # by order
        self._planned: dict[tuple[int, int], Operation] = {}  # by order and place
        # By machine, each sorted: the jobs planned on it that have not begun; those of them that
        # are ready; and the ready ones that it could take over.
        self._line: list[list[_PlannedStep]] = []
        self._ready: list[list[_PlannedStep]] = []
        self._others: list[list[_PlannedStep]] = []
        self._expected_end = [0] * len(shop.machines)  # of the job in hand
        machines = plant.floor_machines
        self._repair = [round((m.mttr_hours or 0) * HOUR) for m in machines]
        self._uptime = [1 / (1 + (m.mttr_hours or 0) / (m.mtbf_hours or 1)) for m in machines]
        numbers = {o.order: n for n, o in enumerate(plant.numbered_open_orders, 1)}
        self._pins = {(numbers[pin.order], pin.step): pin for pin in plant.pins}

    def follow(self, schedule: Schedule, orders: Mapping[int, Order]) -> None:
        """Take up a new schedule on its first morning. `orders` are the floor's, by number."""
        self._orders, now = orders, (schedule.today - 1) * DAY
        self._planned = {(o.order_id, w.place): w for o in schedule.orders for w in o.operations}
        self._line = [[] for _ in self._repair]
        self._ready = [[] for _ in self._repair]
        self._others = [[] for _ in self._repair]
        for (number, place), work in self._planned.items():
            self._line[work.machine].append(
                _PlannedStep(work.start, work.end, work.turn, number, place)
            )
        for line in self._line:
            line.sort()
        for machine in self._shop.machines:
            self._keep_or_set_aside(machine, now)
        for number in sorted(self._waiting):
            order = orders[number]
            next_work = self._planned.get((number, order.steps_done))
            if next_work and order.setup_left == 0 and next_work.setup_ticks:
                order.setup_left, order.paused = None, False
            self.add(order)

    def _keep_or_set_aside(self, machine: MachineAgent, now: Ticks) -> None:
        """The operation in hand goes on, unless the schedule has it later."""
        order, line = machine.order, self._line[machine.row]
        if not order or not (work := self._planned.get((order.order_id, order.steps_done))):
            return
        soonest = self._shop.shifts.finish(machine.row, now, 1)
        if line[0].order_id == order.order_id and (self._adapts or work.start < soonest):
            self._expected_end[machine.row] = line.pop(0).end
            return
        machine.set_aside(now)
        if not work.setup_ticks:
            order.paused, machine.interrupted = True, None
        self._waiting[order.order_id] = None

    def add(self, order: Order) -> None:
        """An order is ready for its next step."""
        number, place = order.order_id, order.steps_done
        if not self._line:  # there is no schedule yet
            self._waiting[number] = None
            return
        step = self._step(order)
        if work := self._planned.get((number, place)):
            job = _PlannedStep(work.start, work.end, work.turn, number, place)
        else:  # it is to be done by its due day
            start = order.due_day * DAY - round(step[order.quantity].remaining_hours * HOUR)
            job = _PlannedStep(start, start, 0, number, place)
        self._waiting[number] = job
        for jobs in self._lists(order):
            insort(jobs, job)

    def _step(self, order: Order) -> FloorStep:
        return self._shop.routings[order.item][order.steps_done]

    def _lists(self, order: Order) -> Iterable[list[_PlannedStep]]:
        """Those in which the order stands while it waits."""
        step, work = self._step(order), self._planned.get((order.order_id, order.steps_done))
        machines = {option.machine for option in step.options_for(order)}
        if not work or work.machine not in machines:
            return [self._ready[machine] for machine in machines]
        may_move = self._adapts and (order.order_id, step.number) not in self._pins
        others = machines - {work.machine} if may_move else ()
        return [self._ready[work.machine], *(self._others[machine] for machine in others)]

    def dispatch(self, machines: list[MachineAgent], now: Ticks) -> list[MachineAgent]:
        """Hand out work and people in one cell. Returns the machines that can now go to work."""
        open_now, people = [m for m in machines if m.can_work(now)], self._shop.people
        started = []
        stalled = [m for m in open_now if m.lacking_crew()] if people else []
        for machine in sorted(stalled, key=lambda m: self._expected_end[m.row]):
            if (crew := machine.lacking_crew()) and people[crew]:
                machine.call(crew)
                started.append(machine)
        free = [machine for machine in open_now if machine.order is None]
        for choose in (self._own_job, self._job_to_take_over):
            while offers := [(job, m.row) for m in free if (job := choose(m, now))]:
                job, row = min(offers)
                self._start(machine := self._shop.machines[row], job, now)
                free.remove(machine)
                started.append(machine)
        for machine in open_now if people else ():
            machine.note_want(self._want(machine, now), now)
        return started

    def _option(self, job: _PlannedStep, machine: MachineAgent) -> Option:
        order, work = self._orders[job.order_id], self._planned.get(job.key)
        options = [o for o in self._step(order).options_for(order) if o.machine == machine.row]
        return next((o for o in options if work and o.place == work.way), options[0])

    def _setup(self, job: _PlannedStep, option: Option) -> Ticks:
        left = self._orders[job.order_id].setup_left
        family = self._shop.machines[option.machine].family
        return option.setup_after(family) if left is None else left

    def _lacking_crew(self, job: _PlannedStep, machine: MachineAgent) -> str | None:
        if not self._shop.people:
            return None
        option = self._option(job, machine)
        crew = option.crew and option.crew_to_start(self._setup(job, option))
        return crew if crew and not self._shop.people[crew] else None

    def _ticks(self, job: _PlannedStep, machine: MachineAgent) -> Ticks:
        """How long it is expected to hold the machine, if that does it next."""
        order, option = self._orders[job.order_id], self._option(job, machine)
        if order.run_left is not None and (work := self._planned.get(job.key)):
            return work.setup_ticks + work.run_ticks
        run = self._step(order).run_ticks(option, order.quantity)
        return round((option.setup_after(machine.family) + run) / self._uptime[machine.row])

    def _finish(self, row: int, start: Ticks, ticks: Ticks, now: Ticks) -> Ticks:
        today = self._shop.machines[row].shift_ticks if start // DAY == now // DAY else None
        return self._shop.shifts.finish(row, start, ticks, today)

    def _keeps_its_time(self, job: _PlannedStep) -> bool:
        if job.key not in self._planned:
            return False
        if not self._adapts:
            return True
        pin = self._pins.get((job.order_id, self._step(self._orders[job.order_id]).number))
        return bool(pin and pin.date)

    def _own_job(self, machine: MachineAgent, now: Ticks) -> _PlannedStep | None:
        """The first of the machine's own ready jobs that may start now, or a more urgent one."""
        for job in self._ready[machine.row]:
            if job.start > now and self._keeps_its_time(job):
                self._wake(machine.row, job.start)
                if not self._adapts:
                    return None
            elif not self._lacking_crew(job, machine):
                if stuck := self._job_to_take_over(machine, now, before=job):
                    return stuck
                return None if self._waits_for_another(job, machine, now) else job
        return None

    def _waits_for_another(self, job: _PlannedStep, machine: MachineAgent, now: Ticks) -> bool:
        """Whether the job would hold up one that is planned before it, and is about to come."""
        line = self._line[machine.row]
        earlier = line[: bisect_left(line, job)]
        if not earlier:
            return False
        if not self._adapts:  # one that takes no time may yet come at this very instant
            self._wake(machine.row, now + 1)
            return any(other.start == now for other in earlier)
        ticks = self._ticks(job, machine)
        return self._holds_up(earlier, machine, now, ticks)

    def _holds_up(
        self, jobs: list[_PlannedStep], machine: MachineAgent, now: Ticks, ticks: Ticks
    ) -> bool:
        """Whether so much work from now on would delay one of these that is not running late."""
        end = self._finish(machine.row, now, ticks, now)
        patience = self._finish(machine.row, now, round(_PATIENCE * ticks), now)
        for job in jobs:
            if job.start >= end:
                break
            if self._waiting.get(job.order_id) == job and not (
                job.start > now and self._keeps_its_time(job)
            ):
                continue  # it is there, and lacks a person
            arrival = self._expected_arrival(job, now)
            if arrival is not None and arrival <= max(job.start, patience) and arrival < end:
                self._wake(machine.row, max(arrival, job.start if arrival <= now else 0) + 1)
                return True
        return False

    def _expected_arrival(self, job: _PlannedStep, now: Ticks) -> Ticks | None:
        """When its order should reach the job's step, or None if it is held up."""
        order = self._orders.get(job.order_id)
        if order is None or order.parts_missing:
            is_late = job.start <= now or (order and self._is_held_up(order, now))
            return None if is_late else job.start
        tick, routing = max(order.wait_until or 0, now), self._shop.routings[order.item]
        for place in range(order.steps_done, job.place):
            if work := self._planned.get((job.order_id, place)):
                in_hand = place == order.steps_done and order.machine is not None
                row = order.machine if in_hand and order.machine is not None else work.machine
                busy = self._free_at(row, now)
                if self._shop.machines[row].order is order:
                    if self._expected_end[row] < now:  # it has overrun its time
                        return None
                    tick = busy
                else:
                    ticks = work.setup_ticks + work.run_ticks
                    tick = self._finish(row, max(tick, busy), ticks, now)
            tick += routing[place].options[0].wait_ticks
        return tick if tick > now or job.start > now else None

    def _free_at(self, row: int, now: Ticks) -> Ticks:
        """When a machine is expected to be done with its job in hand, and with its repair.

        A job that has overrun its time is expected to overrun by as much again.
        """
        machine = self._shop.machines[row]
        tick = now + abs(self._expected_end[row] - now) if machine.order else now
        if now % DAY < machine.shift_ticks and not machine.can_work(now):
            return self._finish(row, tick, self._repair[row], now)
        return tick

    def _job_to_take_over(
        self, machine: MachineAgent, now: Ticks, before: _PlannedStep | None = None
    ) -> _PlannedStep | None:
        """The first job of another machine that this one would finish sooner, in idle time.

        To go `before` a job of this machine, it must be planned sooner, be behind its plan, and
        gain more time than it takes.
        """
        ahead: dict[int, Ticks] = {}  # by machine: the planned work that is ready before the job
        seen: dict[int, int] = {}
        for job in self._others[machine.row]:
            if before and job > before:
                break
            work = self._planned[job.key]
            queue, row = self._ready[work.machine], work.machine
            stop = bisect_left(queue, job) + 1
            for other in queue[seen.get(row, 0) : stop]:
                if own := self._planned.get(other.key):
                    ahead[row] = ahead.get(row, 0) + own.setup_ticks + own.run_ticks
            seen[row] = stop
            if self._lacking_crew(job, machine):
                continue
            ticks = self._ticks(job, machine)
            there = self._finish(row, self._free_at(row, now), ahead[row], now)
            here = self._finish(machine.row, now, ticks, now)
            line = self._line[machine.row]
            if before:
                if max(self._finish(machine.row, now, _GAIN * ticks, now), work.end) < there:
                    return job
                continue
            if ticks <= (work.setup_ticks + work.run_ticks) * (1 + 1e-9):
                is_better, line = here < there, line[: bisect_left(line, job)]
            else:  # it takes longer here, so it moves only if it is behind its plan
                is_better = max(here, work.end) < there
            if is_better and not self._holds_up(line, machine, now, ticks):
                return job
            if self._shop.machines[row].order:  # look again, in case its job in hand overruns
                overrun = max(now - self._expected_end[row], round(_PATIENCE * ticks), 1)
                self._wake(machine.row, max(self._expected_end[row] + 1, now + overrun))
        return None

    def _start(self, machine: MachineAgent, job: _PlannedStep, now: Ticks) -> None:
        order, option = self._orders[job.order_id], self._option(job, machine)
        self._expected_end[machine.row] = self._finish(
            machine.row, now, self._ticks(job, machine), now
        )
        lists = list(self._lists(order))
        if work := self._planned.get(job.key):
            lists.append(self._line[work.machine])
        for jobs in lists:
            del jobs[bisect_left(jobs, job)]
        del self._waiting[job.order_id]
        if order.gives_way and order.release_day < 1:  # once begun, only if its row says so
            order.gives_way = bool(self._plant.numbered_open_orders[job.order_id - 1].gives_way)
        machine.take(order, self._step(order), option)
        if crew := machine.lacking_crew():
            machine.call(crew)

    def _want(self, machine: MachineAgent, now: Ticks) -> Want | None:
        """What the machine would work on if there were a person for it."""
        if order := machine.order:
            crew = machine.lacking_crew()
        elif (jobs := self._ready[machine.row]) and (self._adapts or jobs[0].start <= now):
            order, crew = self._orders[jobs[0].order_id], self._lacking_crew(jobs[0], machine)
        else:
            return None
        if not crew or self._shop.people[crew]:
            return None
        return order.order_id, self._step(order).number, crew
