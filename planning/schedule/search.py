"""The search for the best sequence of one set of first lots.

It spends its effort where there is something to gain. A plant with room gets a backward pass. One
that is late gets forward passes and annealing, first on regular hours and then with all overtime.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from db.units import DAY
from planning.schedule.annealer import Annealer, Progress
from planning.schedule.kernel import records as kinds
from planning.schedule.kernel.decoding import INFEASIBLE, compare, decode
from planning.schedule.kernel.dispatching import (
    BackwardRule,
    ForwardRule,
    dispatch_backwards,
    dispatch_forwards,
)
from planning.schedule.kernel.margins import DEVIATIONS, STRETCH, settle
from planning.schedule.kernel.ordering import (
    find_heads,
    find_urgency,
    follow_pegs,
    repair,
    set_runs,
)
from planning.schedule.kernel.records import MONEY, OPENING, OVERTIME, VISITS, Array
from planning.schedule.kernel.timing import find_latest
from planning.schedule.kernel.warmup import compile_once
from planning.schedule.network.problem import Problem

# Each weight of a rule with the values that are tried, the first before the others.
# `squeeze` stretches all work for the pass alone, so that more lots are joined. `urgency` is
# `_eased`'s.
_BACKWARD = {
    "dearness": (4.0, 1.0, 0.3, 0.0),
    "longest_join": (2.0, 3.0, 5.0, 0.0),
    "squeeze": (1.0, 1.02, 1.06),
    "urgency": (0.0, 0.5, 0.9),
    "setup": (5.0, 40.0),
    "head": (0.0, 1.0),
}
# Whatever the budget, so many rules are tried: for a plan that lacks nothing, and for any other.
_LEAST_TRIES_SETTLED, _LEAST_TRIES = 2, 12
_FIRST_OVERTIME_DAYS = 4
# Times are in mean operations, and `flow` is `find_urgency`'s.
_FORWARD = {
    "shortness": (0.0, 1.0, 4.0),
    "setup": (10.0, 3.0, 0.0, 30.0),
    "look_ahead": (3.0, 1.0, 10.0),
    "flow": (1.0, 2.5),
    "window": (150.0, 40.0, 1e9),
    "slowness": (1.5, 0.0),
    "rank": (0.0, 3.0, 1e4),
}


class Hours(NamedTuple):
    """The least and the most hours that a plan may give each machine, and the margins."""

    least: Array
    most: Array
    margins: Array

    @property
    def has_overtime(self) -> bool:
        """Whether any machine may work more than its least hours."""
        return bool((self.least != self.most).any())


class Candidate(NamedTuple):
    """A sequence with its full score."""

    search: "Sequencer"
    sequence: Array
    score: Array

    def serves_as_well(self, other: "Candidate") -> bool:
        """Whether customers, open orders and safety stock fare no worse."""
        goals = [kinds.OPEN_LATE, kinds.SAFETY_SHORT]
        order = compare(self.score, other.score, len(self.score) + OVERTIME)
        return order <= 0 and bool((self.score[goals] <= other.score[goals]).all())

    def ships_as_soon(self, other: "Candidate") -> bool:
        """Whether it serves as well, but for the part of a late line that ships on time."""
        score, units = self.score.copy(), slice(1 + kinds.LATE_UNITS, OVERTIME, kinds.PER_RANK)
        score[units] = other.score[units]
        return self._replace(score=score).serves_as_well(other)

    def outranks(self, other: "Candidate", margin: float = 0.0) -> bool:
        """Whether it is better, or only cheaper by more than this share.

        A plan that serves as well without any overtime is better, whatever it holds in stock.
        """
        if order := compare(self.score, other.score, len(self.score) + OVERTIME):
            return order < 0
        if bool(self.score[OVERTIME]) != bool(other.score[OVERTIME]):
            return not self.score[OVERTIME]
        if order := compare(self.score, other.score, len(self.score) + MONEY):
            return order < 0
        return bool(self.score[MONEY] < other.score[MONEY] * (1 - margin))


def best_of(candidates: Iterable[Candidate]) -> Candidate:
    """The first that no other outranks."""
    best, *others = candidates
    for other in others:
        if other.outranks(best):
            best = other
    return best


class Sequencer:
    """Builds and improves sequences of one problem.

    `effort` scales all its work, which is counted in the nodes that it decodes.
    """

    def __init__(self, problem: Problem, hours: Hours, effort: float, progress: Progress) -> None:
        self.problem, self.net, self._effort = problem, problem.net, effort
        self._set_hours(hours)
        self._desk, self._room = problem.desk(), np.zeros(len(self.net.nodes), kinds.ENTRY)
        self._offsets = np.zeros(len(self.net.lines))
        self.annealer = Annealer(problem, effort, progress)
        compile_once(self.net, self._desk, self.annealer.bench)
        set_runs(self.net, problem.first)
        self.net.boundary["trimmed"] = True
        self.rule: Mapping[str, float] = {}  # the weights of the best backward pass
        self.starts: list[Array] = []  # sequences from which annealing may go on

    def _set_hours(self, hours: Hours) -> None:
        self.hours, self._trims = hours, hours.has_overtime
        self.calendars = np.stack([hours.least, hours.most, hours.most, hours.most])

    def under(self, hours: Hours, sequence: Array) -> Candidate:
        """Go over to other hours for good, and make a sequence as cheap as it can be under them."""
        self._set_hours(hours)
        return self._made_cheaper(self.scored(sequence))

    def scored(self, sequence: Array) -> Candidate:
        """Time a sequence, and give it with its full score."""
        net = self.net
        energy = settle(net, sequence, self.calendars, self.hours.margins, self._trims)
        return Candidate(self, sequence, net.score + (INFEASIBLE if energy >= INFEASIBLE else 0))

    def repaired(self, wanted: Array) -> Array:
        """Reorder a sequence so that each node comes after what it needs."""
        net, sequence = self.net, wanted.copy()
        lists = np.zeros((2, max(len(net.items), len(net.nodes) + 1)), np.int32)
        repair(net, wanted, sequence, np.zeros(len(net.items)), lists)
        return sequence

    def is_served(self, candidate: Candidate) -> bool:
        """Whether no plan could serve customers better."""
        return self.annealer.is_served(candidate.score)

    def is_settled(self, candidate: Candidate) -> bool:
        """Whether it also needs no overtime, and has its open orders and its stock in time."""
        score = candidate.score
        return self.is_served(candidate) and not score[OVERTIME:MONEY].any()

    def at_first_try(self) -> Candidate:
        """What one backward pass makes of the first lots, by the rule that was best before."""
        base = self.repaired(self.problem.first)
        return self.scored(self.backward_pass(base, self.hours.least, self.rule))

    def built(self) -> Candidate:
        """The best that dispatch rules make of the first lots."""
        base = self._by_urgency(self.repaired(self.problem.first), by_rank=False)
        found = [self.backwards(base, self.hours.least)]
        if self.is_settled(found[0]):
            return found[0]
        bases = [base]
        if len(self.problem.position.ranks) > 1 or self.net.nodes["goal"].any():
            bases.append(self._by_urgency(base, by_rank=True))
        if len(found[0].sequence) < len(base):  # its lots have been joined
            bases.append(found[0].sequence)
        found.append(self.scored(self.forwards(bases, self.hours.least)))
        if self._trims and not self.is_settled(best_of(found)):
            found.append(self.backwards(base, self.hours.most))
            found += self._with_early_overtime(base)
            if not self.is_served(best_of(found)):
                found.append(self.scored(self.forwards(bases, self.hours.most)))
        self.starts += [own.sequence for own in found]
        return best_of(found)

    def _with_early_overtime(self, base: Array) -> Iterator[Candidate]:
        """Backward passes with overtime in the first days only, in ever more of them.

        A pass with all overtime finds room everywhere, and so saves no setups. These save as many
        as one on regular hours, and use overtime only for the work that has run past today.
        """
        least, most = self.hours.least, self.hours.most
        open_days = np.flatnonzero((least != most).any(axis=0))
        count = _FIRST_OVERTIME_DAYS
        while count < len(open_days):
            hours = least.copy()
            hours[:, : open_days[count]] = most[:, : open_days[count]]
            yield (candidate := self.backwards(base, hours))
            if self.is_served(candidate):
                return
            count *= 2

    def improved(self, start: Candidate, margin: float = 0.0) -> Candidate:
        """Anneal for service, on regular hours and then with overtime, and last for cost."""
        found, annealer = [start], self.annealer
        starts = [start.sequence, *self.starts]
        if not self.is_settled(start):
            found.append(self.scored(annealer.serve(starts, self.hours.least, goals=True)))
        if self._trims and not self.is_served(best_of(found)):
            starts.append(found[-1].sequence)
            found.append(self.scored(annealer.serve(starts, self.hours.most, goals=False)))
        best = self._made_cheaper(best_of(found))
        return best if best.outranks(start, margin) else start

    def _made_cheaper(self, best: Candidate) -> Candidate:
        trims = self._trims and bool(best.score[OVERTIME])
        best = best_of([best, self.scored(self.by_planned_times(best.sequence))])
        cheaper = self.annealer.save(
            best.sequence, self.calendars, self.hours.margins, trims, best.score[MONEY]
        )
        return best_of([best, self.scored(cheaper)])

    def cost_with_free_overtime(self, sequence: Array, hours: Array) -> float:
        """What a sequence would cost if all these hours were regular ones."""
        settle(self.net, sequence, np.stack(4 * [hours]), self.hours.margins, False)
        return float(self.net.score[MONEY])

    def held_back(self) -> Candidate:
        """A plan in which nothing starts sooner than it must with all overtime."""
        sequence = self.backward_pass(self.repaired(self.problem.first), self.hours.most, {})
        self.cost_with_free_overtime(sequence, self.hours.most)
        net, steps = self.net, sequence[sequence["node"] < self.problem.first_line]
        steps = steps["node"][net.options["machine"][steps["option"]] >= 0]
        mornings = net.slack["start"][steps] // DAY * DAY
        net.nodes["earliest"][steps] = np.maximum(net.nodes["earliest"][steps], mornings)
        return self.scored(sequence)

    def by_planned_times(self, sequence: Array) -> Array:
        """In the order in which it would be worked, so that stock is used first in, first out."""
        self.scored(sequence)
        net, numbers = self.net, sequence["node"]
        starts, times = net.slack["start"][numbers], net.times[numbers]
        lines = np.flatnonzero(net.nodes["line"][numbers] >= 0)
        due = (net.lines["due"][net.nodes["line"][numbers[lines]]] + 1).astype(np.int64) * DAY
        starts[lines] = np.maximum(times["done"][lines], due)
        pegged = times["stop_peg"][lines] > times["first_peg"][lines]
        deadlines = net.pegs["deadline"][times["stop_peg"][lines] - 1]
        starts[lines] = np.where(pegged, np.maximum(deadlines, starts[lines]), starts[lines])
        return self.problem.sorted(sequence, starts)

    def prepare(self, base: Array, hours: Array, flow: float = 1.0) -> None:
        """Decode a sequence, and give its nodes their heads and their urgency."""
        decode(self.net, base, hours, OPENING)
        find_heads(self.net, base, hours)
        find_urgency(self.net, base, flow, self._offsets)

    def _by_urgency(self, sequence: Array, *, by_rank: bool) -> Array:
        """Stock then goes to what can use it first, and not to an order that waits for more."""
        self.prepare(sequence, self.hours.least)
        slack, dates = self.net.slack[sequence["node"]], self.net.dates
        day = slack["head"] // DAY
        heads = dates["before"][day.clip(0, len(dates) - 1)]
        keys = np.maximum(slack["latest"], np.where(slack["head"] > 0, heads, -np.inf))
        if by_rank:
            keys = keys.clip(-1e5, 1e5) + 1e6 * slack["rank"]
        elif not (heads > slack["latest"])[slack["head"] > 0].any():
            return sequence
        return self.repaired(self.problem.sorted(sequence, keys))

    def _tried(
        self,
        grid: Mapping[str, tuple[float, ...]],
        first: Mapping[str, float],
        judge: Callable[[dict[str, float]], bool],
        least_tries: Callable[[], float],
    ) -> dict[str, float]:
        """From the `first` weights on, change one at a time, and keep what `judge` finds better."""
        best = {name: first.get(name, values[0]) for name, values in grid.items()}
        stop, seen = self.net.counters[VISITS] + 0.1 * self.annealer.budget, [best]
        judge(best)
        changes = [(key, value) for key, values in grid.items() for value in values]
        turn = 5 * (self.problem.position.today // 7) % len(changes)  # each week begins elsewhere
        for name, value in 2 * (changes[turn:] + changes[:turn]):
            if not least_tries() or (
                len(seen) >= least_tries() and self.net.counters[VISITS] > stop
            ):
                break
            if (weights := best | {name: value}) not in seen:
                seen.append(weights)
                best = weights if judge(weights) else best
        return best

    def backwards(
        self, base: Array, hours: Array, mend: Callable[[Array], Array] | None = None
    ) -> Candidate:
        """The best of the backward passes that keep the pegs of `base`, each after `mend`."""
        net, found = self.net, list[Candidate]()
        idle = dict.fromkeys(("longest_join", "squeeze"), not net.items["joins"].any())
        idle |= {"setup": len(net.changeovers) < 2, "dearness": not net.items["dearness"].any()}
        grid = {name: values[: 1 if idle.get(name) else None] for name, values in _BACKWARD.items()}
        if self.hours.margins[DEVIATIONS]:  # the room for chance may be more than there is
            grid["squeeze"] = tuple(float(self.hours.margins[STRETCH]) ** -n for n in (0, 0.5, 1))

        def judge(weights: dict[str, float]) -> bool:
            sequence = self.backward_pass(base, hours, weights)
            candidate = self.scored(mend(sequence) if mend else sequence)
            found.append(best_of([*found[-1:], candidate]))
            return found[-1] is candidate

        def least_tries() -> int:
            return _LEAST_TRIES_SETTLED if self.is_settled(found[-1]) else _LEAST_TRIES

        best = self._tried(grid, self.rule, judge, least_tries)
        self.rule = best if hours is self.hours.least else self.rule
        return found[-1]

    def backward_pass(self, base: Array, hours: Array, weights: Mapping[str, float]) -> Array:
        """The sequence of one backward pass. Weights that are not given are the usual ones."""
        net, room = self.net, self._room[: len(base)]
        given = {name: weights.get(name, values[0]) for name, values in _BACKWARD.items()}
        margins, urgency = self.hours.margins * [given.pop("squeeze"), 1], given.pop("urgency")
        decode(net, base, hours, OPENING)
        find_heads(net, base, hours)
        first = dispatch_backwards(
            net, self._desk, base, room, hours, margins, BackwardRule(**given)
        )
        starts = net.slack["start"].copy()
        sequence = self.problem.sorted(room[first:], starts[room["node"][first:]])
        return self._eased(sequence, starts, hours, urgency) if urgency else sequence

    def _eased(self, sequence: Array, starts: Array, hours: Array, urgency: float) -> Array:
        """Where a pass has run past today, what is needed first must still come first.

        So no operation is ordered as if it began before this share of its time until it must.
        """
        net = self.net
        decode(net, sequence, hours, OPENING)
        find_latest(net, sequence, hours, False)
        steps = slice(self.problem.first_line)
        latest = net.slack["start"][steps].clip(None, 14 * DAY)
        starts[steps] = np.maximum(starts[steps], (urgency * latest).astype(np.int64))
        follow_pegs(net, sequence, starts)
        net.slack["start"] = starts
        return self.problem.sorted(sequence, starts[sequence["node"]])

    def forwards(self, bases: Sequence[Array], hours: Array) -> Array:
        """The forward pass that serves best under these hours."""
        net, annealer = self.net, self.annealer
        annealer.weigh(0, goals=True)
        self.prepare(bases[0], hours)
        work = net.slack["work"][bases[0]["node"]]
        mean = float(work[work > 0].mean()) if work.any() else 1.0
        idle = {"setup": len(net.changeovers) < 2, "rank": len(bases) < 2}
        grid = {"base": tuple(map(float, range(len(bases))))}
        grid |= {name: values[: 1 if idle.get(name) else None] for name, values in _FORWARD.items()}
        best: list[tuple[Array, Array, float]] = []

        def judge(weights: dict[str, float]) -> bool:
            base = bases[int(weights["base"])]
            self.prepare(base, hours, weights["flow"])
            rule = ForwardRule(
                weights["look_ahead"] * mean,
                weights["setup"] / mean,
                weights["shortness"],
                weights["slowness"],
                weights["window"] * mean,
                weights["rank"] if int(weights["base"]) != 1 else max(weights["rank"], 3.0),
            )
            sequence = base.copy()
            dispatch_forwards(net, self._desk, base, sequence, hours, rule)
            energy = decode(net, sequence, hours, OPENING)
            order = compare(net.score, best[0][1], len(net.score) - 1) if best else -1
            if better := order < 0 or (not order and energy < best[0][2]):
                best[:] = [(sequence, net.score.copy(), energy)]
            return better

        self._tried(grid, {}, judge, lambda: _LEAST_TRIES / 2 * best[0][1].any())
        return best[0][0]
