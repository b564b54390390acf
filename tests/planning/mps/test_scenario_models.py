"""The fat solution and the chance constraint, on the same planning state, by their objectives."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from db.orders import Ledger
from db.plans import PlanningState
from db.plant import Machine
from planning.factors import Scenario
from planning.mps.scheduler import MasterScheduler
from planning.mps.solve import solve
from planning.planner import Planner
from tests.plants import small_plant, step, weekly

SEEDS = st.integers(0, 10**6)


def case(seed, scenarios, segments=2, horizon=4):
    """A planner and random scenarios around its static factors."""
    random = np.random.default_rng(seed)
    names = "ST"[:segments]
    plant = small_plant(
        demand=[row for k in "AB" for row in weekly(k, 0, *random.integers(15, 45, 5).tolist())],
        items={"A": {"holding_cost": 2, "lead_time_days": 3}, "B": {"holding_cost": 5}},
        routings=[step(k, 1, number=n, segment=j) for k in "AB" for n, j in enumerate(names)],
        machines=[Machine(j, j, 8, 6) for j in names],
        horizon_weeks=horizon,
        correction_factor=0.9,
    )
    planner = Planner(plant)
    static = planner.static_factors
    drawn = static * random.uniform(0.6, 1.6, (scenarios, 6, *static.shape))
    return planner, [Scenario(factors, factors.mean(axis=0)) for factors in drawn]


def solved(planner, scenarios, **changes):
    state = PlanningState(Ledger.empty(2), {}, {})
    problem, _ = MasterScheduler(planner, scenarios).problem(1, state)
    return problem, solve(problem, replace(planner.plant.settings, **changes))


def cost(planner, scenarios, **changes):
    return solved(planner, scenarios, **changes)[1].objective


def textbook_cost(problem, waived=()):
    """The first plan's LP, written again from the paper with every row that is not waived."""
    scenarios, segments, weeks, products, leads = problem.factors.shape
    fixed = leads - 1
    sizes = np.cumsum([0, products * weeks, products * weeks, segments * weeks, segments * weeks])
    x, stock, extra, relax = (np.arange(a, b).reshape(-1, weeks) for a, b in pairwise(sizes))
    costs, upper = np.zeros(sizes[-1]), np.full(sizes[-1], np.inf)
    costs[stock], costs[extra] = problem.holding_cost[:, None], problem.overtime_cost[:, None]
    costs[relax], upper[extra] = problem.relaxation_cost, problem.most_overtime
    balance = np.zeros((products, weeks, sizes[-1]))
    for k, t in np.ndindex(products, weeks):
        balance[k, t, [x[k, t], stock[k, t]]] = 1, -1
        balance[k, t, stock[k, t - 1]] += t > 0
    rows, hours = [], []
    for s, j, t in set(np.ndindex(scenarios, segments, weeks)) - set(waived):
        row = np.zeros(sizes[-1])
        for z in range(max(fixed - t, 0), leads):
            row[x[:, t + z - fixed]] = problem.factors[s, j, t, :, z]
        row[[extra[j, t], relax[j, t]]] = -0.9
        rows.append(row)
        hours.append(0.9 * problem.regular_hours[j, t])
    bounds = [(0, most) for most in upper]
    balance = balance.reshape(-1, sizes[-1])
    return linprog(costs, rows, hours, balance, problem.demand.ravel(), bounds).fun


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-4)


@given(SEEDS)
def test_one_scenario_of_static_factors_costs_what_the_static_plan_does(seed):
    planner, _ = case(seed, 0)
    same = Scenario(np.stack([planner.static_factors] * 6), planner.static_factors)
    assert cost(planner, [same], model="fat") == close(cost(planner, []))


@given(SEEDS)
def test_screening_gives_the_cost_of_the_model_with_every_row(seed):
    problem, solution = solved(*case(seed, 12), model="fat")
    assert solution.objective == close(textbook_cost(problem))


@given(SEEDS)
def test_a_further_scenario_never_lowers_the_fat_cost(seed):
    planner, scenarios = case(seed, 5)
    costs = [cost(planner, scenarios[:count], model="fat") for count in range(1, 6)]
    assert np.diff(costs).min() >= -1e-6


@pytest.mark.parametrize("method", ["discard", "exact"])
@settings(max_examples=10)
@given(SEEDS)
def test_alpha_zero_is_the_fat_solution(method, seed):
    planner, scenarios = case(seed, 5)
    chance = cost(planner, scenarios, model="chance", alpha=0, chance_method=method)
    assert chance == close(cost(planner, scenarios, model="fat"))


@given(SEEDS, st.sampled_from([0.05, 0.2, 0.99]))
def test_discarding_keeps_its_budget_and_a_row_each_and_never_costs_more_than_fat(seed, alpha):
    planner, scenarios = case(seed, 5)
    problem, solution = solved(planner, scenarios, model="chance", alpha=alpha)
    assert solution.objective <= cost(planner, scenarios, model="fat") + 1e-6
    assert len(set(solution.waived)) == len(solution.waived) <= int(alpha * 5 * 2 * 4)
    assert all(count < 5 for count in Counter(row[1:] for row in solution.waived).values())
    assert solution.objective == close(textbook_cost(problem, solution.waived))
    assert (solution.status, solution.gap) == ("heuristic", None)


def test_of_equal_rows_the_first_scenarios_is_waived():
    planner, scenarios = case(1, 1)
    waived = solved(planner, scenarios * 3, model="chance", alpha=0.05)[1].waived
    assert [scenario for scenario, _, _ in waived] == [0]


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@settings(max_examples=8)
@given(SEEDS)
def test_exact_with_no_gap_equals_brute_force(request, solver, seed):
    if solver == "cbc":
        request.getfixturevalue("cbc")
    options = {"model": "chance", "alpha": 0.25, "chance_method": "exact", "mip_gap": 0}
    problem, solution = solved(*case(seed, 3, segments=1, horizon=3), solver=solver, **options)
    rows = [row for row in np.ndindex(3, 1, 4) if row[2]]
    best = min(textbook_cost(problem, waived) for waived in combinations(rows, 2))
    assert solution.objective == close(best)
    assert len(solution.waived) <= 2
    assert (solution.status, solution.gap) == ("optimal", pytest.approx(0, abs=1e-5))


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("limits", [{"mip_gap": 0, "mip_nodes": 1}, {"mip_gap": 0.3}])
def test_a_recorded_gap_is_a_proved_one(request, solver, limits):
    if solver == "cbc":
        request.getfixturevalue("cbc")
    planner, scenarios = case(3, 5)
    options = {"model": "chance", "alpha": 0.15, "chance_method": "exact"}
    best = cost(planner, scenarios, mip_gap=0, mip_nodes=10**6, **options)
    problem, solution = solved(planner, scenarios, solver=solver, **limits, **options)
    assert best - 1e-3 <= solution.objective <= cost(planner, scenarios, model="chance", alpha=0.15)
    assert solution.objective >= textbook_cost(problem, solution.waived) - 1e-3
    assert solution.objective * (1 - solution.gap) <= best + 1e-3


@pytest.mark.parametrize("model", ["fat", "chance"])
def test_cbc_reaches_the_objective_of_highs(cbc, model):
    planner, scenarios = case(5, 8)
    highs, coin = (
        cost(planner, scenarios, model=model, alpha=0.1, solver=s) for s in ("highs", "cbc")
    )
    assert coin == close(highs)
