"""Measures whichever release is on the path, so it uses nothing but public names.

`probe.py run` and `probe.py study` do their work once for each line that they read, and answer with
a line of JSON. `probe.py ppc WORDS` is that command, and ends with its peak memory as JSON.
"""

import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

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


def study() -> dict[str, Any]:
    """From the first stored run to the last, which leaves out the start of the worker."""
    stored: dict[int, float] = {}
    erp.study(
        "reference",
        vary={"correction_factor": "0.92:1:0.01"},
        jobs=1,
        progress=lambda now: stored.setdefault(now.done, time.perf_counter()),
    ).close()
    first, last = min(stored.keys() - {0}), max(stored)
    return {"seconds": (stored[last] - stored[first]) / (last - first), "answer": last}


def command(words: list[str]) -> None:
    from erp.cli import main

    sys.argv = ["ppc", *words]
    try:
        main()
    finally:
        print(f"\n{json.dumps({'megabytes': peak_megabytes()})}")


if __name__ == "__main__":
    if sys.argv[1] == "ppc":
        command(sys.argv[2:])
    else:
        for _ in sys.stdin:
            print(json.dumps({"run": run, "study": study}[sys.argv[1]]()), flush=True)
