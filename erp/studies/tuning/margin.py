"""Where anything is random: set safety stock so that the service holds on new seeds."""

import math
from collections.abc import Sequence
from statistics import stdev

from erp.studies.tuning.moves import round_quantity
from erp.studies.tuning.search import merit
from erp.studies.tuning.space import SAFETY, Knob, Policy
from erp.studies.tuning.trials import TrialBudget, Tried, shortfall

CHECK_SEEDS = 30

_STANDARD_ERRORS = 1.65
_MOST_STEPS = 12
_TRIAL_DAYS, _LEAST_DAYS = 2.0, 0.25  # of stock


def sure_rate(tried: Tried) -> float:
    """A fill rate that the worst product will very likely reach on the seeds of the check."""
    rates = tried.worst_rates
    spread = stdev(rates) if len(rates) > 1 else 0.0
    return tried.worst - _STANDARD_ERRORS * spread * math.sqrt(1 / len(rates) + 1 / CHECK_SEEDS)


def choose(
    trials: TrialBudget, finalists: Sequence[Policy], aim: float, seeds: Sequence[int]
) -> list[Policy]:
    """The best first. One that misses the aim may still be the cheapest once it has more stock."""
    tried: list[Tried] = []
    for policy in finalists:
        for own in trials.run([policy], seeds):
            tried.append(own)
            if shortfall(own.worst, aim):
                tried += trials.run([_restocked(trials, own, _TRIAL_DAYS)], seeds)
    return [one.policy for one in sorted(tried, key=lambda one: merit(one, aim))]


def settle(
    trials: TrialBudget, choices: Sequence[Policy], service: float, seeds: Sequence[int]
) -> Policy:
    """The first choice with more or less stock. The others are tried if that does not do."""

    def is_sure(tried: Tried) -> bool:
        return not shortfall(sure_rate(tried), service)

    seen: list[Tried] = []
    policy, days, turned = choices[0], 1.0, False
    while len(seen) < _MOST_STEPS and (tried := trials.one(policy, seeds)):
        if seen:
            turns = is_sure(tried) != is_sure(seen[-1])
            turned |= turns
            days *= 0.5 if turned else 2
        seen.append(tried)
        policy = _restocked(trials, tried, -days if is_sure(tried) else days)
        if days < _LEAST_DAYS or any(policy == one.policy for one in seen):
            break
    if not any(map(is_sure, seen)):
        seen += trials.run(choices[1:], seeds)
    if sure := list(filter(is_sure, seen)):
        return min(sure, key=lambda one: one.cost).policy
    likely = [one for one in seen if not shortfall(one.worst, service)]
    if likely:
        return max(likely, key=sure_rate).policy
    return min(seen, key=lambda one: one.rank(service)).policy if seen else choices[0]


def _restocked(trials: TrialBudget, tried: Tried, days: float) -> Policy:
    """More stock goes to the products that miss the most."""
    space, values = trials.space, {}
    most = max((1 - rate for rate in tried.fill_rates.values()), default=0)
    for item, rate in tried.fill_rates.items():
        if (knob := Knob(SAFETY, item)) in space.given:
            share = (1 - rate) / most if days > 0 and most else 1
            if share > 0.2:
                stock = space.value(tried.policy, knob) + share * days * space.daily_need[item]
                values[knob] = round_quantity(space, knob, stock)
    return space.merged(tried.policy, values)
