"""The floor between two days, and the records of its work, as plain data."""

from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from db.orders import Release
from db.units import Grains, Ticks


class Order:
    """A released order and its progress."""

    __slots__ = (
        "due_day", "finish_day", "finish_tick", "floor_tick", "gives_way", "issue_day", "item",
        "machine", "order_id", "parts_missing", "paused", "planned_release_day", "quantity",
        "queued_tick", "ready_tick", "release_day", "run_left", "set_aside", "setup_left",
        "start_day", "steps_done", "wait_until", "way", "worked_ticks",
    )  # fmt: skip

    def __init__(self, release: Release) -> None:
        (
            self.order_id,
            self.item,
            self.quantity,
            self.release_day,
            self.due_day,
            self.planned_release_day,
            _,
        ) = release
        self.parts_missing = 0
        self.ready_tick: Ticks | None = None
        self.floor_tick: Ticks | None = None  # later than `ready_tick` if it waited in the pool
        self.steps_done = 0
        self.queued_tick: Ticks = 0
        self.machine: int | None = None  # the one that has begun the current step
        self.worked_ticks: Ticks = 0  # on the current step
        self.way = 0  # which of that step's alternatives the machine works by
        # True times, which planning must not read. Without `setup_left` it has yet to be set up.
        self.setup_left: Ticks | None = None
        self.run_left: Ticks | None = None
        self.wait_until: Ticks | None = None  # in the wait after a step, or at a subcontractor
        self.gives_way = False  # an open order with time in hand, to all that is due sooner
        self.set_aside = False  # it is in no machine's hands, but must be worked on `machine`
        self.paused = False  # set aside before day 1, and it keeps its setup whatever comes first
        # Of an open order, and else 0.
        self.start_day = 0  # it may not begin sooner
        self.issue_day = 0  # the morning on which it asks for its components, and then begins
        self.finish_tick: Ticks | None = None
        self.finish_day: int | None = None


@dataclass
class Stock:
    """For each row of `items`: what is in stock, and the totals that have moved since day 1."""

    on_hand: list[Grains]
    completed: list[Grains]  # by MRP's orders, which leaves out the plant's open orders
    issued: list[Grains]
    shipped: list[Grains]


@dataclass
class FloorState:
    """All that the floor needs to go on from the end of a day: its stock, orders and machines."""

    stock: Stock
    orders: list[Order]  # the unfinished ones, by number
    shortages: list[
        tuple[int, int, Grains]
    ]  # order number, item, quantity; by number for each item
    failure_clocks: dict[int, tuple[int, Ticks]]  # by machine: its spell, and the ticks left of it
    last_order_id: int
    families: dict[int, str] = field(default_factory=dict)  # by machine: what it is set up for

    def copy(self) -> "FloorState":
        """Make a copy that shares nothing which the floor changes as it works."""
        return FloorState(
            Stock(*map(list, vars(self.stock).values())),
            list(map(copy, self.orders)),
            list(self.shortages),
            dict(self.failure_clocks),
            self.last_order_id,
            dict(self.families),
        )


class DayFlow(NamedTuple):
    """How the production orders that have a routing passed through the floor on one day."""

    finished_orders: int
    flow_hours: float  # their total, since they held their components
    floor_hours: float  # the same, since they entered the floor
    wip_orders: float  # the mean number on the floor


@dataclass
class Journal:
    """What has happened since the last write. Rows are as their tables have them."""

    finished: list[Order] = field(default_factory=list)
    work: list[tuple[int, int, str, str, str, float, float]] = field(default_factory=list)
    movements: list[tuple[str, float, float, int | None]] = field(default_factory=list)
    breakdowns: list[tuple[str, float, float]] = field(default_factory=list)
    waits: list[tuple[int, int | None, str, str | None, str | None, float, float]] = field(
        default_factory=list
    )
    crew_work: list[tuple[str, int, int, int, str, float, float]] = field(default_factory=list)
    flow: list[DayFlow] = field(default_factory=list)

    def clear(self) -> None:
        """Forget all records, once they have been written."""
        for records in vars(self).values():
            records.clear()


class FloorLog(NamedTuple):
    """All that a simulation has done, as far as it is traced to the master schedule."""

    orders: list[tuple[str, float, bool, bool]]  # by number: item, quantity, from MRP, finished
    movements: list[tuple[str, float, float, int | None]]  # as in a `Journal`
    shortages: list[tuple[int, str, float]]  # order, item, quantity
    schedule: list[tuple[str, int, float]]  # item, week, quantity
    work: list[tuple[int, int, str, str, str, float, float]]  # as in a `Journal`
