"""What it costs to let the future be uncertain."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.timing import Result, side_by_side
from erp.importing import load_plant
from erp.loop.running import run

ALL_ON = {
    "forecast_error": 0.2,
    "forecast_weeks": 4,
    "forecast_bias": 0.02,
    "time_cv": 0.3,
    "random_scrap": True,
    "late_share": 0.2,
    "late_days": 3,
}


def uncertainty() -> Iterator[Result]:
    """Every item loses 2% on both sides, so that each order has a yield to draw."""
    plant = load_plant("reference")
    plant = replace(plant, items=tuple(replace(item, scrap_rate=0.02) for item in plant.items))
    for model in ("static", "finite"):
        (off, _), (on, _) = side_by_side(
            partial(run, plant, model=model), partial(run, plant, ALL_ON, model=model)
        )
        yield Result(
            f"the reference plant with 2% scrap, `{model}`: all uncertainty on, against off",
            f"{on / off:.2f} times as long ({on:.2f} s, {off:.2f} s)",
        )
