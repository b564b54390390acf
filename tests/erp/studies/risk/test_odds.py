"""Odds against theory, and against the runs from which they come."""

import math
from collections import Counter
from statistics import fmean, stdev

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import erp
from erp.studies.risk.estimates import days_late_within, wilson_interval
from tests.erp.studies.risk.futures import order, risk_of, trader, workshop


def notes(risk):
    return " ".join(risk.as_dict()["notes"])


def on_time(run):
    return dict(run.database.query("SELECT line, coalesce(ship_day <= due_day, 0) FROM deliveries"))


@pytest.mark.parametrize(("successes", "runs"), [(0, 1), (1, 1), (0, 100), (81, 263), (99, 100)])
def test_the_interval_is_wilsons(successes, runs):
    expected = binomtest(successes, runs).proportion_ci(0.9, "wilson")
    assert wilson_interval(successes, runs) == pytest.approx(expected)


@given(st.lists(st.none() | st.integers(0, 5), min_size=1, max_size=30), st.sampled_from([50, 90]))
def test_a_ship_day_is_the_first_that_enough_runs_kept(days, per_cent):
    ranked = sorted(days, key=lambda day: math.inf if day is None else day)
    expected = ranked[-(-len(days) * per_cent // 100) - 1]
    assert days_late_within(Counter(days), per_cent) == expected


def test_an_order_whose_purchase_may_be_late_has_the_odds_of_the_geometric_law():
    """It is at most k days late with 1 - 0.7 / 3^k: 30%, 77%, 92%."""
    pairs = [order(f"P{n}", 8, f"SO{n // 2}") for n in range(40)]
    risk = risk_of(trader(pairs, late_share=0.7, late_days=1.5), 50)
    odds = risk.orders
    assert fmean(o.on_time_probability for o in odds) == pytest.approx(0.3, abs=0.03)
    assert fmean(o.whole_order_probability for o in odds) == pytest.approx(0.09, abs=0.025)
    assert 32 <= sum(o.low <= 0.3 <= o.high for o in odds) < 40
    assert {o.ship_day_p50 for o in odds} == {9}
    assert Counter(o.ship_day_p90 for o in odds).most_common(1)[0][0] == 10
    assert [o.cause for o in odds] == [f'a late delivery of "{o.item}"' for o in odds]
    # With one line each, a product's fill rate in a run is all or nothing.
    assert [p.fill_rate for p in risk.products] == [o.on_time_probability for o in odds]
    assert {(p.fill_rate_p10, p.fill_rate_p90, p.demand) for p in risk.products} == {(0, 1, 10)}
    owed = [day.backlog_p50 for day in risk.days if day.item is None]
    assert owed[6:10] == pytest.approx([0, 400 * 0.7, 400 * 0.7 / 3, 400 * 0.7 / 9], abs=15)


def test_a_ship_day_past_the_run_is_unknown_and_a_line_due_after_it_has_no_odds():
    orders = [order("A", 14, "last day"), order("B", 20, "later"), order("C", -3, "overdue")]
    risk = risk_of(trader(orders, late_share=0.3, late_days=3), 30)
    last, overdue = risk.at_risk
    assert (last.customer_order, last.ship_day_p50, last.ship_day_p90) == ("last day", 14, None)
    assert (overdue.on_time_probability, overdue.low, overdue.high) == (0, 0, 0)
    assert overdue.ship_day_p50 == 5
    assert len(risk.orders) == 2
    assert "without odds: 1 line. The last is due on day 20" in notes(risk)
    assert "1 of 1 dated line has odds below 90%" in notes(risk)


def test_a_line_is_not_the_most_at_risk_only_because_the_run_ends_on_its_day():
    plant = trader([order("A", 4, "at the end"), order("B", 1, "far behind")], days=4)
    assert [o.customer_order for o in risk_of(plant, 1).at_risk] == ["far behind", "at the end"]


def test_a_dated_forecast_has_odds_over_the_runs_in_which_it_came_to_something():
    plant = trader([order("A", 8), order("B", 8, "firm")], forecast_error=2)
    risk = risk_of(plant, 12)
    runs = [on_time(erp.run(plant, seed=run.seed)) for run in risk.runs]
    wanted = [run[1] for run in runs if 1 in run]
    forecast, firm = risk.orders
    assert 0 < sum(wanted) < len(wanted) < 12
    assert (forecast.quantity, forecast.on_time_probability) == (10, fmean(wanted))
    assert (forecast.whole_order_probability, firm.on_time_probability) == (None, 1)
    assert firm.cause is None


@pytest.mark.parametrize("model", ["static", "fat", "chance", "finite"])
def test_the_odds_are_those_of_single_runs_that_a_user_can_repeat(model):
    plant = workshop(model=model, iterations=2, seed=7)
    risk = risk_of(plant, 3, runs=reversed)
    first = erp.run(plant)
    scenarios = first if model in ("fat", "chance") else None
    runs = [first, *(erp.run(plant, seed=seed, scenarios=scenarios) for seed in (8, 9))]
    shipped = [on_time(run) for run in runs]
    assert {o.line: o.on_time_probability for o in risk.orders} == {
        line: sum(run[line] for run in shipped) / 3 for line in shipped[0]
    }
    assert risk.total_costs == [run.summary.cost.total for run in runs]
    assert len(set(risk.total_costs)) == 3
    # Algorithm 1 is carried out for the first seed alone.
    assert [run.last_iteration for run in risk.runs] == [2 if scenarios else 0, 0, 0]
    backlogs = zip(*(3 * run.table("daily_kpis").customer_backlog for run in runs), strict=True)
    bands = [day[5:] for day in risk.days if day.item is None]
    assert bands == [pytest.approx(sorted(backlog)) for backlog in backlogs]


def test_a_plant_with_nothing_random_is_run_once_and_told_what_to_try():
    risk = risk_of(trader([order("A", 8, "easy"), order("B", 2, "too soon")]), 100)
    assert (len(risk.runs), risk.as_dict()["is_random"]) == (1, False)
    assert [o[6:11] for o in risk.orders] == [(1, 1, 1, 8, 8), (0, 0, 0, 5, 5)]
    for words in ("Nothing in this plant is random", "forecast_error=", "time_cv=", "late_share="):
        assert words in notes(risk)


def test_chance_that_touches_no_order_is_not_passed_off_as_safety():
    risk = risk_of(trader([order("A", 8, "firm")], late_share=1e-9, late_days=2), 3)
    assert "what is random here made no difference" in notes(risk)
    assert "never late may still have only 53%" in notes(risk)


def test_an_error_of_forecasts_is_nothing_random_where_all_demand_is_firm():
    assert len(risk_of(trader([order("A", 8, "firm")], forecast_error=0.3), 3).runs) == 1


@pytest.mark.slow
def test_of_the_orders_given_70_to_90_per_cent_that_share_is_on_time_on_fresh_seeds():
    plant = workshop(late_share=0.4, late_days=4)  # more than the plan's margins make up for
    given_odds = {o.line: o.on_time_probability for o in risk_of(plant, 200).orders}
    chosen = [line for line, odds in given_odds.items() if 0.7 <= odds <= 0.9]
    fresh = [on_time(erp.run(plant, seed=seed)) for seed in range(10_000, 10_200)]
    shares = [fmean(run[line] for line in chosen) for run in fresh]
    assert len(chosen) >= 3
    assert 0.7 <= fmean(shares) <= 0.9
    error = stdev(shares) * math.sqrt(2 / 200)  # a late blank makes several lines late together
    assert fmean(shares) == pytest.approx(fmean(map(given_odds.get, chosen)), abs=3 * error)
    for line, odds in given_odds.items():
        share = fmean(run[line] for run in fresh)
        both = (odds + share) / 2
        assert abs(odds - share) <= 3 * math.sqrt(both * (1 - both) * 2 / 200)


def test_a_model_that_splits_an_order_into_daily_lots_says_so():
    def told(model):
        plant = trader([order("A", 12, "SO1")], late_share=0.9, model=model)
        return "several lots" in notes(risk_of(plant, 2))

    assert (told("static"), told("finite")) == (True, False)


def test_no_cause_is_called_usual_where_each_line_has_its_own():
    plant = trader([order("A", 12, "SO1"), order("B", 12, "SO2")], late_share=1)
    assert "Each has a cause of its own." in notes(risk_of(plant, 2))
