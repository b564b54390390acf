"""Whole runs: where their time goes, and how it grows."""

import math
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import FrameType

from benchmarks.calibration import run_with, scenarios
from benchmarks.timing import Result, in_new_process, outside_plant, require, side_by_side
from erp.loop.running import run

_PARTS = {
    "planning.mps": "MPS",
    "planning": "MRP",
    "shopfloor": "floor",
    "erp.measurement": "measurement",
    "db.storage": "database",
}


def _part_of(frame: FrameType | None) -> str:
    while frame:
        module = frame.f_globals.get("__name__", "")
        if part := next((part for name, part in _PARTS.items() if module.startswith(name)), None):
            return part
        frame = frame.f_back
    return "other"


def split(work: Callable[[], object]) -> str:
    """Each part's share of the time, by sampling the stack. The innermost part on it counts."""
    seconds = dict.fromkeys([*_PARTS.values(), "other"], 0.0)
    since = time.perf_counter()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal since
        before, since = since, time.perf_counter()  # a signal waits for a call into C to return
        seconds[_part_of(frame)] += since - before

    earlier = signal.signal(signal.SIGALRM, sample)
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    try:
        work()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
    total = sum(seconds.values())
    return ", ".join(f"{part} {own / total:.0%}" for part, own in seconds.items())


def static() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        (in_memory, found), (to_file, expected) = side_by_side(
            lambda: run().summary,
            lambda: run(db=Path(folder, "run.db"), force=True).summary,
            rounds=15,
        )
    require(found == expected, "the figures in memory and in a file")
    yield Result("a static run in memory", f"{in_memory:.2f} s")
    yield Result("its parts", split(lambda: [run() for _ in range(5)]))
    yield Result(
        "a static run to a file, against in memory",
        f"{to_file / in_memory:.2f} times ({to_file:.2f} s), same figures",
    )


def with_scenarios() -> Iterator[Result]:
    runs = {"static": 0, "fat": 60, "chance": 100}
    sides = [partial(run_with, model, scenarios()[:count]) for model, count in runs.items()]
    (plain, _), *timed = side_by_side(*sides, rounds=7)
    for (seconds, _), model in zip(timed, ("fat", "chance"), strict=True):
        yield Result(
            f"a {model} run with {runs[model]} scenarios, against a static run",
            f"{seconds / plain:.1f} times ({seconds:.2f} s)",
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
    yield Result("peak memory of a static run", f"{one['megabytes']:.0f} MB")
    for work, many in (
        ("ten times the products, items and machines", wider),
        ("ten times the days", longer),
    ):
        require(
            math.isclose(many["run_hours"], 10 * one["run_hours"], rel_tol=0.1), "the work done"
        )
        slower, larger = (many[key] / one[key] for key in ("seconds", "megabytes"))
        yield Result(work, f"{slower:.1f} times the time, {larger:.1f} times the memory")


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
    for name in ("pharma", "bikes"):
        if plant := outside_plant(name):
            yield _whole(f"a static run of `{name}` to a file", str(plant))


def start_up() -> Iterator[Result]:
    commands = (["main.py", "--help"], ["-c", "import mesa, pyomo.environ"])
    (quick, text), (slow, _) = side_by_side(
        *(partial(subprocess.check_output, [sys.executable, *words]) for words in commands)
    )
    require(b"study" in text, "the help lists no commands")
    yield Result(
        "`ppc --help`, against importing Mesa and Pyomo",
        f"{quick / slow:.2f} of the time ({quick:.2f} s, {slow:.2f} s)",
    )
