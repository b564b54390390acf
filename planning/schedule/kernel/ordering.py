"""What a decoded sequence says about each node's urgency, and the repair of a sequence."""

from db.units import DAY
from planning.schedule.kernel.compiling import entry, inner
from planning.schedule.kernel.decoding import exploded
from planning.schedule.kernel.records import (
    NEVER,
    OPEN_ORDER,
    OPENING,
    PER_RANK,
    STAMP,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import clock, lay, run_ticks


@entry
def set_runs(net: Network, sequence: Array) -> None:
    """Work out each entry's run from its option and its quantity."""
    for step in sequence:
        if net.nodes[step.node].line < 0:
            step.run = run_ticks(net.options[step.option], step.quantity)


@entry
def find_heads(net: Network, sequence: Array, hours: Array) -> None:
    """Give each node its quickest work, and its earliest start if all machines were free."""
    for step in sequence:
        number = step.node
        node, own, slack = net.nodes[number], net.times[number], net.slack[number]
        head = node.earliest if node.first else max(node.earliest, net.slack[number - 1].done)
        for place in range(own.first_peg, own.stop_peg):
            peg = net.pegs[place]
            head = max(head, net.slack[peg.source].done if peg.source >= 0 else peg.time)
        slack.head, slack.done, slack.work = head, head if node.line >= 0 else NEVER, 0.0
        for place in range(node.first_option, node.stop_option):
            option = net.options[place]
            work, end = option.setup + run_ticks(option, step.quantity), head
            if option.calendar >= 0:
                end = lay(hours, option.calendar, head, work)[1]
            if place == node.first_option or end + option.wait < slack.done:
                slack.done, slack.work = min(end + option.wait, NEVER), work * option.days_per_tick


@entry
def find_urgency(net: Network, sequence: Array, flow: float, offsets: Array) -> None:
    """Give each node the rank, the weight and the latest start of what it serves.

    Later work counts `flow` times, to allow for queues. `offsets` move the lines' due days.
    """
    slacks, dates, ranks = net.slack, net.dates, (len(net.score) - 5) // PER_RANK
    for step in sequence:
        slack = slacks[step.node]
        slack.rank, slack.weight, slack.latest = ranks + 1, 0.0, 1e9
    for place in range(len(sequence) - 1, -1, -1):
        step = sequence[place]
        number = step.node
        node, own, slack = net.nodes[number], net.times[number], slacks[number]
        if node.line >= 0:
            line = net.lines[node.line]
            due = line.due if line.promise * DAY >= NEVER else line.promise
            slack.rank, slack.latest = line.rank, clock(dates, (due + 1) * DAY) + offsets[node.line]
            slack.weight = 1.0 if line.firm else line.share * step.quantity
            before = slack.latest
        else:
            if node.last and (node.goal or slack.latest == 1e9):
                rank = ranks if node.goal == OPEN_ORDER else ranks + 1
                if rank <= slack.rank:
                    slack.rank, slack.latest = rank, min(slack.latest, clock(dates, step.target))
            wait = net.options[step.option].wait / (7 * DAY)
            slack.latest -= wait * (dates[len(dates) - 1].before - dates[len(dates) - 8].before)
            before, slack.latest = slack.latest - flow * slack.work, slack.latest - slack.work
            if node.pin < NEVER:
                slack.rank, slack.latest = -1, min(slack.latest, clock(dates, node.earliest))
            before = min(before, slack.latest)
        if not node.first:
            _inherit(slacks[number - 1], slack, before, 1.0)
        for at in range(own.first_peg, own.stop_peg):
            peg = net.pegs[at]
            if peg.source >= 0:
                shared = node.line >= 0 and not net.lines[node.line].firm
                _inherit(
                    slacks[peg.source],
                    slack,
                    before,
                    peg.quantity / step.quantity if shared else 1.0,
                )


@inner
def _inherit(source: Array, user: Array, latest: float, share: float) -> None:
    source.rank, source.latest = min(source.rank, user.rank), min(source.latest, latest)
    source.weight += user.weight * share


@entry
def follow_pegs(net: Network, sequence: Array, keys: Array) -> None:
    """Raise the nodes' keys until sorting by them keeps each node after its sources."""
    for step in sequence:
        number, own = step.node, net.times[step.node]
        if not net.nodes[number].first:
            keys[number] = max(keys[number], keys[number - 1])
        for place in range(own.first_peg, own.stop_peg):
            source = net.pegs[place].source
            if source >= 0:
                keys[number] = max(keys[number], keys[source])


@entry
def repair(net: Network, wanted: Array, sequence: Array, balances: Array, lists: Array) -> None:
    """Copy a sequence, and pull ahead of each node its earlier steps and the lots that it lacks.

    `balances` has room for a number for each item. `lists` has two rows, for items and for nodes.
    """
    slacks, next_lot, stack = net.slack, lists[0], lists[1]
    net.counters[STAMP] += 2
    placed, stacked = net.counters[STAMP], net.counters[STAMP] - 1
    for item in range(len(net.items)):
        queue = net.queues[OPENING, item]
        next_lot[item], balances[item] = -1, -queue.debt
        for place in range(queue.head, queue.tail):
            balances[item] += net.supplies[OPENING, place].quantity
    for place in range(len(wanted) - 1, -1, -1):
        number = wanted[place].node
        slacks[number].place = place
        if net.nodes[number].last:
            slacks[number].joined = next_lot[net.nodes[number].item]
            next_lot[net.nodes[number].item] = number

    size = 0
    for first in wanted:
        stack[0], depth = first.node, int(slacks[first.node].mark != placed)
        while depth:
            number = stack[depth - 1]
            node, step = net.nodes[number], wanted[slacks[number].place]
            slacks[number].mark, before = stacked, -1
            quantity = step.quantity
            if node.line < 0:
                quantity = exploded(net.items[node.item], quantity)
            if not node.first and slacks[number - 1].mark < stacked:
                before = number - 1
            for place in range(node.first_need, node.stop_need):
                need = net.needs[place]
                if balances[need.item] < quantity * need.per_unit - net.items[need.item].dust:
                    lot = next_lot[need.item]
                    while lot >= 0 and slacks[lot].mark == placed:
                        lot = next_lot[need.item] = slacks[lot].joined
                    while lot >= 0 and (
                        slacks[lot].mark >= stacked
                        or slacks[lot + 1 - net.nodes[lot].steps].mark == stacked
                    ):
                        lot = slacks[lot].joined
                    before = max(before, lot)
            if before >= 0:
                stack[depth], depth = before, depth + 1
                continue
            for place in range(node.first_need, node.stop_need):
                balances[net.needs[place].item] -= quantity * net.needs[place].per_unit
            if node.last:
                balances[node.item] += step.quantity
            sequence[size], slacks[number].mark = step, placed
            size, depth = size + 1, depth - 1
