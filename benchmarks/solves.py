"""A run's weekly MPS problems, solved our way and the plain way."""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from benchmarks.calibration import run_with, scenarios
from benchmarks.timing import Result, require, side_by_side
from db.plant import Settings
from planning.mps.cbc import find_cbc
from planning.mps.model import MpsProblem, Waivers, build_model
from planning.mps.solve import solve, waiver_budget

LARGE_M = 10_000.0

Week = tuple[MpsProblem, Settings]


def weekly_problems(model: str, count: int) -> list[Week]:
    with patch("planning.mps.scheduler.solve", wraps=solve) as recorder:
        run_with(model, scenarios()[:count])
    return [(call.args[0], call.args[1]) for call in recorder.call_args_list]


def ours(weeks: list[Week]) -> np.ndarray:
    return np.array([solve(*week).objective for week in weeks])


def plainly(problem: MpsProblem, settings: Settings) -> float:
    """Every row, one large M if any may be waived, a new Pyomo model, and CBC."""
    rows = [(s, j, t) for s, j, t in np.ndindex(problem.factors.shape[:3])]
    budget = waiver_budget(problem, settings)
    waivers = Waivers(dict.fromkeys(rows, LARGE_M), budget) if budget else None
    model = build_model(problem, settings.correction_factor, rows, waivers)
    with LoggingIntercept(module="pyomo"):
        solver = pyo.SolverFactory("cbc", executable=find_cbc())
        solver.solve(model, options={"ratioGap": 0.05, "sec": 10} if budget else {})
    return float(pyo.value(model.cost))


def fat() -> Iterator[Result]:
    weeks = weekly_problems("fat", 60)
    (quick, found), (slow, expected) = side_by_side(
        lambda: ours(weeks), lambda: [plainly(*week) for week in weeks], rounds=2
    )
    require(np.allclose(found, expected, rtol=1e-5, atol=0.1), "the fat solution's objectives")
    yield Result(
        "weekly solves, fat, 60 scenarios, against every row rebuilt on CBC",
        f"{slow / quick:.0f} times faster ({quick:.2f} s, {slow:.1f} s), same objectives",
    )


def chance() -> Iterator[Result]:
    weeks = weekly_problems("chance", 5)
    ((quick, found),) = side_by_side(lambda: ours(weeks))
    ((slow, expected),) = side_by_side(lambda: [plainly(*week) for week in weeks], rounds=1)
    extra = found / expected - 1
    yield Result(
        "weekly solves, chance, 5 scenarios, against one large M on CBC",
        f"{slow / quick:.0f} times faster ({quick:.2f} s, {slow:.0f} s), "
        f"cost {extra.mean():+.1%} in the mean week, {found.sum() / sum(expected) - 1:+.1%} in all",
    )


def discard_against_exact() -> Iterator[Result]:
    for count, every in ((5, 1), (20, 4), (100, 10)):
        weeks = weekly_problems("chance", count)[::every]
        exact_weeks = [(p, replace(settings, chance_method="exact")) for p, settings in weeks]
        ((seconds, exact),) = side_by_side(
            lambda weeks=exact_weeks: [solve(*week) for week in weeks],  # type: ignore[misc]
            rounds=1,
        )
        extra = ours(weeks) / [solution.objective for solution in exact] - 1
        gaps = [solution.gap for solution in exact if solution.gap is not None]
        yield Result(
            f"cost of discard over exact, {count} scenarios, {len(weeks)} weeks",
            f"mean {extra.mean():+.1%}, worst {extra.max():+.1%}; exact takes "
            f"{seconds / len(weeks):.1f} s a week and proves a mean gap of {np.mean(gaps):.1%}",
        )
