"""The chance constraint as a mixed-integer program, with a tight M for each row."""

from typing import Any

import highspy
import numpy as np

from db.errors import SolverError
from db.plant import Settings
from planning.mps import cbc
from planning.mps.matrices import Matrices
from planning.mps.model import (
    Array,
    MpsProblem,
    MpsSolution,
    Row,
    Waivers,
    build_model,
    solution_of,
)


def solve_exact(
    problem: MpsProblem, settings: Settings, budget: int, start: MpsSolution
) -> MpsSolution:
    """Improve on `start`, the solution of `discard`, within the settings' gap and node limit."""
    problem = _bounded(problem)
    rows, big_m = _rows_and_big_m(problem, settings.correction_factor, budget, start.objective)
    if not big_m:  # no waiver can change the plan
        return start._replace(waived=())
    model = build_model(problem, settings.correction_factor, rows, Waivers(big_m, budget))
    _load(model, problem, start)
    solve = cbc.solve_mip if settings.solver == "cbc" else _solve_on_highs
    complete, bound = solve(model, settings.mip_gap, settings.mip_nodes)

    waived = tuple(row for row, variable in model.waived.items() if variable.value > 0.5)
    best = min(start, solution_of(model)._replace(waived=waived), key=lambda s: s.objective)
    gap = None
    if bound is not None:
        gap = max(1 - max(bound, 0) / best.objective, 0.0) if best.objective > 1e-9 else 0.0
    return best._replace(status="optimal" if complete else "node_limit", gap=gap)


def _bounded(problem: MpsProblem) -> MpsProblem:
    """No optimal plan makes more in a week than is still needed from that week on."""
    free = problem.demand.shape[1]
    needed = problem.demand.cumsum(axis=1) + problem.least_inventory
    needed = np.maximum.accumulate((needed - problem.opening_inventory[:, None]).clip(0), axis=1)
    made_before = np.pad(needed[:, :-1], ((0, 0), (1, 0)))
    most = problem.most_quantity.copy()
    most[:, -free:] = np.minimum(most[:, -free:], needed[:, -1:] - made_before)
    return problem._replace(most_quantity=most)


def _rows_and_big_m(
    problem: MpsProblem, correction_factor: float, budget: int, known_cost: float
) -> tuple[list[Row], dict[Row, float]]:
    """The rows that can bind, and for those worth waiving, the most by which one can be broken.

    Of any budget + 1 rows of a segment and week, one holds. So a row is broken by no more than its
    greatest possible excess over the (budget + 1)-th nearest row, counting itself.
    """
    scenarios, segments, weeks, _, leads = problem.factors.shape
    most_relaxation = known_cost / problem.relaxation_cost[0] + 1e-6
    least_hours = (problem.regular_hours + problem.least_overtime) * correction_factor
    most_hours = (
        problem.regular_hours + problem.most_overtime + most_relaxation
    ) * correction_factor
    rows, big_m = [], {}
    for j, t in np.ndindex(segments, weeks):
        factors = problem.factors[:, j, t].reshape(scenarios, -1)
        least = problem.least_quantity[:, t : t + leads].ravel()
        most = problem.most_quantity[:, t : t + leads].ravel()
        for s in range(scenarios):
            over_capacity = float(factors[s] @ most - least_hours[j, t])
            if over_capacity <= 0:
                continue
            rows.append((s, j, t))
            over_others = np.sort(
                _greatest_excess(factors[s], factors, least, most, most_hours[j, t])
            )
            m = min(over_capacity, float(over_others[min(budget, scenarios - 1)]))
            if m > 1e-9:
                big_m[s, j, t] = m
    return rows, big_m


def _greatest_excess(own: Array, others: Array, least: Array, most: Array, hours: float) -> Array:
    """By how much one row's load can pass each other row's while that one holds: a knapsack."""
    gain = (own - others).clip(0)
    best_first = np.argsort(-gain / (others + 1e-30), axis=1, kind="stable")
    gain, weight = (np.take_along_axis(array, best_first, axis=1) for array in (gain, others))
    span = (most - least)[best_first]
    room = (hours - others @ least)[:, None] - ((weight * span).cumsum(axis=1) - weight * span)
    units = np.minimum(np.divide(room.clip(0), weight, out=span.copy(), where=weight > 0), span)
    excess: Array = (own - others) @ least + (gain * units).sum(axis=1)
    return excess


def _load(model: Any, problem: MpsProblem, start: MpsSolution) -> None:
    fixed = problem.factors.shape[-1] - 1
    made: Array = start.quantity[:, fixed:] - problem.demand
    inventory = problem.opening_inventory[:, None] + made.cumsum(axis=1)
    for variable, values in (
        (model.quantity, start.quantity),
        (model.inventory, inventory),
        (model.overtime, start.overtime),
        (model.relaxation, start.relaxation),
        (model.waived, np.array([row in start.waived for row in model.waived], dtype=float)),
    ):
        for entry, value in zip(variable.values(), values.ravel().tolist(), strict=True):
            entry.set_value(value, skip_validation=True)


def _solve_on_highs(model: Any, gap: float, nodes: int) -> tuple[bool, float | None]:
    matrices = Matrices(model)
    highs = matrices.whole_model(model)
    highs.set(mip_rel_gap=float(gap), mip_max_nodes=nodes)
    # Sub-MIPs escape the node limit. They, strong branching and cuts below the root each take
    # many times as long as the search itself here, and seldom improve on the start.
    highs.set(
        mip_heuristic_run_rins=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_root_reduced_cost=False,
        mip_allow_restart=False,
        mip_pscost_minreliable=0,
        mip_allow_cut_separation_at_nodes=False,
    )
    start = highspy.HighsSolution()
    start.col_value = [variable.value for variable in matrices.variables]
    highs.change("setSolution", start)
    status, info = highs.run(), highs.raw.getInfo()
    complete = status == highspy.HighsModelStatus.kOptimal
    if not complete and status != highspy.HighsModelStatus.kSolutionLimit:
        raise SolverError(
            f'HiGHS ended the chance constraint as "{highs.raw.modelStatusToString(status)}". '
            "Try --set chance_method=discard."
        )
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        matrices.load(highs.raw.getSolution())
    return complete, info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else None
