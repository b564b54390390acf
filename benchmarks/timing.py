"""Timing that survives a noisy machine, and its results as the rows of docs/performance.md."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple


class Result(NamedTuple):
    work: str
    measured: str


def side_by_side(
    *sides: Callable[[], Any], rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[tuple[float, Any]]:
    """Each side's least time in seconds, and its answer. The sides take turns."""
    best: list[tuple[float, Any]] = [(float("inf"), None)] * len(sides)
    for _ in range(rounds):
        for place, side in enumerate(sides):
            start = clock()
            answer = side()
            best[place] = min(best[place][0], clock() - start), answer
    return best


def in_new_process(plant: str, rounds: int = 1) -> dict[str, float]:
    """Seconds after imports, peak megabytes and orders of a run to a file: see `one_run`."""
    command = [sys.executable, "-m", "benchmarks.one_run", plant, str(rounds)]
    measured: dict[str, float] = json.loads(subprocess.check_output(command))
    return measured


def outside_folder(path: str) -> Path | None:
    """A folder of other people's data, which is not in the project."""
    if folder := os.environ.get("PPC_TEST_DATA"):
        return Path(folder, path).resolve()
    print(f"Skipped {path}: PPC_TEST_DATA is not set.", file=sys.stderr)
    return None


def outside_plant(name: str) -> Path | None:
    """A plant made from such data."""
    return outside_folder(f"plants/{name}")


def require(same: bool, what: str) -> None:
    if not same:
        raise SystemExit(f"The two sides of the benchmark disagree: {what}.")


PAGE = Path(__file__).parents[1] / "docs/performance.md"
HEADER = "| benchmark | work | measured |\n|---|---|---|"


def row(name: str, result: Result) -> str:
    return f"| `{name}` | {result.work} | {result.measured} |"


def refreshed(page: str, name: str, results: Sequence[Result]) -> str:
    """The new rows stand where the benchmark's old ones did, or else below the page's last row."""
    if not results:
        return page
    lines = page.splitlines()
    old = [place for place, line in enumerate(lines) if line.startswith(f"| `{name}` |")]
    last = max(place for place, line in enumerate(lines) if line.startswith("|"))
    start, end = (old[0], old[-1] + 1) if old else (last + 1, last + 1)
    lines[start:end] = [row(name, result) for result in results]
    return "\n".join(lines) + "\n"
