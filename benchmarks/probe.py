"""Measures whichever release is on the path, so it uses nothing but public names.

`probe.py run`, `probe.py batch KIND PLANT`, `probe.py grid MODEL FACTORS` and `probe.py finite
COMMAND PLANT SETTINGS` do their work once for each line that they read, and answer with a line of
JSON. `probe.py ppc WORDS` is that command, and ends with its memory and processor time as JSON.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

import erp


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1000
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def run() -> dict[str, Any]:
    start = time.process_time()
    with erp.run("reference") as result:
        seconds = time.process_time() - start
        orders = result.database.query("SELECT count(*), total(quantity) FROM orders")
    return {"seconds": seconds, "answer": orders}


def processor_seconds() -> float:
    """Of this process and its workers."""
    children = (child.cpu_times() for child in psutil.Process().children())
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + sum(t[0] + t[1] for t in children) + ended[0] + ended[1]


def batch(kind: str, plant: str) -> dict[str, Any]:
    """A run's mean, from the first that was stored to the last, so without the start-up."""
    stored: dict[int, float] = {}
    looking = 0.0  # for the workers' times, which takes a millisecond or two

    def note(progress: erp.StudyProgress) -> None:
        nonlocal looking
        if progress.done and progress.done not in stored:
            start = time.thread_time()
            seconds = processor_seconds()
            looking += time.thread_time() - start
            stored[progress.done] = seconds - looking

    runs, answer = (25 if plant == "starter" else 7), None
    if kind == "tuning":
        erp.tune(plant, runs=4 * runs, jobs=1, progress=note).close()
    else:
        kinds: dict[str, dict[str, Any]] = {
            "factors": {"vary": {"correction_factor": [1 - n / 100 for n in range(runs)]}},
            "lots": {"vary": {"lot_days": range(1, runs + 1)}, "lot_rule": "period"},
            "times": {"replications": runs, "time_cv": 0.3},
            "forecasts": {"replications": runs, "forecast_error": 0.2},
        }
        with erp.study(plant, jobs=1, progress=note, **kinds[kind]) as study:
            answer = [result.summary.cost for result in study.results]
    first, last = min(stored), max(stored)
    return {"seconds": (stored[last] - stored[first]) / (last - first), "answer": answer}


def grid(model: str, *factors: str) -> dict[str, Any]:
    """Points of the paper's grid: their costs, their simulations, and the whole process's time."""
    vary = {"correction_factor": list(map(float, factors))}
    with erp.study("reference", model=model, pooling="none", vary=vary, jobs=1) as study:
        runs = [run for result in study.results for run in result.replications]
        answer = [[one.summary.cost for one in run.iterations] for run in runs]
    return {"seconds": processor_seconds(), "simulations": sum(map(len, answer)), "answer": answer}


def finite(name: str, plant: str, settings: str) -> dict[str, Any]:
    """The processor time of a finite `run`, `plan` or `risk`, and a run's figures."""
    erp.run("starter", model="finite", days=7).close()  # imports, and compiles if need be
    start = processor_seconds()
    with getattr(erp, name)(plant, model="finite", **json.loads(settings)) as result:
        found = {"seconds": processor_seconds() - start}
        if name == "run":
            figures, never = result.as_dict(), result.plant.settings.days + 1
            sql = "SELECT total(max(coalesce(ship_day, ?) - due_day, 0)) FROM deliveries"
            found["days_late"] = result.database.query(sql, never)[0][0]
            found["on_time"] = figures["service"]["unit_fill_rate"]
            found["cost"] = figures["cost"]["total"]
    return found


def command(words: list[str]) -> None:
    from erp.cli import main

    sys.argv = ["ppc", *words]
    try:
        main()
    finally:
        used = {"megabytes": peak_megabytes(), "processor_seconds": processor_seconds()}
        print(f"\n{json.dumps(used)}")


if __name__ == "__main__":
    if sys.argv[1] == "ppc":
        command(sys.argv[2:])
    else:
        works: dict[str, Callable[..., object]] = {
            w.__name__: w for w in (run, batch, grid, finite)
        }
        for _ in sys.stdin:
            print(json.dumps(works[sys.argv[1]](*sys.argv[2:])), flush=True)
