"""What planning may know, and what must stay the same from one run to another."""

from contextlib import suppress
from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import Demand, Item, Machine
from db.units import UNIT
from planning.demand import Outlook
from planning.forecasts import RevisedDemand
from planning.planner import Planner
from shopfloor.random_times import RandomTimes
from tests.commands import ppc
from tests.invariants import all_tables, check_components, check_trace
from tests.plants import MON_FRI, START, date, dated, random_plants, small_plant, step, weekly

ALL_ON = {
    "forecast_error": 0.3, "forecast_weeks": 3, "forecast_bias": 0.05, "time_cv": 0.5,
    "random_scrap": True, "late_share": 0.3, "late_days": 2,
}  # fmt: skip
MODELS = ["static", "finite", "fat", "chance"]


def shop(**changes):
    return small_plant(
        "A>B*2, B>C*1, D>C*1",
        [*weekly("A", *[100] * 12), *weekly("D", *[60] * 12)],
        items={
            "A": {"scrap_rate": 0.1, "holding_cost": 1, "max_lot": 12},
            "B": {"scrap_rate": 0.05, "lead_time_days": 2},
            "C": {"scrap_rate": 0.02, "lead_time_days": 3, "on_hand": 300},
        },
        routings=[step("A", 0.1, 0.2), step("B", 0.05, 0.2), step("D", 0.1, 0.2)],
        machines=[Machine("M", "S", 8, 4, MON_FRI)],
        **{"days": 42, "horizon_weeks": 4, "iterations": 1} | ALL_ON | changes,
    )


def rows(run, sql):
    return run.database.query(sql)


@pytest.mark.parametrize("model", MODELS)
def test_planning_and_dispatch_cannot_see_the_future(model):
    """From week 4 on, all that is still unknown turns out otherwise, on the reported seed."""
    plant, now = shop(model=model, dispatch="spt"), 21 * 24
    usual = erp.run(plant)
    over = {n for (n,) in rows(usual, f"SELECT order_id FROM orders WHERE finish_hour <= {now}")}
    factor, time, good, day = (
        RevisedDemand.factor,
        RandomTimes.time_factor,
        RandomTimes.good_quantity,
        RandomTimes.delivery_day,
    )

    def other_factor(source, item, week, to_come):
        unknown = source._seed == 0 and week - to_come >= 4
        return factor(source, item, week, to_come) * (2 if unknown else 1)

    def coming(times, order):
        return times._seed == 0 and order.order_id not in over

    with (
        patch.object(RevisedDemand, "factor", other_factor),
        patch.object(RandomTimes, "time_factor", lambda t, o, s: time(t, o, s) + coming(t, o)),
        patch.object(
            RandomTimes, "good_quantity", lambda t, o, q: good(t, o, q) * (not coming(t, o))
        ),
        patch.object(RandomTimes, "delivery_day", lambda t, o, d: day(t, o, d) + 9 * coming(t, o)),
    ):
        other = erp.run(plant)
    for sql, past in {
        "SELECT * FROM forecasts": "week <= 4",
        "SELECT * FROM mps_solves": "week <= 4",
        "SELECT * FROM nervousness": "week <= 4",
        "SELECT * FROM master_schedule": "week <= 5",
        "SELECT order_id, item, quantity, due_day FROM orders": "release_day <= 22",
        # A step that is under way takes another time, its setup too, so only its start counts.
        "SELECT * FROM (SELECT order_id, machine, min(start_hour) AS start FROM work_log "
        "GROUP BY 1, 2)": f"start < {now}",
        "SELECT * FROM daily_kpis": "day <= 21",
    }.items():
        assert rows(other, f"{sql} WHERE {past}") == rows(usual, f"{sql} WHERE {past}") != []
    assert rows(other, "SELECT * FROM forecasts") != rows(usual, "SELECT * FROM forecasts")
    assert rows(other, "SELECT * FROM orders") != rows(usual, "SELECT * FROM orders")


@pytest.mark.parametrize("model", ["static", "finite"])
def test_no_plan_knows_how_long_an_operation_under_way_will_take(model):
    """The lot of A is on the machine from day 1, and still is on day 8, be it quick or slow."""
    plant = small_plant(
        demand=[dated("A", 1, 10), dated("B", 1, 16), dated("B", 1, 18)],
        items={"A": {"lead_time_days": 10}, "B": {"holding_cost": 1}},
        routings=[step("A", 100, time_cv=1), step("B", 6)],
        machines=[Machine("M", "S", 8, 4)],
        days=14,
        frozen_weeks=0,
        model=model,
    )

    def known_on_day_8(factor):
        with patch.object(RandomTimes, "time_factor", lambda _, o, s: 1 if o.item else factor):
            run = erp.run(plant)
        sql = "SELECT release_day, coalesce(finish_day, 15) > 8 FROM orders WHERE item = 'A'"
        assert rows(run, sql) == [(1, 1)]
        orders = "SELECT item, quantity, release_day, due_day FROM orders"
        return (
            rows(run, orders),
            rows(run, "SELECT * FROM overtime"),
            rows(run, "SELECT * FROM planned_orders"),
        )

    assert known_on_day_8(1) == known_on_day_8(2)


def test_two_policies_with_one_seed_meet_the_same_demand_and_delays():
    one = erp.run(shop())
    other = erp.run(shop(model="finite", dispatch="fifo", frozen_weeks=0, forecast_weeks=5))
    demand = "SELECT line, quantity FROM deliveries"
    assert rows(one, demand) == rows(other, demand) != rows(erp.run(shop(seed=1)), demand)
    sql = (
        "SELECT due_day, finish_day - release_day, min(order_id) FROM purchase_orders "
        "GROUP BY due_day HAVING finish_day"
    )
    first, second = ({day: days for day, days, _ in rows(run, sql)} for run in (one, other))
    shared = sorted(first.keys() & second.keys())
    assert len({first[day] for day in shared}) > 1
    assert [first[day] for day in shared] == [second[day] for day in shared]


def test_an_unrelated_item_changes_no_draws():
    plant = shop()
    more = replace(
        plant,
        items=(Item("0", scrap_rate=0.1), *plant.items),
        demand=(*weekly("0", *[50] * 12), *plant.demand),
    )
    sql = (
        "SELECT item, due_day, o.quantity, finish_hour, m.quantity FROM orders o "
        "JOIN stock_movements m USING (order_id, item) WHERE item != '0' ORDER BY order_id"
    )
    assert rows(erp.run(more), sql) == rows(erp.run(plant), sql)


@pytest.mark.parametrize(
    ("model", "iteration"), [("static", 0), ("finite", 0), ("fat", 0), ("fat", 1)]
)
def test_a_resumed_run_meets_the_future_of_an_unbroken_one(model, iteration, tmp_path):
    def stop(progress):
        if (progress.iteration, progress.week) == (iteration, 3):
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        erp.run(shop(model=model), db=tmp_path / "run.db", progress=stop)
    with erp.resume(tmp_path / "run.db") as resumed:
        assert all_tables(resumed) == all_tables(erp.run(shop(model=model)))


def test_algorithm_1_measures_on_other_seeds_than_it_reports():
    static, fat = erp.run(shop()), erp.run(shop(model="fat", iterations=2))
    demand = "SELECT * FROM daily_demand"
    assert rows(fat, demand) == rows(static, demand)
    assert fat.iterations[0].summary != static.summary
    again = erp.run(shop(model="fat"), scenarios=fat)
    assert again.job.given_scenarios == 2
    assert again.summary == fat.summary


@pytest.mark.parametrize("model", ["static", "finite"])
def test_a_plan_is_made_from_the_first_forecast(model):
    certain = erp.plan(shop(model=model, forecast_error=0, forecast_bias=0))
    plan, run = erp.plan(shop(model=model)), erp.run(shop(model=model, days=7))
    for sql in ("SELECT * FROM master_schedule", "SELECT * FROM daily_demand"):
        assert rows(plan, sql) == rows(certain, sql)
    assert rows(run, "SELECT * FROM master_schedule") == rows(plan, "SELECT * FROM master_schedule")


def test_firm_rows_and_the_past_are_exact_and_a_month_errs_week_by_week():
    demand = [
        Demand("A", 3100, month=START),
        Demand("B", 70, date=date(9), customer_order="firm"),
        Demand("B", 170, week=2),
        dated("B", 1000, 20),
        dated("B", 40, -2),
    ]
    plant = small_plant(demand=demand, forecast_bias=0.5, items={"A": {"forecast_error": 0.1}})
    run = erp.run(plant)
    assert rows(run, "SELECT quantity FROM deliveries WHERE dated") == [(70,), (1500,), (40,)]
    assert rows(run, "SELECT total(quantity) FROM deliveries WHERE item = 'B' AND NOT dated") == [
        (150,)
    ]
    sql = "SELECT avg(quantity) FROM deliveries WHERE item = 'A' GROUP BY (due_day + 6) / 7"
    means = [mean for (mean,) in rows(run, sql)]
    assert len(set(means)) == 5
    assert means == pytest.approx([150] * 5, abs=35)
    sql = "SELECT item, max(due_day, 1), total(quantity) FROM deliveries GROUP BY 1, 2"
    assert rows(run, sql) == rows(run, "SELECT item, day, quantity FROM daily_demand")


def test_nervousness_is_the_change_over_the_weeks_that_two_plans_share():
    """Each plan finds 10 more sold, and adds them to the first of its three old weeks of 100."""
    plant = small_plant(
        demand=weekly("A", *[100] * 12),
        items={"A": {"holding_cost": 1}},
        horizon_weeks=4,
        frozen_weeks=0,
    )
    run = erp.run(plant, forecast_bias=0.1)
    assert rows(run, "SELECT * FROM nervousness") == [(week, 10, 300) for week in (2, 3, 4, 5)]
    assert run.as_dict()["nervousness"] == pytest.approx(10 / 300)
    assert run.as_dict()["forecasts"][0] == pytest.approx(
        {"weeks_ahead": 0, "bias": 0.1, "error": 0}, abs=1e-6
    )
    assert set(run.table("forecasts").quantity) == {100}
    assert run.verdict()["cause"] == {"kind": "forecast", "name": "A"}
    assert erp.run(plant).as_dict()["nervousness"] == 0


@pytest.mark.parametrize("model", ["static", "finite"])
def test_scrap_leaves_no_lasting_tardiness_and_no_order_waiting(model):
    """Demand ends after three weeks, and the open order is short as well."""
    plant = small_plant(
        "A>P*1, P>B*2, B>C*1",
        weekly("A", 100, 100, 100),
        items={name: {"scrap_rate": 0.3} for name in "ABC"} | {"P": {"phantom": True}},
        open_orders=[("A", 50, 2)],
        days=63,
    )
    run = erp.run(plant, model=model, random_scrap=True)
    assert rows(run, "SELECT tardiness, customer_backlog FROM daily_kpis WHERE day = 63") == [
        (0, 0)
    ]
    assert rows(run, "SELECT * FROM orders WHERE finish_day IS NULL") == []
    assert max(int(q) for (q,) in rows(run, "SELECT on_hand FROM state_stock")) < 25 * UNIT


def test_show_and_the_report_tell_of_forecasts_and_nervousness(tmp_path):
    file, page = tmp_path / "run.db", tmp_path / "run.html"
    erp.run(shop(), db=file).close()
    assert ppc("report", file, "--output", page).code == 0
    for text in (" ".join(ppc("show", file).out.split()), page.read_text("utf-8")):
        assert "The forecast 1 week ahead had an error of" in text
        assert "That is its nervousness." in text


def test_the_mrp_record_looks_forward_with_the_last_forecast():
    run = erp.run(shop(model="finite", forecast_weeks=6))
    sql = "SELECT quantity FROM forecasts WHERE week = 6 AND item = 'D' AND for_week > 7"
    seen = [quantity for (quantity,) in rows(run, sql)]
    assert run.mrp_record("D").gross_needs[1 : len(seen) + 1] == seen != [60] * len(seen)


@pytest.mark.slow
@settings(max_examples=40)
@given(random_plants(), st.sampled_from(["static", "finite"]))
def test_any_plant_runs_with_all_of_it_on(plant, model):
    try:
        run = erp.run(plant, ALL_ON, model=model)
    except erp.InputError:
        with pytest.raises(erp.InputError):
            erp.run(plant, model=model)
        return
    check_components(run)
    check_trace(run)
    run.as_dict()
    planner = Planner(run.plant)
    stepwise, at_once = (RevisedDemand(planner, 0) for _ in range(2))
    outlook = [stepwise.outlook(week) for week in (1, 2, 3)][-1]
    assert outlook.lines == at_once.outlook(3).lines
    assert outlook.products == Outlook(run.plant, planner.calendar, outlook.lines).products


@pytest.mark.parametrize(("weekly_units", "kind"), [(100, "forecast"), (200, "machine")])
def test_a_full_machine_is_not_blamed_for_what_the_frozen_weeks_left_short(weekly_units, kind):
    """The machine can make 112 a week. It is full either way, but too small only for 220."""
    plant = small_plant(
        demand=weekly("A", *[weekly_units] * 20),
        items={"A": {"holding_cost": 1}},
        routings=[step("A", 1)],
        machines=[Machine("M", "S", 16)],
        days=84,
        model="finite",
    )
    late = erp.run(plant, forecast_bias=0.1).verdict()["causes"]
    assert late[0]["kind"] == kind
    assert late[0]["share"] > 0.6
