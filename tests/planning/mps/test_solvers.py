"""HiGHS and CBC as they are: shared with the user's own code, and not free of faults."""

from dataclasses import replace

import highspy
import numpy as np
import pyomo.core as pyo
import pytest

import erp
from planning.mps.highs import Highs
from planning.mps.model import MpsProblem
from planning.mps.solve import solve, solve_lp
from tests.plants import small_plant, step, weekly

PLANT = small_plant(demand=weekly("A", 10, 20), routings=[step("A", 1)])


@pytest.fixture(params=["highs", "cbc"])
def solver(request):
    if request.param == "cbc":
        request.getfixturevalue("cbc")
    return request.param


def users_own_solve():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.minimize(highs.addVariable(3, 5))
    return highs.getModelStatus(), highs.getObjectiveValue()


def planned():
    return erp.plan(PLANT).database.query("SELECT total(quantity) FROM master_schedule")[0][0]


@pytest.mark.parametrize("ours_first", [True, False])
def test_a_users_solve_on_two_threads_and_a_plan_work_in_either_order(ours_first):
    highspy.Highs.resetGlobalScheduler(True)
    if ours_first:
        assert planned() == 30
    assert users_own_solve() == (highspy.HighsModelStatus.kOptimal, 3)
    assert planned() == 30


def test_overtime_that_is_dear_beyond_measure_is_used_as_sparingly_as_merely_dear_overtime():
    plant = erp.load_plant("reference")

    def hours(cost):
        segments = tuple(replace(segment, overtime_cost=cost) for segment in plant.segments)
        run = erp.run(replace(plant, segments=segments), correction_factor=0.6, days=28)
        return run.database.query("SELECT total(hours), total(relaxation_hours) FROM overtime")[0]

    assert hours(1e11) == pytest.approx(hours(1e5), rel=1e-3, abs=0.1)


@pytest.mark.parametrize("steps", [None, 1], ids=["in time", "out of steps"])
def test_the_hurried_solve_of_a_large_plant_costs_the_same(monkeypatch, steps):
    def cost():
        plan = erp.plan("reference", correction_factor=0.6)
        return plan.database.query("SELECT objective FROM mps_solves")[0][0]

    expected = cost()
    monkeypatch.setattr("planning.mps.screening._LARGE", 0)
    if steps:
        monkeypatch.setattr(Highs, "hurry", lambda highs: highs.set(simplex_iteration_limit=steps))
    assert cost() == pytest.approx(expected, rel=1e-9)


def diet():
    """The least of 2x + 3y with x + y >= 4 and x <= 1.5 is at x = 1.5, y = 2.5."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 1.5)), pyo.Var(bounds=(0, None))
    model.unused = pyo.Var(bounds=(7, 9))
    model.cost = pyo.Objective(expr=2 * model.x + 3 * model.y)
    model.enough = pyo.Constraint(expr=model.x + model.y >= 4)
    return model


def test_any_linear_model_gets_a_value_for_every_variable(solver):
    model = diet()
    solve_lp(model, solver)
    assert (model.x.value, model.y.value) == pytest.approx((1.5, 2.5))
    assert 7 <= model.unused.value <= 9
    model.x.fix(1)
    solve_lp(model, solver)
    assert (model.x.value, model.y.value) == pytest.approx((1, 3))


def test_numbers_that_highs_refuses_are_an_error_and_no_plan():
    model = diet()
    model.huge = pyo.Constraint(expr=1e16 * model.x + model.y <= 1e17)
    with pytest.raises(erp.SolverError, match=r"refused the numbers.*extreme size"):
        solve_lp(model, "highs")


def test_an_option_that_highs_lacks_is_not_passed_over():
    with pytest.raises(erp.SolverError, match="refuses the option no_such_option"):
        Highs().set(no_such_option=1)


@pytest.mark.parametrize(
    "changes", [{}, {"model": "chance"}, {"model": "chance", "chance_method": "exact"}]
)
def test_with_no_segments_all_is_made_just_in_time(solver, changes):
    none, weeks = np.zeros((0, 3)), np.zeros((1, 3))
    demand, factors = np.array([[5.0, 0, 8]]), np.zeros((2, 0, 3, 1, 1))
    costs = np.ones(1), np.zeros(0), np.ones(1)
    problem = MpsProblem(
        *costs, np.array([2.0]), demand, weeks, weeks, weeks + np.inf, none, none, none, factors
    )
    solution = solve(problem, replace(PLANT.settings, solver=solver, **changes))
    assert solution.quantity.tolist() == [[3, 0, 8]]
    assert solution.overtime.shape == solution.relaxation.shape == (0, 3)


@pytest.mark.slow
def test_a_search_on_which_cbc_aborts_is_made_another_way(cbc):
    settings = {"model": "chance", "chance_method": "exact", "correction_factor": 0.95}
    run = erp.run("reference", settings, solver="cbc", days=14, iterations=3)
    statuses = {status for (status,) in run.database.query("SELECT status FROM mps_solves")}
    assert statuses
    assert statuses <= {"optimal", "node_limit"}
