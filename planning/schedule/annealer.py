"""Runs the kernel's annealing: its budget, its weights, its temperatures and its windows."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from planning.schedule.kernel import records as kinds
from planning.schedule.kernel.annealing import (
    Round,
    aim_sooner,
    anneal_cost,
    anneal_service,
    limit_assemblies,
    set_limits,
)
from planning.schedule.kernel.decoding import compare, decode, open_window
from planning.schedule.kernel.records import OPENING, OVERTIME, PER_RANK, UNBOUND, WINDOW, Array
from planning.schedule.kernel.timing import find_latest
from planning.schedule.network.problem import Problem

# The nodes that one search may decode at an effort of 1, by the size of its problem.
_VISITS_PER_PAIR, _BASE_VISITS, _VISITS_PER_NODE = 2_500, 110_000_000, 25_000
_MOST_VISITS = 180_000_000
# How much more a rank weighs than the next, and a broken promise than a day late.
_RANK_WEIGHT, _PROMISE_WEIGHT, _GENTLE_WEIGHT = 30.0, 6.0, 2.0
_MOST_PHASES = 3
# What a late line weighs beside its days, what its late units do, and a lot that is split off.
_LINE_WEIGHT, _UNITS_WEIGHT, _SPLIT_WEIGHT = 0.3, 0.05, 0.02
# The first and the last temperature, in mean operations: for one of several tries on a small
# problem, for a whole sequence, and in a window.
_HEATS_OF_A_TRY, _HEATS, _HEATS_IN_A_WINDOW = (0.5, 0.03), (0.8, 0.2), (0.16, 0.024)
_WINDOW, _MOST_SWEEPS = 240, 64  # its nodes, and how often it may go along the sequence
# A small problem is annealed again and again, until so many tries agree, or the most are made.
_SMALL, _AGREEMENTS, _TRIES, _MOST_TRIES = 100, 4, 4, 10
# There, this share of the cuts of a lot is at any quantity, so that its steps can overlap.
_FREE_SPLITS = 0.3
# With so few days late, the best sequence is annealed further, to try to have no line late.
_NEARLY_ON_TIME = 4
# Up to this many nodes, a search moves through the whole sequence, and the cost is annealed too.
_WHOLE = 400

# Gets the share of a search that is done.
Progress = Callable[[float], object] | None


class Annealer:
    """Improves sequences of one problem."""

    def __init__(self, problem: Problem, effort: float, progress: Progress) -> None:
        self._problem, self._net, self._progress = problem, problem.net, progress
        self.bench, size = problem.bench(), len(problem.first)
        lines = self._net.lines
        # Forecasts are revised before a fine sequence for them would be worked.
        firm = float(lines["firm"].mean()) if len(lines) else 1.0
        share = max(firm, min((60 / max(size, 1)) ** 2, 1.0), 0.02)
        visits = min(_VISITS_PER_PAIR * size**2, _BASE_VISITS + _VISITS_PER_NODE * size)
        self.budget = effort * min(share * visits, _MOST_VISITS)
        self.persists = True  # whether a hard problem may take more than the budget
        self.is_small = size <= _WHOLE
        self._bound = self._least_score()

    def _least_score(self) -> Array:
        """Give the best score there can be, as overdue lines are late however soon they ship."""
        net, bound = self._net, np.zeros(len(self._net.score))
        late = np.flatnonzero(net.lines["due"] < 0)
        lines = net.lines[late]
        units = np.array([self._problem.position.owed[n].quantity / 1e12 for n in late.tolist()])
        counts = np.where(lines["firm"], 1, lines["share"] * units)
        office, at = net.dates["office"][0], 1 + PER_RANK * lines["rank"]
        broken = (lines["promise"] < 0) * lines["firm"] * (office - lines["promise_office"])
        np.add.at(bound, at + kinds.PAST_PROMISE, broken)
        np.add.at(bound, at + kinds.DAYS_LATE, counts * (office - lines["due_office"]))
        np.add.at(bound, at + kinds.LATE_LINES, counts)
        np.add.at(bound, at + kinds.LATE_UNITS, units * lines["firm"])
        return bound

    def is_served(self, score: Array) -> bool:
        """Whether a score is as good for customers as any plan's can be."""
        return compare(score, self._bound, len(score) + OVERTIME) <= 0

    def weigh(self, focus: int, *, goals: bool, gently: bool = False) -> None:
        """Let a day late count as 1 in this rank, as more in those above, and as less below.

        Weighed `gently`, a search may pass through plans that break a promise or a higher rank.
        """
        self._focus, self._goals = focus, goals
        weights, scales = self._net.weights, self._problem.position.ranks
        steps = np.clip(focus - np.arange(len(scales) + 2), -3, 2)
        ranks = _RANK_WEIGHT ** steps.astype(float)
        ranks = np.minimum(ranks, _GENTLE_WEIGHT) if gently else ranks
        each = np.array([1.0 if gently else _PROMISE_WEIGHT, 1.0, _LINE_WEIGHT, _UNITS_WEIGHT])
        weights[1:OVERTIME] = np.outer(ranks[:-2] * scales, each).ravel()
        weights[kinds.PINS] = _RANK_WEIGHT * ranks[0]
        weights[kinds.MONEY] = _SPLIT_WEIGHT
        lots = self._problem.first["quantity"]
        weights[kinds.OPEN_LATE] = goals * ranks[-2]
        weights[kinds.SAFETY_SHORT] = (
            goals * ranks[-1] * _RANK_WEIGHT / 3 / max(lots.mean() if len(lots) else 0, 1e-9)
        )

    def serve(self, starts: Sequence[Array], hours: Array, *, goals: bool) -> Array:
        """The sequence that serves best under these hours, from the best of `starts` on.

        With `goals`, open orders and safety stock count too, after all lines.
        """
        net = self._net
        self._begun = int(net.counters[kinds.VISITS])
        self._depth = len(net.score) + (kinds.MONEY if goals else OVERTIME)
        self.weigh(0, goals=goals)
        best, score = starts[0], None
        for start in starts:
            decode(net, start, hours, OPENING)
            if score is None or compare(net.score, score, self._depth) < 0:
                best, score = start, net.score.copy()
        assert score is not None
        missed = (score - self._bound > 1e-9)[1:OVERTIME].reshape(-1, PER_RANK).any(axis=1)
        ranks = np.flatnonzero(missed).tolist() or [0] * int(score[kinds.PINS] > 0)
        budget = self.budget
        if not ranks and goals and score[kinds.OPEN_LATE : kinds.MONEY].any():
            ranks, budget = [len(missed)], budget / 10
        ranks = ranks[: _MOST_PHASES - 1] + ranks[_MOST_PHASES - 1 :][-1:]
        self.bench.scores[2] = self._bound
        if ranks != [len(missed)]:
            self.bench.scores[2, kinds.OPEN_LATE : kinds.MONEY] = math.inf
        for rank in ranks if len(best) > self._problem.begun + 1 else ():
            self.weigh(rank, goals=goals)
            net.counters[kinds.RANDOM] = rank
            if len(best) <= _WHOLE:
                best = self._whole(best, hours, budget / len(ranks))
            else:
                best = self._by_windows(best, hours, budget / len(ranks))
        return best

    def _tick(self) -> None:
        if self._progress:
            self._progress(min((self._net.counters[kinds.VISITS] - self._begun) / self.budget, 1.0))

    def _load(self, sequence: Array, whole: Array | None = None) -> None:
        bench = self.bench
        bench.places[:] = -2
        if whole is not None:
            bench.places[whole["node"]] = -1
        bench.current[: len(sequence)], bench.sizes[0] = sequence, len(sequence)

    def _by_time(self, sequence: Array, hours: Array) -> Array:
        decode(self._net, sequence, hours, OPENING)
        return self._problem.sorted(sequence, self._net.times["start"][sequence["node"]])

    def _heat(self, sequence: Array) -> float:
        """The mean operation in working days, by which temperatures go."""
        steps = sequence[self._net.nodes["line"][sequence["node"]] < 0]
        days = steps["run"] * self._net.options["days_per_tick"][steps["option"]]
        return max(float(days[days > 0].mean()) if days.any() else 0.0, 0.1)

    def _whole(self, sequence: Array, hours: Array, budget: float) -> Array:
        net, bench = self._net, self.bench
        bench.energies[1] = decode(net, sequence, hours, OPENING)
        bench.scores[1], bench.sizes[1] = net.score, len(sequence)
        bench.best[: len(sequence)] = sequence
        joins = net.items["joins"].copy()
        net.items["joins"] &= self._have_long_setups(sequence)
        tries = _TRIES if len(sequence) < _SMALL else 1
        most = _MOST_TRIES if tries > 1 and self.persists else tries
        ends: list[Array] = []
        while len(ends) < most and not self._is_done():
            self.weigh(self._focus, goals=self._goals, gently=len(ends) % 2 == 1)
            ends.append(self._cooled(sequence, hours, budget / tries, is_a_try=tries > 1))
            if sum(self._is_as_late(own, bench.scores[1]) for own in ends) >= _AGREEMENTS:
                break
        net.items["joins"] = joins
        for turn in range(2 * most if most > tries else 0):
            days = (bench.scores[1] - self._bound)[1 + kinds.DAYS_LATE : OVERTIME : PER_RANK].sum()
            is_asked = self._problem.position.is_enquiry(self._focus) and turn < most
            if self._is_done() or not (is_asked or 0 < days <= _NEARLY_ON_TIME):
                break
            self.weigh(self._focus, goals=self._goals, gently=turn % 2 == 0)
            self._cooled(bench.best[: bench.sizes[1]].copy(), hours, budget / tries, is_a_try=True)
        net.times["limit"] = UNBOUND
        return bench.best[: bench.sizes[1]].copy()

    def _is_as_late(self, score: Array, other: Array) -> bool:
        days = slice(1 + kinds.DAYS_LATE, OVERTIME, PER_RANK)
        return bool(np.allclose(score[days], other[days]))

    def _is_done(self) -> bool:
        return compare(self.bench.scores[1], self.bench.scores[2], self._depth) <= 0

    def _have_long_setups(self, sequence: Array) -> Array:
        """By item, whether joining its lots saves enough time to be worth trying for service."""
        works, nodes = self._problem.works, self._net.nodes[sequence["node"]]
        items, quantities = nodes["item"][nodes["last"]], sequence["quantity"][nodes["last"]]
        size = len(works.items)
        means = np.bincount(items, quantities, size) / np.bincount(items, minlength=size).clip(1)
        return works.lot_days >= 0.15 * means * works.unit_days

    def _cooled(self, sequence: Array, hours: Array, visits: float, *, is_a_try: bool) -> Array:
        """Anneal from hot to cold, and return the score of where that ends."""
        net, bench = self._net, self.bench
        rounds = int(np.clip(visits / 50_000, 2, 10 * (1 + len(sequence) // 50)))
        ends, splits = (_HEATS_OF_A_TRY, _FREE_SPLITS) if is_a_try else (_HEATS, 0.0)
        heats = self._heat(sequence) * np.geomspace(*ends, rounds + 1)
        assembles = ((net.nodes["stop_need"] - net.nodes["first_need"]) > 3).any()
        for hot, cold in pairwise(heats.tolist()):
            sequence = self._by_time(sequence, hours)
            if assembles:
                self._limit_assemblies(bench.best[: bench.sizes[1]], hours)
            self._load(sequence)
            plan = Round(
                int(visits / rounds) + 1,
                hot,
                cold,
                self._problem.begun,
                OPENING,
                self._depth,
                splits,
            )
            if anneal_service(net, bench, hours, plan):
                break
            sequence = bench.current[: bench.sizes[0]].copy()
            self._tick()
        return bench.scores[0].copy()

    def _limit_assemblies(self, best: Array, hours: Array) -> None:
        net = self._net
        net.times["limit"] = UNBOUND
        decode(net, best, hours, OPENING)
        aim_sooner(net, best, 10**5)
        find_latest(net, best, hours, False)
        limit_assemblies(net, best, 0.97)

    def _by_windows(self, sequence: Array, hours: Array, budget: float) -> Array:
        """Sweep a window along the sequence, and keep the changes that do the whole little harm."""
        net, bench = self._net, self.bench
        width = _WINDOW
        sweeps = int(np.clip(budget / (1250 * len(sequence)), 1, _MOST_SWEEPS))
        visits = max(int(budget / sweeps / (2 * len(sequence) / width)), 200 * width)
        stop_at = net.counters[kinds.VISITS] + budget
        decode(net, sequence, hours, OPENING)
        best, best_score = sequence, net.score.copy()
        hot, cold = (self._heat(sequence) * heat for heat in _HEATS_IN_A_WINDOW)
        for sweep in range(_MOST_SWEEPS):
            if net.counters[kinds.VISITS] >= stop_at:
                break
            sequence = self._by_time(sequence, hours)
            energy = decode(net, sequence, hours, OPENING)
            first = self._problem.begun - (sweep % 2) * width // 4
            while first < len(sequence) - width // 2 and net.counters[kinds.VISITS] < stop_at:
                low, high = max(first, self._problem.begun), min(first + width, len(sequence))
                first += width // 2
                if not self._open(sequence, low, high, hours):
                    continue
                self._load(sequence[low:high], sequence)
                bench.energies[1] = math.inf
                anneal_service(net, bench, hours, Round(visits, hot, cold, 0, WINDOW, 0, 0.0))
                net.times["limit"] = UNBOUND
                changed = np.concatenate(
                    [sequence[:low], bench.best[: bench.sizes[1]], sequence[high:]]
                ).view(kinds.ENTRY)
                new = decode(net, changed, hours, OPENING)
                if compare(net.score, best_score, self._depth) < 0:
                    best, best_score = changed, net.score.copy()
                    if compare(best_score, bench.scores[2], self._depth) <= 0:
                        return best
                if new <= energy + 10 * hot:
                    sequence, energy = changed, new
                self._tick()
        return best

    def _open(self, sequence: Array, low: int, high: int, hours: Array) -> bool:
        """Set up a window, unless nothing in it holds up what is late."""
        net = self._net
        if not self._holds_up(sequence, low, high, hours):
            return False
        decode(net, sequence, hours, OPENING)
        find_latest(net, sequence, hours, True)
        set_limits(net, sequence, low, high)
        decode(net, sequence[:low], hours, OPENING)
        open_window(net)
        return True

    def _holds_up(self, sequence: Array, low: int, high: int, hours: Array) -> bool:
        """Whether any node of a window would have to end sooner for a late line to gain a day."""
        net, numbers = self._net, sequence["node"][low:high]
        decode(net, sequence, hours, OPENING)
        aim_sooner(net, sequence, 1)
        find_latest(net, sequence, hours, True)
        times, slack = net.times[numbers], net.slack[numbers]
        return bool((times["late"] | (slack["end_by"] < times["end"])).any())

    def save(
        self, sequence: Array, calendars: Array, margins: Array, trims: bool, money: float
    ) -> Array:
        """A sequence that serves as well and costs less, if the problem is small enough."""
        net, bench, size = self._net, self.bench, len(sequence)
        if not self._problem.begun + 1 < size <= _WHOLE:
            return sequence
        self._load(sequence)
        net.counters[kinds.RANDOM] = 0
        hot = 0.1 * money / size
        visits = int(np.clip(self.budget / 10, min(50_000, 10 * self.budget), 1_000_000)) + 1
        plan = Round(
            visits,
            hot + 1e-9,
            hot / 100 + 1e-9,
            self._problem.begun,
            OPENING,
            len(net.score) + kinds.MONEY,
            0.5,
        )
        bench.sizes[1] = 0
        anneal_cost(net, bench, calendars, margins, trims, plan)
        return bench.best[: bench.sizes[1]].copy() if bench.sizes[1] else sequence
