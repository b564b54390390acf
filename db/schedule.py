"""A finite plan as plain data: who does what and when, and which supply serves which need.

Items and machines are known by their rows in `Plant.items` and `Plant.floor_machines`. Days and
ticks count from the start of the run. A day's overtime lengthens the machine's shift at its end.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from db.orders import Line
from db.units import Grains, Ticks


class Operation(NamedTuple):
    """A step of an order on a machine. Its setup and run pause while the machine's shift does."""

    place: int  # of the step in the item's routing
    machine: int
    way: int  # which of the step's alternatives it is worked by
    start: Ticks  # within the machine's shift
    setup_ticks: Ticks
    run_ticks: Ticks
    end: Ticks  # of the work, before the step's wait
    turn: int = 0  # orders the operations of no time that a machine begins at one instant


class ScheduledOrder(NamedTuple):
    """An unfinished order, released or proposed.

    Proposals are numbered on from the floor's last order, by their release days.
    """

    order_id: int
    item: int
    quantity: Grains
    proposed: bool
    release_day: int
    due_day: int
    planned_release_day: int  # before `release_day` if its lead time can no longer be kept
    finish: Ticks  # when it enters stock
    components: Sequence[tuple[int, Grains]]  # what it has yet to be issued, phantoms resolved
    operations: Sequence[Operation]  # those still to be worked; a step of no time has none


class Peg(NamedTuple):
    """Units that go from stock or an order to an order or a line. What is not pegged is free."""

    item: int
    quantity: Grains
    from_order: int | None  # None for stock
    to_order: int | None
    to_line: int | None


class Link(NamedTuple):
    """A stretch of the chain of work, waits and purchases that sets a line's day.

    `kind` is `work` on the line's own orders, `queue` for other work that holds their machine,
    `crew` for work that holds their people, `wait`, `subcontract`, `purchase`, or `start` for an
    order that may not begin sooner.
    """

    kind: str
    item: int
    order_id: int | None
    step: int | None  # its number
    machine: int | None
    start: Ticks
    end: Ticks


class Shipment(NamedTuple):
    """How the plan serves a line. `line.quantity` is what is still owed of it."""

    line: Line
    ship_day: int | None  # of the last unit; None if that is a hundred years away
    on_time: Grains


class MissedPin(NamedTuple):
    """A row of `pins` that the plan cannot keep, with the day on which the step starts instead."""

    row: int
    start_day: int
    machine: int | None
    has_begun: bool
    reason: Link | None  # what the step waits for, if anything


@dataclass(frozen=True)
class Schedule:
    """One week's finite plan, from the morning of `today` until all its orders are finished."""

    today: int
    last_day: int  # of the horizon
    orders: Sequence[ScheduledOrder]  # by number
    pegs: Sequence[Peg]  # for each item, in the order in which its units are used
    overtime: Mapping[tuple[int, int], Ticks]  # by day and machine
    shipments: Sequence[Shipment]  # by line number


class KeptOrder(NamedTuple):
    """An order of the plan before. `steps` has an entry for each step that was still to come."""

    item: str
    name: str | None
    quantity: Grains
    release_day: int  # below 0 for one that was released already
    due_day: int
    planned_release_day: int
    finish: Ticks
    # Machine, way, start, end, and place in the plan's sequence. A purchase has none.
    steps: Sequence[tuple[str | None, int, Ticks, Ticks, int]]


class KeptLine(NamedTuple):
    """A line of the plan before, with what was still owed of it."""

    item: str
    customer_order: str | None
    due_day: int
    quantity: Grains
    priority: float | None
    promised_days: int | None  # from its due day to its `promised_date`
    ship_day: int | None
    on_time: Grains
    place: int  # in the plan's sequence


class Precedent(NamedTuple):
    """What a plan remembers of the one before. It names things, so the plant may have changed.

    Its days and ticks count from 0, on the morning of `date`.
    """

    date: int  # as an ordinal
    days: int  # of its horizon
    facts: Mapping[str, str]  # digests of the master data, and of each day that is not regular
    orders: Sequence[KeptOrder]
    lines: Sequence[KeptLine]
    overtime: Sequence[tuple[int, str, Ticks]]  # day, machine and length
    balances: Mapping[str, Grains]  # by item: stock and released orders, less what those lack
    rule: Mapping[str, float]  # the weights of the backward pass that did best
