"""Compile all of the kernel at once, the first time that it is needed."""

import logging
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np
from filelock import FileLock, Timeout

from planning.schedule.kernel import annealing, decoding, dispatching, margins, ordering, timing
from planning.schedule.kernel.compiling import cache_folder
from planning.schedule.kernel.dispatching import BackwardRule, Desk, ForwardRule
from planning.schedule.kernel.moves import Bench
from planning.schedule.kernel.records import Network

_PATIENCE_SECONDS = 180


@cache
def _first_use() -> list[bool]:
    return [True]


def compile_once(net: Network, desk: Desk, bench: Bench) -> None:
    """Say so and compile, unless the cache has the code. The arguments give the arrays' types.

    Processes that start together wait for the first, and then load what it has compiled.
    """
    if not _first_use():
        return
    _first_use().clear()
    folder = cache_folder()
    if folder and (folder / "compiled").exists():
        return
    kept = "only once" if folder else "each time, as there is no folder to keep it in"
    logging.getLogger("ppc").warning(
        "Compiling the search for schedules. That takes up to a minute, %s.", kept
    )
    with suppress(Timeout, OSError):
        if folder:
            with FileLock(folder / "lock", timeout=_PATIENCE_SECONDS):
                if not (folder / "compiled").exists():
                    _compile(net, desk, bench)
                    (folder / "compiled").touch()


def _compile(net: Network, desk: Desk, bench: Bench) -> None:
    sequence, hours, numbers = bench.best, np.zeros((1, 1), np.int64), np.zeros(1)
    wholes, calendars = np.zeros(1, np.int64), np.zeros((1, 1, 1), np.int64)
    plan = annealing.Round(1, 1.0, 1.0, 0, 0, 0, 0.0)
    calls: list[tuple[Any, ...]] = [
        (decoding.decode, net, sequence, hours, 0),
        (decoding.open_window, net),
        (decoding.compare, numbers, numbers, 0),
        (timing.find_latest, net, sequence, hours, True),
        (timing.trim_overtime, net, sequence, hours, hours, hours),
        (margins.set_times, net, sequence, hours, hours, numbers),
        (margins.settle, net, sequence, calendars, numbers, True),
        (margins.finish_unmanned, net, net.slack, wholes, hours, 0, 0),
        (ordering.set_runs, net, sequence),
        (ordering.find_heads, net, sequence, hours),
        (ordering.find_urgency, net, sequence, 1.0, numbers),
        (ordering.follow_pegs, net, sequence, wholes),
        (ordering.repair, net, sequence, sequence, numbers, np.zeros((1, 1), np.int32)),
        (
            dispatching.dispatch_forwards,
            net,
            desk,
            sequence,
            sequence,
            hours,
            ForwardRule(*[0.0] * 6),
        ),
        (
            dispatching.dispatch_backwards,
            net,
            desk,
            sequence,
            sequence,
            hours,
            numbers,
            BackwardRule(*[0.0] * 4),
        ),
        (annealing.anneal_service, net, bench, hours, plan),
        (annealing.anneal_cost, net, bench, calendars, numbers, True, plan),
        (annealing.set_limits, net, sequence, 0, 0),
        (annealing.aim_sooner, net, sequence, 0),
        (annealing.limit_assemblies, net, sequence, 1.0),
    ]
    for function, *arguments in calls:
        function.compile(tuple(map(numba.typeof, arguments)))
