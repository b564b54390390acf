"""Small random changes to a sequence. Each leaves every node after the lots that supply it."""

import math
from typing import NamedTuple

from planning.schedule.kernel.compiling import inner, small
from planning.schedule.kernel.records import RANDOM, STAMP, Array, Network
from planning.schedule.kernel.shifts import clock, run_ticks

NO_MOVE, REORDER, JOIN, SPLIT = range(4)


class Bench(NamedTuple):
    """A search's sequences, each with room to grow, and what it keeps of the current one."""

    current: Array
    trial: Array
    best: Array
    spare: Array
    sizes: Array  # of the current one, of the best, and of its list of late nodes
    places: Array  # by node: its place in the current one, -1 if it is elsewhere, or -2 if unused
    kept: Array
    pegs: Array
    late: Array
    scores: Array  # the current one's, the best one's, and one that cannot be bettered
    energies: Array  # the current one's and the best one's


@small
def uniform(net: Network) -> float:
    """The next number of a linear congruential generator (Knuth's), from 0 to below 1."""
    net.counters[RANDOM] = net.counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((net.counters[RANDOM] >> 11) & (2**53 - 1)) * 2.0**-53


@small
def below(net: Network, stop: int) -> int:
    """A random whole number from 0 up to, but not including, the bound."""
    return int(uniform(net) * stop)


@inner
def propose(net: Network, bench: Bench, first: int, splits: float) -> tuple[int, int]:
    """Change `trial`, a copy of the current sequence, from the place `first` on.

    Returns the kind of move and the new size. `splits` is the share of splits at any quantity.
    """
    size, trial = bench.sizes[0], bench.trial
    place = _pick(net, bench, first)
    number = trial[place].node
    node, draw = net.nodes[number], uniform(net)
    net.counters[STAMP] += 1
    item = net.items[node.item]
    if (
        draw < 0.2
        and node.line < 0
        and not node.rigid
        and item.stop_lot - item.first_lot > node.steps
    ):
        while not net.nodes[number].first:
            number -= 1
        if not _is_here(net, bench, number, first):
            return NO_MOVE, size
        if draw < 0.1:
            return _join(net, bench, number, first)
        return _split(net, bench, number, splits)
    if draw > 0.85:
        return _shift_order(net, bench, place, first), size

    if draw > 0.7:
        return _swap(net, bench, place, first), size

    step, changed = trial[place], False
    if node.stop_option - node.first_option > 1 and uniform(net) < 0.35:
        option = node.first_option + below(net, node.stop_option - node.first_option)
        changed, step.option = option != step.option, option
        step.run = run_ticks(net.options[option], step.quantity)
    hops = 1 + int(-1.5 * math.log(1 - uniform(net)))
    if changed and uniform(net) < 0.5:
        return REORDER, size
    direction, target, other = -1 if uniform(net) < 0.55 else 1, place, place
    by_material = node.first and node.first_need < node.stop_need and uniform(net) < 0.25
    while hops and first <= other + direction < size:
        other += direction
        if _compete(net, step, trial[other], by_material):
            hops, target = hops - 1, other
    if target == place:
        return REORDER if changed else NO_MOVE, size
    net.slack[number].mark = net.counters[STAMP]
    _carry(net, bench, place, target, size)
    return REORDER, size


@inner
def _pick(net: Network, bench: Bench, first: int) -> int:
    """A place in the sequence: mostly on the chain that holds up something late."""
    size = bench.sizes[0]
    if not bench.sizes[2] or uniform(net) > 0.7:
        return first + below(net, size - first)
    number = bench.late[below(net, bench.sizes[2])]
    depth, length, end = 8 if uniform(net) < 0.3 else 60, 0, number
    while end >= 0 and bench.places[end] >= first and length < depth:
        end, length = bench.kept[end].blocker, length + 1
    if not length:
        return first + below(net, size - first)
    for _ in range(below(net, length)):
        number = bench.kept[number].blocker
    return int(bench.places[number])


@small
def _compete(net: Network, step: Array, other: Array, by_material: bool) -> bool:
    """Whether it matters which of two nodes comes first."""
    node, its_node = net.nodes[step.node], net.nodes[other.node]
    if node.line < 0 and not by_material:
        option = net.options[step.option]
        if option.machine >= 0:
            if its_node.line >= 0:
                return False
            its = net.options[other.option]
            return bool(option.machine == its.machine or 0 <= option.crew == its.crew)
    for place in range(node.first_need, node.stop_need):
        need = net.needs[place]
        if need.source < 0 and not net.items[need.item].ample:
            if its_node.last and its_node.item == need.item:
                return True
            for its_place in range(its_node.first_need, its_node.stop_need):
                if net.needs[its_place].item == need.item:
                    return True
    return False


@inner
def _mark_along(net: Network, bench: Bench, place: int, target: int) -> None:
    """Mark, up to the target, what the marked nodes need or, going forwards, what needs them."""
    slacks, stamp, direction = net.slack, net.counters[STAMP], 1 if target > place else -1
    for other in range(place, target + direction, direction):
        number = bench.trial[other].node
        if (slacks[number].mark == stamp) == (direction > 0):
            continue
        kept = bench.kept[number]
        for at in range(kept.first_peg - (not net.nodes[number].first), kept.stop_peg):
            source = number - 1 if at < kept.first_peg else bench.pegs[at].source
            if source >= 0 and direction < 0:
                slacks[source].mark = stamp
            elif source >= 0 and slacks[source].mark == stamp:
                slacks[number].mark = stamp


@inner
def _carry(net: Network, bench: Bench, place: int, target: int, distance: int) -> None:
    """Move the marked nodes and those that depend on their order, by `distance` places at most."""
    _mark_along(net, bench, place, target)
    trial, spare, stamp = bench.trial, bench.spare, net.counters[STAMP]
    direction = 1 if target > place else -1
    low, high = min(place, target), max(place, target)
    for other in range(low, high + 1):
        spare[other] = trial[other]
    moved = stays = target
    for out in range(target, place - direction, -direction):
        while low <= moved <= high and net.slack[spare[moved].node].mark != stamp:
            moved -= direction
        while low <= stays <= high and net.slack[spare[stays].node].mark == stamp:
            stays -= direction
        if low <= moved <= high and not (
            low <= stays <= high and (stays - moved) * direction > distance
        ):
            trial[out], moved = spare[moved], moved - direction
        else:
            trial[out], stays = spare[stays], stays - direction


@inner
def _shift_order(net: Network, bench: Bench, place: int, first: int) -> int:
    """Move a node together with all the work that leads to it."""
    size, slacks, stamp = bench.sizes[0], net.slack, net.counters[STAMP]
    number = bench.trial[place].node
    while (
        net.nodes[number].line < 0 and not net.nodes[number].last and bench.places[number + 1] >= 0
    ):
        number += 1
    place, distance = bench.places[number], 1 + int((size - first) * uniform(net) ** 2)
    slacks[number].mark = stamp
    if uniform(net) < 0.55:
        if place == first:
            return NO_MOVE
        _carry(net, bench, place, first, distance)
        return REORDER
    if place > first:
        _mark_along(net, bench, place, first)
    while slacks[bench.trial[first].node].mark != stamp:
        first += 1
    if first == size - 1:
        return NO_MOVE
    _carry(net, bench, first, size - 1, distance)
    return REORDER


@inner
def _swap(net: Network, bench: Bench, place: int, first: int) -> int:
    """Let two lots that compete trade places, each with the work that follows it or leads to it.

    A lot that loses its stock to another must also leave its machine, or it would block that.
    """
    size, trial, stamp = bench.sizes[0], bench.trial, net.counters[STAMP]
    while not net.nodes[trial[place].node].first and bench.places[trial[place].node - 1] >= first:
        place = bench.places[trial[place].node - 1]
    node, other, found = net.nodes[trial[place].node], -1, 0
    by_material = node.first_need < node.stop_need and uniform(net) < 0.7
    for candidate in range(max(first, place - 60), min(size, place + 60)):
        if candidate != place and _compete(net, trial[place], trial[candidate], by_material):
            found += 1
            other = candidate if not below(net, found) else other
    if other < 0:
        return NO_MOVE
    early, late = min(place, other), max(place, other)
    number = trial[late].node
    while not (
        net.nodes[number].line >= 0 or net.nodes[number].last or bench.places[number + 1] < 0
    ):
        number += 1
    net.slack[trial[early].node].mark = stamp
    _carry(net, bench, early, size - 1, late - early)
    net.counters[STAMP] = net.slack[number].mark = stamp + 1
    place = first
    while trial[place].node != number:
        place += 1
    if place > first:
        _carry(net, bench, place, first, late - early)
    return REORDER


@small
def _is_here(net: Network, bench: Bench, lot: int, first: int) -> bool:
    """Whether all steps of the lot with this first node may be moved."""
    return bool(bench.places[lot] >= first and bench.places[lot + net.nodes[lot].steps - 1] >= 0)


@inner
def _resize(net: Network, step: Array, quantity: float) -> None:
    step.quantity, step.run = quantity, run_ticks(net.options[step.option], quantity)


@inner
def _join(net: Network, bench: Bench, lot: int, first: int) -> tuple[int, int]:
    """Join a lot to the item's next or last one, at the places of the earlier or the later.

    Where that saves no setup, it only undoes a split.
    """
    size, places, trial, node = bench.sizes[0], bench.places, bench.trial, net.nodes[lot]
    item, direction, other = net.items[node.item], 1 if uniform(net) < 0.5 else -1, -1
    for candidate in range(item.first_lot, item.stop_lot, node.steps):
        gap = (places[candidate] - places[lot]) * direction
        nearer = other < 0 or gap < (places[other] - places[lot]) * direction
        if gap > 0 and nearer and _is_here(net, bench, candidate, first):
            other = candidate
    if other < 0:
        return NO_MOVE, size
    early, late = (lot, other) if direction > 0 else (other, lot)
    quantity = trial[places[early]].quantity + trial[places[late]].quantity
    target = min(trial[places[early]].target, trial[places[late]].target)
    if quantity > item.most or not (item.joins or max(lot, other) >= item.first_spare):
        return NO_MOVE, size
    if uniform(net) < 0.6:
        stays, goes, place, to = early, late, places[late], places[early]
        net.slack[late].mark = net.counters[STAMP]
    else:
        stays, goes, place, to = late, early, places[early], places[late + node.steps - 1]
        net.slack[early].mark = net.counters[STAMP]
    _carry(net, bench, place, to, size)
    kept = first
    for place in range(first, size):
        if not goes <= trial[place].node < goes + node.steps:
            trial[kept] = trial[place]
            if stays <= trial[kept].node < stays + node.steps:
                _resize(net, trial[kept], quantity)
                trial[kept].target = target
                trial[kept].node += min(stays, goes) - stays
            kept += 1
    return JOIN, kept


@inner
def _share_in_time(net: Network, lot: int, target: int) -> float:
    """About how much of a lot could be done by its target."""
    start = clock(net.dates, net.times[lot].start)
    done = clock(net.dates, net.times[lot + net.nodes[lot].steps - 1].done)
    return min(max((clock(net.dates, target) - start) / (done - start + 1e-12), 0.0), 1.0) + 1e-9


@inner
def _split(net: Network, bench: Bench, lot: int, splits: float) -> tuple[int, int]:
    """Cut a lot in two: where its material runs out, after one of its users, or for more machines.

    A share `splits` of the cuts is where its time runs out, or anywhere.
    """
    size, places, trial, node = bench.sizes[0], bench.places, bench.trial, net.nodes[lot]
    item, new, ways = net.items[node.item], -1, 1
    for candidate in range(item.first_lot, item.stop_lot, node.steps):
        if places[candidate] == -2 and new < 0:
            new = candidate
    if new < 0 or not item.piece or size + node.steps > len(trial):
        return NO_MOVE, size
    for number in range(lot, lot + node.steps):
        ways = max(ways, net.nodes[number].stop_option - net.nodes[number].first_option)
    whole, draw = trial[places[lot]].quantity, uniform(net)
    part, round_up = 0.0, False
    if uniform(net) < splits:
        part = whole * (
            draw if uniform(net) < 0.6 else _share_in_time(net, lot, trial[places[lot]].target)
        )
    elif draw < 0.4:
        part = whole * bench.kept[lot].partial
    elif draw < 0.7 and ways > 1:
        part = whole / (2 + below(net, ways - 1))
    else:
        round_up, last = True, lot + node.steps - 1
        for place in range(bench.kept[bench.current[size - 1].node].stop_peg):
            if bench.pegs[place].source == last:
                part += bench.pegs[place].quantity
                if uniform(net) < 0.6:
                    break
    pieces = part / item.piece
    part = (math.ceil(pieces - 1e-9) if round_up else math.floor(pieces + 1e-9)) * item.piece
    if min(part, whole - part) < item.least:
        return NO_MOVE, size

    for place in range(size):
        bench.spare[place] = trial[place]
    out = 0
    for place in range(size):
        step = bench.spare[place]
        trial[out], out = step, out + 1
        if lot <= step.node < lot + node.steps:
            _resize(net, trial[out - 1], part)
            trial[out], own = step, net.nodes[step.node]
            trial[out].node = step.node - lot + new
            if uniform(net) < 0.8:
                trial[out].option = own.first_option + below(
                    net, own.stop_option - own.first_option
                )
            _resize(net, trial[out], whole - part)
            out += 1
    return SPLIT, out
