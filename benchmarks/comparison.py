"""The four models on the reference plant as uncertainty grows: the tables of docs/comparison.md."""

import sys
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from typing import Any

import erp
from db.figures import Summary
from erp.studies.replication import t_interval

Settings = Mapping[str, Any]

POLICIES: dict[str, Settings] = {
    "static 0.66": {"model": "static", "correction_factor": 0.66},
    "static 0.83": {"model": "static", "correction_factor": 0.83},
    "fat 1.00": {"model": "fat", "correction_factor": 1, "iterations": 20},
    "chance 0.95": {"model": "chance", "correction_factor": 0.95, "iterations": 20},
    "finite": {"model": "finite"},
}
_BOTH = {"forecast_error": 0.3, "time_cv": 0.5}
FUTURES: dict[str, Settings] = {
    "certain": {},
    "error 0.1": {"forecast_error": 0.1},
    "error 0.3": {"forecast_error": 0.3},
    "cv 0.2": {"time_cv": 0.2},
    "cv 0.5": {"time_cv": 0.5},
    "both": _BOTH,
    "both, with stock": _BOTH | {f"items.{item}.safety_stock": 30 for item in range(1, 6)},
}


def summaries(settings: Settings, seeds: int) -> list[Summary]:
    """The runs of `ppc risk`, without its worker. Algorithm 1 is that of the first seed."""
    with erp.run("reference", settings) as first:
        found = [first.summary]
        scenarios = first if first.plant.settings.uses_scenarios else None
        for seed in range(1, seeds if first.plant.is_random else 1):
            with erp.run("reference", settings, seed=seed, scenarios=scenarios) as run:
                found.append(run.summary)
    return found


def cells(runs: Sequence[Summary]) -> tuple[str, str]:
    """The per cent of units on time, and the cost in thousands a week."""
    on_time = [100 * (run.service.unit_fill_rate or 0) for run in runs if run.service]
    return _cell(on_time), _cell([run.cost.total / 1000 for run in runs if run.cost])


def _cell(values: Sequence[float]) -> str:
    mean, _, high = t_interval(values)
    return f"{mean:.1f}" if high is None else f"{mean:.1f} ± {high - mean:.1f}"


def main() -> None:
    parser = ArgumentParser("python -m benchmarks.comparison", description=__doc__)
    parser.add_argument("models", nargs="*", help="all, if none of: static, fat, chance, finite")
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - {policy["model"] for policy in POLICIES.values()}:
        parser.error(f"no model {', '.join(unknown)}")
    rows: dict[str, list[tuple[str, str]]] = {}
    for name, policy in POLICIES.items():
        if policy["model"] in arguments.models or not arguments.models:
            for future, settings in FUTURES.items():
                own = cells(summaries({**policy, **settings}, arguments.seeds))
                rows.setdefault(name, []).append(own)
                print(f"{name}, {future}: {own[0]}% at {own[1]}", file=sys.stderr)
    for place, title in enumerate(("on time, %", "cost, thousands a week")):
        print(f"\n| {title} | {' | '.join(FUTURES)} |\n{'|---' * (len(FUTURES) + 1)}|")
        for name, row in rows.items():
            print(f"| {name} | {' | '.join(pair[place] for pair in row)} |")


if __name__ == "__main__":
    main()
