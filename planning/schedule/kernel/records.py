"""The arrays that the kernel works on."""

from typing import Any, NamedTuple

import numpy as np

from db.limits import MAX_DAYS
from db.units import DAY

# An array of records or numbers, or one record of it.
Array = Any

NEVER = MAX_DAYS * DAY  # no time goes beyond it
UNBOUND = 4 * NEVER  # a limit that is none

# What a peg comes from, if not from a node.
STOCK, OPEN_PURCHASE, NEW_PURCHASE, LACKING = -1, -2, -3, -4
# What a node waited for last.
BY_START, BY_STEP, BY_MATERIAL, BY_MACHINE, BY_CREW = range(5)
# Why a lot has a target, if it has one.
OPEN_ORDER, SAFETY_STOCK = 1, 2
# The layers of the state: as the plan opens, as a window of the sequence opens, and as it goes on.
OPENING, WINDOW, CURRENT = range(3)

# A score has the pins first, then these for each rank, and last the four below.
PINS = 0
PAST_PROMISE, DAYS_LATE, LATE_LINES, LATE_UNITS, PER_RANK = range(5)
OVERTIME, OPEN_LATE, SAFETY_SHORT, MONEY = range(-4, 0)

# The places in `Network.counters`.
STAMP, RANDOM, VISITS = range(3)


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


# One place of a sequence. The entries of a lot's steps all have its quantity and its target.
ENTRY = _record(node="i4", option="i4", quantity="f8", run="i8", target="i8")

# A step of a lot, or a line of demand. The steps of a lot have consecutive numbers.
NODE = _record(
    item="i4",
    line="i4",  # -1 for a step
    first="?",  # it takes the needs
    last="?",  # it brings the lot into stock
    steps="i4",  # of its lot
    first_option="i4",
    stop_option="i4",
    first_need="i4",
    stop_need="i4",
    earliest="i8",
    pin="i8",  # its latest start
    keep="i8",  # its start in the plan before, if it is to stay there; or far below 0
    goal="i1",
    rigid="?",  # its lot keeps its quantity
    after_wait="?",  # `earliest` is the end of a wait, and not a morning
    begun="?",  # it goes on at once
)

# One machine's way to do a step. With no machine, `calendar` is that of a subcontractor or -1.
OPTION = _record(
    machine="i4",
    calendar="i4",
    way="i4",
    crew="i4",
    crew_sets_up_only="?",
    whole_starts="?",
    family="i4",
    changeovers="i4",  # where its row of `Network.changeovers` begins, or -1
    setup="i8",
    begun_setup="i8",  # what is left of it, if the machine does nothing else first; or -1
    fixed_run="i8",  # or -1, if it depends on the quantity
    wait="i8",
    unit_ticks="f8",
    base="f8",
    batch="f8",
    good="f8",
    pace="f8",
    days_per_tick="f8",  # of work, in working days
    time_cv="f8",
    repair_variance="f8",  # what breakdowns add to a day's work, in days squared
)

# `source` is the one node that can supply the item, or -1 where that depends on the sequence.
NEED = _record(item="i4", source="i4", per_unit="f8")

ITEM = _record(
    new_by="i8",  # when a new purchase can be there; `NEVER` for a made item
    ample="?",  # it cannot hold anything up
    queued="?",  # its lots go through its queue of supplies
    joins="?",
    lead="i4",  # its row of `Network.releases`
    first_lot="i4",  # its nodes that may be joined and split, spare ones included
    first_spare="i4",
    stop_lot="i4",
    dust="f8",
    piece="f8",  # lots are split in multiples of it; 0 if they are not split
    least="f8",
    most="f8",
    whole_good="f8",  # the good share, if it is started in whole units; or 0
    holding="f8",  # money for a unit and day
    bought_holding="f8",  # the same for the purchased components in a unit
    setup_cost="f8",
    dearness="f8",  # doublings of its holding cost for a day's work, above the cheapest item's
    stock_by="i8",  # overtime may be bought to have its safety stock by then
    early="i8",  # the working days, in ticks, by which its lots are aimed before their use
    guard="i8",  # the part of those that may buy overtime
)

LINE = _record(
    due="i4",
    aim="i4",  # the day for which it is planned where hours allow
    guard="i4",  # overtime may be bought to have it ready by this day
    guard_price="f8",  # what each day after that counts for, as if it were overtime
    due_office="i4",  # the office days up to its due day
    promise="i4",
    promise_office="i4",
    rank="i4",
    firm="?",
    share="f8",  # what a unit counts for, if it is not firm
)

DATE = _record(
    ships="i4",  # the first office day from this one on
    office="i4",  # the office days up to that one
    before="f8",  # working days
    days_per_tick="f8",
)

# The state that a sequence changes as it is decoded.
MACHINE = _record(free="i8", last="i4", family="i4")
PERSON = _record(free="i8", last="i4")
QUEUE = _record(head="i4", tail="i4", stamp="i8", debt="f8", payer="i4", opened="?")
SUPPLY = _record(time="i8", quantity="f8", source="i4")

# `before` is the share of the need that earlier pegs meet. A line's peg is wanted by `deadline`.
PEG = _record(source="i4", item="i4", quantity="f8", before="f8", time="i8", deadline="i8")

# What decoding finds out about a node.
TIMES = _record(
    start="i8",
    end="i8",
    done="i8",  # after its wait
    setup="i8",
    limit="i8",  # a search pays for each day that `done` is later
    blocker="i4",
    cause="i1",
    late="?",
    at_dawn="?",
    on_machine="i4",  # the node before it
    with_person="i4",
    first_peg="i4",
    stop_peg="i4",
    blocking_peg="i4",
    stamp="i8",
)

# What the passes backwards, and the dispatchers, find out about it.
SLACK = _record(
    done_by="i8",
    end_by="i8",
    setup_by="i8",
    wanted="i8",  # when its margins would have it done
    nominal="i8",  # the same by lead times alone
    is_part="?",  # another lot takes some of its lot
    early="i8",
    free_by="i8",  # when they would have its machine free
    start="i8",
    done="i8",
    due="i4",  # of its lot
    release="i4",
    rank="i4",
    pending="i4",
    joined="i4",
    place="i4",
    mark="i8",
    head="i8",  # its earliest start, with all machines free
    latest="f8",  # the same for its latest start, in working days
    work="f8",  # in working days, on its quickest machine
    weight="f8",
    setup="i8",
)

# What a search keeps of the current plan's decoding, while it tries others.
KEPT = _record(blocker="i4", first_peg="i4", stop_peg="i4", partial="f8")

# For each machine: the work that follows a window of the sequence, and its price.
BOUNDARY = _record(option="i4", start_by="f8", overtime_cost="f8", trimmed="?")

# An event of a dispatcher, and a place in a machine's queue.
EVENT = _record(time="f8", node="i4")
WAITING = _record(node="i4", option="i4", key="f8", bias="f8")


class Network(NamedTuple):
    """A week's lots and lines with the plant that makes them, and room to work."""

    nodes: Array
    options: Array
    needs: Array
    items: Array
    lines: Array
    dates: Array
    releases: Array  # [lead time, due day]
    changeovers: Array  # ticks by the family before, or -1
    crews: Array  # where each crew's people begin
    machines: Array  # [layer, machine]
    people: Array  # [layer, person]
    queues: Array  # [layer, item]
    supplies: Array  # [layer, place]
    pegs: Array
    times: Array
    slack: Array
    boundary: Array
    score: Array
    weights: Array  # of the score's entries, in a search
    counters: Array
