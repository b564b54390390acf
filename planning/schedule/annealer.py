"""Runs the kernel's annealing: its budget, its weights, its temperatures and its windows."""

import json
import math
import os
from collections.abc import Callable, Sequence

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
from planning.schedule.problem import Problem

T = dict(
    hot=0.6,
    cool=0.1,
    restarts=3,
    rounds=10,
    window=240,
    sweeps=4,
    small=2500,
    whot=0.3,
    aim=1,
    late=0.3,
    save=0.1,
) | json.loads(os.environ.get("T", "{}"))

# How much more a rank weighs than the next, and a broken promise than a day late.
_RANK_WEIGHT, _PROMISE_WEIGHT = 30.0, 6.0
_MOST_PHASES = 3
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
        self.budget = effort * share * min(T["small"] * size**2, 60_000_000 + 40_000 * size)
        self._bound = self._least_score()

    def _least_score(self) -> Array:
        """Lines that are overdue are late, however soon they ship."""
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
        return compare(score, self._bound, len(score) + OVERTIME) <= 0

    def weigh(self, focus: int, *, goals: bool) -> None:
        """Let a day late count as 1 in this rank, as more in those above, and as less below."""
        weights, scales = self._net.weights, self._problem.position.ranks
        steps = np.clip(focus - np.arange(len(scales) + 2), -3, 2)
        ranks = _RANK_WEIGHT ** steps.astype(float)
        each = np.array([_PROMISE_WEIGHT, 1.0, T["late"], 0.05])
        weights[1:OVERTIME] = np.outer(ranks[:-2] * scales, each).ravel()
        weights[kinds.PINS] = _RANK_WEIGHT * ranks[0]
        weights[kinds.MONEY] = T.get("lot", 0.02)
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
        """The first temperature goes by the mean operation, in working days."""
        steps = sequence[self._net.nodes["line"][sequence["node"]] < 0]
        days = steps["run"] * self._net.options["days_per_tick"][steps["option"]]
        return T["hot"] * max(float(days[days > 0].mean()) if days.any() else 0.0, 0.1)

    def _whole(self, sequence: Array, hours: Array, budget: float) -> Array:
        net, bench, first = self._net, self.bench, self._problem.begun
        bench.energies[1] = decode(net, sequence, hours, OPENING)
        bench.scores[1], bench.sizes[1] = net.score, len(sequence)
        bench.best[: len(sequence)] = sequence
        if compare(net.score, bench.scores[2], self._depth) <= 0:
            return sequence
        restarts = T["restarts"] if len(sequence) < 100 else 1
        rounds = T["rounds"] * (1 + len(sequence) // 50)
        heats = self._heat(sequence) * T["cool"] ** np.linspace(0, 1, rounds + 1)
        visits = int(budget / restarts / rounds) + 1
        assembles = ((net.nodes["stop_need"] - net.nodes["first_need"]) > 3).any()
        for place in restarts * list(range(rounds)):
            sequence = self._by_time(sequence, hours)
            if assembles:
                self._limit_assemblies(bench.best[: bench.sizes[1]], hours)
            self._load(sequence)
            plan = Round(
                visits,
                heats[place],
                heats[place + 1],
                first,
                OPENING,
                self._depth,
                T.get("any", 0.0),
            )
            if anneal_service(net, bench, hours, plan):
                break
            sequence = bench.current[: bench.sizes[0]].copy()
            self._tick()
        net.times["limit"] = UNBOUND
        return bench.best[: bench.sizes[1]].copy()

    def _limit_assemblies(self, best: Array, hours: Array) -> None:
        net = self._net
        net.times["limit"] = UNBOUND
        decode(net, best, hours, OPENING)
        aim_sooner(net, best, 10**5)
        find_latest(net, best, hours, False)
        limit_assemblies(net, best, 0.97)

    def _by_windows(self, sequence: Array, hours: Array, budget: float) -> Array:
        """Sweep a window along the sequence, and keep each change that helps the whole."""
        net, bench = self._net, self.bench
        width = T["window"]
        sweeps = int(np.clip(budget / (20_000 * len(sequence)) * T["sweeps"], 1, 4 * T["sweeps"]))
        visits = max(int(budget / sweeps / (2 * len(sequence) / width)), 200 * width)
        stop_at = net.counters[kinds.VISITS] + budget
        decode(net, sequence, hours, OPENING)
        best, best_score = sequence, net.score.copy()
        hot = self._heat(sequence) * T["whot"]
        for sweep in range(sweeps):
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
                anneal_service(
                    net, bench, hours, Round(visits, hot, hot * T["cool"], 0, WINDOW, 0, 0.0)
                )
                net.times["limit"] = UNBOUND
                changed = np.concatenate(
                    [sequence[:low], bench.best[: bench.sizes[1]], sequence[high:]]
                ).view(kinds.ENTRY)
                new = decode(net, changed, hours, OPENING)
                if compare(net.score, best_score, self._depth) < 0:
                    best, best_score = changed, net.score.copy()
                    if compare(best_score, bench.scores[2], self._depth) <= 0:
                        return best
                if new <= energy + hot:
                    sequence, energy = changed, new
                self._tick()
        return best

    def _open(self, sequence: Array, low: int, high: int, hours: Array) -> bool:
        """Set up a window, unless nothing in it holds up what is late."""
        net = self._net
        decode(net, sequence, hours, OPENING)
        aim_sooner(net, sequence, T["aim"])
        find_latest(net, sequence, hours, True)
        numbers = sequence["node"][low:high]
        late = net.times["late"][numbers] | (
            net.slack["done_by"][numbers] < net.times["done"][numbers]
        )
        if not (late | (net.slack["end_by"][numbers] < net.times["end"][numbers])).any():
            return False
        set_limits(net, sequence, low, high)
        decode(net, sequence[:low], hours, OPENING)
        open_window(net)
        return True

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
        visits = int(T["save"] * min(self.budget, 10_000_000)) + 1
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
