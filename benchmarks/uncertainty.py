"""What uncertainty costs a run in time, and whether a risk's memory grows with its runs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import psutil

import erp
from benchmarks.timing import Result, require, side_by_side
from erp.importing import load_plant
from erp.loop.running import run

_EARLY, _RUNS = 100, 1_000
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
    cases = {"all uncertainty on": ALL_ON, "all but random scrap": ALL_ON | {"random_scrap": False}}
    for model, rounds, names in (("static", 20, [*cases]), ("finite", 3, [*cases][:1])):
        sides = [partial(run, plant, own, model=model) for own in ({}, *map(cases.get, names))]
        (off, _), *others = side_by_side(*sides, rounds=rounds, clock=process_time)
        for name, (on, _) in zip(names, others, strict=True):
            yield Result(
                f"the reference plant with 2% scrap, `{model}`: {name}, against none",
                f"{on / off:.2f} times the processor time ({on:.2f} s, {off:.2f} s)",
            )


def risk_memory() -> Iterator[Result]:
    plant = erp.build_plant(
        items=[{"item": f"P{n}", "lead_time_days": 3} for n in range(5)],
        demand=[{"item": f"P{n}", "date": "2027-01-08", "quantity": 1000} for n in range(5)],
        settings={"start_date": "2027-01-04", "days": 28, "horizon_weeks": 2}
        | {"late_share": 0.3, "late_days": 2, "forecast_error": 0.2},
    )
    import_module("scipy.special")  # which the last run would load, whatever their number
    seen: dict[int, float] = {}

    def note(progress: erp.StudyProgress) -> None:
        for runs in (_EARLY, _RUNS):
            if progress.done >= runs and runs not in seen:
                seen[runs] = psutil.Process().memory_info().rss / 1e6

    with TemporaryDirectory() as folder:
        file = Path(folder, "risk.db")
        with erp.risk(plant, replications=_RUNS, jobs=1, db=file, progress=note) as risk:
            require(risk.runs_done == _RUNS, "runs failed")
    yield Result(
        f"a risk of a tiny plant with forecast errors, after {_EARLY} runs and after {_RUNS:,}",
        f"{seen[_EARLY]:.0f} and {seen[_RUNS]:.0f} MB",
    )
