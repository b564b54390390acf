"""Reorder points against the exact cost of an (s, S) policy, and beside MRP."""

import datetime as dt

import numpy as np
import pytest
from scipy.stats import poisson

import erp

START = dt.date(2024, 1, 1)


def store(daily, items, bom=(), **settings):
    demand = [
        {"item": "A", "date": START + dt.timedelta(day), "quantity": int(quantity)}
        for day, quantity in enumerate(daily)
    ]
    settings = {"start_date": START, "days": len(daily), "replenish": "reorder_point"} | settings
    return erp.build_plant(items=items, demand=demand, bom=list(bom), settings=settings)


def orders(run):
    return run.database.query("SELECT item, release_day, quantity FROM orders ORDER BY order_id")


def exact_cost(point, level, mean, holding, shortage, fixed):
    """Equation 1 of Zheng and Federgruen (1991): the mean cost a period with no lead time."""
    chances = poisson.pmf(np.arange(200), mean)
    visits = [1 / (1 - chances[0])]
    for j in range(1, level - point):
        visits.append(visits[0] * sum(chances[n] * visits[j - n] for n in range(1, j + 1)))
    left = [level - j - np.arange(200) for j in range(level - point)]
    costs = [chances @ (holding * x.clip(0) + shortage * (-x).clip(0)) for x in left]
    return (fixed + np.dot(visits, costs)) / sum(visits)


def test_an_s_s_policy_costs_what_zheng_and_federgruen_found():
    """Their first problem: Poisson demand of 10, h = 1, p = 9, K = 64, best at (6, 40)."""
    exact = exact_cost(6, 40, 10, 1, 9, 64)
    assert exact == pytest.approx(35.022, abs=1e-3)
    daily = np.random.default_rng(1).poisson(10, 1400)
    item = {"item": "A", "on_hand": 40, "reorder_point": 6, "order_up_to": 40, "lead_time_days": 1}
    run = erp.run(
        store(daily, [item | {"holding_cost": 1, "setup_cost": 64}], horizon_weeks=2),
        model=lambda week: erp.MasterSchedule({}),
    )
    days = run.table("daily_kpis")
    costs = days["holding_cost"] + 9 * days["customer_backlog"] + days["setup_cost"] / 7
    batches = costs.to_numpy().reshape(20, -1).mean(axis=1)
    error = batches.std(ddof=1) / np.sqrt(20)
    assert error < 0.02 * exact
    assert costs.mean() == pytest.approx(exact, abs=2.5 * error)


def test_whole_lots_are_ordered_until_the_position_is_above_the_point():
    item = {"item": "A", "on_hand": 12, "reorder_point": 10, "lot_size": 5, "lead_time_days": 3}
    plant = store([2, 0, 15, 0, 0, 0, 0], [item])
    # 10 is at the point. Later 15 - 15 = 0 takes three lots, as two would only reach it.
    assert orders(erp.run(plant)) == [("A", 2, 5), ("A", 4, 15)]
    planned = erp.plan(plant).table("planned_orders")
    assert planned[["release_day", "quantity"]].to_numpy().tolist() == [[2, 5], [4, 15]]


def test_an_order_up_to_a_level_keeps_the_limits_on_lots_and_office_days():
    item = {"item": "A", "reorder_point": 0, "order_up_to": 25, "lot_multiple": 4, "max_lot": 16}
    plant = store([0] * 7, [item], office_days="Wed-Fri")
    assert orders(erp.run(plant)) == [("A", 3, 16), ("A", 3, 12)]


def test_each_level_sees_what_the_morning_released_above_it():
    items = [
        {"item": "A", "on_hand": 5, "reorder_point": 2, "order_up_to": 10},
        {"item": "B"},
        {"item": "C", "on_hand": 30, "reorder_point": 10, "order_up_to": 50},
    ]
    bom = [
        {"parent": "A", "component": "B", "quantity": 1},
        {"parent": "B", "component": "C", "quantity": 3},
    ]
    run = erp.run(store([3, 0, 0, 0, 0, 0, 0], items, bom))
    assert orders(run) == [("A", 2, 8), ("B", 2, 8), ("C", 2, 44)]
    assert run.summary["tardiness"].mean == 0


def test_a_point_that_is_too_low_is_named_as_the_cause():
    item = {"item": "A", "on_hand": 6, "reorder_point": 0, "order_up_to": 20, "lead_time_days": 4}
    verdict = erp.run(store([3] * 21, [item])).as_dict()["verdict"]
    assert verdict["cause"] == {"kind": "replenish", "name": "A"}
    assert "A higher reorder point" in verdict["next"]["reason"]


def test_check_counts_the_setups_of_a_reorder_points_lots():
    points = {"replenish": "reorder_point", "items.LEG.reorder_point": 100}
    by_point = erp.check("starter", points | {"items.LEG.order_up_to": 1100})
    fixed = erp.check("starter", {"items.LEG.lot_rule": "fixed", "items.LEG.lot_size": 1000})
    assert by_point.segments == fixed.segments != erp.check("starter").segments
