"""Simulated annealing on a sequence: for service first, and then for cost."""

import math
from typing import NamedTuple

from db.units import DAY
from planning.schedule.kernel.compiling import entry, inner
from planning.schedule.kernel.decoding import INFEASIBLE, compare, decode
from planning.schedule.kernel.margins import settle
from planning.schedule.kernel.moves import NO_MOVE, SPLIT, Bench, propose, uniform
from planning.schedule.kernel.records import (
    CURRENT,
    MONEY,
    OPENING,
    OVERTIME,
    VISITS,
    Array,
    Network,
)
from planning.schedule.kernel.shifts import clock, setup_ticks

# At a window's end, a day sooner on one machine is worth this share of a day late.
_ROOM_PRICE = 0.3


class Round(NamedTuple):
    """One round of a search."""

    visits: int  # how many nodes it may decode
    hot: float  # its first temperature
    cold: float
    first: int  # the first place that may change
    layer: int  # `OPENING` for a whole sequence, and `WINDOW` for a part of one
    depth: int  # how many entries of the score count
    splits: float


@entry
def anneal_service(net: Network, bench: Bench, hours: Array, plan: Round) -> bool:
    """Lower the energy. Returns whether the best sequence now cannot be bettered.

    The best is the one with the best score, or in a window the one with the least energy.
    """
    begun, size, kind = net.counters[VISITS], bench.sizes[0], -1
    _copy(bench.current, bench.trial, size)
    while net.counters[VISITS] - begun < plan.visits:
        done = (net.counters[VISITS] - begun) / plan.visits
        energy = math.inf
        if kind != NO_MOVE:
            energy = decode(net, bench.trial[:size], hours, plan.layer)
            if plan.layer != OPENING:
                energy += _boundary_energy(net)
        heat = plan.hot * (plan.cold / plan.hot) ** done
        limit = bench.energies[0] - heat * math.log(1 - uniform(net))
        better = 0
        if energy < INFEASIBLE and plan.layer == OPENING:
            better = compare(net.score, bench.scores[1], plan.depth)
        if kind < 0 or better < 0 or energy <= limit:
            _accept(net, bench, size, energy, plan.layer)
            if better < 0 or (not better and energy < bench.energies[1]):
                _keep_as_best(net, bench, size, energy)
                if plan.layer == OPENING and compare(net.score, bench.scores[2], plan.depth) <= 0:
                    return True
        elif kind != NO_MOVE:
            _copy(bench.current, bench.trial, bench.sizes[0])
        net.counters[VISITS] += 4
        kind, size = propose(net, bench, plan.first, plan.splits)
    return False


@inner
def _boundary_energy(net: Network) -> float:
    """What the machines' ends in a window cost the work that follows it."""
    energy = 0.0
    for place in range(len(net.boundary)):
        machine, following = net.machines[CURRENT, place], net.boundary[place]
        if following.option >= 0:
            option = net.options[following.option]
            ready = clock(net.dates, machine.free)
            ready += setup_ticks(net.changeovers, option, machine.family) * option.days_per_tick
            energy += _ROOM_PRICE * ready + max(ready - following.start_by, 0.0)
            if machine.last >= 0 and ready > following.start_by:
                net.times[machine.last].late = True
    return energy


@entry
def anneal_cost(
    net: Network, bench: Bench, calendars: Array, margins: Array, trims: bool, plan: Round
) -> None:
    """Lower the cost of a whole sequence, and never its service.

    A lot is split only for better service or less overtime, and each further lot has a price.
    """
    begun, size, kind = net.counters[VISITS], bench.sizes[0], -1
    _copy(bench.current, bench.trial, size)
    while net.counters[VISITS] - begun < plan.visits:
        done = (net.counters[VISITS] - begun) / plan.visits
        accepted = False
        if (
            kind != NO_MOVE
            and settle(net, bench.trial[:size], calendars, margins, trims) < INFEASIBLE
        ):
            energy = net.score[MONEY] + _price_of_splits(net, bench.trial[:size])
            heat = plan.hot * (plan.cold / plan.hot) ** done
            better = compare(net.score, bench.scores[0], plan.depth)
            accepted = kind < 0 or better < 0
            if not (accepted or better):
                accepted = energy <= bench.energies[0] - heat * math.log(1 - uniform(net))
                if kind == SPLIT and net.score[OVERTIME] >= bench.scores[0, OVERTIME]:
                    accepted = False
            if accepted:
                _accept(net, bench, size, energy, OPENING)
                better = compare(net.score, bench.scores[1], plan.depth)
                if kind < 0 or better < 0 or (not better and energy < bench.energies[1]):
                    _keep_as_best(net, bench, size, energy)
        if not accepted and kind != NO_MOVE:
            _copy(bench.current, bench.trial, bench.sizes[0])
        net.counters[VISITS] += 4
        kind, size = propose(net, bench, plan.first, plan.splits)


@inner
def _price_of_splits(net: Network, sequence: Array) -> float:
    """A week's holding cost for each lot beyond those that the item had at first."""
    price = 0.0
    for step in sequence:
        node = net.nodes[step.node]
        if node.last and step.node >= net.items[node.item].first_spare and not node.rigid:
            price += 1 + 7 * net.items[node.item].holding * step.quantity
    return price


@inner
def _copy(source: Array, target: Array, size: int) -> None:
    for place in range(size):
        target[place] = source[place]


@inner
def _accept(net: Network, bench: Bench, size: int, energy: float, layer: int) -> None:
    for place in range(bench.sizes[0]):
        bench.places[bench.current[place].node] = -2
    late = 0
    for place in range(size):
        number = bench.trial[place].node
        own, kept = net.times[number], bench.kept[number]
        bench.current[place], bench.places[number] = bench.trial[place], place
        kept.blocker, kept.first_peg, kept.stop_peg = own.blocker, own.first_peg, own.stop_peg
        kept.partial = 0.0
        if net.nodes[number].first and own.blocking_peg >= 0:
            kept.partial = net.pegs[own.blocking_peg].before
        if own.late:
            bench.late[late], late = number, late + 1
    _copy(net.pegs, bench.pegs, net.times[bench.trial[size - 1].node].stop_peg)
    _copy(net.score, bench.scores[0], len(net.score))
    bench.sizes[0], bench.sizes[2], bench.energies[0] = size, late, energy


@inner
def _keep_as_best(net: Network, bench: Bench, size: int, energy: float) -> None:
    _copy(bench.trial, bench.best, size)
    _copy(net.score, bench.scores[1], len(net.score))
    bench.sizes[1], bench.energies[1] = size, energy


@entry
def set_limits(net: Network, sequence: Array, first: int, stop: int) -> None:
    """Tell the nodes of a window by when the nodes after it need them and their machines.

    The whole sequence has been decoded, and `find_latest` has run.
    """
    times, slacks = net.times, net.slack
    for place in range(len(net.boundary)):
        net.boundary[place].option = -1
    for place in range(len(sequence)):
        slacks[sequence[place].node].place = place
    for place in range(stop, len(sequence)):
        step = sequence[place]
        node, own, start = net.nodes[step.node], times[step.node], slacks[step.node].start
        for at in range(own.first_peg - (not node.first), own.stop_peg):
            source = step.node - 1 if at < own.first_peg else net.pegs[at].source
            if source >= 0 and first <= slacks[source].place < stop:
                by = net.pegs[at].deadline if node.line >= 0 else start
                times[source].limit = min(times[source].limit, by)
        machine = net.options[step.option].machine if node.line < 0 else -1
        if machine >= 0:
            following, option = net.boundary[machine], net.options[step.option]
            if following.option < 0:
                following.option = step.option
                following.start_by = clock(net.dates, start) + own.setup * option.days_per_tick


@entry
def aim_sooner(net: Network, sequence: Array, days: int) -> None:
    """Move the deadlines of late lines forward by these days, but not before they are due."""
    for step in sequence:
        node, own = net.nodes[step.node], net.times[step.node]
        if node.line >= 0 and own.late:
            due = (net.lines[node.line].due + 1) * DAY
            for place in range(own.first_peg, own.stop_peg):
                net.pegs[place].deadline = max(net.pegs[place].deadline - days * DAY, due)


@entry
def limit_assemblies(net: Network, sequence: Array, share: float) -> None:
    """Where many lots hold up one late assembly, let each of them pay for coming near the last.

    Otherwise a search would see no gain until it had moved them all. `find_latest` has run, with
    the lines' due days and without machines.
    """
    for step in sequence:
        own, start = net.times[step.node], net.slack[step.node].start
        if net.nodes[step.node].line < 0 and own.stop_peg - own.first_peg > 3:
            for place in range(own.first_peg, own.stop_peg):
                source = net.pegs[place].source
                if source >= 0:
                    net.times[source].limit = max(start, int(own.start * share))
