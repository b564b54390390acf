"""How many of a finite plan's promises a run keeps."""

from collections.abc import Iterator
from pathlib import Path

import erp
from benchmarks.generator import generated_plant
from benchmarks.timing import Result, outside_plant
from db.plant import Plant

_NEAR_DAYS = 28


def _kept(plant: str | Path | Plant) -> list[tuple[int, bool]]:
    """Each promised day of the run, and whether its line had shipped by then."""
    with erp.plan(plant, model="finite") as plan, erp.run(plant, model="finite") as run:
        shipped: dict[int, int | None] = dict(
            run.database.query("SELECT line, ship_day FROM deliveries")
        )
        sql = "SELECT line, ship_day FROM promises WHERE ship_day <= ?"
        promised = plan.database.query(sql, run.plant.settings.days)
    return [(day, (shipped[line] or day + 1) <= day) for line, day in promised]


def promises() -> Iterator[Result]:
    groups: dict[str, list[str | Path | Plant]] = {"`starter`": ["starter"]}
    groups["`reference`"] = ["reference"]
    for name in ("pharma", "bikes", "furniture", "order-book"):
        if path := outside_plant(name):
            groups[f"`{name}`"] = [path]
    groups["generated plants 0 to 11"] = [generated_plant(seed) for seed in range(12)]
    for name, plants in groups.items():
        lines = [line for plant in plants for line in _kept(plant)]
        near = [kept for day, kept in lines if day <= _NEAR_DAYS]
        yield Result(
            f"promises kept on {name}",
            f"{sum(near):,} of {len(near):,} for the first four weeks; "
            f"{sum(kept for _, kept in lines):,} of {len(lines):,} in all",
        )
