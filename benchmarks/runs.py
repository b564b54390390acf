"""Whole runs: where their time goes, and how it grows."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.calibration import run_with, scenarios
from benchmarks.timing import Result, in_new_process, require, side_by_side
from db.storage import plans, results
from db.storage.database import Database
from erp.loop import calibration, running, simulation
from erp.loop.running import run
from planning.mps.scheduler import MasterScheduler
from planning.mrp import Mrp
from planning.planner import Planner
from shopfloor.floor import ShopFloor

_PARTS: dict[str, list[tuple[Any, str]]] = {
    "MPS": [(MasterScheduler, "plan")],
    "MRP": [(Mrp, "propose"), (Mrp, "release"), (Planner, "horizon")],
    "floor": [(ShopFloor, name) for name in ("release", "work", "ship")],
    "measurement": [
        (calibration, name)
        for name in ("order_network", "trace_load", "realised_factors", "summarise")
    ],
    "database": [
        *((Database, name) for name in ("insert", "query", "clear")),
        *((plans, name) for name in ("read_planning_state", "write_master_plan")),
        (simulation, "write_floor"),
        (results, "write_scenario"),
        (running, "new_database"),
    ],
}


def split(work: Callable[[], object]) -> str:
    """Each part's share of the time, not counting the parts that it calls."""
    seconds: Counter[str] = Counter()
    inside, since = ["other"], [0.0]

    def book() -> None:
        now = time.perf_counter()
        seconds[inside[-1]] += now - since[0]  # type: ignore[assignment]
        since[0] = now

    def timed(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any, **keywords: Any) -> Any:
            book()
            inside.append(part)
            try:
                return function(*arguments, **keywords)
            finally:
                book()
                inside.pop()

        return wrapper

    with ExitStack() as patches:
        for part, places in _PARTS.items():
            for owner, name in places:
                patches.enter_context(patch.object(owner, name, timed(part, getattr(owner, name))))
        since[0] = time.perf_counter()
        work()
        book()
    return ", ".join(f"{part} {seconds[part] / seconds.total():.0%}" for part in (*_PARTS, "other"))


def static() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        (in_memory, found), (to_file, expected) = side_by_side(
            lambda: run().summary,
            lambda: run(db=Path(folder, "run.db"), force=True).summary,
            rounds=15,
        )
    require(found == expected, "the figures in memory and in a file")
    yield Result("a static run in memory", f"{in_memory:.2f} s", "0.48 s", in_memory <= 0.48)
    yield Result("its parts", split(lambda: [run() for _ in range(5)]))
    yield Result(
        "a static run to a file, against in memory",
        f"{to_file / in_memory:.2f} times ({to_file:.2f} s), same figures",
        "1.3 times, 1.5 s",
        to_file / in_memory <= 1.3 and to_file <= 1.5,
    )


def with_scenarios() -> Iterator[Result]:
    runs = {"static": 0, "fat": 60, "chance": 100}
    sides = [partial(run_with, model, scenarios()[:count]) for model, count in runs.items()]
    (plain, _), *timed = side_by_side(*sides, rounds=7)
    for (seconds, _), model, ratio, most in zip(
        timed, ("fat", "chance"), (2, 6), (3, 6), strict=True
    ):
        yield Result(
            f"a {model} run with {runs[model]} scenarios, against a static run",
            f"{seconds / plain:.1f} times ({seconds:.2f} s)",
            f"{ratio} times, {most} s",
            seconds / plain <= ratio and seconds <= most,
        )
    yield Result("the chance run's parts", split(sides[-1]))


def scaling() -> Iterator[Result]:
    turns = [
        [
            in_new_process(name, rounds)
            for name, rounds in (("reference", 5), ("wider", 1), ("longer", 1))
        ]
        for _ in range(3)
    ]
    one, wider, longer = (
        min(side, key=lambda run: run["seconds"]) for side in zip(*turns, strict=True)
    )
    yield Result(
        "peak memory of a static run",
        f"{one['megabytes']:.0f} MB",
        "400 MB",
        one["megabytes"] <= 400,
    )
    for work, many, time_aim, memory_aim in (
        ("ten times the products, items and machines", wider, 13, 10),
        ("ten times the days", longer, 12, 2),
    ):
        require(
            math.isclose(many["run_hours"], 10 * one["run_hours"], rel_tol=0.1), "the work done"
        )
        slower, larger = (many[key] / one[key] for key in ("seconds", "megabytes"))
        yield Result(
            work,
            f"{slower:.1f} times the time, {larger:.1f} times the memory",
            f"{time_aim} and {memory_aim} times",
            slower <= time_aim and larger <= memory_aim,
        )


def _whole(work: str, plant: str) -> Result:
    found = in_new_process(plant)
    return Result(
        work,
        f"{found['seconds']:.1f} s, {found['megabytes']:,.0f} MB, {found['orders']:,} orders, "
        f"a file of {found['file_megabytes']:,.0f} MB",
    )


def large() -> Iterator[Result]:
    yield _whole("5,000 items, 200 end products, 100 machines, a year", "large")


def real_plants() -> Iterator[Result]:
    folder = os.environ.get("PPC_TEST_DATA")
    for name in ("pharma", "bikes"):
        if folder:
            yield _whole(f"the plant {name}", str(Path(folder, "plants", name)))
        else:
            yield Result(f"the plant {name}", "skipped: PPC_TEST_DATA is not set")


def start_up() -> Iterator[Result]:
    commands = (["main.py", "--help"], ["-c", "import mesa, pyomo.environ"])
    (quick, text), (slow, _) = side_by_side(
        *(partial(subprocess.check_output, [sys.executable, *words]) for words in commands)
    )
    require(b"study" in text, "the help lists no commands")
    yield Result(
        "ppc --help, against importing Mesa and Pyomo",
        f"{quick / slow:.2f} of the time ({quick:.2f} s, {slow:.2f} s)",
        "0.2",
        quick / slow <= 0.2,
    )
