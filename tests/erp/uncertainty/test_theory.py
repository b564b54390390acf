"""Runs against answers from theory. Each tolerance is about three standard errors."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import erp
from db.draws import uniform
from db.plant import Machine
from db.units import UNIT
from planning.forecasts import RevisedDemand
from planning.planner import Planner
from shopfloor.random_times import binomial_quantile
from tests.plants import dated, small_plant, step, weekly

MODELS = ["static", "finite"]


def column(run, sql):
    return np.array([value for (value,) in run.database.query(sql)])


def net_stock(products, weeks, safety_stock=0, **settings):
    """[product, week]: stock less backlog at the weeks' ends, for 100 a week and ample capacity."""
    names = [f"P{k}" for k in range(products)]
    item = {"safety_stock": safety_stock, "on_hand": safety_stock, "holding_cost": 1}
    plant = small_plant(
        demand=[row for name in names for row in weekly(name, *[100] * (weeks + 8))],
        items=dict.fromkeys(names, item),
        routings=[step(name, 1e-4) for name in names],
        machines=[Machine("M", "S", 16, workdays=(0,))],
        days=7 * weeks,
        horizon_weeks=3,
    )
    run, change = erp.run(plant, settings), np.zeros((products, weeks))
    for item, week, quantity in run.database.query(
        "SELECT item, (finish_day + 6) / 7, quantity FROM orders WHERE finish_day "
        "UNION ALL SELECT item, (day + 6) / 7, -quantity FROM daily_demand"
    ):
        if week <= weeks:
            change[int(item[1:]), week - 1] += quantity
    return (safety_stock + change.cumsum(axis=1))[:, 8:]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("safety_stock", "no_backlog", "backlog"),
    [
        pytest.param(0, 0.5, 15.96, marks=pytest.mark.slow),
        (40, 0.841, 3.33),
        pytest.param(65.8, 0.95, 0.84, marks=pytest.mark.slow),
    ],
)
def test_safety_stock_covers_the_error_of_the_weeks_that_are_fixed(
    model, safety_stock, no_backlog, backlog
):
    """Four weeks in a row share their errors, so about a quarter of the weeks count."""
    net = net_stock(50, 58, safety_stock, model=model, forecast_error=0.2, frozen_weeks=3)
    margin, short = 3 / math.sqrt(net.size / 4), (-net).clip(0)
    assert net.mean() == pytest.approx(safety_stock, abs=40 * margin)
    assert net.std() == pytest.approx(40, rel=margin / math.sqrt(2))
    assert (net >= 0).mean() == pytest.approx(no_backlog, abs=(net >= 0).std() * margin)
    assert short.mean() == pytest.approx(backlog, abs=short.std() * margin)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_only_the_updates_still_to_come_make_stock_vary(model):
    """Six updates of 10 units, and three unknown weeks that lack one, two and three of them."""
    error = math.sqrt(6) * 10 / 100
    net = net_stock(50, 58, model=model, forecast_error=error, forecast_weeks=6, frozen_weeks=2)
    assert net.var() == pytest.approx(100 * (1 + 2 + 3), rel=3 * math.sqrt(2 * 2 / net.size))


def test_updates_are_independent_and_alike_and_bring_the_bias():
    settings = {"forecast_error": 0.1, "forecast_bias": 0.2, "forecast_weeks": 4}
    source = RevisedDemand(Planner(small_plant(**settings)), 0)
    paths = [[1, *(source.factor(0, week, n) for n in (3, 2, 1, 0))] for week in range(4000)]
    updates = np.diff(paths).T
    assert updates.mean(axis=1) == pytest.approx([0.05] * 4, abs=0.003)
    assert np.cov(updates) / 0.05**2 == pytest.approx(np.eye(4), abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(("load", "wait", "error"), [(0.8, 1.693, 0.15), (0.9, 4.179, 0.3)])
def test_daily_orders_with_exponential_times_wait_as_in_a_d_m_1_queue(load, wait, error):
    """Twenty plants side by side, each with one machine and one order every midnight."""
    days, cells = 1400, [f"S{k}" for k in range(20)]
    plant = small_plant(
        demand=[row for cell in cells for row in weekly(f"P{cell}", *[7] * (days // 7))],
        items={f"P{cell}": {"holding_cost": 1} for cell in cells},
        routings=[step(f"P{cell}", 24 * load, segment=cell) for cell in cells],
        machines=[Machine(cell, cell, 24) for cell in cells],
        days=days,
        horizon_weeks=2,
        time_cv=1,
    )
    run = erp.run(plant)
    assert set(column(run, "SELECT quantity FROM orders")) == {1}
    waits = column(
        run,
        "SELECT min(start_hour) - ready_hour FROM work_log JOIN orders USING (order_id) "
        "WHERE release_day > 100 GROUP BY order_id",
    )
    assert waits.mean() / (24 * load) == pytest.approx(wait, rel=error)


def test_one_gamma_factor_stretches_both_setup_and_run():
    plant = small_plant(
        demand=weekly("A", *[7] * 60),
        routings=[step("A", 0.2, 0.1, time_cv=0.5), step("A", 0.2, number=2, time_cv=0)],
        days=420,
        time_cv=2,
    )
    run = erp.run(plant)
    sql = "SELECT total(end_hour - start_hour) FROM work_log WHERE {} GROUP BY order_id"
    setups, runs = (column(run, sql.format(f"step = 1 AND kind = '{k}'")) for k in ("setup", "run"))
    assert runs == pytest.approx(2 * setups, abs=1e-6)
    assert stats.kstest(runs / 0.2, stats.gamma(4, scale=0.25).cdf).pvalue > 0.01
    assert column(run, sql.format("step = 2")) == pytest.approx(0.2)


@pytest.mark.parametrize("model", MODELS)
def test_a_lot_of_ten_starts_thirteen_and_is_whole_with_the_binomial_chance(model):
    """At 20% scrap, 10 good units of 13 or more come with a chance of 74.7%."""
    names = [f"P{k}" for k in range(400)]
    plant = small_plant(
        ", ".join(f"{name}>C*2" for name in names),
        [dated(name, 10, 1) for name in names],
        items={name: {"scrap_rate": 0.2} for name in names} | {"C": {"on_hand": 10**5}},
        routings=[step(name, 0.001) for name in names],
        days=7,
        horizon_weeks=2,
    )
    run = erp.run(plant, model=model, random_scrap=True)
    first = "JOIN orders USING (order_id) WHERE release_day = 1"
    moves = f"SELECT m.quantity FROM stock_movements m {first} AND m.item"
    assert set(column(run, f"{moves} = 'C'")) == {-26}
    assert column(run, f"SELECT end_hour - start_hour FROM work_log {first}") == pytest.approx(
        0.013
    )
    good = column(run, f"{moves} != 'C'")
    assert good.mean() == pytest.approx(10.4, abs=3 * math.sqrt(13 * 0.16 / 400))
    assert run.summary.service.on_time_in_full == pytest.approx(0.747, abs=0.065)
    again = column(run, "SELECT quantity FROM orders WHERE release_day = 2")
    assert sorted(again) == sorted(10 - good[good < 10])
    assert run.summary.service.owed_at_end == 0
    assert run.verdict()["cause"]["kind"] == "scrap"


def test_a_purchase_loses_whole_units_and_a_divisible_item_is_not_rounded_up():
    plant = small_plant(
        demand=[*weekly("A", *[3.5] * 60), *weekly("B", *[700] * 60)],
        items={"A": {"scrap_rate": 0.2, "divisible": True}, "B": {"scrap_rate": 0.1}},
        days=420,
        random_scrap=True,
    )
    run = erp.run(plant)
    sql = (
        "SELECT o.quantity, m.quantity FROM orders o JOIN stock_movements m USING (order_id) "
        "WHERE m.item = ?"
    )
    ordered, good = np.array(run.database.query(sql, "B")).T
    assert not (good % 1).any()
    assert np.std((good - 0.9 * ordered) / np.sqrt(0.09 * ordered)) == pytest.approx(1, abs=0.1)
    assert good.sum() / ordered.sum() == pytest.approx(0.9, abs=0.005)
    ordered, good = np.array(run.database.query(sql, "A")).T
    assert (good <= ordered / 0.8 + 1e-9).all()
    assert good.sum() / ordered.sum() == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("model", MODELS)
def test_a_share_of_purchases_is_late_by_geometric_days_and_none_is_bought_twice(model):
    names = [f"P{k}" for k in range(20)]
    plant = small_plant(
        demand=[dated(name, 5, day) for name in names for day in range(10, 80)],
        items={name: {"lead_time_days": 4} for name in names},
        routings=[],
        days=130,
    )
    run = erp.run(plant, model=model, late_share=0.3, late_days=4)
    delays = column(run, "SELECT finish_day - release_day - 3 FROM orders")
    assert column(run, "SELECT quantity FROM orders").sum() == 20 * 70 * 5
    assert (delays > 0).mean() == pytest.approx(0.3, abs=0.037)
    assert delays[delays > 0].mean() == pytest.approx(4, abs=0.5)
    assert (delays[delays > 0] == 1).mean() == pytest.approx(1 / 4, abs=0.065)
    assert run.verdict()["cause"]["kind"] == "supplier"


@pytest.mark.parametrize("trials", [0, 1, 7, 200, 10**5])
@pytest.mark.parametrize("chance", [1e-6, 0.03, 0.5, 0.999])
def test_units_are_lost_as_scipy_has_it(trials, chance):
    shares = [uniform(str(key)) for key in range(50)] + [1e-9, 1 - 1e-9]
    found = [binomial_quantile(trials, chance, share) for share in shares]
    assert found == stats.binom.ppf(shares, trials, chance).tolist()


def test_a_forecast_stops_at_zero():
    plant = small_plant(demand=weekly("A", *[100] * 400), days=2800, forecast_error=1)
    totals = RevisedDemand(Planner(plant), 0).actual().products[0].wanted
    weeks = np.diff(totals[:2801:7]) / UNIT
    assert weeks.min() == 0
    assert (weeks == 0).mean() == pytest.approx(0.159, abs=0.055)


def test_breakdowns_become_a_lower_efficiency_in_the_plant_with_nothing_random():
    machine = Machine("M", "S", 16, mtbf_hours=30, mttr_hours=10, efficiency=0.8)
    plant = small_plant(
        machines=[machine], items={"A": {"forecast_error": 0.1}}, time_cv=0.2, demand_cv=0.1
    )
    certain = plant.without_randomness()
    assert plant.is_random
    assert not certain.is_random
    assert certain.machines == (
        replace(machine, mtbf_hours=None, mttr_hours=None, efficiency=0.8 / (4 / 3)),
    )
