"""Build a sequence by a dispatch rule: forwards from today, or backwards from the due days.

Both keep the pegs of the sequence that was decoded last, and need `find_heads` to have run.
"""

import math
from typing import NamedTuple

from db.units import DAY
from planning.schedule.kernel.compiling import entry, inner
from planning.schedule.kernel.margins import DEVIATIONS, STRETCH, wanted_start
from planning.schedule.kernel.records import (
    CURRENT,
    NEVER,
    OPENING,
    STAMP,
    UNBOUND,
    VISITS,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import (
    clock,
    day_of,
    days_before,
    lay,
    release_day,
    run_ticks,
    setup_ticks,
)


class Desk(NamedTuple):
    """A dispatcher's room to work."""

    events: Array  # a heap
    waiting: Array  # the machines' queues, one after the other
    starts: Array  # where each queue begins
    sizes: Array
    clocks: Array  # when each machine is free, in the events' time
    users: Array  # the nodes that each node supplies, one node after the other
    first_users: Array


class ForwardRule(NamedTuple):
    """The weights of a rule that sets due dates against setups (ATCS). Times are working days."""

    look_ahead: float
    setup: float
    shortness: float
    slowness: float  # how much a slow machine's work counts, beyond its ending later
    window: float  # an operation waits until its latest start is this near
    rank: float


class BackwardRule(NamedTuple):
    """The weights of a rule that gives the last hours to what is dearest to hold, in days."""

    dearness: float
    setup: float
    longest_join: float  # in working days
    head: float  # how much it counts that a lot's material comes late


@inner
def _push(events: Array, size: int, time: float, node: int) -> int:
    place = size
    while place and events[(place - 1) // 2].time > time:
        events[place] = events[(place - 1) // 2]
        place = (place - 1) // 2
    events[place].time, events[place].node = time, node
    return size + 1


@inner
def _pop(events: Array, size: int) -> int:
    size, place = size - 1, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and events[child + 1].time < events[child].time:
            child += 1
        if events[child].time >= events[size].time:
            break
        events[place] = events[child]
        place = child
    events[place] = events[size]
    return size


@inner
def _begin(net: Network, desk: Desk, given: Array) -> int:
    """Empty the desk. Returns the mark of the nodes that have been dispatched."""
    for place in range(len(given)):
        slack = net.slack[given[place].node]
        slack.place, slack.pending, slack.joined = place, 0, -1
    for machine in range(len(desk.sizes)):
        net.machines[CURRENT, machine] = net.machines[OPENING, machine]
        desk.sizes[machine], desk.clocks[machine] = 0, -1e18
    for person in range(net.people.shape[1]):
        net.people[CURRENT, person] = net.people[OPENING, person]
    net.counters[STAMP] += 1
    net.counters[VISITS] += 4 * len(given)
    return int(net.counters[STAMP])


@inner
def _first_free(desk: Desk) -> tuple[int, float]:
    """The machine that is free first, of those with a queue."""
    machine, time = -1, math.inf
    for other in range(len(desk.sizes)):
        if desk.sizes[other] and desk.clocks[other] < time:
            machine, time = other, desk.clocks[other]
    return machine, time


@inner
def _enqueue(net: Network, desk: Desk, number: int, key: float, bias: float) -> None:
    for place in range(net.nodes[number].first_option, net.nodes[number].stop_option):
        machine = net.options[place].machine
        own = desk.waiting[desk.starts[machine] + desk.sizes[machine]]
        own.node, own.option, own.key, own.bias = number, place, key, bias
        desk.sizes[machine] += 1


@inner
def _tidy(net: Network, desk: Desk, machine: int, dispatched: int) -> int:
    """Take what has been dispatched out of a machine's queue. Returns where the queue ends."""
    first = stop = desk.starts[machine]
    for place in range(first, first + desk.sizes[machine]):
        if net.slack[desk.waiting[place].node].mark != dispatched:
            desk.waiting[stop] = desk.waiting[place]
            stop += 1
    desk.sizes[machine] = stop - first
    net.counters[VISITS] += (stop - first) // 8
    return int(stop)


@inner
def _freest(net: Network, option: Array, sign: int) -> int:
    """The crew's person who is free first, or with a negative sign last."""
    people, best = net.people[CURRENT], net.crews[option.crew]
    for person in range(best + 1, net.crews[option.crew + 1]):
        if sign * people[person].free < sign * people[best].free:
            best = person
    return int(best)


@entry
def dispatch_forwards(
    net: Network, desk: Desk, given: Array, sequence: Array, hours: Array, rule: ForwardRule
) -> None:
    """Each free machine picks an operation, which goes to the machine that would end it first.

    It needs `find_urgency` to have run.
    """
    slacks, machines, dates = net.slack, net.machines[CURRENT], net.dates
    dispatched = _begin(net, desk, given)
    _list_users(net, desk, given)
    events = size = 0
    for step in given:
        if not slacks[step.node].pending:
            events = _push(desk.events, events, _entry_time(net, step.node, rule), step.node)
    now = -1e17
    while size < len(given):
        machine, free = _first_free(desk)
        if events and desk.events[0].time <= max(now, free):
            number, now = desk.events[0].node, max(now, desk.events[0].time)
            events = _pop(desk.events, events)
            node, slack = net.nodes[number], slacks[number]
            if node.line < 0 and net.options[node.first_option].machine >= 0 and not node.begun:
                bias = rule.shortness * math.log((slack.work + 1e-9) / (slack.weight + 1e-9))
                _enqueue(net, desk, number, slack.latest, bias + rule.rank * slack.rank)
                continue
        else:
            number, best = -1, math.inf
            queue = desk.waiting[desk.starts[machine] : _tidy(net, desk, machine, dispatched)]
            if not len(queue):
                continue
            now = max(now, free)
            for own in queue:
                option, spare = net.options[own.option], own.key - now
                setup = setup_ticks(net.changeovers, option, machines[machine].family)
                index = (max(spare, 0.0) + 0.05 * spare) / rule.look_ahead + own.bias
                if option.changeovers >= 0:
                    index += rule.setup * setup * option.days_per_tick
                if index < best:
                    number, best = own.node, index

        node, slack = net.nodes[number], slacks[number]
        sequence[size], slack.mark = given[slack.place], dispatched
        step, size = sequence[size], size + 1
        best, end, done, person, leaves = math.inf, slack.start, slack.start, -1, 0
        for place in range(node.first_option, node.stop_option):
            option, ready, setup, its_person = net.options[place], slack.start, 0, -1
            run = run_ticks(option, step.quantity)
            if option.machine >= 0:
                setup = setup_ticks(net.changeovers, option, machines[option.machine].family)
                ready = max(ready, machines[option.machine].free)
                if option.crew >= 0 and (setup > 0 or not option.crew_sets_up_only):
                    its_person = _freest(net, option, 1)
                    ready = max(ready, net.people[CURRENT, its_person].free)
            its_end = ready
            if option.calendar >= 0:
                its_end = lay(hours, option.calendar, ready, setup + run)[1]
            days = (setup + run) * option.days_per_tick
            index = max(clock(dates, its_end + option.wait), now + days) + rule.slowness * days
            if index < best:
                best, step.option, step.run, person = index, place, run, its_person
                end, done, leaves = its_end, min(its_end + option.wait, NEVER), its_end
                if person >= 0 and option.crew_sets_up_only:
                    leaves = lay(hours, option.calendar, ready, setup)[1]
        machine = net.options[step.option].machine if node.line < 0 else -1
        if machine >= 0:
            machines[machine].free, machines[machine].family = end, net.options[step.option].family
            desk.clocks[machine] = clock(dates, end)
            if person >= 0:
                net.people[CURRENT, person].free = leaves
        for place in range(desk.first_users[number], desk.first_users[number + 1]):
            user = slacks[desk.users[place]]
            user.start, user.pending = max(user.start, done), user.pending - 1
            if not user.pending:
                time = _entry_time(net, desk.users[place], rule)
                events = _push(desk.events, events, time, desk.users[place])


@inner
def _entry_time(net: Network, number: int, rule: ForwardRule) -> float:
    node, slack = net.nodes[number], net.slack[number]
    if node.begun:
        return float(-1e18 + 1e6 * slack.place)
    window = 0.0 if node.line >= 0 else rule.window
    return float(max(clock(net.dates, slack.start), slack.latest - window))


@inner
def _list_users(net: Network, desk: Desk, given: Array) -> None:
    """Turn the pegs round, count what each node waits for, and start it when its purchases come."""
    firsts = desk.first_users
    for place in range(len(firsts)):
        firsts[place] = 0
    for filling in (False, True):
        for step in given:
            number = step.node
            own, slack = net.times[number], net.slack[number]
            slack.start, slack.pending = net.nodes[number].earliest, 0
            for place in range(own.first_peg - (not net.nodes[number].first), own.stop_peg):
                source = number - 1 if place < own.first_peg else net.pegs[place].source
                if source < 0:
                    slack.start = max(slack.start, net.pegs[place].time)
                    continue
                slack.pending += 1
                firsts[source] += -1 if filling else 1
                if filling:
                    desk.users[firsts[source]] = number
        for place in range(1, 0 if filling else len(firsts)):
            firsts[place] += firsts[place - 1]


@entry
def dispatch_backwards(
    net: Network,
    desk: Desk,
    given: Array,
    sequence: Array,
    hours: Array,
    margins: Array,
    rule: BackwardRule,
) -> int:
    """The same from the last day back, with each lot wanted when its margins say.

    An item's lots that wait for a machine together are joined. So setups are saved just where hours
    are short. It fills `sequence` from its end, and returns the first place. `slack` has the
    starts.
    """
    slacks, machines, people = net.slack, net.machines[CURRENT], net.people[CURRENT]
    dispatched = _begin(net, desk, given)
    for place in range(len(machines)):  # `last` is the option that a machine works by next
        machines[place].free, machines[place].last = UNBOUND, -1
    for place in range(len(people)):
        people[place].free = UNBOUND
    for step in given:
        node, times, slack = net.nodes[step.node], net.times[step.node], slacks[step.node]
        slack.wanted, slack.pending = UNBOUND, int(node.line < 0 and not node.last)
        slack.weight, slack.done_by, slack.nominal = step.quantity, step.target, UNBOUND
        if node.line >= 0:
            slack.wanted = (max(net.lines[node.line].aim, day_of(slack.head)) + 1) * DAY
        for place in range(times.first_peg, times.stop_peg):
            if net.pegs[place].source >= 0:
                slacks[net.pegs[place].source].pending += 1
    events, size, left = 0, len(sequence), len(given)
    for step in given:
        if not slacks[step.node].pending:
            events = _become_ready(net, desk, events, step.node)

    now = -1e17  # in days, counted backwards
    while left:
        machine, free = _first_free(desk)
        if events and desk.events[0].time <= max(now, free):
            number, now = desk.events[0].node, max(now, desk.events[0].time)
            events = _pop(desk.events, events)
            node, slack = net.nodes[number], slacks[number]
            if node.line < 0 and net.options[node.first_option].machine >= 0 and not node.begun:
                key = -(slack.wanted + rule.head * slack.head) / DAY
                _enqueue(net, desk, number, key, -rule.dearness * net.items[node.item].dearness)
                continue
        else:
            number, best = -1, math.inf
            queue = desk.waiting[desk.starts[machine] : _tidy(net, desk, machine, dispatched)]
            if not len(queue):
                continue
            now = max(now, free)
            for own in queue:
                option = net.options[own.option]
                index = own.key + own.bias
                index += rule.setup * _changeover(net, option) * option.days_per_tick
                if index < best:
                    number, best = own.node, index
            if net.nodes[number].last and not net.nodes[number].rigid:
                left -= _join(net, queue, number, int(-now * DAY), rule, dispatched)

        node, slack = net.nodes[number], slacks[number]
        size, left = size - 1, left - 1
        sequence[size], slack.mark = given[slack.place], dispatched
        step = sequence[size]
        step.quantity, step.target, slack.start = slack.weight, slack.done_by, slack.wanted
        best, person = -math.inf, -1
        for place in range(node.first_option, node.stop_option):
            option, free_by, its_person, change = net.options[place], UNBOUND, -1, 0
            run = run_ticks(option, step.quantity)
            setup = option.setup if option.changeovers < 0 else 0
            if option.machine >= 0:
                change = _changeover(net, option)
                free_by = min(machines[option.machine].free, int(-now * DAY) + 1)
                if option.crew >= 0 and not option.crew_sets_up_only:
                    its_person = _freest(net, option, -1)
                    free_by = min(free_by, people[its_person].free)
            start = wanted_start(
                hours,
                option,
                setup + run + change,
                slack.wanted,
                free_by,
                margins[STRETCH],
                margins[DEVIATIONS],
            )
            index = clock(net.dates, start) - 0.5 * (setup + run + change) * option.days_per_tick
            if index > best:
                best, step.option, step.run, slack.start = index, place, run, start
                person = its_person
        machine = net.options[step.option].machine if node.line < 0 else -1
        if machine >= 0:
            if node.begun:
                slack.start = -UNBOUND + slack.place
            else:
                machines[machine].free, machines[machine].last = slack.start, step.option
                desk.clocks[machine] = -slack.start / DAY
                if person >= 0:
                    people[person].free = slack.start

        if not node.first:
            before = slacks[number - 1]
            before.wanted, before.due, before.weight = slack.start, slack.due, slack.weight
            before.done_by = slack.done_by
            events = _become_ready(net, desk, events, number - 1)
            continue
        nominal = slack.start
        if node.line < 0:
            nominal = release_day(net.releases, net.items[node.item].lead, slack.due) * DAY
        while number >= 0:
            for place in range(net.times[number].first_peg, net.times[number].stop_peg):
                source = net.pegs[place].source
                if source >= 0:
                    early = days_before(hours, slack.start, net.items[net.pegs[place].item].early)
                    slacks[source].wanted = min(slacks[source].wanted, nominal, early)
                    slacks[source].nominal = min(slacks[source].nominal, nominal)
                    slacks[source].pending -= 1
                    if not slacks[source].pending:
                        events = _become_ready(net, desk, events, source)
            number = slacks[number].joined
    return size


@inner
def _become_ready(net: Network, desk: Desk, events: int, number: int) -> int:
    node, slack = net.nodes[number], net.slack[number]
    if node.last:
        if node.goal or slack.wanted == UNBOUND:
            slack.wanted = min(slack.wanted, slack.done_by)
            slack.nominal = min(slack.nominal, slack.done_by)
        slack.due = (slack.nominal - 1) // DAY
    if node.pin < NEVER:
        slack.wanted = min(slack.wanted, node.pin + int(slack.work * DAY))
    return _push(desk.events, events, -slack.wanted / DAY, number)


@inner
def _changeover(net: Network, option: Array) -> int:
    """The changeover from this option to the work that its machine does next."""
    following = net.machines[CURRENT, option.machine].last
    if following < 0 or net.options[following].changeovers < 0:
        return 0
    return setup_ticks(net.changeovers, net.options[following], option.family)


@inner
def _join(
    net: Network, queue: Array, number: int, end: int, rule: BackwardRule, dispatched: int
) -> int:
    """Add the item's other waiting lots to this one. Returns how many nodes that saves."""
    node, slack, saved = net.nodes[number], net.slack[number], 0
    item, first = net.items[node.item], number + 1 - node.steps
    if not (item.joins and rule.longest_join):
        return 0
    for own in queue:
        other, its_first = net.nodes[own.node], own.node + 1 - node.steps
        if other.item != node.item or own.node == number or other.rigid or not other.last:
            continue
        quantity, days = slack.weight + net.slack[own.node].weight, 0.0
        for step in range(first, number + 1):
            option = net.options[net.nodes[step].first_option]
            days = max(days, run_ticks(option, quantity) * option.days_per_tick)
        head = max(net.slack[first].head, net.slack[its_first].head)
        room = clock(net.dates, end) - clock(net.dates, head)
        if quantity > item.most or days > rule.longest_join or (head > 0 and days > room):
            break
        slack.weight, slack.done_by = quantity, min(slack.done_by, net.slack[own.node].done_by)
        net.slack[its_first].joined, net.slack[first].joined = net.slack[first].joined, its_first
        net.slack[own.node].mark = dispatched
        slack.due = min(slack.due, net.slack[own.node].due)
        saved += node.steps
    return saved
