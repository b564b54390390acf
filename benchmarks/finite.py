"""The finite model's service, cost and time: beside release 0.2, and beside the best known."""

import json
import os
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from time import process_time
from typing import Any, NamedTuple

import erp
from benchmarks.generator import generated_plant
from benchmarks.plants import wider
from benchmarks.releases import RELEASE, ROOT, ROUNDS, Side, both_sides, compared
from benchmarks.timing import Result, outside_folder, outside_plant, side_by_side
from erp.importing import load_plant
from erp.importing.saving import save_plant

SHOPS = ROOT / "tests/cases/shops"
SEEDS = range(*map(int, os.environ.get("PPC_SEEDS", "200:224").split(":")))
EFFORTS = (0, 0.1, 0.3, 1, 3)
_SERVICE_MARGIN = 0.001


class Outcome(NamedTuple):
    on_time: float
    cost: float  # of a week
    days_late: float  # of all lines
    seconds: float

    def __str__(self) -> str:
        return f"{self.on_time:.1%} on time at {self.cost:,.0f}"


def _finite(side: Side, command: str, plant: str | Path, **settings: Any) -> Any:
    """What the probe finds of one finite run, plan or risk."""
    with side.start("finite", command, plant, json.dumps(settings)) as probe:
        return side.ask(probe)


def _outcomes(sides: Sequence[Side], plant: str | Path, **settings: Any) -> list[Outcome]:
    return [Outcome(**_finite(side, "run", plant, **settings)) for side in sides]


def finite_plants() -> Iterator[Result]:
    outside = {name: path for name in ("pharma", "bikes") if (path := outside_plant(name))}
    plants: dict[str, str | Path] = {"reference": "reference", "starter": "starter", **outside}
    with both_sides() as sides:
        for name, plant in plants.items():
            now, then = _outcomes(sides, plant)
            yield Result(f"`{name}`", f"{now}; {RELEASE}: {then}")
            yield compared(f"the run of `{name}`", [[now._asdict(), then._asdict()]])


def finite_generated() -> Iterator[Result]:
    """Each plant that is served worse than by the release, or costs more, gets a row."""
    pairs, losses = [], []
    with both_sides() as sides:
        for seed in SEEDS:
            plant, folder = generated_plant(seed), sides[1].folder / f"plant-{seed}"
            save_plant(plant, folder)
            # The release would refuse the settings that came after it.
            settings = f"start_date = {plant.start_date}\ndays = {plant.settings.days}\n"
            (folder / "plant.toml").write_text(settings, "utf-8")
            now, then = _outcomes(sides, folder)
            pairs.append((now, then))
            if now.on_time < then.on_time - _SERVICE_MARGIN or now.cost > then.cost:
                losses.append(Result(f"plant {seed}: {plant.name}", f"{now}; {RELEASE}: {then}"))
    new, old = (fmean(outcome.on_time for outcome in side) for side in zip(*pairs, strict=True))
    yield Result(
        f"plants {SEEDS[0]} to {SEEDS[-1]}",
        f"{new:.1%} on time in the mean, against {old:.1%} in {RELEASE}; "
        f"{median(now.cost / then.cost for now, then in pairs):.2f} of its cost in the median; "
        f"worse in service or cost on {len(losses)}",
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


def finite_random_times(shop: str = "shop-1000") -> Iterator[Result]:
    with both_sides() as sides:
        runs = [_outcomes(sides, SHOPS / shop, time_cv=0.2, seed=seed) for seed in range(ROUNDS)]
    now, then = (fmean(run.days_late for run in side) for side in zip(*runs, strict=True))
    yield Result(
        f"`{shop}` with `time_cv` 0.2, the mean of {ROUNDS} seeds",
        f"{now:.0f} days late: {now / then:.2f} of those in {RELEASE} ({then:.0f})",
    )


def finite_speed() -> Iterator[Result]:
    """Processor time after a first small run, workers included. `finite_plants` times runs."""
    works: list[tuple[str, str, str | Path | None, dict[str, Any]]] = [
        ("a risk of `starter`", "risk", "starter", {"time_cv": 0.3, "replications": 20, "jobs": 1}),
        ("the plan of `shop-5000`", "plan", SHOPS / "shop-5000", {}),
        ("the plan of `order-book`", "plan", outside_plant("order-book"), {}),
    ]
    with both_sides() as sides:
        for work, command, plant, settings in works:
            if plant:
                turns = [
                    [_finite(side, command, plant, **settings) for side in sides]
                    for _ in range(ROUNDS)
                ]
                yield compared(work, turns)


def finite_scaling() -> Iterator[Result]:
    erp.plan("starter", model="finite").close()  # loads the compiled code
    plants = load_plant("reference"), wider()
    for name, command in (("plan", erp.plan), ("run", erp.run)):
        sides = (partial(command, plant, model="finite") for plant in plants)
        (one, _), (ten, _) = side_by_side(*sides, rounds=1, clock=process_time)
        yield Result(
            f"a {name} of `reference` with ten times the operations",
            f"{ten / one:.1f} times the time ({ten:.1f} s)",
        )


def finite_effort() -> Iterator[Result]:
    """A shop's measure is its working days late, or the day on which its one order ships."""
    erp.plan("starter", model="finite").close()  # loads the compiled code
    folder = outside_folder("shops") or SHOPS
    answers = json.loads((folder / "answers.json").read_text("utf-8"))
    groups: dict[str, dict[Path, int]] = {}
    for name, answer in answers.items():
        group = f"`{name}`, working days late"
        if "working_days_late" not in answer["at_most"]:
            group = "the flexible job shops, makespans"
        elif name.endswith("-due"):
            group = "the job shops with due days, working days late"
        elif name.startswith("mto-"):
            group = "`mto-*`, working days late"
        groups.setdefault(group, {})[folder / name] = answer["best_known"]
    for group, shops in groups.items():
        yield _gaps(group, shops)


def _gaps(group: str, shops: dict[Path, int]) -> Result:
    best, cells = sum(shops.values()), []
    for effort in EFFORTS:
        start = process_time()
        found = sum(_measure(shop, effort, group.endswith("makespans")) for shop in shops)
        gap = f"{found / best - 1:+.0%}, " if best else ""
        cells.append(f"{effort}: {found:,} ({gap}{process_time() - start:.1f} s)")
    return Result(f"{group}; the best known is {best:,}", f"at `effort` {'; '.join(cells)}")


def _measure(shop: Path, effort: float, is_makespan: bool) -> int:
    with erp.plan(shop, effort=effort) as plan:
        lines: list[tuple[int, int]] = plan.database.query("SELECT due_day, ship_day FROM promises")
        if is_makespan:
            return max(ships for _, ships in lines)
        late = (day for due, ships in lines for day in range(due + 1, ships + 1))
        return sum(plan.plant.date_of(day).weekday() < 5 for day in late)
