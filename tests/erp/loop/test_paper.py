"""The paper's findings on the reference plant, and the figures of an independent implementation."""

import pytest

import erp
from tests.invariants import all_tables, check_run


def means(run):
    return {name: estimate.mean for name, estimate in run.summary.figures.items()}


def reference(correction_factor, **settings):
    return erp.run("reference", correction_factor=correction_factor, warmup_days=28, **settings)


@pytest.mark.parametrize(("correction_factor", "overtime"), [(0.6, 43.7), (0.66, 22.3), (0.8, 5.0)])
def test_a_low_correction_factor_buys_punctuality_with_overtime(correction_factor, overtime):
    figures = means(reference(correction_factor))
    assert figures["tardiness"] < 0.5
    assert figures["overtime_hours"] == pytest.approx(overtime, rel=0.05)


@pytest.mark.parametrize(("correction_factor", "tardiness"), [(0.95, 40.8), (1, 41.4)])
def test_a_high_correction_factor_leaves_the_floor_behind(correction_factor, tardiness):
    run = reference(correction_factor)
    assert means(run)["tardiness"] == pytest.approx(tardiness, rel=0.05)
    assert means(run)["overtime_hours"] < 0.5
    assert not run.summary.steady


def test_measured_factors_make_the_plan_feasible_where_the_static_model_fails():
    fat = reference(0.95, model="fat")
    assert fat.stop == "converged"
    assert fat.iterations[0].summary["tardiness"].mean > 30
    assert fat.iterations[-1].distance <= 1e-9 < fat.iterations[-2].distance
    assert means(fat)["tardiness"] < 1
    assert means(fat)["total_cost"] == pytest.approx(36_000, rel=0.2)

    chance = reference(0.95, model="chance", iterations=8)
    assert (chance.stop, len(chance.iterations)) == ("limit", 9)
    assert means(chance)["tardiness"] < 10
    assert means(chance)["total_cost"] <= means(fat)["total_cost"]
    assert chance.database.query("SELECT max(rows_waived), max(gap) FROM mps_solves") == [(7, None)]


def test_two_runs_give_the_same_tables():
    first = reference(0.9, days=70)
    assert all_tables(reference(0.9, days=70)) == all_tables(first)
    check_run(first)


@pytest.fixture(scope="module", params=["pharma", "bikes"])
def real_run(request, outside_data):
    plant = outside_data / "plants" / request.param
    return request.param, plant, erp.run(plant, warmup_days=28)


def test_real_plants_run_as_an_independent_implementation_runs_them(real_run):
    name, _, run = real_run
    orders, tardiness, overtime = {"pharma": (859, 7400, 2.2), "bikes": (10785, 7.8, 4.5)}[name]
    assert run.database.query("SELECT count(*) FROM orders")[0][0] == pytest.approx(
        orders, rel=0.02
    )
    assert means(run)["tardiness"] == pytest.approx(tardiness, rel=0.2)
    assert means(run)["overtime_hours"] == pytest.approx(overtime, rel=0.1)
    check_run(run)


@pytest.mark.slow
def test_real_plants_run_with_their_measured_factors(real_run):
    _, plant, static = real_run
    check_run(erp.run(plant, model="fat", scenarios=static))
