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
from contextlib import ExitStack, contextmanager, suppress
from itertools import permutations, product
from pathlib import Path
from select import select
from statistics import median
from typing import Any, NamedTuple

import psutil

from benchmarks.timing import Result, require

RELEASE, COMMIT = "0.2", "95d2a52"
ROUNDS = int(os.environ.get("PPC_ROUNDS", "3"))
ROOT = Path(__file__).resolve().parents[1]
# By model: its simulations in the paper's grid, and the correction factors that stand for it.
# A study of two or three points would keep more of each run than the grid does.
_GRID = {
    "static": (51, [n / 100 for n in range(50, 101, 2)]),
    "fat": (920, [0.57, 0.69, 0.81, 0.93]),
    "chance": (1616, [0.92]),
}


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
        print(file=probe.stdin, flush=True)
        return self.answer(probe)

    def answer(self, probe: subprocess.Popen[str]) -> Any:
        """Wait for a probe's next line of JSON."""
        assert probe.stdout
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
        decimals = sum(seconds < limit for limit in (100, 10, 0.2))
        took = f"{seconds:,.{decimals}f} s"
        return f"{took}, {megabytes:,.0f} MB" if megabytes else took

    return Result(work, f"{typical(0)}: {ratio:.2f} times the time of {RELEASE} ({typical(1)})")


def _after_imports(sides: list[Side], work: str, probe: list[str], rounds: int) -> Result:
    with ExitStack() as stack:
        probes = [(side, stack.enter_context(side.start(*probe))) for side in sides]
        turns = [[side.ask(process) for side, process in probes] for _ in range(rounds)]
    require(all(now["answer"] == then["answer"] for now, then in turns), "the work done")
    return compared(work, turns)


def _in_slices(sides: list[Side], *words: object) -> list[Any]:
    """Each side's answer to one long piece of work. They take turns of a second at it."""
    with ExitStack() as stack:
        probes = [stack.enter_context(side.start(*words)) for side in sides]
        for probe in probes:
            assert probe.stdin
            print(file=probe.stdin, flush=True)
        while len(busy := [probe for probe in probes if not _has_answered(probe, 0)]) > 1:
            for working, waiting in permutations(busy):
                with _suspended(waiting):
                    _has_answered(working, 1)
        return [side.answer(probe) for side, probe in zip(sides, probes, strict=True)]


def _has_answered(probe: subprocess.Popen[str], wait_seconds: float) -> bool:
    assert probe.stdout
    return bool(select([probe.stdout], [], [], wait_seconds)[0])


@contextmanager
def _suspended(probe: subprocess.Popen[str]) -> Iterator[None]:
    """Stop a probe and its workers for a while. Any of them may have ended."""
    stopped, own = [], psutil.Process(probe.pid)
    try:
        for process in (own, *own.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.suspend()
                stopped.append(process)
        yield
    finally:
        for process in stopped:
            with suppress(psutil.NoSuchProcess):
                process.resume()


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
    """Whole points of each model, weighed by that model's simulations in the paper's grid."""
    with both_sides() as sides:
        # One static simulation is little more than the start-up, which the grid has only once.
        start_ups = _in_slices(sides, "grid", "static", 0.8)
        whole = [0.0, 0.0]
        for model, (simulations, factors) in _GRID.items():
            turn = _in_slices(sides, "grid", model, *factors)
            require(turn[0]["answer"] == turn[1]["answer"], f"the costs under {model}")
            each = [
                {"seconds": (own["seconds"] - first["seconds"]) / (own["simulations"] - 1)}
                for own, first in zip(turn, start_ups, strict=True)
            ]
            whole = [t + simulations * own["seconds"] for t, own in zip(whole, each, strict=True)]
            yield compared(f"the paper's grid: one simulation under `{model}`", [each])
    yield compared("the whole grid, from those", [[{"seconds": total} for total in whole]])
