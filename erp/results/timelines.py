"""Where each order spent its time, in hours that add up to its lateness."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from db.plant import Plant, RoutingStep
from db.storage.database import Database
from planning.calendar import Floats


def late_condition(last_day: int) -> str:
    """Give the SQL test on `orders` for a late one, which may be unfinished but past its day."""
    return f"coalesce(finish_hour > 24 * due_day, due_day <= {last_day:d})"


class Stay(NamedTuple):
    """An order's time at one step. Nights and closed days count as queueing or as pauses."""

    step: int
    segment: str
    machine: str | None  # None while it may still go to any machine of the segment
    queue_hours: float
    setup_hours: float = 0.0
    run_hours: float = 0.0
    pause_hours: float = 0.0
    crew_hours: float = 0.0  # in which a machine stood ready, but its crew had nobody free
    wait_hours: float = 0.0  # after the step, on no machine
    pool_hours: float = 0.0  # before its first machine's queue, until the release rule let it in

    @property
    def hours(self) -> float:
        """All the hours of the stay."""
        return sum(self[3:])


@dataclass(frozen=True, slots=True)
class Timeline:
    """Where one order spent its time, in hours by the clock that add up to its lateness.

    late release + material + pool + queue + crew + work + pauses + waits - lead time = lateness

    An unfinished order counts up to the run's end. A purchase waits for material, from its
    supplier. An open order of the plant counts from hour 0 or its start date: its lead time is what
    was left then, and if it was overdue already, that is its late release.
    """

    order_id: int
    kind: str
    item: str
    quantity: float
    release_day: int
    due_day: int
    finish_day: int | None
    status: str
    late: bool
    end_hour: float
    late_release_hours: float
    material_hours: float
    lead_time_hours: float
    stays: tuple[Stay, ...]
    outside_hours: float  # at a subcontractor
    name: str | None = None  # an open order's number in the ERP system

    @property
    def number(self) -> str:
        """What screens call it: its `order_id`, with its name if it has one."""
        return f"{self.order_id} ({self.name})" if self.name else str(self.order_id)

    @property
    def queue_hours(self) -> float:
        """The hours that it spent in queues."""
        return sum(stay.queue_hours for stay in self.stays)

    @property
    def pool_hours(self) -> float:
        """The hours that a release rule kept it from the floor."""
        return sum(stay.pool_hours for stay in self.stays)

    @property
    def work_hours(self) -> float:
        """The hours of its setups and runs."""
        return sum(stay.setup_hours + stay.run_hours for stay in self.stays)

    @property
    def pause_hours(self) -> float:
        """The hours for which a step that had begun stood still, as over a night or a repair."""
        return sum(stay.pause_hours for stay in self.stays)

    @property
    def crew_hours(self) -> float:
        """The hours that it lost for want of a person."""
        return sum(stay.crew_hours for stay in self.stays)

    @property
    def wait_hours(self) -> float:
        """The hours that it rested after its steps, or spent at a subcontractor."""
        return sum(stay.wait_hours for stay in self.stays) + self.outside_hours

    @property
    def lateness_hours(self) -> float:
        """The hours from the end of its due day to its finish. An early order has less than 0."""
        return self.end_hour - 24 * self.due_day


class _Worked(NamedTuple):
    segment: str
    machine: str
    start_hour: float
    end_hour: float
    setup_hours: float
    run_hours: float


def read_timelines(database: Database, plant: Plant, last_day: int) -> dict[int, Timeline]:
    """Read the timeline of every order, by its number, as of the end of `last_day`."""
    steps = _Steps(database, plant)
    timelines = {}
    for row in database.query(
        "SELECT order_id, kind, item, quantity, release_day, due_day, finish_day, status, "
        f"{late_condition(last_day)}, planned_release_day, ready_hour, finish_hour "
        "FROM orders ORDER BY order_id"
    ):
        order_id, kind, item, quantity, release_day, due_day, finish_day, status = row[:8]
        late, planned_day, ready, finish = row[8:]
        end = 24.0 * last_day if finish is None else finish
        released = 24.0 * max(release_day - 1, 0)
        planned = 24.0 * (planned_day - 1 if release_day >= 1 else min(due_day, 0))
        entered = plant.numbered_open_orders[order_id - 1] if release_day < 1 else None
        if entered and entered.start_date:
            released = min(24.0 * max(plant.day_of(entered.start_date) - 1, 0), end)
            released = released if ready is None else min(released, ready)
            planned = min(released, 24.0 * due_day)
        first = plant.steps_done(entered) if entered else 0
        on_floor = ready is not None and item in plant.steps
        timelines[order_id] = Timeline(
            order_id,
            kind,
            item,
            quantity,
            release_day,
            due_day,
            finish_day,
            status,
            bool(late),
            end_hour=end,
            late_release_hours=released - planned,
            material_hours=(end if ready is None else ready) - released,
            lead_time_hours=24 * due_day - planned,
            stays=tuple(steps.stays(order_id, item, first, status, ready, end)) if on_floor else (),
            outside_hours=0.0 if ready is None or on_floor else end - ready,
            name=entered.order if entered else None,
        )
    return timelines


class _Steps:
    """What the tables say of each order's steps."""

    def __init__(self, database: Database, plant: Plant) -> None:
        self._plant, query = plant, database.query
        self._worked = {
            (order_id, step): _Worked(*worked)
            for order_id, step, *worked in query(
                "SELECT order_id, step, segment, machine, min(start_hour), max(end_hour), "
                "total((end_hour - start_hour) * (kind = 'setup')), "
                "total((end_hour - start_hour) * (kind = 'run')) FROM work_log GROUP BY 1, 2"
            )
        }
        self._done: dict[int, int] = dict(query("SELECT order_id, steps_done FROM state_orders"))
        sql = "SELECT order_id, step, start_hour, end_hour FROM waits WHERE kind = 'wait'"
        self._waits = {(order_id, step): hours for order_id, step, *hours in query(sql)}
        self._no_crew = _WithoutCrew(database, plant)
        self._let_in: dict[int, float | None] = {}
        if plant.settings.has_pool:
            self._let_in = dict(query("SELECT order_id, floor_hour FROM orders"))

    def stays(
        self, order_id: int, item: str, first: int, status: str, hour: float, end: float
    ) -> list[Stay]:
        """From the hour at which the order held its components to its end, or the run's.

        An open order begins at the step in the place `first`, perhaps after the rest of a wait.
        """
        stays, routing = [], self._plant.alternatives[item]
        # The step that an unfinished order is at, unless it rests after the one before.
        current = self._done.get(order_id) if status != "resting" else None
        before = routing[max(first - 1, 0)][0]
        rest = self._waits.get((order_id, before.step if first else None))
        if rest and (until := min(rest[1], end)) > hour:
            stays.append(
                Stay(before.step, before.segment, before.machine, 0, wait_hours=until - hour)
            )
            hour = until
        for place, rows in enumerate(routing[first:], first):
            row = rows[0]
            key = order_id, row.step
            worked, wait = self._worked.get(key), self._waits.get(key)
            machine: str | None
            if worked:
                segment, machine, start, left, setup, run = worked
            elif (
                wait
                or place == current
                or (place == len(routing) - 1 and hour < end and status == "finished")
            ):
                # It has not begun, or it takes no time and so logs no work.
                segment, machine, setup, run = row.segment, row.machine, 0.0, 0.0
                start = left = wait[0] if wait else end
            else:
                continue
            left = end if place == current else left
            let_in = self._let_in.get(order_id, hour)
            pool = max(min(start, end if let_in is None else let_in) - hour, 0.0)
            hour += pool
            queue, pause = start - hour, max(round(left - start - setup - run, 10), 0.0)
            in_queue = min(self._no_crew.in_queue(rows, hour, start), queue)
            in_pause = min(self._no_crew.on_machine(machine, start, left), pause)
            hour = min(wait[1], end) if wait else left
            times = queue - in_queue, setup, run, pause - in_pause, in_queue + in_pause, hour - left
            stays.append(Stay(row.step, segment, machine, *times, pool))
            if place == current:
                break
        return stays


class _WithoutCrew:
    """The hours in which machines stood still for want of a person."""

    def __init__(self, database: Database, plant: Plant) -> None:
        self._plant = plant
        self._stretches = defaultdict(list)
        sql = "SELECT machine, crew, start_hour, end_hour FROM waits WHERE kind = 'crew'"
        for machine, *stretch in database.query(sql):
            self._stretches[machine].append(stretch)
        self._clocks: dict[object, tuple[Floats, Floats]] = {}

    def on_machine(self, machine: str | None, start: float, end: float) -> float:
        if machine not in self._stretches:
            return 0.0
        return self._within(machine, lambda: self._stretches[machine], start, end)

    def in_queue(self, rows: tuple[RoutingStep, ...], start: float, end: float) -> float:
        """While any machine that may do the step lacked the crew that the step needs there."""
        if not self._stretches:
            return 0.0

        def stretches() -> Iterator[Sequence[Any]]:
            for row in rows:
                named = self._plant.machines_named.get(row.machine or "")
                for place, machine in enumerate(self._plant.floor_machines):
                    if place in named if named else machine.segment == row.segment:
                        own = self._stretches.get(machine.machine, ())
                        yield from (stretch for stretch in own if stretch[0] == row.crew)

        key = tuple((row.segment, row.machine, row.crew) for row in rows)
        return self._within(key, stretches, start, end)

    def _within(
        self, key: object, found: Callable[[], Iterable[Sequence[Any]]], start: float, end: float
    ) -> float:
        if key not in self._clocks:
            hours, totals = [0.0], [0.0]
            for first, last in sorted((first, last) for _, first, last in found()):
                if last > (first := max(first, hours[-1])):
                    hours += first, last
                    totals += totals[-1], totals[-1] + last - first
            self._clocks[key] = np.array(hours), np.array(totals)
        before, after = np.interp((start, end), *self._clocks[key]).tolist()
        return float(round(after - before, 10))
