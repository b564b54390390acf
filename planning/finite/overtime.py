"""The LP that weighs overtime against working ahead.

A period is a day in the first weeks, where the day of a shortage decides, and a week after them.
"""

from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from planning.calendar import Floats
from planning.mps.matrices import Matrices
from planning.mps.model import Array
from planning.mps.solve import solve_lp

DAILY_WEEKS = 3


class Problem(NamedTuple):
    """r is a resource, p a period, j a segment, t a week, and n a pair of r and j."""

    overtime_cost: Array  # [j, t], of all that is allowed
    least_share: Array  # [j, t], of the overtime that is allowed
    most_share: Array  # [j, t]
    holding_cost: Array  # [r, p], of an hour's work done ahead
    late_cost: Array  # [r, p], of an hour's work left overdue
    most_ahead: Array  # [r, p]: hours that have their material and are not yet due
    lacking_hours: Array  # [r, p]: the load that falls due, less the regular hours
    extra_hours: Array  # [n, p], with all of the segment's overtime


Pairs = tuple[tuple[int, int], ...]


def period_ends(weeks: int) -> list[int]:
    """The last day of each period, counting the first day as 0."""
    daily = min(weeks, DAILY_WEEKS)
    return [*range(7 * daily), *range(7 * daily + 6, 7 * weeks, 7)]


def build_model(problem: Problem, pairs: Pairs) -> Any:
    p = Problem(*(array.astype(object) for array in problem))
    week_of = [day // 7 for day in period_ends(p.overtime_cost.shape[1])]
    serving: dict[int, list[tuple[int, int]]] = {}
    for n, (r, j) in enumerate(pairs):
        serving.setdefault(r, []).append((n, j))

    model = pyo.ConcreteModel()
    model.segment_weeks = pyo.Set(initialize=list(np.ndindex(p.overtime_cost.shape)), dimen=2)
    model.periods = pyo.Set(initialize=list(np.ndindex(p.most_ahead.shape)), dimen=2)
    model.overtime = pyo.Var(
        model.segment_weeks, bounds=lambda m, j, t: (p.least_share[j, t], p.most_share[j, t])
    )
    model.ahead = pyo.Var(model.periods, bounds=lambda m, r, t: (0, p.most_ahead[r, t]))
    model.behind = pyo.Var(model.periods, bounds=(0, None))

    def cost(m: Any) -> Any:
        return sum(p.overtime_cost[j, t] * m.overtime[j, t] for j, t in m.segment_weeks) + sum(
            p.holding_cost[r, t] * m.ahead[r, t] + p.late_cost[r, t] * m.behind[r, t]
            for r, t in m.periods
        )

    def capacity(m: Any, r: int, t: int) -> Any:
        """What the regular hours lack comes from overtime, from work done ahead, or is late."""
        extra = sum(p.extra_hours[n, t] * m.overtime[j, week_of[t]] for n, j in serving[r])
        before = m.ahead[r, t - 1] - m.behind[r, t - 1] if t else 0
        return p.lacking_hours[r, t], extra + before - m.ahead[r, t] + m.behind[r, t], None

    model.cost = pyo.Objective(rule=cost)
    model.capacity = pyo.Constraint(model.periods, rule=capacity)
    return model


@lru_cache(maxsize=4)
def _template(shapes: tuple[tuple[int, ...], ...], pairs: Pairs) -> tuple[Matrices, Any, Array]:
    """The model of all problems of one shape, with a parameter for each number."""
    sizes = [prod(shape) for shape in shapes]
    holder = pyo.ConcreteModel()
    holder.numbers = pyo.Param(range(sum(sizes)), mutable=True, initialize=1.0)
    parameters = list(holder.numbers.values())
    parts = np.split(np.fromiter(parameters, dtype=object), np.cumsum(sizes)[:-1])
    model = build_model(Problem(*map(np.reshape, parts, shapes)), pairs)
    matrices = Matrices(model, parameters)
    return matrices, matrices.rows(model.capacity.values()), matrices.columns_of(model.overtime)


def overtime_shares(problem: Problem, pairs: Pairs, solver: str) -> Floats:
    """[j, t]: the share to buy of the overtime that is allowed."""
    if solver == "highs":
        matrices, rows, columns = _template(tuple(array.shape for array in problem), pairs)
        highs = matrices.to_highs(rows, np.concatenate([array.ravel() for array in problem]))
        highs.set(presolve="off")
        shares = np.array(highs.optimum().col_value)[columns]
    else:
        model = build_model(problem, pairs)
        solve_lp(model, solver)
        shares = np.array([variable.value for variable in model.overtime.values()], dtype=float)
    return shares.reshape(problem.overtime_cost.shape).clip(0, 1)
