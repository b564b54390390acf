"""From a sequence to its earliest times, its pegs and its service.

Each node in turn takes the earliest units that are left of what it needs, and starts as soon as
those, its machine and a person are there. Any feasible schedule, sorted by time, decodes to one
that is nowhere later. So a search over sequences can reach the best schedule.
"""

import math

from db.units import DAY
from planning.schedule.kernel.compiling import entry, inner, small
from planning.schedule.kernel.records import (
    BY_CREW,
    BY_MACHINE,
    BY_MATERIAL,
    BY_START,
    BY_STEP,
    CURRENT,
    DAYS_LATE,
    LACKING,
    LATE_LINES,
    LATE_UNITS,
    MONEY,
    NEVER,
    NEW_PURCHASE,
    OPEN_LATE,
    OPEN_ORDER,
    OPENING,
    OVERTIME,
    PAST_PROMISE,
    PER_RANK,
    PINS,
    SAFETY_SHORT,
    STAMP,
    VISITS,
    WINDOW,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import clock, day_of, lay, setup_ticks, shipping

INFEASIBLE = 1e30

# Beside the days late, a search is drawn to less work and to earlier ends. It also pays the
# weight of `MONEY` for each lot that it has split off.
_WORK_PRICE, _END_PRICE = 0.1, 0.002


@entry
def decode(net: Network, sequence: Array, hours: Array, layer: int) -> float:
    """Fill `times`, `pegs` and `score`, going on from a layer of the state.

    Returns the *energy* by which a search is guided: the days late, weighted and made smooth.
    """
    nodes, options, times, pegs, dates = net.nodes, net.options, net.times, net.pegs, net.dates
    machines, people, score = net.machines[CURRENT], net.people[CURRENT], net.score
    net.counters[STAMP] += 1
    net.counters[VISITS] += len(sequence)
    stamp = net.counters[STAMP]
    for machine in range(len(machines)):
        machines[machine] = net.machines[layer, machine]
    for person in range(len(people)):
        people[person] = net.people[layer, person]
    for place in range(len(score)):
        score[place] = 0.0
    energy, peg = 0.0, 0

    for step in sequence:
        number = step.node
        node, own = nodes[number], times[number]
        ready, blocker, cause = node.earliest, -1, BY_START
        own.first_peg, own.late, own.stamp = peg, False, stamp
        if node.first:
            first = peg
            if node.first_need < node.stop_need:
                peg = _take(net, node, step.quantity, layer, peg)
            own.blocking_peg = -1
            for place in range(first, peg):
                if pegs[place].source == LACKING:
                    energy = INFEASIBLE
                if pegs[place].time > ready:
                    ready, blocker, cause = pegs[place].time, pegs[place].source, BY_MATERIAL
                    own.blocking_peg = place
        elif times[number - 1].done >= ready:
            ready, blocker, cause = times[number - 1].done, number - 1, BY_STEP
        own.stop_peg = peg

        if node.line >= 0:
            own.start = own.end = own.done = ready
            own.blocker, own.cause, own.on_machine, own.with_person = blocker, cause, -1, -1
            energy += _serve(net, net.lines[node.line], own, step.quantity)
            continue

        option, setup, on_machine, with_person = options[step.option], 0, -1, -1
        if option.machine >= 0:
            machine = machines[option.machine]
            on_machine, setup = machine.last, setup_ticks(net.changeovers, option, machine.family)
            if option.begun_setup >= 0 and on_machine < 0:
                setup = option.begun_setup
            if machine.free > ready:
                ready, blocker, cause = machine.free, on_machine, BY_MACHINE
            person = -1
            if option.crew >= 0 and (setup > 0 or not option.crew_sets_up_only):
                person = _person(people, net.crews[option.crew], net.crews[option.crew + 1], ready)
                with_person = people[person].last
                if people[person].free > ready:
                    ready, blocker, cause = people[person].free, with_person, BY_CREW
            start, end = lay(hours, option.calendar, ready, setup + step.run)
            machine.free, machine.last, machine.family = end, number, option.family
            if person >= 0:
                people[person].last, people[person].free = number, end
                if option.crew_sets_up_only:
                    people[person].free = lay(hours, option.calendar, start, setup)[1]
            energy += _WORK_PRICE * (setup + step.run) * option.days_per_tick
        elif option.calendar >= 0:
            start, end = ready, lay(hours, option.calendar, ready, step.run)[1]
        else:
            start = end = ready
        done = min(end + option.wait, NEVER)
        own.start, own.end, own.done, own.setup = start, end, done, setup
        own.blocker, own.cause = blocker, cause
        own.at_dawn = done == start and _is_dawn(net, node, own, option)
        own.on_machine, own.with_person = on_machine, with_person

        if start > node.pin:
            score[PINS] += start // DAY - node.pin // DAY
            energy += net.weights[PINS] * (1 + clock(dates, start) - clock(dates, node.pin))
            own.late = True
        if done > own.limit:
            energy += clock(dates, done) - clock(dates, own.limit)
            own.late = True
        if node.last:
            energy += _END_PRICE / DAY * done
            if not node.rigid and number >= net.items[node.item].first_spare:
                energy += net.weights[MONEY]
            if node.goal and done > step.target:
                place = OPEN_LATE if node.goal == OPEN_ORDER else SAFETY_SHORT
                missed = goal_missed(net, node, step, done)
                score[place] += missed
                energy += net.weights[place] * missed
                own.late = own.late or net.weights[place] > 0
            if net.items[node.item].queued:
                _supply(net, node.item, layer, number, done, step.quantity)
    return energy


@inner
def _is_dawn(net: Network, node: Array, own: Array, option: Array) -> bool:
    """Whether a step of no time happens as a day begins, too late for the evening before."""
    if own.start % DAY or not own.start:
        return False
    if option.machine >= 0 or own.cause == BY_START:
        return option.machine >= 0 or not node.after_wait
    return bool(own.blocker >= 0 and net.times[own.blocker].at_dawn)


@inner
def goal_missed(net: Network, node: Array, step: Array, done: int) -> float:
    """An open order's working days late, or the units and days that safety stock is short."""
    days = shipping(net.dates, day_of(done))[1] - shipping(net.dates, day_of(step.target))[1]
    return float(days if node.goal == OPEN_ORDER else days * step.quantity)


@small
def exploded(item: Array, quantity: float) -> float:
    """The good units for which a lot takes components."""
    if item.whole_good:
        quantity = math.ceil(min(quantity / item.whole_good * (1 - 1e-12), 4e18)) * item.whole_good
    return quantity


@small
def _queue(net: Network, item: int, layer: int) -> Array:
    """An item's queue of supplies, copied from the layer when it is first used."""
    queue = net.queues[CURRENT, item]
    if queue.stamp != net.counters[STAMP]:
        net.queues[CURRENT, item] = net.queues[layer, item]
        queue.stamp = net.counters[STAMP]
        for place in range(queue.head, queue.tail):
            net.supplies[CURRENT, place] = net.supplies[layer, place]
    return queue


@small
def _take(net: Network, node: Array, quantity: float, layer: int, peg: int) -> int:
    """Peg a node's needs, from the place `peg` on. Returns the next free place."""
    pegs, supplies = net.pegs, net.supplies[CURRENT]
    if node.line < 0:
        quantity = exploded(net.items[node.item], quantity)
    for place in range(node.first_need, node.stop_need):
        need = net.needs[place]
        left = whole = quantity * need.per_unit
        if need.source >= 0:
            own, source = pegs[peg], net.times[need.source]
            own.source, own.item, own.quantity, own.before = need.source, need.item, whole, 0.0
            own.time = source.done
            if layer == OPENING and source.stamp != net.counters[STAMP]:
                own.source, own.time = LACKING, NEVER
            peg += 1
            continue
        item = net.items[need.item]
        if item.ample:
            continue
        queue = _queue(net, need.item, layer)
        left, debt, queue.debt = left + queue.debt, queue.debt, 0.0
        if queue.payer >= 0:  # nothing is issued until stock below 0 has been made up
            own = pegs[peg]
            own.source, own.item, own.quantity, own.before = queue.payer, need.item, 0.0, 0.0
            own.time, peg = net.times[queue.payer].done, peg + 1
        while left > item.dust:
            own = pegs[peg]
            own.item, own.before = need.item, max(1 - left / whole, 0.0)
            peg += 1
            if queue.head == queue.tail or supplies[queue.head].time > item.new_by:
                own.source = NEW_PURCHASE if item.new_by < NEVER else LACKING
                own.time, own.quantity = item.new_by, left
                break
            supply = supplies[queue.head]
            own.source, own.time = supply.source, supply.time
            own.quantity = min(left, supply.quantity)
            left, supply.quantity = left - own.quantity, supply.quantity - own.quantity
            if debt > item.dust:
                debt, queue.payer = debt - own.quantity, own.source
            queue.opened = supply.quantity > item.dust
            if not queue.opened:
                queue.head += 1
    return peg


@small
def _supply(net: Network, item: int, layer: int, source: int, time: int, quantity: float) -> None:
    """Queue a lot by its time, but behind one that has been opened."""
    queue, supplies = _queue(net, item, layer), net.supplies[CURRENT]
    place = queue.tail
    while place > queue.head + queue.opened and supplies[place - 1].time > time:
        supplies[place] = supplies[place - 1]
        place -= 1
    supplies[place].time, supplies[place].quantity, supplies[place].source = time, quantity, source
    queue.tail += 1


@inner
def _person(people: Array, first: int, stop: int, ready: int) -> int:
    """The last to have come free by `ready`, or else the first to come free."""
    best = first
    for person in range(first + 1, stop):
        free, best_free = people[person].free, people[best].free
        if best_free < free <= ready or (best_free > ready and free < best_free):
            best = person
    return best


@small
def _serve(net: Network, line: Array, own: Array, quantity: float) -> float:
    """Score a line, and give each of its pegs a deadline. Returns its energy."""
    score, at = net.score, 1 + PER_RANK * line.rank
    energy = late_units = 0.0
    for place in range(own.first_peg, own.stop_peg):
        peg = net.pegs[place]
        peg.deadline = (line.due + 1) * DAY
        if peg.source >= 0 and net.times[peg.source].at_dawn:
            peg.time += 1
            own.start = own.end = own.done = max(own.done, peg.time)
        if peg.time > peg.deadline or line.due < 0:
            ships, office = shipping(net.dates, day_of(peg.time))
            peg.deadline = (ships + 1) * DAY
            late_units += peg.quantity
            if not line.firm:
                share, days = peg.quantity * line.share, office - line.due_office
                score[at + DAYS_LATE] += share * days
                score[at + LATE_LINES] += share
                energy += share * net.weights[at + DAYS_LATE] * _smooth(net, days, peg.time)
                energy += share * net.weights[at + LATE_LINES]
        elif line.guard < line.due:
            peg.deadline = (max(line.guard, day_of(peg.time)) + 1) * DAY
    if late_units:
        own.late = True
        if line.firm:
            day = day_of(own.done)
            office = shipping(net.dates, day)[1]
            days = office - line.due_office
            score[at + DAYS_LATE] += days
            score[at + LATE_LINES] += 1
            score[at + LATE_UNITS] += late_units
            energy += net.weights[at + DAYS_LATE] * _smooth(net, days, own.done)
            energy += net.weights[at + LATE_LINES]
            energy += net.weights[at + LATE_UNITS] * late_units / quantity
            if day > line.promise:
                days = office - line.promise_office
                score[at + PAST_PROMISE] += days
                energy += net.weights[at + PAST_PROMISE] * _smooth(net, days, own.done)
    return energy


@small
def _smooth(net: Network, days: int, time: int) -> float:
    """Whole days late, less half of what the last has to spare. On a tie the oldest goes first."""
    day = day_of(time)
    return (
        days
        + min(days, 100) ** 2 / 2000
        - 0.5 * (clock(net.dates, (day + 1) * DAY) - clock(net.dates, time))
    )


@entry
def open_window(net: Network) -> None:
    """Keep the state that the last decoding from the opening ended in, as the layer `WINDOW`."""
    for machine in range(net.machines.shape[1]):
        net.machines[WINDOW, machine] = net.machines[CURRENT, machine]
    for person in range(net.people.shape[1]):
        net.people[WINDOW, person] = net.people[CURRENT, person]
    for item in range(len(net.items)):
        queue = _queue(net, item, OPENING)
        net.queues[WINDOW, item] = queue
        for place in range(queue.head, queue.tail):
            net.supplies[WINDOW, place] = net.supplies[CURRENT, place]


@entry
def compare(score: Array, other: Array, depth: int) -> int:
    """Below 0 if a score is the better one in its first `depth` entries, and 0 if neither is.

    Overtime counts before open orders and safety stock, so that they buy none. Where those two are
    equal, it is only money.
    """
    size = len(score)
    for place in range(depth):
        if place == size + OVERTIME and not (
            _differs(score[OPEN_LATE], other[OPEN_LATE])
            or _differs(score[SAFETY_SHORT], other[SAFETY_SHORT])
        ):
            continue
        if _differs(score[place], other[place]) or place == size + MONEY:
            return int(score[place] > other[place]) - int(score[place] < other[place])
    return 0


@small
def _differs(one: float, other: float) -> bool:
    return abs(one - other) > 1e-9 * (1 + abs(other))
