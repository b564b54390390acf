"""Choose how one week's problem is solved."""

from fractions import Fraction
from typing import Any

import numpy as np

from db.plant import Settings
from planning.mps import cbc
from planning.mps.alike import Families
from planning.mps.exact import solve_exact
from planning.mps.matrices import Matrices
from planning.mps.model import Problem, Solution, build_model, solution_of
from planning.mps.screening import ScreenedLp

_MANY_PRODUCTS = 750


def solve_lp(model: Any, solver: str) -> None:
    """Minimise `model.cost` of any linear Pyomo model, and leave a value in every variable."""
    if solver == "cbc":
        cbc.solve_lp(model)
    else:
        matrices = Matrices(model)
        matrices.load(matrices.whole_model(model).optimum())


def waiver_budget(problem: Problem, settings: Settings) -> int:
    """Equation 15. A single scenario has no row to spare."""
    scenarios, segments = problem.factors.shape[:2]
    if settings.model != "chance" or scenarios == 1:
        return 0
    return int(Fraction(str(settings.alpha)) * scenarios * segments * settings.horizon_weeks)


def solve(problem: Problem, settings: Settings) -> Solution:
    if len(problem.holding_cost) < _MANY_PRODUCTS:
        return _solve(problem, settings)
    families = Families(problem)
    return families.solution(_solve(families.problem(), settings))


def _solve(problem: Problem, settings: Settings) -> Solution:
    budget = waiver_budget(problem, settings)
    if settings.solver == "cbc" and not budget:
        return _solve_on_cbc(problem, settings, ())
    lp = ScreenedLp(problem, settings.correction_factor)
    if not budget:
        return lp.solution()
    lp.discard(budget)
    solution = lp.solution()
    if settings.chance_method == "exact":
        return solve_exact(problem, settings, budget, solution)
    if settings.solver == "cbc":
        solution = _solve_on_cbc(problem, settings, solution.waived)
    return solution._replace(status="heuristic", gap=None)


def _solve_on_cbc(
    problem: Problem, settings: Settings, waived: tuple[tuple[int, int, int], ...]
) -> Solution:
    rows = [
        (s, j, t) for s, j, t in np.ndindex(problem.factors.shape[:3]) if (s, j, t) not in waived
    ]
    model = build_model(problem, settings.correction_factor, rows)
    cbc.solve_lp(model)
    return solution_of(model)._replace(waived=waived)
