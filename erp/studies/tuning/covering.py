"""Try the buffers that the causes of lateness call for, and keep those that pay the best."""

from collections.abc import Iterable, Sequence

from erp.studies.tuning.buffers import SURPRISES, Buffer, buffers_for, unanswered
from erp.studies.tuning.margin import Sample
from erp.studies.tuning.space import Policy
from erp.studies.tuning.trials import TrialBudget, Tried, shortfall

_SIZES = (1, 3)  # at which each buffer is first tried, in its units
_PLAIN_SIZES = (1, 2, 4, 8, 16)
_WORTH_A_STEP = 0.15  # of the service that is missing
_LEAST_GAIN = 0.001
_FINALISTS = 2
_MOST_LOOKS = 6  # at late runs, for causes that no buffer answers
_AMPLE_GROWTH, _FUTILE_GROWTH = 2, 5
_MOST_UNANSWERED, _SAFE_SHARE = 0.75, 0.5  # of the lateness that the service allows


def cover(trials: TrialBudget, policy: Policy, aim: float, seeds: Sequence[int]) -> Policy:
    """Add the buffers that buy the most service for their cost, until the aim is met."""
    current = trials.one(policy, seeds)
    while current and shortfall(current.worst, aim):
        if (better := _round(trials, current, aim, seeds)) is None:
            break
        current = better
    return current.policy if current else policy


def lacking_buffer(trials: TrialBudget, sample: Sample) -> Buffer | None:
    """The first answer to the main cause that keeps a policy from the service as it grows.

    A search on a few seeds can overlook a risk, or cut the stock that stood against it. Machines
    are often blamed for what began elsewhere, so they count only once growing has not helped.
    """
    space, tried = trials.space, sample.tried
    missed, allowed = 1 - tried.worst, 1 - sample.service
    is_spent = sample.growth >= _FUTILE_GROWTH
    # A policy that cannot grow needs a buffer even to be sure of a service that it just meets.
    if missed <= allowed * (_SAFE_SHARE if is_spent else 1):
        return None
    late = min(sum(rate < 1 for rate in tried.worst_rates), _MOST_LOOKS)
    left = found = trials.diagnose(tried.policy, tried.worst_first(sample.seeds)[:late])
    if not is_spent:
        left = [unanswered(space, tried.policy, sample.growing, one) for one in found]
        if sample.growth < _AMPLE_GROWTH:
            left = [d._replace(delays=[r for r in d.delays if r[1] in SURPRISES]) for d in left]
        whole, rest = (sum(row[3] for d in some for row in d.delays) for some in (found, left))
        if missed * rest <= _MOST_UNANSWERED * allowed * whole:
            return None
    answers = buffers_for(space, left)
    return next((b for b in answers if any(k not in sample.growing for k, _ in b.units)), None)


def plain_buffer(trials: TrialBudget, aim: float, seeds: Sequence[int]) -> Policy:
    """Only the first answer to the main cause, at a size that meets the aim. Empty if none does."""
    given = trials.one({}, seeds)
    if given is None or not shortfall(given.worst, aim):
        return {}
    last = given
    for buffer in buffers_for(trials.space, trials.diagnose({}, _worst(given, seeds)))[:1]:
        for size in _PLAIN_SIZES:
            tried = trials.one(buffer.added(trials.space, {}, size), seeds)
            if tried is None or (size > 1 and _gain(last, tried, aim) < _LEAST_GAIN):
                break
            if tried.missed(aim) < _WORTH_A_STEP * given.missed(aim):
                return _shrunk(trials, buffer, tried, aim, seeds) if size == 1 else tried.policy
            last = tried
    return {}


def _shrunk(
    trials: TrialBudget, buffer: Buffer, first: Tried, aim: float, seeds: Sequence[int]
) -> Policy:
    """A buffer's unit is a whole order's worth, of which scrap takes only a little."""
    for size in (1 / 3, 1 / 9, 1 / 27):
        less = trials.one(buffer.added(trials.space, {}, size), seeds)
        if less is None or shortfall(less.worst, aim):
            break
        first = less
    return first.policy


def _worst(tried: Tried, seeds: Sequence[int]) -> list[int]:
    return tried.worst_first(seeds)[: -(-len(seeds) // 3)]


def _round(trials: TrialBudget, current: Tried, aim: float, seeds: Sequence[int]) -> Tried | None:
    """Buffers are screened on the worst seeds alone, as the others have little to gain."""
    space = trials.space
    worst = _worst(current, seeds)
    buffers = buffers_for(space, trials.diagnose(current.policy, worst))
    [bad] = trials.run([current.policy], worst)
    # On those seeds, this aim stands for the true one.
    bad_aim = 1 - (1 - aim) * (1 - bad.worst) / (1 - current.worst)
    options = [(buffer, size) for size in _SIZES for buffer in buffers]
    policies = [buffer.added(space, current.policy, size) for buffer, size in options]
    screened = _ranked(bad, trials.run(policies, worst), bad_aim)
    option_of = {id(policy): option for policy, option in zip(policies, options, strict=True)}
    finalists = trials.run([one.policy for one in screened[:_FINALISTS]], seeds)
    if not (ranked := _ranked(current, finalists, aim)):
        return None
    best = ranked[0]
    buffer, size = option_of[id(best.policy)]
    rivals = (one for one in screened if option_of[id(one.policy)][0] != buffer)
    # More of the same, while that pays better than the next best buffer did.
    bar = max((_yield(bad, one, bad_aim) for one in rivals), default=0) * len(worst) / len(seeds)
    while shortfall(best.worst, aim):
        more = trials.one(buffer.added(space, current.policy, size := 2 * size), seeds)
        if not more or _gain(best, more, aim) < _LEAST_GAIN or _yield(best, more, aim) < bar:
            break
        best = more
    return best


def _gain(old: Tried, new: Tried, aim: float) -> float:
    """Towards the aim. The mean shortfall shows progress that the worst product hides."""
    return old.missed(aim) - new.missed(aim)


def _yield(old: Tried, new: Tried, aim: float) -> float:
    """Service for money. What is free or saves money still counts by its service."""
    return _gain(old, new, aim) / max(new.cost - old.cost, 0.002 * old.cost, 1e-9)


def _ranked(old: Tried, tried: Iterable[Tried], aim: float) -> list[Tried]:
    """Those that help, the best first. A tiny step comes last, since each round costs runs."""
    missed = old.missed(aim)
    helpful = [new for new in tried if _gain(old, new, aim) >= min(_LEAST_GAIN, missed)]

    def rank(new: Tried) -> tuple[bool, float]:
        return _gain(old, new, aim) < _WORTH_A_STEP * missed, -_yield(old, new, aim)

    return sorted(helpful, key=rank)
