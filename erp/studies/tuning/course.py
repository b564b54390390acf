"""The stages of a tuning, and their shares of its runs."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, islice, repeat
from typing import NamedTuple

from db.errors import InputError, PpcError
from db.limits import MAX_NUMBER
from db.plant import Plant
from erp.studies.tuning.margin import CHECK_SEEDS, choose, settle
from erp.studies.tuning.pruning import COST_TOLERANCE, MOST_BUNDLES, Bundle, bundles, prune, weigh
from erp.studies.tuning.search import Search
from erp.studies.tuning.space import Policy
from erp.studies.tuning.trials import TrialBudget, Tried, shortfall

_SEARCH_SEEDS_FROM = 1_000_000  # past any seeds on which a user may check the result
_SERVICE_TOLERANCE = 0.002
_LEAST_SEEDS = 4  # on fewer, a change that the service needs too often looks idle


class Found(NamedTuple):
    """`effects` has the tuned plant without each bundle. `weighed` is it on the same seeds."""

    before: Tried
    after: Tried
    weighed: Tried
    effects: dict[Bundle, Tried | None]


def reported_seeds(plant: Plant) -> list[int]:
    """Those of `before` and `after`, which are a study's first replications."""
    return [plant.settings.seed + n for n in range(CHECK_SEEDS if plant.is_random else 1)]


def search_seeds(plant: Plant) -> Iterator[int]:
    return (n % int(MAX_NUMBER) for n in count(plant.settings.seed + _SEARCH_SEEDS_FROM))


def most_runs(plant: Plant, runs: int) -> int:
    """The check on new seeds is never cut short, nor may it take more than half of `runs`."""
    return max(runs, runs // 2 + 2 * CHECK_SEEDS) if plant.is_random else runs


def find(trials: TrialBudget, service: float, runs: int) -> Found:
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
    search = Search(trials, service, repeat(seeds[0]), noisy=False)
    search.run(runs - min(_share(runs, 5, 20), 3 * len(trials.space.given)))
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
    free = runs - 2 * CHECK_SEEDS
    fresh = search_seeds(plant)
    aim = service + (1 - service) / 3
    search = Search(trials, aim, fresh, noisy=True)
    search.run(start + round(0.62 * free))

    seeds = list(islice(fresh, min(max(free // 30, _LEAST_SEEDS), 100)))
    few = seeds[: max(len(seeds) // 3, _LEAST_SEEDS)]
    trials.begin("choosing", start + round(0.72 * free))
    latest: Sequence[Policy] = [search.current, *reversed(search.milestones), {}]
    choices = choose(trials, latest, aim, few) or [search.current]

    trials.begin("pruning", start + round(0.82 * free))
    few = few[: max(len(few) // 2, _LEAST_SEEDS)]
    if best := trials.one(choices[0], few):
        will_do = partial(_is_near, best=best, service=aim, slack=_SERVICE_TOLERANCE)
        choices.insert(0, prune(trials, best, few, will_do).policy)
    trials.begin("margin", start + round(0.95 * free))
    policy = settle(trials, choices, service, seeds)

    trials.begin("after", runs)
    seeds = reported_seeds(plant)
    after = trials.one(policy, seeds)
    if after is None or after.rank(service) >= before.rank(service):
        return Found(before, before, before, {})
    # Nothing is decided from here on, so the seeds of the check may serve again.
    trials.begin("weighing", runs)
    parts = len(bundles(policy))
    seeds = seeds if parts == 1 else seeds[: max(int(trials.left) // parts, 1)]
    weighed = Tried(policy, after.runs[: len(seeds)])
    return Found(before, after, weighed, weigh(trials, policy, seeds))


def _is_near(tried: Tried, best: Tried, service: float, slack: float) -> bool:
    own, other = tried.rank(service), best.rank(service)
    return (
        own[0] <= other[0] + slack
        and own[1] <= other[1] + slack
        and tried.cost <= best.cost * (1 + COST_TOLERANCE)
    )
