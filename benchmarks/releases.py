"""The working tree beside release 0.2, in processes of their own that take turns."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.timing import Result, outside_plant, require

RELEASE, COMMIT = "0.2", "95d2a52"
ROUNDS = int(os.environ.get("PPC_ROUNDS", "3"))
ROOT = Path(__file__).resolve().parents[1]


class Side(NamedTuple):
    source: Path
    folder: Path  # where its commands run

    def start(self, *words: object) -> subprocess.Popen[str]:
        # An installed ppc has its bytecode, so each side may keep its own.
        settings = {"PYTHONPATH": str(self.source), "PYTHONDONTWRITEBYTECODE": ""}
        with (self.folder / "messages.txt").open("w") as messages:
            return subprocess.Popen(
                [sys.executable, "-P", ROOT / "benchmarks/probe.py", *map(str, words)],
                cwd=self.folder,
                env=os.environ | settings,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=messages,
                text=True,
            )

    def ask(self, probe: subprocess.Popen[str]) -> Any:
        assert probe.stdin
        assert probe.stdout
        print(file=probe.stdin, flush=True)
        if not (line := probe.stdout.readline()):
            raise self._failure()
        return json.loads(line)

    def ppc(self, *words: object) -> Any:
        start = time.perf_counter()
        with self.start("ppc", *words) as process:
            printed, _ = process.communicate()
        if process.returncode:
            raise self._failure()
        return {"seconds": time.perf_counter() - start} | json.loads(printed.splitlines()[-1])

    def _failure(self) -> SystemExit:
        return SystemExit(f"{self.source} failed:\n{(self.folder / 'messages.txt').read_text()}")


@contextmanager
def both_sides() -> Iterator[list[Side]]:
    """The working tree, then the release."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone with the commit {COMMIT} in its history.")
    with tempfile.TemporaryDirectory() as scratch:
        release = Path(scratch, "release")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        sides = [Side(source, Path(tempfile.mkdtemp(dir=scratch))) for source in (ROOT, release)]
        for side in sides:
            side.ppc("run", "starter")  # compiles the source, and fills the file cache
        yield sides


def compared(work: str, turns: list[list[Any]]) -> Result:
    """The machine's speed drifts, so the ratio is the median of those within each turn."""
    ratio = median(now["seconds"] / then["seconds"] for now, then in turns)

    def typical(side: int) -> str:
        seconds = median(turn[side]["seconds"] for turn in turns)
        megabytes = max(turn[side].get("megabytes", 0) for turn in turns)
        return (
            f"{seconds:.{1 + (seconds < 10) + (seconds < 0.2)}f} s"
            + f", {megabytes:,.0f} MB" * bool(megabytes)
        )

    return Result(work, f"{typical(0)}: {ratio:.2f} times the time of {RELEASE} ({typical(1)})")


def _after_imports(sides: list[Side], work: str, probe: list[str], rounds: int) -> Result:
    with ExitStack() as stack:
        probes = [(side, stack.enter_context(side.start(*probe))) for side in sides]
        turns = [[side.ask(process) for side, process in probes] for _ in range(rounds)]
    require(all(now["answer"] == then["answer"] for now, then in turns), "the work done")
    return compared(work, turns)


def _processor_time(sides: list[Side], *words: object) -> list[Any]:
    turn = [side.ppc(*words, "--db", "x.db", "--force") for side in sides]
    return [{"seconds": one["processor_seconds"]} for one in turn]


def release_run() -> Iterator[Result]:
    with both_sides() as sides:
        yield _after_imports(sides, "a static run in memory", ["run"], 9)


def release_study() -> Iterator[Result]:
    kinds = {
        "times": "one more seed with random times",
        "tuning": "one more run of a tuning",
        "lots": "one more point with other lots",
        "factors": "one more correction factor",
        "forecasts": "one more seed with forecast errors",
    }
    with both_sides() as sides:
        for (kind, work), plant in product(kinds.items(), ("starter", "reference")):
            yield _after_imports(sides, f"`{plant}`: {work}", ["batch", kind, plant], ROUNDS)


def release_risk() -> Iterator[Result]:
    words = "risk reference --set time_cv=0.3 --replications 60 --jobs 1"
    with both_sides() as sides:
        turns = [_processor_time(sides, *words.split()) for _ in range(ROUNDS)]
    yield compared(f"`ppc {words}`, the whole process", turns)


def release_grid() -> Iterator[Result]:
    """One point of each model. The 16 of `chance` take most of the whole grid's time."""
    with both_sides() as sides:
        for model in ("fat", "chance"):
            flags = "--grid", "paper", "--model", model, "--cf", 0.95, "--jobs", 1
            turn = _processor_time(sides, "study", *flags)
            yield compared(f"the paper's grid: `{model}` at 0.95, the whole process", [turn])


def release_plan() -> Iterator[Result]:
    with both_sides() as sides:
        turns = [[side.ppc("plan", "starter") for side in sides] for _ in range(9)]
    yield compared("`ppc plan starter`", turns)


def release_order_book() -> Iterator[Result]:
    if plant := outside_plant("order-book"):
        with both_sides() as sides:
            for command in ("plan", "run"):
                turn = [side.ppc(command, plant) for side in sides]
                yield compared(f"`ppc {command}` of `order-book`", [turn])


def release_export() -> Iterator[Result]:
    if plant := outside_plant("bikes"):
        with both_sides() as sides:
            for side in sides:
                side.ppc("run", plant, "--db", "bikes.db")
            words = "export", "bikes.db", "bikes.xlsx", "--force"
            turns = [[side.ppc(*words) for side in sides] for _ in range(3)]
        yield compared("`ppc export` of a run of `bikes` to a workbook", turns)
