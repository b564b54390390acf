"""Where anything is random: size a policy's buffers so that the service holds on new seeds.

All buffers grow and shrink together, along a ladder. Each rung that is tried is run on one panel of
seeds, which gives the shape of service against size. New seeds, run on the rung that looks right,
then give its level. So nearly all runs count towards the one figure that must be sure.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import linear_regression
from typing import NamedTuple

from db.tunings import Confirmation
from erp.studies.tuning.moves import round_quantity, usual_values
from erp.studies.tuning.space import LEAD, MARGIN, SAFETY, Knob, Policy, Space
from erp.studies.tuning.trials import CHECK_SEEDS, TrialBudget, Tried, has_service, shortfall

_RUNG = 1.025  # each has this many times the buffers of the one below
_LOWEST, _HIGHEST = -90, 80  # rungs: a tenth, and seven times
_PANEL_WEIGHT = 0.15
_STRIDE = 14  # rungs, in the first step of a search
_NEAR = 14  # rungs, over which what is learnt on one fades
_SURE, _AMPLE = 1.645, 3.0  # standard errors
# Against the cost of just meeting the service:
_MARGIN_COST = 1.05  # up to which a margin grows from sure to ample
_CHECK_COST = 1.08  # up to which it grows so that the reported seeds, too, have the service
_CLOSE_COST = 1.02  # rungs nearer in cost are not worth telling apart
_SERVICE_TOLERANCE = 0.002


class Panel(NamedTuple):
    """The unluckiest of some seeds. They tell policies apart in far fewer runs than all would."""

    seeds: Sequence[int]
    harshness: float  # how many times as much demand is late on them as on all

    @classmethod
    def of(cls, trials: TrialBudget, pool: Sequence[int], size: int) -> "Panel":
        """The worst comes first, going by the plant as it was given."""
        if len(pool) <= size or (given := trials.one({}, pool)) is None:
            return cls(pool[:size], 1.0)
        seeds = given.worst_first(pool)[:size]
        [own] = trials.run([{}], seeds)
        return cls(seeds, (1 - own.worst) / (1 - given.worst) if shortfall(given.worst, 1) else 1)

    def aim(self, service: float) -> float:
        """The fill rate on these seeds that stands for `service` on all."""
        return 1 - (1 - service) * self.harshness


class Sample(NamedTuple):
    """One rung of a ladder, run on new seeds."""

    tried: Tried
    seeds: Sequence[int]
    service: float
    growing: Sequence[Knob]  # the knobs that the higher rungs turn
    growth: float  # how many times the buffers of the ladder's policy it has; endless at the top


class _Level(NamedTuple):
    """What is known of the worst product's mean fill rate on one rung."""

    rate: float
    error: float  # standard error
    spread: float  # between single runs


class Ladder:
    """A policy with more and less of its buffers, and what is known of each such rung."""

    def __init__(
        self, trials: TrialBudget, policy: Policy, service: float, panel: Panel, plain: Policy
    ) -> None:
        """A policy with no stock of its own grows by that of `plain`, or else by its own time."""
        self._trials, self._service, self._seeds = trials, service, panel.seeds
        self._harshness = panel.harshness
        self._rungs = _rungs(trials.space, policy, plain)
        self._tried: dict[int, Tried] = {}  # on the panel
        self._fresh: list[tuple[int, float]] = []  # a rung, and the fill rate on a new seed
        self._try(0)

    def __bool__(self) -> bool:
        return bool(self._tried)

    def _try(self, rung: int) -> bool:
        if tried := self._trials.one(self._rungs[rung], self._seeds):
            self._tried[rung] = tried
        return tried is not None

    def _level(self, rung: int) -> _Level:
        """Each new seed's miss is scaled by how the rungs' misses compare on the panel."""
        floor = (1 - self._service) / 4 + 1e-4
        misses = {r: (1 - one.worst) / self._harshness + floor for r, one in self._tried.items()}
        # The panel's own runs are no fair sample, and count only until there are others.
        weight = _PANEL_WEIGHT if self._fresh and self._harshness > 1 else 1.0
        samples = [(weight, (1 - rate) / self._harshness) for rate in self._tried[rung].worst_rates]
        for other, rate in self._fresh:
            scale = misses[rung] / misses[other]
            distance = ((rung - other) / _NEAR) ** 2 + (math.log(scale) / 0.5) ** 2
            samples.append((math.exp(-distance), (1 - rate + floor) * scale - floor))
        weight = sum(w for w, _ in samples)
        miss = sum(w * value for w, value in samples) / weight
        squares = sum(w * (value - miss) ** 2 for w, value in samples)
        spread = math.sqrt(squares / max(weight - 1, 1))
        error = spread * math.sqrt(sum(w * w for w, _ in samples)) / weight
        return _Level(min(1 - miss, 1), error, spread)

    def cost_at_service(self) -> float:
        """Between the two rungs where the service is first met, or a guess beyond the last."""
        below = None
        for rung in sorted(self._tried):
            rate, cost = self._level(rung).rate, self._tried[rung].cost
            if not shortfall(rate, self._service):
                if below is None:
                    return cost
                share = (rate - self._service) / (rate - below[0])
                return cost - max(share, 0) * (cost - below[1])
            below = rate, cost
        if below and len(self._tried) > 1:
            before = sorted(self._tried)[-2]
            if (gain := below[0] - self._level(before).rate) > 0:
                steps = 2 * (self._service - below[0]) / gain  # each buys less than the one before
                return below[1] + steps * max(below[1] - self._tried[before].cost, 0)
        return math.inf

    def _standing(self, rung: int, more_seeds: float) -> tuple[bool, bool]:
        """Whether the service is sure, and whether it is ample, once there are more seeds."""
        rate, error, spread = self._level(rung)
        if error:
            error = spread / math.sqrt((spread / error) ** 2 + more_seeds)
        sure, ample = (not shortfall(rate - z * error, self._service) for z in (_SURE, _AMPLE))
        return sure, ample and not shortfall(rate - spread / math.sqrt(CHECK_SEEDS), self._service)

    def locate(self, most_rungs: int, more_seeds: float = 0) -> None:
        """Try rungs until the least that will do has a close neighbour that will not."""
        for _ in range(most_rungs):
            rung = self._next_rung(more_seeds)
            if rung is None or not self._try(rung):
                return

    def is_too_safe(self) -> bool:
        """Whether even the lowest rung so far meets the service, so that its cost says little."""
        lowest = min(self._tried)
        return lowest > min(self._rungs) and self._level(lowest).rate > self._service

    def bracket(self) -> None:
        """Try one more rung towards the one that just meets the service."""
        rung = self._next_rung(None)
        if rung is not None:
            self._try(rung)

    def _next_rung(self, more_seeds: float | None) -> int | None:
        tried, dear = sorted(self._tried), _MARGIN_COST * self.cost_at_service() / _CLOSE_COST

        def will_do(rung: int) -> bool:
            if more_seeds is None:
                return not shortfall(self._level(rung).rate, self._service)
            sure, ample = self._standing(rung, more_seeds)
            return ample or (sure and self._tried[rung].cost >= dear)

        stride = max(_STRIDE, tried[-1] - tried[0])
        high = next(filter(will_do, tried), None)
        if high is None:
            is_far = len(tried) > 2 and tried[-1] >= 3 * _STRIDE
            if is_far and self._tried[tried[-1]].worst <= self._tried[tried[-3]].worst < 1:
                return None  # more of these buffers is of no use
            return self._nearest(tried[-1] + stride, tried[-1], math.inf)
        if high == tried[0]:
            return self._nearest(high - stride, -math.inf, high)
        low = tried[tried.index(high) - 1]
        if self._tried[high].cost <= _CLOSE_COST * self._tried[low].cost:
            return None
        return self._nearest((low + high) / 2, low, high)

    def _nearest(self, wanted: float, above: float, below: float) -> int | None:
        between = (rung for rung in self._rungs if above < rung < below)
        return min(between, key=lambda rung: abs(rung - wanted), default=None)

    def best(self, more_seeds: float = 0) -> int:
        """The cheapest sure rung, or a safer one that costs little more. Else the nearest."""
        costs = {rung: self._tried[rung].cost for rung in sorted(self._tried)}
        rates = {rung: self._level(rung).rate for rung in costs}
        standings = {rung: self._standing(rung, more_seeds) for rung in costs}
        if sure := [rung for rung in costs if standings[rung][0]]:
            most = max(min(map(costs.__getitem__, sure)), _MARGIN_COST * self.cost_at_service())
            cheap = [rung for rung in sure if costs[rung] <= most]
            if ample := [rung for rung in cheap if standings[rung][1]]:
                return min(ample, key=costs.__getitem__)
            return max(cheap, key=rates.__getitem__)
        near = [r for r in costs if rates[r] >= max(rates.values()) - _SERVICE_TOLERANCE]
        return min(near, key=costs.__getitem__)

    def policy(self, rung: int) -> Policy:
        """The policy of a rung."""
        return self._rungs[rung]

    def sample(self, fresh: Iterator[int]) -> Sample | None:
        """Run the rung that looks right on some new seeds, unless the choice is clear by now."""
        trials, shared = self._trials, len(self._seeds)
        if self._fresh:
            self.locate(min(2, int(trials.left / 3 / shared)), trials.left * 0.8)
        else:
            self.locate(min(int(trials.left / 4 / shared), 3), trials.left / 2)
        count = int(min(trials.left, max(trials.left / 5, 2 * shared)))
        if count <= 0 or self._is_clear():
            return None
        rung, seeds = self.best(trials.left * 0.8), list(islice(fresh, count))
        sampled, (rate, error, _) = {other for other, _ in self._fresh}, self._level(rung)
        # A small panel can make more stock look worse, so new seeds must have their say.
        if rung in sampled and rate + error < self._service and max(self._tried) not in sampled:
            rung = max(self._tried)
        if (tried := trials.one(self._rungs[rung], seeds)) is None:
            return None
        self._fresh += [(rung, rate) for rate in tried.worst_rates]
        low, high = self._rungs[0], self._rungs[max(self._rungs)]
        growing = [knob for knob in trials.space.given if low.get(knob) != high.get(knob)]
        growth = _RUNG**rung if rung < max(self._rungs) else math.inf
        return Sample(tried, seeds, self._service, growing, growth)

    def _is_clear(self) -> bool:
        """The best rung is ample on many seeds, and the one below it is out of the question."""
        rung = self.best()
        seen = sum(other == rung for other, _ in self._fresh)
        below = max((other for other in self._rungs if other < rung), default=None)
        if seen < 2 * CHECK_SEEDS or not self._standing(rung, 0)[1]:
            return False
        if below not in self._tried:
            return below is None
        rate, error, _ = self._level(below)
        return rate + _AMPLE * error < self._service

    def confirmation(self, rung: int) -> Confirmation | None:
        """What the new seeds say of a rung. One that was not tried is as the next below."""
        if not self._fresh:
            return None
        rate, error, _ = self._level(max(other for other in self._tried if other <= rung))
        return Confirmation(
            rate, rate - _SURE * error, min(rate + _SURE * error, 1), len(self._fresh)
        )

    def raised(self, rung: int, missing: float) -> int | None:
        """The least higher rung that should add this much service, if the margin may cost that."""
        near = sorted(self._tried, key=lambda other: abs(other - rung))[:4]
        if len(near) < 2:
            return min((other for other in self._rungs if other >= rung + _STRIDE), default=None)
        gain = linear_regression(near, [self._tried[r].worst for r in near]).slope / self._harshness
        steps = min(missing / gain, 3 * _STRIDE) if gain > 0 else _STRIDE
        higher = min((other for other in self._rungs if other >= rung + steps), default=None)
        if higher is None:
            return None
        price = linear_regression(near, [self._tried[r].cost for r in near]).slope
        cost = self._tried[near[0]].cost + price * (higher - near[0])
        is_sure = has_service(0.0, self.confirmation(rung), self._service)
        return None if is_sure and cost > _CHECK_COST * self.cost_at_service() else higher


def _rungs(space: Space, policy: Policy, plain: Policy) -> dict[int, Policy]:
    """Distinct policies by their rung. That of 0 is `policy`."""
    bare = {knob: space.unbuffered(policy, knob) for knob in space.given}
    buffers = {
        knob: space.value(policy, knob) - bare[knob]
        for knob in space.given
        if knob.kind in (SAFETY, LEAD, MARGIN) and space.value(policy, knob) > bare[knob]
    }
    # Stock that the plant had, and that the search left alone, is not what the service hangs on.
    buffers = {knob: size for knob, size in buffers.items() if knob in policy}
    stocks = {knob: size for knob, size in buffers.items() if knob.kind != LEAD}
    # Nor is stock that the search has lowered, where it has raised other stock.
    if any(policy[knob] > space.given[knob] for knob in stocks):
        stocks = {
            knob: size
            for knob, size in stocks.items()
            if knob.kind == MARGIN or policy[knob] > space.given[knob]
        }
    stocks = stocks or {k: plain[k] - space.given[k] for k in plain if k.kind == SAFETY}

    def at(rung: int) -> Policy:
        """Time comes in whole days, so where there is stock, that alone grows."""
        change = _RUNG**rung - 1 if rung > _LOWEST else -1
        sizes = stocks if stocks and rung > 0 else buffers
        values = {knob: space.value(policy, knob) + change * size for knob, size in sizes.items()}
        return space.merged(policy, {k: _rounded(space, k, value) for k, value in values.items()})

    found = {0: policy}
    for rungs in (range(1, _HIGHEST + 1), range(-1, _LOWEST - 1, -1)):
        last = policy
        for rung in rungs:
            if (own := at(rung)) != last:
                found[rung] = last = own
    return found


def _rounded(space: Space, knob: Knob, value: float) -> float:
    if knob.kind == MARGIN:
        return min(round(2 * value) / 2, usual_values(space, knob)[-1])
    return round_quantity(space, knob, value) if knob.kind == SAFETY else round(value)
