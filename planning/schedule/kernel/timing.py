"""From a decoded sequence to its latest times and its overtime.

These passes keep the pegs and the order on each machine, and never let a unit ship later.
"""

from db.units import DAY, SECOND
from planning.schedule.kernel.compiling import entry, inner, small
from planning.schedule.kernel.records import (
    NEVER,
    SAFETY_STOCK,
    UNBOUND,
    VISITS,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import day_of, days_before, lay, lay_back, shift

_MINUTE = 60 * SECOND


@entry
def find_latest(net: Network, sequence: Array, hours: Array, machines: bool) -> None:
    """Fill `slack` with the latest times that keep each deadline of the pegs.

    Without `machines`, each operation has a machine and a person to itself.
    """
    clear_slack(net, sequence)
    for place in range(len(sequence) - 1, -1, -1):
        step = sequence[place]
        node, own, slack = net.nodes[step.node], net.times[step.node], net.slack[step.node]
        if node.line < 0:
            if node.last and net.items[node.item].guard and slack.done_by > own.done:
                by = days_before(hours, slack.done_by, net.items[node.item].guard)
                slack.done_by = max(by, own.done)
            if node.last and node.goal == SAFETY_STOCK:
                by = max(net.items[node.item].stock_by, step.target, own.done)
                slack.done_by = min(slack.done_by, (day_of(by) + 1) * DAY)
            slack.start = latest_start(net, step, hours)
        pass_back(net, step.node, machines)


@small
def clear_slack(net: Network, sequence: Array) -> None:
    """Lift all limits, for a pass backwards."""
    net.counters[VISITS] += len(sequence)
    for step in sequence:
        slack = net.slack[step.node]
        slack.done_by = slack.end_by = slack.setup_by = slack.wanted = slack.free_by = UNBOUND
        slack.nominal, slack.is_part = UNBOUND, False


@inner
def latest_start(net: Network, step: Array, hours: Array) -> int:
    """The last start that keeps the limits in a step's `slack`, and its pin."""
    option, own, slack = net.options[step.option], net.times[step.node], net.slack[step.node]
    slack.end_by = min(slack.end_by, slack.done_by - option.wait)
    if not option.crew_sets_up_only:
        slack.end_by = min(slack.end_by, slack.setup_by)
    if option.machine >= 0 and not own.setup + step.run:  # at midnight it would be a day later
        slack.end_by = max(slack.end_by - 1, own.start)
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
def pass_back(net: Network, number: int, machines: bool) -> None:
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
