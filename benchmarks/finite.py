"""The finite model beside the static one: service, cost and time."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import erp
from benchmarks.generator import generated_plant
from benchmarks.plants import wider
from benchmarks.timing import Result, outside_plant, side_by_side
from db.plant import Plant

SEEN, UNSEEN = range(24), range(24, 48)
FACTORS = [percent / 100 for percent in range(30, 101, 2)]
_SERVICE, _COST_MARGIN = 0.97, 1.05


class Outcome(NamedTuple):
    on_time: float
    cost: float  # a week, without work in progress

    def __str__(self) -> str:
        return f"{self.on_time:.1%} on time at {self.cost:,.0f}"


def outcome(plant: str | Path | Plant, **settings: Any) -> Outcome:
    with erp.run(plant, **settings) as run:
        figures = run.as_dict()
    cost = figures["cost"]
    return Outcome(figures["service"]["unit_fill_rate"], cost["total"] - cost["wip"])


def _plants() -> dict[str, str | Path]:
    outside = {name: path for name in ("pharma", "bikes") if (path := outside_plant(name))}
    return {"reference": "reference", "starter": "starter", **outside}


def finite_plants() -> Iterator[Result]:
    for name, plant in _plants().items():
        found, static = outcome(plant, model="finite"), outcome(plant)
        yield Result(f"`{name}`", f"{found}; static: {static}")


def static_outcomes(seed: int) -> list[Outcome]:
    plant = generated_plant(seed)
    return [outcome(plant, correction_factor=factor) for factor in FACTORS]


def finite_generated() -> Iterator[Result]:
    for name, seeds in (("used in design", SEEN), ("unseen", UNSEEN)):
        yield from _compared(f"plants {seeds[0]} to {seeds[-1]}, {name}", seeds)


def _compared(name: str, seeds: Sequence[int]) -> Iterator[Result]:
    """Static's cost is that of the cheapest correction factor that serves as well as finite."""
    ratios, losses, served, finite_served = [], [], 0, 0
    for seed in seeds:
        plant, static = generated_plant(seed), static_outcomes(seed)
        found = outcome(plant, model="finite")
        finite_served += found.on_time >= _SERVICE
        if max(static).on_time < _SERVICE:
            continue
        served += 1
        least = max(found.on_time, _SERVICE) - 1e-9
        rivals = [other for other in static if other.on_time >= least]
        rival = min(rivals, key=lambda other: other.cost, default=max(static))
        ratios.append(found.cost / rival.cost)
        if found.on_time < _SERVICE or (rivals and ratios[-1] > _COST_MARGIN):
            losses.append(Result(f"plant {seed}: {plant.name}", f"{found}; static: {rival}"))
    yield Result(
        name,
        f"finite reaches 97% on {finite_served}, static on {served}. On those, finite costs "
        f"{median(ratios):.2f} of static in the median, and loses on {len(losses)}",
    )
    yield from losses


def finite_overload() -> Iterator[Result]:
    """Two lines in five have priority 1, and the rest priority 2."""
    shares: dict[str, list[float]] = {"finite": [], "static": []}
    sql = "SELECT total(on_time_quantity) / total(quantity) FROM deliveries WHERE priority = 1"
    for seed in range(12):
        plant, rng = generated_plant(seed, load=1.3), random.Random(seed)
        demand = (replace(row, priority=1 if rng.random() < 0.4 else 2) for row in plant.demand)
        plant = replace(plant, demand=tuple(demand))
        for model, own in shares.items():
            with erp.run(plant, model=model) as run:
                own.append(run.database.query(sql)[0][0])
    yield Result(
        "plants 0 to 11 at 130% load: priority 1 on time",
        "; ".join(f"{m}: {fmean(own):.1%}, at worst {min(own):.1%}" for m, own in shares.items()),
    )


def finite_speed() -> Iterator[Result]:
    for name, plant in _plants().items():
        loaded = erp.load_plant(plant)
        sides = (partial(erp.run, loaded, model=model) for model in ("static", "finite"))
        (static, _), (finite, _) = side_by_side(*sides, rounds=1 if name == "bikes" else 7)
        yield Result(
            f"a finite run of `{name}`, against a static run",
            f"{finite / static:.1f} times ({finite:.2f} s)",
        )
    sides = (partial(erp.run, p, model="finite") for p in (erp.load_plant("reference"), wider()))
    (one, _), (ten, _) = side_by_side(*sides, rounds=2)
    yield Result("ten times the products, items and machines", f"{ten / one:.1f} times the time")
