"""Where each order spent its time, in hours that add up to its lateness."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from db.plant import Plant
from db.storage.database import Database


def late_condition(last_day: int) -> str:
    """In SQL, on `orders`. An order still unfinished as its due day ends cannot be on time."""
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

    @property
    def hours(self) -> float:
        return sum(self[3:])


@dataclass(frozen=True, slots=True)
class Timeline:
    """late release + material + queue + crew + work + pauses + waits - lead time = lateness.

    An unfinished order counts up to the run's end. A purchase waits for material, from its
    supplier. An open order of the plant counts from hour 0: its lead time is what was left then,
    and if it was overdue already, that is its late release.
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

    @property
    def queue_hours(self) -> float:
        return sum(stay.queue_hours for stay in self.stays)

    @property
    def work_hours(self) -> float:
        """Setup and run."""
        return sum(stay.setup_hours + stay.run_hours for stay in self.stays)

    @property
    def pause_hours(self) -> float:
        return sum(stay.pause_hours for stay in self.stays)

    @property
    def crew_hours(self) -> float:
        return sum(stay.crew_hours for stay in self.stays)

    @property
    def wait_hours(self) -> float:
        """After its steps, or at a subcontractor."""
        return sum(stay.wait_hours for stay in self.stays) + self.outside_hours

    @property
    def lateness_hours(self) -> float:
        """Finish less due, so negative for an order that was early."""
        return self.end_hour - 24 * self.due_day


class _Worked(NamedTuple):
    step: int
    segment: str
    machine: str
    start_hour: float
    end_hour: float
    setup_hours: float
    run_hours: float


def read_timelines(database: Database, plant: Plant, last_day: int) -> dict[int, Timeline]:
    worked = defaultdict(list)
    for order_id, *step in database.query(
        "SELECT order_id, step, segment, machine, min(start_hour), max(end_hour), "
        "total((end_hour - start_hour) * (kind = 'setup')), "
        "total((end_hour - start_hour) * (kind = 'run')) FROM work_log GROUP BY 1, 2 ORDER BY 1, 2"
    ):
        worked[order_id].append(_Worked(*step))
    steps_done: dict[int, int] = dict(
        database.query("SELECT order_id, steps_done FROM state_orders")
    )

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
        stays: list[Stay] = []
        if ready is not None and item in plant.steps:
            stays, left = _stays(worked[order_id], ready)
            if status == "running":
                stays[-1] = stays[-1]._replace(pause_hours=stays[-1].pause_hours + end - left)
            elif status == "queued" or end > left:  # a last step that takes no time logs no work
                next_step = plant.steps[item][steps_done.get(order_id, -1)]
                stays.append(Stay(next_step.step, next_step.segment, next_step.machine, end - left))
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
            stays=tuple(stays),
            outside_hours=0.0 if ready is None or item in plant.steps else end - ready,
        )
    return timelines


def _stays(steps: list[_Worked], hour: float) -> tuple[list[Stay], float]:
    """From the hour at which the order was ready. Also gives the hour at which work last ended."""
    stays = []
    for step, segment, machine, start, end, setup, run in steps:
        pause = max(round(end - start - setup - run, 10), 0.0)
        stays.append(Stay(step, segment, machine, start - hour, setup, run, pause))
        hour = end
    return stays, hour
