"""Sequences that go on from the plan before, with what is new fitted in."""

from bisect import bisect_left
from functools import partial

import numpy as np

from db.units import DAY
from planning.schedule.kernel import records as kinds
from planning.schedule.kernel.decoding import INFEASIBLE, compare, decode
from planning.schedule.kernel.ordering import follow_pegs, set_runs
from planning.schedule.kernel.records import NEVER, OPENING, UNBOUND, Array
from planning.schedule.precedent import Continuation
from planning.schedule.search import Candidate, Sequencer, best_of

_NEAR = 14 * DAY


class WarmStart:
    """Gives the nodes of a search the machines, times and places that they had."""

    def __init__(self, search: Sequencer, before: Continuation) -> None:
        self._search, self._problem, self._net = search, search.problem, search.net
        problem, net, passed = self._problem, self._net, before.passed * DAY
        size = len(net.nodes)
        self.starts, self._ends = np.full(size, -UNBOUND), np.zeros(size, np.int64)
        self._places, self._options = np.zeros(size), net.nodes["first_option"].copy()
        kept = {node: lot.kept for node, lot in problem.lots.items() if lot.kept}
        kept |= {
            n: before.orders[o.order_id]
            for n, o in problem.orders.items()
            if o.order_id in before.orders
        }
        self._kept, self._first_day = kept, before.first_day
        machines = {name: place for place, name in enumerate(problem.works.names)}
        counts = net.nodes["steps"].tolist()
        rows = [
            (node + place, machines.get(machine or "", -1), way, start, end, was)
            for node, order in kept.items()
            if len(order.steps) >= counts[node]
            for place, (machine, way, start, end, was) in enumerate(order.steps[-counts[node] :])
        ]
        nodes, on, ways, starts, ends, places = np.array(rows, np.int64).reshape(-1, 6).T
        self.starts[nodes], self._ends[nodes], self._places[nodes] = (
            starts - passed,
            ends - passed,
            places,
        )
        first, stop = net.nodes["first_option"][nodes], net.nodes["stop_option"][nodes]
        for offset in range((stop - first).max(initial=0)):
            tried = np.minimum(first + offset, stop - 1)
            fits = (net.options["machine"][tried] == on) & (net.options["way"][tried] == ways)
            self._options[nodes[fits]] = tried[fits]
        self._ship_days = np.full(len(net.lines), -1)
        for place, owed in enumerate(problem.position.owed):
            if line := before.lines.get(owed.line.number):
                day = NEVER // DAY if line.ship_day is None else line.ship_day - before.passed
                node, self._ship_days[place] = problem.first_line + place, max(day, 0)
                self.starts[node] = (max(day, owed.day - problem.position.today, 0) + 1) * DAY
                self._places[node] = line.place
        self._is_old = self.starts > -UNBOUND

    def _as_they_were(self, sequence: Array, kept: Array) -> Array:
        sequence, old = sequence.copy(), kept[sequence["node"]]
        sequence["option"][old] = self._options[sequence["node"][old]]
        set_runs(self._net, sequence)
        return sequence

    def _by_old_times(self, sequence: Array, others: Array, kept: Array) -> Array:
        """The `kept` nodes get their old machines and times. What ties keeps its old order."""
        sequence = self._as_they_were(sequence, kept)
        old = np.flatnonzero(kept[sequence["node"]])
        sequence[old] = sequence[
            old[np.argsort(self._places[sequence["node"][old]], kind="stable")]
        ]
        numbers = sequence["node"]
        keys = np.where(kept[numbers], self.starts[numbers], others[numbers])
        return self._search.repaired(self._problem.sorted(sequence, keys))

    def _by_old_places(self, sequence: Array) -> Array:
        """The old nodes take their old order, and the new ones stay where they are."""
        sequence, old = sequence.copy(), np.flatnonzero(self._is_old[sequence["node"]])
        sequence[old] = self._problem.sorted(sequence[old], self._places[sequence["node"][old]])
        return self._search.repaired(self._problem.sorted(sequence, np.zeros(len(sequence))))

    def unchanged(self, tolerance: float) -> Candidate | None:
        """The rest of the plan before, and what lies past its horizon, if all that can be worked.

        To make room for that, work after the next two weeks may begin sooner, unless a plan made
        afresh would then be cheaper by the share `tolerance`.
        """
        search, net, hours = self._search, self._net, self._search.hours.least
        sequence, others, fresh = self._problem.first, np.zeros(len(net.nodes), np.int64), None
        old, earliest = self._is_old & (net.nodes["line"] < 0), net.nodes["earliest"].copy()
        if not self._is_old[sequence["node"]].all():
            net.nodes["rigid"][old] = True
            sequence = search.backward_pass(search.repaired(sequence), hours, search.rule)
            others = net.slack["start"].copy()
            fresh = search.scored(sequence)
        sequence = self._by_old_times(sequence, others, self._is_old)
        net.nodes["keep"][old] = self.starts[old]
        manned = net.options["machine"][self._options] >= 0
        starts = np.where(manned, self.starts, 0)  # a step with no machine never waits
        for node, order in self._kept.items():
            if not manned[node] and node in self._problem.lots:
                starts[node] = (
                    order.release_day + self._first_day - self._problem.position.today
                ) * DAY
        for held in (old, old & (self.starts < _NEAR)) if fresh else (old,):
            net.nodes["earliest"] = np.where(held, np.maximum(earliest, starts), earliest)
            found = search.scored(sequence)
            if not search.is_served(found):
                found = best_of([found, search.scored(self._by_old_places(sequence))])
                search.scored(found.sequence)
            is_free = held is old and self._problem.position.today == 1  # a planner minds changes
            if self._is_kept(found, held) and (
                is_free or not (fresh and fresh.outranks(found, tolerance))
            ):
                moved = (net.slack["start"] != self.starts) & ~held
                self._problem.kept_days = {
                    node: [
                        self._first_day + day
                        for day in (o.release_day, o.due_day, o.planned_release_day)
                    ]
                    for node, o in self._kept.items()
                    if not moved[node]
                }
                return found
        return None

    def _is_kept(self, found: Candidate, held: Array) -> bool:
        """Whether the sequence just scored has these nodes' old times, and all lines' old days."""
        net = self._net
        manned = held & (net.options["machine"][self._options] >= 0)
        ready = np.maximum((net.times["done"][self._problem.first_line :] - 1) // DAY, 0)
        return not (
            found.score[kinds.PINS] >= INFEASIBLE
            or (net.times["end"] != self._ends)[manned].any()
            or (ready > np.maximum(self._ship_days, net.lines["due"])).any()
        )

    def candidates(self) -> list[Candidate]:
        """The old sequence with the new nodes at its end, and with them as soon as does no harm."""
        search, net, hours = self._search, self._net, self._search.hours.most
        last = NEVER + ((self._problem.keys.clip(-1e4, 1e5) + 1e4) * 8).astype(np.int64)
        appended = self._by_old_times(self._problem.first, last, self._is_old)
        found = [search.scored(appended), search.scored(self._by_old_places(appended))]
        numbers = appended["node"]
        if self._is_old[numbers].all() and not len(self._problem.pins):
            return found
        search.prepare(appended, hours)
        days = np.arange(len(net.dates)) * float(DAY)
        wanted = np.maximum(
            np.interp(net.slack["latest"], net.dates["before"], days), net.slack["head"]
        )
        pinned = net.slack["rank"] < 0
        old = np.where(pinned, np.minimum(wanted, self.starts), self.starts)
        old = np.maximum(old, net.nodes["earliest"])
        new_lines = ~self._is_old[self._problem.first_line :]
        own = np.append(wanted[: self._problem.first_line], (net.lines["due"].clip(0) + 1.0) * DAY)
        # Old promises, and the ranks above that of the new lines, must not suffer.
        depth = 2 + kinds.PER_RANK * net.lines["rank"][new_lines].min(initial=len(net.score))
        depth = int(min(depth, len(net.score) + kinds.OVERTIME))

        def is_harmless(delay: int, *, takes_stock: bool) -> bool:
            """With `takes_stock`, a new line takes the units that are there, and not its own."""
            keys = np.where(self._is_old, old, (own if takes_stock else wanted) + delay * DAY)
            keys = keys.astype(np.int64)
            if not takes_stock:
                decode(net, appended, hours, OPENING)
                follow_pegs(net, appended, keys)
            found.append(
                search.scored(search.repaired(self._problem.sorted(appended, keys[numbers])))
            )
            return compare(found[-1].score, found[0].score, depth) <= 0

        delays = range(1, len(self._problem.position.days) if new_lines.any() else 0)
        for takes_stock in (False, True) if new_lines.any() else (False,):
            if not is_harmless(0, takes_stock=takes_stock):
                bisect_left(delays, True, key=partial(is_harmless, takes_stock=takes_stock))
            if search.is_served(best_of(found)):
                break
        return found

    def redone(self, base: Array) -> Candidate:
        """The next week as it was planned, and all later work by a new backward pass."""
        net, near = self._net, self._is_old & (self.starts < _NEAR // 2)
        lots = np.cumsum(net.nodes["first"])
        rigid = net.nodes["rigid"].copy()
        net.nodes["rigid"] |= np.isin(lots, lots[near])
        found = self._search.backwards(
            base,
            self._search.hours.least,
            lambda sequence: self._by_old_times(
                sequence, net.slack["start"].clip(_NEAR // 2), near
            ),
        )
        net.nodes["rigid"] = rigid
        return found
