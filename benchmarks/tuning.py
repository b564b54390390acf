"""What tuning finds, beside a grid and beside random search with as many runs.

python -m benchmarks.tuning [--only NAME] prints the rows of docs/tune.md.
"""

import random
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from itertools import count, islice, product
from statistics import fmean, median
from typing import Any

import erp
from benchmarks import timing
from benchmarks.risky_plants import best_obvious_buffer, judged, risky_plant
from benchmarks.timing import Result, outside_plant, require
from db.plant import Plant
from db.tunings import Measured
from erp.studies.batches.tasks import Simulator
from erp.studies.tuning import moves
from erp.studies.tuning.course import find, reported_seeds, search_seeds
from erp.studies.tuning.running import measured_of, requested
from erp.studies.tuning.space import FACTOR, LOTS, SAFETY, Knob, Policy, Space, assignments
from erp.studies.tuning.trials import Request, TrialBudget, Tried

UNCERTAINTY = {"forecast_error": 0.2, "time_cv": 0.3}

_FRESH_SEEDS = range(500, 700)
_FINALISTS, _FINAL_SEEDS = 16, 10


def trials_here(plant: Plant) -> TrialBudget:
    """Runs in this process, which gives what `erp.tune` does on any workers."""
    simulator = Simulator(plant)

    def run(requests: Sequence[Request]) -> list[Measured]:
        tasks = (requested(plant, request) for request in requests)
        return [measured_of(simulator.simulate(task)) for task in tasks]

    return TrialBudget(Space(plant), run)


def grid(space: Space) -> list[Policy]:
    """4 correction factors, daily or weekly lots, and 3 to 10 days' stock of the products."""
    made = [Knob(LOTS, item) for item in space.plant.steps]
    stocks = [Knob(SAFETY, item.item) for item in space.plant.end_products]
    products = {knob.item for knob in stocks}
    return [
        space.merged(
            {knob: moves.period_lot(lot_days) for knob in made if knob.item not in products},
            {Knob(FACTOR): factor}
            | {knob: round(days * space.daily_need[knob.item or ""]) for knob in stocks},
        )
        for factor, lot_days, days in product((0.7, 0.8, 0.9, 1.0), (1, 7), (3, 5, 7, 10))
    ]


def random_search(trials: TrialBudget, service: float, runs: int) -> Tried:
    """Each knob is drawn from the values that tuning steps through.

    Where anything is random, the best draws race on more seeds, and the winner is judged on
    the seeds of a tuning's `after`.
    """
    space, draw = trials.space, random.Random(0)
    checked, fresh = reported_seeds(space.plant), search_seeds(space.plant)
    choices = {knob: moves.usual_values(space, knob) for knob in space.given}
    drawn = (
        space.merged({}, {knob: draw.choice(values) for knob, values in choices.items()})
        for _ in count()
    )

    def ranked(policies: Sequence[Policy], seeds: Sequence[int]) -> list[Tried]:
        return sorted(trials.run(policies, seeds), key=lambda tried: tried.rank(service))

    if not space.plant.is_random:
        return ranked(list(islice(drawn, runs)), checked)[0]
    first = runs - _FINALISTS * _FINAL_SEEDS - len(checked)
    best = ranked(list(islice(drawn, first)), [next(fresh)])[:_FINALISTS]
    winner = ranked([tried.policy for tried in best], list(islice(fresh, _FINAL_SEEDS)))[0]
    return ranked([winner.policy], checked)[0]


def _words(tried: Tried) -> str:
    on_time = fmean(run.service.unit_fill_rate or 0 for run in tried.runs if run.service)
    money = f"{tried.cost:,.{1 if tried.cost < 1000 else 0}f}"
    return f"{on_time:.1%} on time, worst product {tried.worst:.1%}, {money} a week"


def _tuned(plant: Plant, service: float, runs: int, *, rival: bool = False) -> Iterator[Result]:
    trials = trials_here(plant)
    before, after, *_ = find(trials, service, runs)
    require(trials.used <= runs, "tuning went over its runs")
    yield Result("as it stands", _words(before))
    changes = len(trials.space.changes(after.policy))
    yield Result(f"tuned for {service:g} within {runs} runs: {changes} changes", _words(after))
    if rival:
        found = random_search(trials_here(plant), service, runs)
        yield Result(f"random search, {runs} runs", _words(found))


def tune_starter() -> Iterator[Result]:
    yield from _tuned(erp.load_plant("starter"), 0.99, 800, rival=True)


def tune_finite() -> Iterator[Result]:
    yield from _tuned(erp.load_plant("starter", {"model": "finite"}), 0.99, 300)


def tune_uncertain() -> Iterator[Result]:
    """The grid's best point is picked on the very seeds that judge it, which favours it."""
    plant, service = erp.load_plant("starter", UNCERTAINTY), 0.95
    yield from _tuned(plant, service, 800, rival=True)
    trials = trials_here(plant)
    points = trials.run(grid(trials.space), reported_seeds(plant))
    best = min(points, key=lambda tried: tried.rank(service))
    yield Result(f"the best of a grid of {len(points)}", _words(best))


def tune_reference() -> Iterator[Result]:
    plant = erp.load_plant("reference")
    costs: dict[str, Any] = {f"items.{line.component}.holding_cost": 4 for line in plant.bom}
    yield from _tuned(erp.load_plant(plant, costs), 0.99, 400)


def tune_pharma() -> Iterator[Result]:
    if folder := outside_plant("pharma"):
        yield from _tuned(erp.load_plant(folder), 0.9, 400)


def tune_risky() -> Iterator[Result]:
    """The obvious buffer is sized on the very seeds that judge it, which favours it."""
    passed, ratios = 0, []
    for seed in range(20):
        case = risky_plant(seed)
        trials = trials_here(case.plant)
        changes = assignments(trials.space.changes(find(trials, case.service, 1000).after.policy))
        rate, cost = judged(case.plant, changes, _FRESH_SEEDS)
        ratios.append(cost / best_obvious_buffer(case, _FRESH_SEEDS)[1])
        passed += rate >= case.service and ratios[-1] <= 1.1
        words = f"worst product {rate:.2%}, {ratios[-1]:.2f} times the cost of the obvious buffer"
        yield Result(f"plant {seed}, {case.risk}, for {case.service:g}", words)
    words = f"{passed} have the service for at most 1.1 times that cost"
    yield Result("all 20", f"{words}; the median is {median(ratios):.2f}")


def main() -> None:
    known = (tune_starter, tune_finite, tune_uncertain, tune_reference, tune_pharma, tune_risky)
    benchmarks = {benchmark.__name__: benchmark for benchmark in known}
    parser = ArgumentParser("python -m benchmarks.tuning")
    parser.add_argument("--only", action="append", choices=benchmarks)
    names = parser.parse_args().only or benchmarks
    print(timing.HEADER)
    for name in names:
        for result in benchmarks[name]():
            print(timing.row(name, result), flush=True)


if __name__ == "__main__":
    main()
