"""A machine works one operation at a time, within its shift."""

import heapq
from typing import Any

from mesa import Agent, Model

from db.floor_state import Journal, Order
from db.plant import Plant
from db.units import HOUR, Ticks
from shopfloor.breakdowns import FailureClock, Window, failure_clock
from shopfloor.operations import FloorStep, Option
from shopfloor.times import Times

# By crew, a heap of the numbers of its people who are free.
People = dict[str, list[int]]
# An order's number, a step's number, and the crew that it lacks.
Want = tuple[int, int, str]


class MachineAgent(Agent):  # type: ignore[misc]
    """A machine on the floor, with its shift and the operation in hand.

    It logs its work ahead, up to `stop_tick` or else to the end of the day.
    """

    # Of the operation in hand.
    _step: FloorStep
    option: Option

    def __init__(
        self, model: Model, plant: Plant, row: int, journal: Journal, people: People, times: Times
    ) -> None:
        super().__init__(model)
        machine = plant.floor_machines[row]
        self.row, self.segment = row, plant.segment_rows[machine.segment]
        self._names = machine.segment, machine.machine
        self.open_share = sum(machine.weekday_hours) / 168  # of the clock, in a regular week
        self._journal, self._people, self._times = journal, people, times
        self.logs_work = True  # whether the journal gets its setups and runs
        self.order: Order | None = None
        self.stop_tick: Ticks | None = None
        self.person: int | None = None
        self.family: str | None = None  # what it is set up for; kept only if that matters
        self.interrupted: Order | None = None  # set aside, and it is still set up for it
        self.shift_ticks: Ticks = 0
        self.windows: list[Window] = []  # when it can work today
        self._changes_over = any(row.segment == machine.segment for row in plant.changeovers)
        self._ahead: list[tuple[str, Ticks, Ticks]] = []  # logged for an order that gives way
        self._want: tuple[Want, Ticks, Ticks] | None = None  # since when, and at most until when
        self.failure_clock: FailureClock | None = None
        if machine.mtbf_hours and machine.mttr_hours:
            self.failure_clock = failure_clock(plant, machine)

    def open_shift(self, start: Ticks, length: Ticks) -> None:
        """Begin the day's shift, and take out of it the time that repairs will need."""
        self.shift_ticks = length
        if self.failure_clock is None:
            self.windows = [(start, start + length)] if length else []
            return
        self.windows, repairs = self.failure_clock.run_shift(start, start + length)
        self._journal.breakdowns += [(self._names[1], a / HOUR, b / HOUR) for a, b in repairs]

    def can_work(self, now: Ticks) -> bool:
        """Whether the machine is within its shift, and not in repair, at this tick."""
        for start, end in self.windows:
            if now < end:
                return start <= now
        return False

    def take(self, order: Order, step: FloorStep, option: Option) -> None:
        """Begin an operation, or go on with one that was begun here."""
        if self.interrupted and self.interrupted is not order:
            self.interrupted.setup_left = None
        self.order, self._step, self.option, self.interrupted = order, step, option, None
        order.machine, order.way = self.row, option.place
        order.set_aside = order.paused = False
        if order.setup_left is None:
            setup = option.setup_after(self.family) if option.changeovers else option.setup_ticks
            run = step.run_ticks(option, order.quantity)
            if (factor := self._times.time_factor(order, step.number)) != 1.0:
                setup, run = round(setup * factor), round(run * factor)
            if order.run_left is None:
                order.run_left = run
            order.setup_left, order.worked_ticks = setup, run - order.run_left

    def resume(self, order: Order, step: FloorStep, option: Option) -> None:
        """Have an operation in hand as a run begins or goes on."""
        self.order, self._step, self.option = order, step, option

    def lacking_crew(self) -> str | None:
        """The crew without one of which the operation in hand cannot go on."""
        if not self.order or self.option.crew is None or self.person is not None:
            return None
        return self.option.crew_to_start(self.order.setup_left or 0)

    def call(self, crew: str) -> None:
        """Take a free person of the crew to this machine."""
        self.person = heapq.heappop(self._people[crew])

    def work(self, now: Ticks) -> Ticks | None:
        """Set up and run for as long as today allows. Returns `stop_tick`.

        That is when the step ends, if it does today, or when the person at the machine leaves.
        """
        order, option, person = self.order, self.option, self.person
        assert order
        if self._changes_over:
            self.family = option.family
        setup, run = order.setup_left or 0, order.run_left or 0
        begun, left, stop, logs = now, setup + run, None, self.logs_work or order.gives_way
        for start, end in self.windows:
            if start > now:
                now = start
            elif end <= now:
                continue
            if setup:
                if (until := now + setup) < end:
                    setup = 0
                else:
                    setup, until = until - end, end
                if logs:
                    self._log(order, "setup", now, until)
                now = until
            if run and now < end and (person is None or not option.crew_sets_up_only):
                if (until := now + run) < end:
                    run = 0
                else:
                    run, until = until - end, end
                if logs:
                    self._log(order, "run", now, until)
                now = until
            if person is not None or not (setup or run):
                stop = now
                break
        if person is not None and option.crew and now > begun:
            where = order.order_id, self._step.number, self._names[1]
            self._journal.crew_work.append((option.crew, person, *where, begun / HOUR, now / HOUR))
        order.setup_left, order.run_left = setup, run
        order.worked_ticks += left - setup - run
        self.stop_tick = stop
        return stop

    def _log(self, order: Order, kind: str, start: Ticks, end: Ticks) -> None:
        segment, machine = self._names
        self._journal.work.append(
            (order.order_id, self._step.number, segment, machine, kind, start / HOUR, end / HOUR)
        )
        if order.gives_way:
            self._ahead.append((kind, start, end))

    def stop(self) -> bool:
        """At `stop_tick`, let the person go, and the order too if its step has ended."""
        order = self.order
        assert order
        self.stop_tick = None
        if self.person is not None and self.option.crew:
            heapq.heappush(self._people[self.option.crew], self.person)
            self.person = None
        if self._ahead:
            self._ahead.clear()
        if order.setup_left or order.run_left:
            return False
        self.order = order.machine = order.setup_left = order.run_left = None
        order.way = order.worked_ticks = 0
        order.steps_done += 1
        return True

    def set_aside(self, now: Ticks) -> Order:
        """Break off the work on an order that gives way, and take back what was logged ahead."""
        order, journal = self.order, self._journal
        assert order
        for kind, start, end in self._ahead:
            if end > now:
                row = (order.order_id, self._step.number, *self._names, kind, start / HOUR)
                _cut(journal.work, (*row, end / HOUR), now / HOUR)
                undone = end - max(start, now)
                order.worked_ticks -= undone
                if kind == "setup":
                    order.setup_left = (order.setup_left or 0) + undone
                else:
                    order.run_left = (order.run_left or 0) + undone
        if self.person is not None and self.stop_tick is not None:
            own = (self.option.crew, self.person)
            _cut(
                journal.crew_work,
                next(r for r in journal.crew_work[::-1] if r[:2] == own),
                now / HOUR,
            )
        self.stop()
        self.order, self.interrupted, order.set_aside = None, order, True
        return order

    def note_want(self, want: Want | None, now: Ticks) -> None:
        """Note that the machine stands still for want of a person from now on, or no longer."""
        if self._want:
            old, since, until = self._want
            if old == want and now < until:
                return
            if now > since:
                order, step, crew = old
                hours = since / HOUR, min(now, until) / HOUR
                self._journal.waits.append((order, step, "crew", self._names[1], crew, *hours))
        self._want = want and (want, now, next(end for _, end in self.windows if now < end))


def _cut(rows: list[Any], row: tuple[Any, ...], hour: float) -> None:
    """End a row of a log at `hour`. Its last two columns are its start and its end."""
    place = rows.index(row)
    rows[place : place + 1] = [(*row[:-1], hour)] if row[-2] < hour else []
