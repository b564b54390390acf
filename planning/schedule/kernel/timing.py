"""From a decoded sequence to its overtime, its planned times and its cost.

These passes keep the pegs and the order on each machine, and never let a unit ship later.
"""

import math

from db.units import DAY, HOUR, SECOND
from planning.schedule.kernel.compiling import entry, inner, small
from planning.schedule.kernel.decoding import decode, goal_missed
from planning.schedule.kernel.records import (
    MONEY,
    NEVER,
    OPEN_LATE,
    OPEN_ORDER,
    OPENING,
    OVERTIME,
    SAFETY_SHORT,
    SAFETY_STOCK,
    STOCK,
    UNBOUND,
    VISITS,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import day_of, lay, lay_back, release_day, shift

_MINUTE = 60 * SECOND
# What things count for that cost no money: a lot's day in stock, and an hour of overtime or work.
_TRIFLE = 1e-4


@entry
def find_latest(net: Network, sequence: Array, hours: Array, machines: bool) -> None:
    """Fill `slack` with the latest times that keep each deadline of the pegs.

    Without `machines`, each operation has a machine and a person to itself.
    """
    _clear(net, sequence)
    for place in range(len(sequence) - 1, -1, -1):
        step = sequence[place]
        node, own, slack = net.nodes[step.node], net.times[step.node], net.slack[step.node]
        if node.line < 0:
            if node.last and node.goal == SAFETY_STOCK:
                by = max(net.items[node.item].stock_by, step.target, own.done)
                slack.done_by = min(slack.done_by, (day_of(by) + 1) * DAY)
            slack.start = _latest_start(net, step, hours)
        _pass_back(net, step.node, machines)


@small
def _clear(net: Network, sequence: Array) -> None:
    net.counters[VISITS] += len(sequence)
    for step in sequence:
        slack = net.slack[step.node]
        slack.done_by = slack.end_by = slack.setup_by = slack.wanted = slack.free_by = UNBOUND


@inner
def _latest_start(net: Network, step: Array, hours: Array) -> int:
    option, own, slack = net.options[step.option], net.times[step.node], net.slack[step.node]
    slack.end_by = min(slack.end_by, slack.done_by - option.wait)
    if not option.crew_sets_up_only:
        slack.end_by = min(slack.end_by, slack.setup_by)
    start: int = min(slack.end_by, NEVER)
    if option.calendar >= 0:
        start = lay_back(hours, option.calendar, slack.end_by, own.setup + step.run)
        if option.crew_sets_up_only and slack.setup_by < NEVER:
            start = min(start, lay_back(hours, option.calendar, slack.setup_by, own.setup))
        pin = net.nodes[step.node].pin
        if pin < start:
            start = min(start, max(lay_back(hours, option.calendar, pin, 0), own.start))
    return start


@inner
def _pass_back(net: Network, number: int, machines: bool) -> None:
    """Hand a node's start on to all that it follows."""
    node, own, slack = net.nodes[number], net.times[number], net.slack
    start = slack[number].start
    if not node.first:
        slack[number - 1].done_by = start
    for place in range(own.first_peg, own.stop_peg):
        peg = net.pegs[place]
        if peg.source >= 0:
            by = peg.deadline if node.line >= 0 else start
            slack[peg.source].done_by = min(slack[peg.source].done_by, by)
    if machines and own.on_machine >= 0:
        slack[own.on_machine].end_by = start
    if machines and own.with_person >= 0:
        slack[own.with_person].setup_by = start


@entry
def trim_overtime(net: Network, sequence: Array, hours: Array, least: Array, most: Array) -> None:
    """Cut the `hours` of the machines marked `trimmed` to what the deadlines need.

    `times` are the earliest under `hours`, before and after. `most` is room for a copy of them.
    """
    find_latest(net, sequence, hours, True)
    for machine in range(len(net.boundary)):
        if net.boundary[machine].trimmed:
            for day in range(hours.shape[1]):
                most[machine, day], hours[machine, day] = hours[machine, day], least[machine, day]
    times = net.times
    net.counters[VISITS] += len(sequence)
    for step in sequence:
        number = step.node
        node, own, slack = net.nodes[number], times[number], net.slack[number]
        ready = node.earliest if node.first else max(node.earliest, times[number - 1].done)
        for place in range(own.first_peg, own.stop_peg):
            peg = net.pegs[place]
            ready = max(ready, times[peg.source].done if peg.source >= 0 else peg.time)
        if node.line >= 0:
            own.start = own.end = own.done = ready
            continue
        option, work = net.options[step.option], own.setup + step.run
        machine = option.machine
        if own.on_machine >= 0:
            ready = max(ready, times[own.on_machine].end)
        if own.with_person >= 0:
            ready = max(ready, net.slack[own.with_person].done)
        if machine >= 0 and net.boundary[machine].trimmed:
            if node.pin < NEVER or not work:
                _make_room(hours, most, machine, ready, 1, slack.start + 1)
            if option.crew_sets_up_only and own.setup:
                _make_room(hours, most, machine, ready, own.setup, slack.setup_by)
            _make_room(hours, most, machine, ready, work, slack.end_by)
        own.start = own.end = ready
        if option.calendar >= 0:
            start, own.end = lay(hours, option.calendar, ready, work)
            own.start = start if machine >= 0 else ready
        own.done, slack.done = min(own.end + option.wait, NEVER), own.end
        if option.crew_sets_up_only:  # `slack.done` is when its person leaves
            slack.done = lay(hours, option.calendar, ready, own.setup)[1]


@inner
def _make_room(hours: Array, most: Array, machine: int, ready: int, work: int, by: int) -> None:
    """Lengthen shifts, the last first, until the work fits between `ready` and `by`."""
    if by >= NEVER or not work or lay(hours, machine, ready, work)[1] <= by:
        return
    first, last = ready // DAY, (by - 1) // DAY
    for day in range(first, last + 1):
        work -= max(min(day * DAY + shift(hours, machine, day), by) - max(day * DAY, ready), 0)
    for day in range(min(last, hours.shape[1] - 9), first - 1, -1):
        since = max(hours[machine, day], ready - day * DAY)
        gain = min(min(most[machine, day], by - day * DAY) - since, work)
        if gain > 0:
            hours[machine, day] = min(-(-(since + gain) // _MINUTE) * _MINUTE, most[machine, day])
            work -= gain


@inner
def wanted_start(
    hours: Array, option: Array, work: int, done: int, free_by: int, margins: Array
) -> int:
    """When margins would start work that is to be done by then, and off its machine by then.

    `margins` has the factor by which the reserve stretches work, and the buffer for random times.
    """
    end = done - option.wait
    if option.calendar < 0:
        return min(end, NEVER)
    if option.machine < 0:
        return lay_back(hours, option.calendar, end, work)
    if option.spread and work:
        buffer = margins[1] * option.spread * math.sqrt(work / option.days_per_tick)
        end = lay_back(hours, option.calendar, end, int(min(buffer, NEVER)))
    return lay_back(hours, option.calendar, min(end, free_by), int(work * margins[0]))


@entry
def set_times(net: Network, sequence: Array, hours: Array, least: Array, margins: Array) -> None:
    """Start each operation as late as its margins allow, and finish the `score`.

    The planned times are in `slack`.
    """
    score, slacks, money = net.score, net.slack, 0.0
    score[OPEN_LATE] = score[SAFETY_SHORT] = score[OVERTIME] = 0.0
    _clear(net, sequence)
    for place in range(len(sequence) - 1, -1, -1):
        step = sequence[place]
        number = step.node
        node, own, slack = net.nodes[number], net.times[number], slacks[number]
        if node.line >= 0:
            for at in range(own.first_peg, own.stop_peg):
                peg = net.pegs[at]
                if peg.source >= 0:
                    slacks[peg.source].wanted = min(slacks[peg.source].wanted, peg.deadline)
            _pass_back(net, number, False)
            continue
        option, item, work = net.options[step.option], net.items[node.item], own.setup + step.run
        if node.last:
            if node.goal or slack.wanted == UNBOUND:
                slack.wanted = min(slack.wanted, step.target)
            if node.goal and own.done > step.target:
                missed = goal_missed(net, node, step, own.done)
                score[OPEN_LATE if node.goal == OPEN_ORDER else SAFETY_SHORT] += missed
        start = _latest_start(net, step, hours)
        if node.begun or node.keep > -NEVER:
            start = max(min(start, node.keep), own.start)
        else:
            wanted = wanted_start(hours, option, work, slack.wanted, slack.free_by, margins)
            start = max(min(start, wanted), own.start)
        end = lay(hours, option.calendar, start, work)[1] if option.calendar >= 0 else start
        slack.start, slack.done = start, min(end + option.wait, NEVER)
        _pass_back(net, number, True)
        if own.on_machine >= 0:
            slacks[own.on_machine].free_by = start
        money += _TRIFLE * work / HOUR
        if node.last:
            slack.due = day_of(max(slack.wanted, slack.done))
            # A lot that eats into its margin earns nothing by the days that it is not in stock.
            lost = slack.due - day_of(slack.wanted)
            money += item.setup_cost + _TRIFLE * (slack.due - day_of(slack.done) + 2 * lost)
            money += lost * item.holding * step.quantity * (slack.wanted > 0)
        if not node.first:
            slacks[number - 1].wanted, slacks[number - 1].due = start, slack.due
            continue
        slack.release = min(start // DAY, release_day(net.releases, item.lead, slack.due))
        for at in range(own.first_peg, own.stop_peg):
            source = net.pegs[at].source
            if source >= 0:
                slacks[source].wanted = min(slacks[source].wanted, slack.release * DAY)

    for step in sequence:
        node, own = net.nodes[step.node], net.times[step.node]
        if not node.first:
            continue
        used = 0
        if node.line < 0:
            used = day_of(slacks[step.node + node.steps - 1].done)
            days = used + 1 - max(slacks[step.node].release, 0)
            money += net.items[node.item].bought_holding * step.quantity * days
        for at in range(own.first_peg, own.stop_peg):
            peg = net.pegs[at]
            item = net.items[peg.item]
            if item.new_by == NEVER and peg.source >= STOCK:
                days = day_of(peg.deadline) if node.line >= 0 else used
                days -= day_of(slacks[peg.source].done) if peg.source >= 0 else 0
                money += item.holding * peg.quantity * days
    for machine in range(len(net.boundary)):
        extra = 0
        for day in range(hours.shape[1] - 8):
            extra += hours[machine, day] - least[machine, day]
        score[OVERTIME] += extra / HOUR * (net.boundary[machine].overtime_cost + 100 * _TRIFLE)
    score[MONEY] = money + score[OVERTIME]


@entry
def settle(net: Network, sequence: Array, calendars: Array, margins: Array, trims: bool) -> float:
    """Score a sequence in full. Returns its energy.

    `calendars` has the least hours, the most, the ones that are chosen here, and room for a copy.
    Without `trims` the least are the most.
    """
    least, most, hours, spare = calendars[0], calendars[1], calendars[2], calendars[3]
    if not trims:
        energy = decode(net, sequence, least, OPENING)
        set_times(net, sequence, least, least, margins)
        return energy
    energy = decode(net, sequence, most, OPENING)
    for calendar in range(len(hours)):
        for day in range(hours.shape[1]):
            hours[calendar, day] = most[calendar, day]
    trim_overtime(net, sequence, hours, least, spare)
    set_times(net, sequence, hours, least, margins)
    return energy


@entry
def finish_unmanned(
    net: Network, slacks: Array, options: Array, hours: Array, first: int, ready: int
) -> int:
    """When a lot is done, if its steps that need no machine begin as soon as they can."""
    for number in range(first, first + net.nodes[first].steps):
        option, slack = net.options[options[number]], slacks[number]
        if option.machine < 0:
            slack.start = end = max(ready, net.nodes[number].earliest)
            if option.calendar >= 0:
                end = lay(hours, option.calendar, slack.start, option.fixed_run)[1]
            slack.done = min(end + option.wait, NEVER)
        ready = slack.done
    return ready
