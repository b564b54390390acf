"""From a decoded sequence to its planned times and its cost.

Each operation starts as late as its margins allow. The pegs and the order on each machine are kept,
and no unit ships later.
"""

from db.units import DAY, HOUR
from planning.schedule.kernel.compiling import entry, inner
from planning.schedule.kernel.decoding import decode, goal_missed
from planning.schedule.kernel.records import (
    MONEY,
    NEVER,
    OPEN_LATE,
    OPEN_ORDER,
    OPENING,
    OVERTIME,
    SAFETY_SHORT,
    STOCK,
    UNBOUND,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import day_of, days_before, lay, lay_back, release_day
from planning.schedule.kernel.timing import clear_slack, latest_start, pass_back, trim_overtime

# The places in `margins`: the factor by which the reserve stretches work, and the standard
# deviations that an operation has in hand. Those are 0 if nothing is random.
STRETCH, DEVIATIONS = range(2)
# What things count for that cost no money: a lot's day in stock, and an hour of overtime or work.
_TRIFLE = 1e-4


@inner
def wanted_start(
    hours: Array,
    option: Array,
    work: int,
    done: int,
    free_by: int,
    stretch: float,
    deviations: float,
) -> int:
    """When margins would start work that is to be done by then, and off its machine by then."""
    end = done - option.wait
    if option.calendar < 0:
        return min(end, NEVER)
    if option.machine < 0:
        return lay_back(hours, option.calendar, end, work)
    if deviations and option.time_cv and work:
        buffer = deviations * option.time_cv * work
        end = lay_back(hours, option.calendar, end, int(min(buffer, NEVER)))
    return lay_back(hours, option.calendar, min(end, free_by), int(work * stretch))


@entry
def set_times(net: Network, sequence: Array, hours: Array, least: Array, margins: Array) -> None:
    """Put the planned times in `slack`, and finish the `score`."""
    _aim(net, sequence, hours, margins)
    score = net.score
    score[OPEN_LATE] = score[SAFETY_SHORT] = 0.0
    score[OVERTIME] = _unguarded(net, sequence) if margins[DEVIATIONS] else 0.0
    money = _fit(net, sequence, hours) + _holding(net, sequence)
    for machine in range(len(net.boundary)):
        extra = 0
        for day in range(hours.shape[1] - 8):
            extra += hours[machine, day] - least[machine, day]
        score[OVERTIME] += extra / HOUR * (net.boundary[machine].overtime_cost + 100 * _TRIFLE)
    score[MONEY] = money + score[OVERTIME]


@inner
def _unguarded(net: Network, sequence: Array) -> float:
    """What lines that miss their guard count for. Else to miss it would seem to save overtime."""
    money = 0.0
    for step in sequence:
        if net.nodes[step.node].line >= 0:
            line, own = net.lines[net.nodes[step.node].line], net.times[step.node]
            for at in range(own.first_peg, own.stop_peg):
                peg = net.pegs[at]
                days = min(day_of(peg.deadline), line.due) - max(line.guard, 0)
                money += max(days, 0) * line.guard_price * peg.quantity / step.quantity
    return money


@inner
def _aim(net: Network, sequence: Array, hours: Array, margins: Array) -> None:
    """Going backwards, find each operation's latest `start` and the `early` one that it aims for.

    The latest keeps the reserve free. The early one also has its lot in stock when lead times want
    it. Unless something is random, that moves no lot of an end product, which is dearer to hold.
    """
    slacks, stretch, deviations = net.slack, margins[STRETCH], margins[DEVIATIONS]
    clear_slack(net, sequence)
    for place in range(len(sequence) - 1, -1, -1):
        step = sequence[place]
        number = step.node
        node, own, slack = net.nodes[number], net.times[number], slacks[number]
        if node.line >= 0:
            line = net.lines[node.line]
            for at in range(own.first_peg, own.stop_peg):
                peg = net.pegs[at]
                if peg.source >= 0:
                    source, by = slacks[peg.source], peg.deadline
                    if line.aim < line.guard:
                        by = min(by, (max(line.aim, day_of(peg.time)) + 1) * DAY)
                    source.nominal, source.wanted = min(source.nominal, by), min(source.wanted, by)
            pass_back(net, number, False)
            continue
        option, work, goal = net.options[step.option], own.setup + step.run, UNBOUND
        if node.last and (node.goal or slack.nominal == UNBOUND):
            goal = step.target
            slack.nominal, slack.wanted = min(slack.nominal, goal), min(slack.wanted, goal)
        start = latest_start(net, step, hours)
        if node.begun or node.keep > -NEVER:
            slack.start = slack.early = max(min(start, node.keep), own.start)
        else:
            free = wanted_start(
                hours, option, work, min(goal, slack.end_by + option.wait), UNBOUND, stretch, 0.0
            )
            if node.pin < NEVER:  # pinned to a day, it is worked on that day and not at its end
                free = own.start
            slack.start = slack.early = max(min(start, free), own.start)
            if slack.is_part or deviations:
                early = wanted_start(
                    hours, option, work, slack.wanted, slack.free_by, stretch, deviations
                )
                slack.early = max(min(slack.start, early), own.start)
        pass_back(net, number, True)
        if own.on_machine >= 0:
            slacks[own.on_machine].free_by = slack.early
        if not node.first:
            before = slacks[number - 1]
            before.wanted, before.nominal, before.is_part = (
                slack.early,
                slack.nominal,
                slack.is_part,
            )
            continue
        morning = release_day(net.releases, net.items[node.item].lead, day_of(slack.nominal)) * DAY
        for at in range(own.first_peg, own.stop_peg):
            if net.pegs[at].source >= 0:
                source = slacks[net.pegs[at].source]
                source.nominal, source.is_part = min(source.nominal, morning), True
                early = days_before(hours, slack.early, net.items[net.pegs[at].item].early)
                source.wanted = min(source.wanted, morning, early)


@inner
def _fit(net: Network, sequence: Array, hours: Array) -> float:
    """Going forwards, start each operation as near to its aim as those before it allow.

    Returns the cost of setups, and of margins that are missed.
    """
    slacks, money = net.slack, 0.0
    for step in sequence:
        number = step.node
        node, own, slack = net.nodes[number], net.times[number], slacks[number]
        if node.line >= 0:
            continue
        option, item, work = net.options[step.option], net.items[node.item], own.setup + step.run
        start = slack.early if node.first else max(slack.early, slacks[number - 1].done)
        for at in range(own.first_peg, own.stop_peg):
            if net.pegs[at].source >= 0:
                start = max(start, slacks[net.pegs[at].source].done)
        if own.on_machine >= 0:
            start = max(start, slacks[own.on_machine].end_by)
        if own.with_person >= 0:
            start = max(start, slacks[own.with_person].setup_by)
        slack.start = slack.end_by = start  # from here on `end_by` is its end
        if option.calendar >= 0:
            start, slack.end_by = lay(hours, option.calendar, start, work)
            slack.start = start if option.machine >= 0 else slack.start
        slack.done, slack.setup_by = min(slack.end_by + option.wait, NEVER), slack.end_by
        if option.crew_sets_up_only:  # and `setup_by` is when its person leaves
            slack.setup_by = lay(hours, option.calendar, start, own.setup)[1]
        money += _TRIFLE * work / HOUR
        if not node.last:
            continue
        if node.goal and own.done > step.target:
            missed = goal_missed(net, node, step, own.done)
            net.score[OPEN_LATE if node.goal == OPEN_ORDER else SAFETY_SHORT] += missed
        first, finish = slacks[number + 1 - node.steps], day_of(slack.done + own.at_dawn)
        first.due = max(day_of(slack.wanted), finish)
        first.release = min(
            first.start // DAY, release_day(net.releases, item.lead, first.due), finish
        )
        # A lot that eats into its margin earns nothing by the days that it is not in stock.
        lost = first.due - day_of(slack.wanted)
        money += item.setup_cost + _TRIFLE * (first.due - finish + 2 * lost)
        money += lost * item.holding * step.quantity * (slack.wanted > 0)
    return money


@inner
def _holding(net: Network, sequence: Array) -> float:
    """The cost of stock and of work in progress. Purchases count from the release on."""
    slacks, money = net.slack, 0.0
    for step in sequence:
        node, own, used = net.nodes[step.node], net.times[step.node], 0
        if node.first and node.line < 0:
            used = day_of(slacks[step.node + node.steps - 1].done)
            days = used + 1 - max(slacks[step.node].release, 0)
            money += net.items[node.item].bought_holding * step.quantity * days
        elif node.line >= 0 and own.late:  # on a tie the oldest line goes first
            money += 10 * _TRIFLE * min(day_of(own.done) - net.lines[node.line].due, 100) ** 2
        for at in range(own.first_peg, own.stop_peg):
            peg = net.pegs[at]
            item = net.items[peg.item]
            if item.new_by == NEVER and peg.source >= STOCK:
                days = day_of(peg.deadline) if node.line >= 0 else used
                days -= day_of(slacks[peg.source].done) if peg.source >= 0 else 0
                money += item.holding * peg.quantity * days
    return money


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
        if option.machine >= 0:
            ready = slack.done
            continue
        ready = max(ready, net.nodes[number].earliest)
        if option.calendar >= 0:
            ready = lay(hours, option.calendar, ready, option.fixed_run)[1]
        ready = min(ready + option.wait, NEVER)
    return ready
