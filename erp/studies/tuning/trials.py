"""Runs of policies within a budget, and how their results compare."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from db.tunings import Confirmation, Diagnosis, Measured
from erp.studies.tuning.space import Policy, Space, assignments

CHECK_SEEDS = 30  # of before and after, where anything is random
DIAGNOSIS = "causes"  # the stage of a run that is made again to see why it was late
PANEL = "panel"  # the stage that finds unlucky seeds. Its runs are diagnosed as they are made

_DIGITS = 9  # shares that are equal on paper may differ in their last bits


class Request(NamedTuple):
    """One run. `changes` is JSON: the settings and cells that differ from the plant's."""

    trial: int
    stage: str
    changes: str
    seed: int


Runner = Callable[[Sequence[Request]], Sequence[Measured]]


def shortfall(fill_rate: float | None, service: float) -> float:
    """By how much a fill rate misses the service, or 0."""
    return 0.0 if fill_rate is None else max(round(service - fill_rate, _DIGITS), 0.0)


def has_service(after: float | None, confirmation: Confirmation | None, service: float) -> bool:
    """On the reported seeds, or else surely on the many more that sized the buffers."""
    return not shortfall(after, service) or bool(
        confirmation and confirmation.seeds > CHECK_SEEDS and confirmation.low >= service
    )


@dataclass(frozen=True)
class Tried:
    """A policy, and its run on each of some seeds. Its figures are their means."""

    policy: Policy
    runs: Sequence[Measured]

    @cached_property
    def cost(self) -> float:
        """The mean of `cost.total`."""
        return fmean(run.cost.total for run in self.runs if run.cost)

    @cached_property
    def worst_rates(self) -> list[float]:
        """The fill rate of the worst product in each run."""
        rates = [min(run.fill_rates.values()) for run in self.runs if run.fill_rates]
        return rates or [1.0]

    @property
    def worst(self) -> float:
        """The mean of `worst_rates`, which is what must reach the service."""
        return fmean(self.worst_rates)

    @cached_property
    def fill_rates(self) -> dict[str, float]:
        """Each product's mean fill rate."""
        items = dict.fromkeys(item for run in self.runs for item in run.fill_rates)
        return {i: fmean(r.fill_rates[i] for r in self.runs if i in r.fill_rates) for i in items}

    def mean_shortfall(self, service: float) -> float:
        """By how much the mean product misses the service."""
        return fmean([shortfall(rate, service) for rate in self.fill_rates.values()] or [0])

    def missed(self, service: float) -> float:
        """Half the worst product's shortfall, and half that of all, whose progress it may hide."""
        return (shortfall(self.worst, service) + self.mean_shortfall(service)) / 2

    def worst_first(self, seeds: Sequence[int]) -> list[int]:
        """The seeds of its runs, by the worst product's fill rate."""
        rates = (min(run.fill_rates.values(), default=1) for run in self.runs)
        return [seed for _, seed in sorted(zip(rates, seeds, strict=True))]

    def rank(self, service: float) -> tuple[float, float, float]:
        """The lower the better: the worst product's shortfall, then that of all, then cost."""
        missed = round(self.mean_shortfall(service), _DIGITS)
        return shortfall(self.worst, service), missed, self.cost


class TrialBudget:
    """Each policy is run once on a seed. What was run before costs nothing."""

    def __init__(self, space: Space, runner: Runner) -> None:
        self.space, self._runner = space, runner
        self._known: dict[tuple[str, int], Measured] = {}
        self._diagnosed: dict[tuple[str, int], Measured] = {}
        self.stage = ""
        self.limit = math.inf

    def begin(self, stage: str, limit: float) -> None:
        """`limit` counts the runs of earlier stages too."""
        self.stage, self.limit = stage, limit

    @property
    def used(self) -> int:
        """How many runs have been made."""
        return len(self._known) + len(self._diagnosed)

    @property
    def left(self) -> float:
        """How many more runs this stage may make."""
        return self.limit - self.used

    def name(self, policy: Policy) -> str:
        """A policy's changes as JSON, by which its runs are known."""
        return json.dumps(assignments(self.space.changes(policy)))

    def cause(self, policy: Policy, seeds: Sequence[int]) -> str | None:
        """Why a run failed."""
        name = self.name(policy)
        return next(filter(None, (self._known[name, seed].cause for seed in seeds)), None)

    def run(self, policies: Iterable[Policy], seeds: Sequence[int]) -> list[Tried]:
        """In their order, without those that fail, repeat another, or lie beyond the limit."""
        chosen: dict[str, Policy] = {}
        new: list[Request] = []
        for policy in policies:
            name = self.name(policy)
            missing = [seed for seed in seeds if (name, seed) not in self._known]
            if name not in chosen and (not missing or len(new) + len(missing) <= self.left):
                chosen[name] = policy
                first = self.used + len(new) + 1
                new += [Request(n, self.stage, name, seed) for n, seed in enumerate(missing, first)]
        for request, measured in zip(new, self._runner(new) if new else (), strict=True):
            self._known[request.changes, request.seed] = measured
        found = (Tried(p, [self._known[name, s] for s in seeds]) for name, p in chosen.items())
        return [tried for tried in found if not any(run.cause for run in tried.runs)]

    def one(self, policy: Policy, seeds: Sequence[int]) -> Tried | None:
        """Run a single policy. `None` means that it failed, or that too few runs are left."""
        return next(iter(self.run([policy], seeds)), None)

    def diagnose(self, policy: Policy, seeds: Sequence[int]) -> list[Diagnosis]:
        """Why the policy is late: on these seeds as far as the runs go, and on any known before."""
        name = self.name(policy)
        known = self._diagnoses(name)
        missing = [seed for seed in seeds if seed not in known]
        affordable = missing[: max(int(min(self.left, len(missing))), 0)]
        new = [
            Request(n, DIAGNOSIS, name, seed) for n, seed in enumerate(affordable, self.used + 1)
        ]
        for request, measured in zip(new, self._runner(new) if new else (), strict=True):
            self._diagnosed[name, request.seed] = measured
        return list(self._diagnoses(name).values())

    def _diagnoses(self, name: str) -> dict[int, Diagnosis]:
        runs = chain(self._known.items(), self._diagnosed.items())
        return {seed: run.diagnosis for (own, seed), run in runs if own == name and run.diagnosis}
