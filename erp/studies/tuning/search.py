"""A local search from the best uniform setting: groups of items first, then single ones.

It goes by cost plus a price on missed service. The price rises while the service is missed and
falls while it is met, so the search can cross a stretch of poor service to a cheaper plant.
"""

import math
import random
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

from erp.studies.tuning import moves
from erp.studies.tuning.moves import Move
from erp.studies.tuning.space import Policy
from erp.studies.tuning.trials import TrialBudget, Tried, shortfall

# Never the number of workers, or the result would depend on it.
BATCH = 8

_LEAST_GAIN = 0.002  # as a share of the cost
_FIRST_PRICE, _LEAST_PRICE, _MOST_PRICE = 6.0, 1.0, 200.0  # shares of cost for a share of demand
_START_PRICES = (2.0, 0.7)
_PROBE_SHARE = 8  # each start gets at most this part of the runs
_NOISY_GAIN = 0.01
_IDLE_SWEEPS = 12
_SWEEP = 64  # the most moves between two changes of the price


class LocalSearch:
    """With several `seeds` the plant is random. A move is then screened on the first of them."""

    def __init__(self, trials: TrialBudget, aim: float, seeds: Sequence[int]) -> None:
        self._trials, self._space, self._aim = trials, trials.space, aim
        self._panel, self._noisy = seeds, trials.space.plant.is_random
        self._price = _FIRST_PRICE
        self._draw = random.Random(0)
        self.current: Policy = {}
        self.best: Tried | None = None  # of a plant with nothing random

    def run(self, limit: int, buffered: Policy) -> None:
        """`buffered` is the plant with the buffers that its causes of lateness call for."""
        trials, runs = self._trials, limit - self._trials.used
        trials.begin("uniform", min(limit, trials.used + max(runs // 3, BATCH)))
        starts = self._starts(buffered)
        if len(starts) > 1 and runs // _PROBE_SHARE >= BATCH * len(self._panel) ** 2:
            starts = [self._probed(start, runs // _PROBE_SHARE) for start in starts]
            trials.begin("starts", limit)
            starts = [one.policy for one in sorted(self._run(starts, self._panel), key=self._merit)]
        self.current = starts[0] if starts else buffered
        idle = 0
        for stage, sweep in self._sweeps():
            trials.begin(stage, limit)
            used = trials.used
            self._descend([*self._rescues(), *sweep])
            self._reprice()
            idle = 0 if trials.used > used else idle + 1
            if trials.left <= 0 or idle >= _IDLE_SWEEPS:
                return

    def _starts(self, buffered: Policy) -> list[Policy]:
        """The best uniform setting, and then cheaper ones that miss more of the service."""
        policies = [{}, buffered, *moves.uniform_policies(self._space)]
        tried = sorted(self._run(policies, self._panel[:1]), key=self._merit)
        best = [buffered, *(one.policy for one in tried[:3])]
        finalists = self._run(best, self._panel) or tried
        starts = [min(finalists, key=self._merit).policy] if finalists else []
        for price in _START_PRICES if tried else ():
            cheap = min(tried, key=partial(merit, aim=self._aim, price=price)).policy
            if cheap not in starts:
                starts.append(cheap)
        return starts

    def _probed(self, start: Policy, runs: int) -> Policy:
        """Where a short descent leads. Plants with much overtime and with none lie far apart."""
        self._trials.begin("starts", self._trials.used + runs)
        self.current = start
        broad = moves.item_moves(moves.broad_groups(self._space), bold=False)
        self._descend([*self._rescues(always=True), *broad, *moves.plant_moves(fine=False)])
        return self.current

    def _sweeps(self) -> Iterator[tuple[str, list[Move]]]:
        space = self._space
        broad, narrow = moves.broad_groups(space), moves.narrow_groups(space)
        singles = [(name,) for name in moves.weighty_items(space)]
        coarse, fine = moves.plant_moves(fine=False), moves.plant_moves(fine=True)
        yield "groups", moves.item_moves(broad, bold=False) + coarse
        yield "groups", moves.item_moves(broad, bold=True) + fine
        yield "groups", moves.item_moves(narrow, bold=False) + coarse
        for turn in count():
            before = self.current
            for first in range(0, len(singles), BATCH):
                yield "items", moves.item_moves(singles[first : first + BATCH], bold=False)
            yield "groups", fine + moves.item_moves(broad, bold=False)
            bold = moves.item_moves(singles + narrow + broad, bold=True)
            self._draw.shuffle(bold)
            for first in range(0, min(len(bold), 3 * _SWEEP), _SWEEP):
                yield "items", bold[first : first + _SWEEP]
            if self.current == before and self._noisy:
                return
            if turn and self.current == before:
                self._jump(bold + coarse)
            yield "groups", moves.item_moves(narrow, bold=False) + coarse

    def _rescues(self, *, always: bool = False) -> list[Move]:
        """Until some plant has met the service, each sweep begins with the products that miss."""
        for own in [] if self._noisy else self._run([self.current], self._panel):
            known = own if always else self.best or own
            if shortfall(known.worst, self._aim):
                short = [i for i, rate in own.fill_rates.items() if shortfall(rate, self._aim)]
                return moves.rescues(sorted(short, key=own.fill_rates.__getitem__))
        return []

    def _jump(self, choices: Sequence[Move]) -> None:
        """No single move helps any more, so make several at once."""
        policy = self.best.policy if self.best else {}
        for move in self._draw.sample(choices, min(4, len(choices))):
            policy = self._space.merged(policy, move.values(self._space, policy))
        if self._run([policy], self._panel):
            self.current = policy

    def _descend(self, sweep: Sequence[Move]) -> None:
        space, waiting = self._space, deque(sweep)
        while waiting and self._trials.left > 0:
            batch: list[tuple[Move, Policy, Policy]] = []
            while waiting and len(batch) < BATCH:
                move = waiting.popleft()
                if values := move.values(space, self.current):
                    batch.append((move, values, space.merged(self.current, values)))
            winners = self._race([policy for _, _, policy in batch])
            if not winners:
                continue
            won = [next(row for row in batch if row[2] is tried.policy) for tried in winners]
            self.current = winners[0].policy
            if together := self._race(self._combined([values for _, values, _ in won])):
                self.current = together[0].policy
            for move, _, _ in reversed(won):
                waiting.extendleft([move] if self._noisy else [move.doubled(), move])

    def _combined(self, gains: Sequence[Policy]) -> list[Policy]:
        """The best two moves at once, the best three, and all. The better has the last word."""
        found = []
        for size in sorted({2, 3, len(gains)} & set(range(2, len(gains) + 1))):
            values = {k: value for gain in reversed(gains[:size]) for k, value in gain.items()}
            found.append(self._space.merged(self.current, values))
        return found

    def _race(self, policies: Sequence[Policy]) -> list[Tried]:
        """Those that beat the current policy, the best first. A loser gets no further seed."""
        ahead: list[Tried] = []
        if not policies or not (whole := self._run([self.current], self._panel)):
            return []
        for size in sorted({1, min(3, len(self._panel)), len(self._panel)}):
            [own] = self._run([self.current], seeds := self._panel[:size])
            # On a few seeds, the aim lies as far from the current policy as it does on all.
            aim = self._aim + own.worst - whole[0].worst
            rank = partial(merit, aim=aim, price=self._price)
            bar = rank(own) - (_NOISY_GAIN if self._noisy else _LEAST_GAIN)
            ahead = sorted((one for one in self._run(policies, seeds) if rank(one) < bar), key=rank)
            policies = [tried.policy for tried in ahead[: max(BATCH // (2 * size), 2)]]
        return ahead

    def _run(self, policies: Sequence[Policy], seeds: Sequence[int]) -> list[Tried]:
        tried = self._trials.run(policies, seeds)
        if not self._noisy:
            known = [*filter(None, [self.best]), *tried]
            self.best = min(known, key=lambda one: one.rank(self._aim), default=None)
        return tried

    def _merit(self, tried: Tried) -> float:
        return merit(tried, self._aim, self._price)

    def _reprice(self) -> None:
        if own := self._run([self.current], self._panel):
            missed = shortfall(own[0].worst, self._aim)
            least = _FIRST_PRICE if self._noisy else _LEAST_PRICE
            self._price = min(max(self._price * (2.5 if missed else 0.6), least), _MOST_PRICE)
            # The search goes on from the best plant whenever that looks better at the new price.
            if self.best and missed and self._merit(self.best) < self._merit(own[0]):
                self.current = self.best.policy


def merit(tried: Tried, aim: float, price: float = _FIRST_PRICE) -> float:
    """The lower the better."""
    return math.log(tried.cost + 1e-6) + price * tried.missed(aim)
