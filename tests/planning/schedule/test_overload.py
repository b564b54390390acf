"""When not all can be on time, the lines that rank first still are."""

from dataclasses import replace

import pytest

import erp
from db.plant import Demand, Machine
from tests.plants import MON_FRI, date, small_plant, step


def order(item, quantity, day, priority):
    return Demand(item, quantity, date(day), customer_order=f"{item}{day}", priority=priority)


def share_on_time(run, priority):
    sql = "SELECT total(on_time_quantity) / total(quantity) FROM deliveries WHERE priority = ?"
    return run.database.query(sql, priority)[0][0]


def overloaded(bom, routings, urgent, other):
    """52 hours are asked of 40 each week, and 20 of them rank first."""
    fridays = range(12, 150, 7)
    demand = [order(urgent, 20, day, 1) for day in fridays]
    demand += [order(other, 16, day - early, 2) for day in fridays for early in (1, 3)]
    machines = [Machine("M", "S", 8, 0, MON_FRI)]
    return small_plant(bom, demand, routings=routings, machines=machines, days=112, model="finite")


@pytest.mark.parametrize(
    "plant",
    [
        overloaded("", [step("A", 1), step("B", 1)], "A", "B"),
        overloaded("", [step("A", 1)], "A", "A"),
        overloaded("A>C*1, B>C*1", [step("A", 0.2), step("B", 0.2), step("C", 0.8)], "A", "B"),
    ],
    ids=["two products", "one product", "a shared part"],
)
def test_at_130_percent_load_the_first_priority_is_on_time(plant):
    run = erp.run(plant, effort=0.1)
    assert share_on_time(run, 1) == 1
    assert share_on_time(run, 2) < 0.5
    # The others get the hours that are left: the machine is busy from week 2 on.
    sql = "SELECT total(end_hour - start_hour) FROM work_log WHERE start_hour >= 168"
    assert run.database.query(sql)[0][0] >= 0.97 * 15 * 40


def test_stock_for_a_first_priority_is_kept_from_an_earlier_line():
    plant = small_plant(
        "A>B*1",
        [order("A", 10, 3, 2), order("A", 10, 10, 1)],
        items={"A": {"on_hand": 10}, "B": {"lead_time_days": 21}},
        model="finite",
    )
    sql = "SELECT priority, ship_day FROM deliveries ORDER BY priority"
    assert erp.run(plant).database.query(sql) == [(1, 10), (2, 22)]


def test_stock_is_not_kept_where_more_comes_in_time():
    plant = small_plant(
        "A>B*1",
        [order("A", 10, 3, 2), order("A", 10, 30, 1)],
        items={"A": {"on_hand": 10}, "B": {"lead_time_days": 21}},
        model="finite",
    )
    sql = "SELECT priority, ship_day FROM deliveries ORDER BY priority"
    assert erp.run(plant).database.query(sql) == [(1, 30), (2, 3)]


@pytest.mark.parametrize("reserve", [0, 0.1, 0.15, 0.3, 0.6, 0.9])
def test_no_reserve_makes_service_collapse(reserve):
    starter = erp.load_plant("starter")
    plant = replace(starter, settings=replace(starter.settings, model="finite", reserve=reserve))
    assert erp.run(plant).as_dict()["service"]["unit_fill_rate"] >= 0.97


def one_shift(*demand):
    machines = [Machine("M", "S", 8, 0, MON_FRI)]
    return small_plant("", [*demand], routings=[step("A", 1)], machines=machines, model="finite")


def test_two_lines_of_a_day_are_two_lots_where_only_the_first_priority_fits():
    run = erp.run(one_shift(order("A", 24, 5, 2), order("A", 32, 5, 1)))
    sql = "SELECT priority, ship_day FROM deliveries ORDER BY priority"
    assert run.database.query(sql) == [(1, 5), (2, 9)]


def test_an_order_too_great_for_the_horizon_is_begun():
    run = erp.run(one_shift(order("A", 5000, 5, 1)))
    assert run.database.query("SELECT total(end_hour - start_hour) FROM work_log") == [(200,)]
