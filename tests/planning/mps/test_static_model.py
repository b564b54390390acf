"""Cases worked out on paper. One machine has 70 regular hours a week, and 14 of overtime."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import erp
from db.orders import Ledger
from db.plans import PlanningState
from db.plant import Machine
from db.units import UNIT
from planning.factors import Scenario
from planning.mps.scheduler import MasterScheduler
from planning.mps.solve import solve
from planning.planner import Planner
from tests.plants import small_plant, step, weekly


def plant_with(*demand, holding_cost=1, hours=1, item=None, **settings):
    return small_plant(
        demand=weekly("A", *demand),
        items={"A": {"holding_cost": holding_cost, **(item or {})}},
        routings=[step("A", hours)],
        machines=[Machine("M", "S", 10, 2)],
        **{"horizon_weeks": 4} | settings,
    )


@pytest.fixture(params=["highs", "cbc"])
def solver(request):
    if request.param == "cbc":
        request.getfixturevalue("cbc")
    return request.param


def first_plan(plant, solver="highs"):
    query = erp.plan(plant, solver=solver).database.query
    quantities = [quantity for (quantity,) in query("SELECT quantity FROM master_schedule")]
    overtime, relaxation = zip(*query("SELECT hours, relaxation_hours FROM overtime"), strict=True)
    cost = query("SELECT objective FROM mps_solves")[0][0]
    return quantities[:4], list(overtime[:4]), list(relaxation[:4]), pytest.approx(cost, abs=0.01)


def test_cheap_stock_is_built_ahead(solver):
    assert first_plan(plant_with(0, 60, 90), solver) == ([10, 70, 70, 0], [0] * 4, [0] * 4, 30)


def test_dear_stock_gives_way_to_overtime(solver):
    plan = first_plan(plant_with(0, 60, 80, holding_cost=11), solver)
    assert plan == ([0, 60, 80, 0], [0, 0, 10, 0], [0] * 4, 100)


def test_stock_is_built_only_as_far_ahead_as_beats_overtime(solver):
    plan = first_plan(plant_with(0, 65, 80, holding_cost=6), solver)
    assert plan == ([0, 70, 75, 0], [0, 0, 5, 0], [0] * 4, 5 * 6 + 5 * 10)


def test_the_correction_factor_shrinks_overtime_too(solver):
    plan = first_plan(plant_with(40, correction_factor=0.5), solver)
    assert plan == ([40, 0, 0, 0], [10, 0, 0, 0], [0] * 4, 100)


def test_relaxation_is_not_used_while_any_plan_exists(solver):
    plan = first_plan(plant_with(0, 0, 0, 336, holding_cost=1e5), solver)
    assert plan[:3] == ([84] * 4, [14] * 4, [0] * 4)


def test_relaxation_covers_only_what_nothing_else_can(solver):
    plan = first_plan(plant_with(0, 178), solver)
    assert plan[:3] == ([84, 94, 0, 0], [14, 14, 0, 0], [0, 10, 0, 0])


def test_free_choices_fall_on_late_production_and_no_overtime(solver):
    plan = first_plan(plant_with(0, 0, 30, holding_cost=0, overtime_cost=0), solver)
    assert plan[:2] == ([0, 0, 30, 0], [0] * 4)


def test_running_totals_are_rounded_up_unless_the_item_is_divisible():
    assert first_plan(plant_with(0, 0, 60, hours=3))[0] == [14, 23, 23, 0]
    divisible = first_plan(plant_with(0, 0, 60, hours=3, item={"divisible": True}))[0]
    assert divisible == pytest.approx([40 / 3, 70 / 3, 70 / 3, 0], abs=2e-6)
    assert sum(divisible) == pytest.approx(60, abs=1e-12)


def test_opening_stock_is_used_down_to_the_safety_stock():
    plan = first_plan(plant_with(10, 10, 10, item={"on_hand": 20, "safety_stock": 5}))
    assert plan[0] == [0, 5, 10, 0]


def test_load_from_before_week_one_counts_in_week_one():
    # With a lead time of 8 days, half of a unit's hour falls in the week before it is due.
    plan = first_plan(plant_with(60, 40, item={"lead_time_days": 8}))
    assert plan[:3] == ([60, 40, 0, 0], [10, 0, 0, 0], [0] * 4)


def test_the_frozen_weeks_load_and_overtime_bound_the_first_free_week(solver):
    """Week 2 is frozen at 100 units and 4 hours of overtime. It also bears half of week 3."""
    plant = plant_with(0, 100, 30, 130, item={"lead_time_days": 8}, solver=solver, overtime_cost=99)
    state = PlanningState(Ledger.empty(1), {1: [0], 2: [100 * UNIT]}, {1: [0.0], 2: [4.0]})
    plan = MasterScheduler(Planner(plant)).plan(2, state)
    assert (plan.quantities[2], plan.overtime_hours[2]) == ([100 * UNIT], [4.0])
    # Weeks 3 and 4 must make 160, which takes 10 hours of overtime in week 3 however they split.
    assert plan.overtime_hours[3] == [pytest.approx(10)]
    assert plan.quantities[3] == [30 * UNIT]

    tight = replace(state, overtime_hours={1: [0.0], 2: [0.0]})
    more = replace(plant, demand=tuple(weekly("A", 0, 100, 50)))
    assert MasterScheduler(Planner(more)).plan(2, tight).relaxation_hours[2] == [5.0]
    assert MasterScheduler(Planner(more)).plan(2, state).relaxation_hours[2] == [1.0]


def test_late_orders_are_not_planned_twice():
    late = replace(plant_with(*[60] * 5), routings=(step("A", 1, setup=9),))
    run = erp.run(late)
    assert run.summary["tardiness"].mean > 50
    assert run.database.query("SELECT total(quantity) FROM master_schedule") == [(300,)]


def test_the_last_weeks_are_marked_as_unchecked():
    query = erp.plan(plant_with(1, item={"lead_time_days": 9})).database.query
    assert query("SELECT week FROM master_schedule WHERE NOT capacity_checked") == [(4,), (5,)]


def test_a_scenarios_factors_are_those_of_the_week_in_which_the_unit_is_due():
    planner = Planner(plant_with(0, 0, 40, holding_cost=99))
    weekly_factors = np.zeros((3, 1, 1, 2))
    weekly_factors[:, 0, 0] = [[50, 50], [50, 50], [1, 2]]
    scenario = Scenario(weekly_factors, np.zeros((1, 1, 2)))
    plan = MasterScheduler(planner, [scenario]).plan(1, PlanningState(Ledger.empty(1), {}, {}))
    assert plan.overtime_hours[2] == [pytest.approx(10)]


def test_both_solvers_reach_the_same_objective_on_the_reference_plant(cbc):
    highs, coin = (
        erp.run("reference", solver=solver, days=14, correction_factor=0.6).database.query(
            "SELECT objective FROM mps_solves WHERE week = 1"
        )[0][0]
        for solver in ("highs", "cbc")
    )
    assert highs > 1e5
    assert coin == pytest.approx(highs, rel=1e-6)


def test_an_lp_that_does_not_end_optimal_is_an_error_and_no_plan(solver):
    plant = plant_with(10, solver=solver)
    problem, _ = MasterScheduler(Planner(plant)).problem(1, PlanningState(Ledger.empty(1), {}, {}))
    with pytest.raises(erp.SolverError, match=r"(?i)infeasible"):
        solve(problem._replace(most_quantity=problem.least_quantity), plant.settings)


def test_a_missing_solver_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "cbcbox", None)
    with pytest.raises(erp.InputError, match="CBC is not installed"):
        erp.run(plant_with(10), solver="cbc", db=tmp_path / "run.db")
    assert not list(tmp_path.iterdir())


def test_rounding_in_a_frozen_week_is_no_overload_but_a_small_real_shortfall_is():
    sql = "SELECT week, relaxation_hours, overloaded FROM overtime WHERE relaxation_hours > 0"
    rounded = erp.run(plant_with(0, 0, 0, 0, 9, hours=20, holding_cost=900, horizon_weeks=6))
    assert rounded.database.query(sql) == [(4, 4, False)]
    assert erp.run(plant_with(85)).database.query(sql) == [(1, 1, True)]
