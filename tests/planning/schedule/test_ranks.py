"""What makes a plan better, one rule at a time. M works 8 hours from Monday to Friday."""

from dataclasses import replace

import pytest

import erp
from db.plant import OpenOrder
from tests.planning.schedule.shops import (
    job_shop,
    lateness,
    one_machine,
    order,
    ship_days,
)
from tests.plants import date, dated, step, weekly
from tests.proposals import orders, overtime


def days(*demand, **more):
    return ship_days(erp.plan(one_machine([*demand], **more)))


def test_a_first_priority_is_not_later_for_the_sake_of_many_lesser_lines():
    small = [order(f"b{n}", 2, 1, "B") for n in range(4)]
    assert days(*small, order("a", 24, 1, priority=1)) == {"a": 3} | {f"b{n}": 4 for n in range(4)}


def test_a_first_priority_with_time_to_spare_is_not_worked_first():
    assert days(order("a", 24, 5, priority=1), order("b", 16, 2, "B")) == {"a": 5, "b": 2}


def test_a_firm_line_comes_before_a_forecast_of_its_priority_but_not_of_a_higher_one():
    assert days(dated("B", 8, 1), order("a", 24, 3)) == {"a": 3}
    assert days(replace(dated("B", 8, 1), priority=1), order("a", 24, 3)) == {"a": 4}


def test_a_promised_date_is_kept_though_more_days_are_late_for_it():
    """The small line first would cost one day in all, and the large one first costs three."""
    large, small = order("a", 24, 3), order("b", 8, 1, "B")
    assert days(large, small) == {"a": 4, "b": 1}
    overdue = replace(large, date=date(2), promised_date=date(3))
    assert days(overdue, replace(small, promised_date=date(4))) == {"a": 3, "b": 4}


def test_a_line_ships_by_its_date_if_it_can_though_a_later_day_was_promised():
    assert days(order("a", 8, 3, promised_date=date(10))) == {"a": 3}


def test_one_hopeless_line_does_not_make_the_small_ones_late():
    small = [order(f"b{day}", 4, day, "B") for day in (2, 3, 4, 5)]
    plan = erp.plan(one_machine([order("a", 80, 1), *small]))
    assert lateness(plan) == (11, 1)


def test_the_part_of_a_line_that_can_ship_on_time_does():
    plan = erp.plan(one_machine([order("a", 60, 5)]))
    assert plan.database.query("SELECT ship_day, on_time_quantity FROM promises") == [(10, 40)]


def test_an_open_order_finishes_by_its_due_date_before_safety_stock_is_made():
    plant = one_machine([order("a", 1, 30)], items={"A": {"safety_stock": 80}})
    plan = erp.plan(replace(plant, open_orders=(OpenOrder("B", 16, date(2), "W"),)))
    assert plan.database.query("SELECT max(end_hour) FROM schedule WHERE item = 'B'") == [(32,)]


def test_a_customer_comes_before_an_open_orders_due_date():
    plant = one_machine([order("a", 16, 2)])
    plan = erp.plan(replace(plant, open_orders=(OpenOrder("B", 16, date(2), "W"),)))
    assert ship_days(plan) == {"a": 2}


def test_safety_stock_is_filled_at_once_from_regular_hours():
    plan = erp.plan(one_machine([order("a", 8, 30)], overtime=4, items={"A": {"safety_stock": 40}}))
    sql = "SELECT total(quantity) FROM planned_orders WHERE finish_day <= 5"
    assert (plan.database.query(sql), overtime(plan)) == ([(40,)], 0)


def test_safety_stock_gets_overtime_where_regular_hours_never_restore_it():
    items = {"A": {"safety_stock": 20}}
    plan = erp.plan(one_machine(weekly("A", *[40] * 12), overtime=4, items=items, reserve=0))
    assert overtime(plan) == pytest.approx(20)


def test_a_customer_gets_the_safety_stock():
    items = {"A": {"safety_stock": 40, "on_hand": 40}}
    assert days(order("a", 48, 1), items=items) == {"a": 1}


def test_a_made_item_is_released_by_its_lead_time():
    plan = erp.plan(one_machine([order("a", 4, 19)], items={"A": {"lead_time_days": 5}}))
    assert orders(plan, "A") == [(4, 15, 19)]


def test_the_reserve_buys_no_overtime_while_nothing_is_random():
    plan = erp.plan(one_machine([order("a", 40, 5)], overtime=4, reserve=0.3))
    assert (ship_days(plan), overtime(plan)) == ({"a": 5}, 0)


@pytest.mark.parametrize(("setup_cost", "lots"), [(1, [4, 4]), (100, [8])])
def test_lots_are_joined_where_a_setup_costs_more_than_the_stock(setup_cost, lots):
    """To hold 4 units for a week costs 8."""
    items = {"A": {"setup_cost": setup_cost, "holding_cost": 2}}
    plan = erp.plan(one_machine([order("a", 4, 5), order("b", 4, 12)], items=items))
    assert [quantity for quantity, *_ in orders(plan, "A")] == lots


def test_the_limits_of_a_lot_are_facts():
    items = {"A": {"min_lot": 12, "max_lot": 18, "lot_multiple": 6}}
    demand = [order(f"a{day}", 7, day) for day in range(1, 6)]
    plan = erp.plan(one_machine(demand, items=items, routings=[step("A", 1, 2)]))
    assert {quantity for quantity, *_ in orders(plan, "A")} <= {12, 18}
    assert sum(quantity for quantity, *_ in orders(plan, "A")) >= 35


def test_under_forecast_errors_the_frozen_weeks_keep_what_was_first_planned():
    """The demand needs overtime, so a revision would change that too."""
    settings = {"forecast_error": 0.3, "frozen_weeks": 2, "effort": 0.05}
    plant = one_machine(weekly("A", *[48] * 12), overtime=4, **settings)
    first, run = erp.plan(plant), erp.run(plant, days=35)
    for sql in ("SELECT quantity FROM master_schedule", "SELECT hours FROM overtime"):
        planned, worked = (own.database.query(f"{sql} ORDER BY week") for own in (first, run))
        assert worked[:3] == planned[:3]
        assert worked[3:5] != planned[3:5]
    sql = "SELECT total(quantity) FROM {} WHERE finish_day <= 21"
    assert run.database.query(sql.format("orders")) == first.database.query(
        sql.format("planned_orders")
    )


def test_more_effort_serves_no_worse_and_the_same_effort_gives_the_same_plan():
    plant = job_shop(1, "crews")
    none, some, again = (erp.plan(plant, effort=effort) for effort in (0, 0.3, 0.3))
    assert lateness(some) < lateness(none)
    assert some.table("schedule").equals(again.table("schedule"))


def test_a_long_search_tells_how_far_it_has_got():
    shares = []
    erp.plan(job_shop(1, "crews"), progress=shares.append)
    assert len(set(shares)) > 1
    assert 0 <= min(shares) <= max(shares) <= 1


@pytest.mark.parametrize("settings", [{"follow": "rule"}, {"dispatch": "lpt"}, {"dispatch": "spt"}])
def test_under_a_dispatch_rule_the_promises_are_the_floors(settings):
    plant = job_shop(2)
    plant = replace(plant, demand=tuple(replace(row, date=date(3)) for row in plant.demand))
    plan, run = (
        erp.plan(plant, settings, effort=0.05),
        erp.run(plant, settings, effort=0.05, days=7),
    )
    sql = "SELECT line, ship_day FROM {} WHERE ship_day <= 7 ORDER BY line"
    assert (
        plan.database.query(sql.format("promises"))
        == run.database.query(sql.format("deliveries"))
        != []
    )


def test_a_rule_may_break_the_sequence_that_the_schedule_keeps():
    """Both are released on day 1, and the longest goes first."""
    items = {name: {"lead_time_days": 5} for name in "AB"}
    demand = order("a", 24, 4), order("b", 8, 1, "B")
    assert days(*demand, items=items, dispatch="lpt", follow="schedule") == {"a": 4, "b": 1}
    assert days(*demand, items=items, dispatch="lpt") == {"a": 4, "b": 4}
