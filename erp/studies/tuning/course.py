"""The stages of a tuning, and their shares of its runs."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from db.errors import InputError, PpcError
from db.limits import MAX_NUMBER
from db.plant import Plant
from db.tunings import Confirmation
from erp.studies.tuning.covering import cover, lacking_buffer, plain_buffer
from erp.studies.tuning.margin import Ladder, Panel
from erp.studies.tuning.pruning import COST_TOLERANCE, MOST_BUNDLES, Bundle, bundles, prune, weigh
from erp.studies.tuning.search import LocalSearch
from erp.studies.tuning.space import Policy
from erp.studies.tuning.trials import CHECK_SEEDS, PANEL, TrialBudget, Tried, has_service, shortfall

_SEARCH_SEEDS_FROM = 1_000_000  # past any seeds on which a user may check the result
_SERVICE_TOLERANCE = 0.002
_LEAST_SEEDS, _MOST_SEEDS = 3, 60  # of a panel
_PLAIN_BONUS = 1.08
_MOST_RAISES = 3
_LEFT_TO_SIZE = 0.4  # of the runs for the margin, without which no buffer is added any more


class Found(NamedTuple):
    """`effects` has the tuned plant without each bundle. `weighed` is it on the same seeds."""

    before: Tried
    after: Tried
    weighed: Tried
    effects: dict[Bundle, Tried | None]
    confirmation: Confirmation | None = None


def reported_seeds(plant: Plant) -> list[int]:
    """Those of `before` and `after`, which are a study's first replications."""
    return [plant.settings.seed + n for n in range(CHECK_SEEDS if plant.is_random else 1)]


def search_seeds(plant: Plant) -> Iterator[int]:
    """The endless seeds of the search, none of which is reported."""
    return (n % int(MAX_NUMBER) for n in count(plant.settings.seed + _SEARCH_SEEDS_FROM))


def most_runs(plant: Plant, runs: int) -> int:
    """The check on new seeds is never cut short, nor may it take more than half of `runs`."""
    return max(runs, runs // 2 + 2 * CHECK_SEEDS) if plant.is_random else runs


def find(trials: TrialBudget, service: float, runs: int) -> Found:
    """Go through all stages of a tuning, within `runs`."""
    plant = trials.space.plant
    seeds, runs = reported_seeds(plant), most_runs(plant, runs)
    trials.begin("before", runs)
    before = trials.one({}, seeds)
    if before is None:
        raise PpcError(f"The plant as it stands does not run: {trials.cause({}, seeds)}")
    if not before.fill_rates:
        raise InputError(
            "No demand falls due in the scored days, so there is no service to tune for. "
            "Run more days, or shorten warmup_days."
        )
    if plant.is_random:
        return _under_uncertainty(trials, before, service, runs)
    return _exactly(trials, before, service, runs)


def _exactly(trials: TrialBudget, before: Tried, service: float, runs: int) -> Found:
    seeds = reported_seeds(trials.space.plant)
    limit = runs - min(_share(runs, 5, 20), 3 * len(trials.space.given))
    trials.begin("buffers", max(limit // 4, min(limit * 2 // 3, 12)))
    buffered = cover(trials, {}, service, seeds)
    search = LocalSearch(trials, service, seeds)
    search.run(limit, buffered)
    best = search.best or before
    # A plant that misses the service anyway is not worth a change for the last tenth of a point.
    slack = _SERVICE_TOLERANCE * bool(shortfall(best.worst, service))

    def will_do(tried: Tried) -> bool:
        return _is_near(tried, best, service, slack) and tried.rank(service) <= before.rank(service)

    trials.begin("pruning", runs - min(_share(runs, 15, 6), MOST_BUNDLES))
    after = prune(trials, best, seeds, will_do)
    trials.begin("weighing", runs)
    return Found(before, after, after, weigh(trials, after.policy, seeds))


def _share(runs: int, part: int, wanted: int) -> int:
    """A `part`th of the runs. In a short tuning up to twice that, to come nearer to `wanted`."""
    return max(runs // part, min(2 * runs // part, wanted))


def _under_uncertainty(trials: TrialBudget, before: Tried, service: float, runs: int) -> Found:
    plant, start = trials.space.plant, trials.used
    free, fresh = runs - 2 * CHECK_SEEDS, search_seeds(plant)

    def begin(stage: str, share: float) -> int:
        """A stage ends at the latest when this share of the runs is spent."""
        trials.begin(stage, limit := start + round(share * free))
        return limit

    # The plant as given picks the panel. Every other seed of it serves the search.
    begin(PANEL, 0.1)
    size = min(max(free // 52, _LEAST_SEEDS), _MOST_SEEDS)
    pool = list(islice(fresh, min(size * 8 // 3, free // 12) or size))
    panel = Panel.of(trials, pool, size)
    aim, few = panel.aim(service), panel.seeds[:: 2 if size >= 2 * _LEAST_SEEDS else 1]
    begin("buffers", 0.22 if free > 200 else 0.7)
    plain, covered = plain_buffer(trials, aim, few), cover(trials, {}, aim, few)
    middling = few[len(few) // 2]  # on which moves are screened
    search = LocalSearch(trials, aim, list(dict.fromkeys([middling, *few])))
    search.run(begin("uniform", 0.42), covered)
    begin("buffers", 0.48)
    finalists = [plain, cover(trials, search.current, aim, panel.seeds), covered]
    begin("choosing", 0.62)
    policy = _cheapest(trials, finalists, service, panel)
    begin("pruning", 0.66)
    if len(policy) > 1 and (best := trials.one(policy, few)):
        will_do = partial(_is_near, best=best, service=1.0, slack=_SERVICE_TOLERANCE)
        policy = prune(trials, best, few, will_do).policy
    # What is left after this is for raising the margin, or else for weighing the changes.
    begin("margin", 1 - min(2 * CHECK_SEEDS / free, 0.1))
    ladder_of = partial(Ladder, trials, service=service, panel=panel, plain=plain)
    ladder = _sized(trials, ladder_of, policy, fresh)
    rung = ladder.best() if ladder else 0

    trials.begin("after", runs)
    seeds = reported_seeds(plant)
    after, rung = _checked(trials, ladder, rung, service)
    policy = after.policy if after else {}
    known = ladder.confirmation(rung)
    given = trials.one({}, [*seeds, *pool]) or before
    if after is None or not policy or not _is_better(after, known, given, before, service):
        return Found(before, before, before, {}, None if policy else known)
    # Nothing is decided from here on, so the seeds of the check may serve again.
    trials.begin("weighing", runs)
    parts = len(bundles(policy))
    seeds = seeds if parts == 1 else seeds[: max(int(trials.left) // parts, 1)]
    weighed = Tried(policy, after.runs[: len(seeds)])
    return Found(before, after, weighed, weigh(trials, policy, seeds), known)


def _sized(
    trials: TrialBudget, ladder_of: Callable[[Policy], Ladder], policy: Policy, fresh: Iterator[int]
) -> Ladder:
    """Spend the stage's runs on new seeds. Where they show that a buffer is lacking, add it."""
    ladder, last_call = ladder_of(policy), trials.left * _LEFT_TO_SIZE
    while ladder and (batch := ladder.sample(fresh)):
        if trials.left > last_call and (lacking := lacking_buffer(trials, batch)):
            policy = lacking.raised(trials.space, policy)
            ladder = ladder_of(policy) or ladder
    return ladder


def _cheapest(
    trials: TrialBudget, finalists: Sequence[Policy], service: float, panel: Panel
) -> Policy:
    """The one that costs the least once its buffers are sized to the service.

    The first is the plain one, if it is not empty. Another must beat it by more than luck would.
    """
    plain, aim = finalists[0], panel.aim(service)
    tried = trials.run(finalists if plain else finalists[1:], panel.seeds)

    def is_beaten(one: Tried) -> bool:
        if not shortfall(one.worst, aim):
            return False  # its buffers may shrink
        return any(o.cost * _PLAIN_BONUS < one.cost and o.worst >= one.worst for o in tried)

    left = sorted((one for one in tried if not is_beaten(one)), key=lambda one: one.rank(aim))
    if len(left) < 2:
        return left[0].policy if left else finalists[1]
    ladders = [Ladder(trials, one.policy, service, panel, plain) for one in left]

    def cost(ladder: Ladder) -> float:
        return ladder.cost_at_service() / (_PLAIN_BONUS if ladder.policy(0) == plain else 1)

    for most in (math.inf, 1.5, 1.2):
        least = min(map(cost, ladders))
        ladders = [one for one in ladders if not cost(one) > most * least or one.is_too_safe()]
        for ladder in ladders if len(ladders) > 1 else ():
            ladder.bracket()
    return min(ladders, key=cost).policy(0)


def _checked(
    trials: TrialBudget, ladder: Ladder, rung: int, service: float
) -> tuple[Tried | None, int]:
    """The plant on the reported seeds. If it misses there, its buffers grow while that helps."""
    seeds = reported_seeds(trials.space.plant)
    after = trials.one(ladder.policy(rung), seeds)
    for _ in range(_MOST_RAISES):
        missing = shortfall(after.worst, service) if after else 0
        if not (after and missing and ladder) or (higher := ladder.raised(rung, missing)) is None:
            break
        raised = trials.one(ladder.policy(higher), seeds)
        if raised is None or raised.worst - after.worst < missing / 4:
            break
        after, rung = raised, higher
    return after, rung


def _is_better(
    after: Tried, known: Confirmation | None, given: Tried, before: Tried, service: float
) -> bool:
    """Luck on the reported seeds must not decide. `given` is `before` with more seeds."""
    if not has_service(after.worst, known, service):
        return after.rank(service) < before.rank(service)
    return bool(shortfall(min(given.worst, before.worst), service)) or after.cost < before.cost


def _is_near(tried: Tried, best: Tried, service: float, slack: float) -> bool:
    own, other = tried.rank(service), best.rank(service)
    return (
        own[0] <= other[0] + slack
        and own[1] <= other[1] + slack
        and tried.cost <= best.cost * (1 + COST_TOLERANCE)
    )
