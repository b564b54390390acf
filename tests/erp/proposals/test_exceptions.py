"""Exceptions that a planner would act on, and the load that they rest on. Day 1 is a Monday."""

import re
from dataclasses import replace

import pytest

import erp
from db.plant import Crew, Demand, Machine
from tests.plants import MON_FRI, date, dated, small_plant, step, weekly
from tests.proposals import CASES, days_waited, kinds

FIVE_DAYS = [Machine("M", "S", 8, 2, MON_FRI)]


def message(plan):
    (exception,) = plan.exceptions
    return exception.message


def hours(plan, name):
    return [load.hours for load in plan.load if load.name == name]


def test_a_spare_parts_open_order_is_needed_when_its_parent_needs_it():
    plan = erp.plan(CASES / "spare-open-order-unflagged")
    assert kinds(plan) == [("open_order_needed_sooner", "motor")]
    assert "needed sooner, on 2027-03-14" in message(plan)


def test_of_two_open_orders_only_the_one_that_comes_too_late_is_named():
    """Customers take 4 C on day 5. Through a phantom, A needs 10 by Friday the 12th."""
    plant = small_plant(
        "A>P*1, P>C*2",
        [dated("C", 4, 5), dated("A", 5, 15)],
        items={"P": {"phantom": True}, "C": {"lead_time_days": 40}},
        machines=FIVE_DAYS,
        open_orders=[("C", 6, 4), ("C", 8, 20)],
    )
    found = message(erp.plan(plant))
    assert f'for 8 of item "C" is due on {date(20)}, but needed sooner, on {date(12)}' in found


@pytest.mark.parametrize(("due_day", "flagged"), [(14, False), (15, True)])
def test_an_open_order_that_comes_on_sunday_is_in_time_for_monday(due_day, flagged):
    plant = small_plant(
        "A>C*1",
        [dated("A", 5, 15)],
        items={"C": {"lead_time_days": 40}},
        machines=FIVE_DAYS,
        open_orders=[("C", 5, due_day)],
    )
    assert bool(erp.plan(plant).exceptions) == bool(days_waited(erp.run(plant))) == flagged


def test_an_open_order_far_above_all_need_is_to_be_deferred_and_cut():
    plan = erp.plan(CASES / "unneeded-open-order")
    assert kinds(plan) == [("open_order_not_needed", "c")]
    assert re.search("for 900 .* only 5 of it, from 2027-05-17. Defer .* cancel", message(plan))


@pytest.mark.parametrize(
    ("demand", "items", "advice"),
    [
        (dated("A", 10, 15), {}, None),
        (dated("A", 10, 15), {"B": {"on_hand": 10}}, "no demand needs it. Cancel it"),
        (dated("A", 4, 15), {}, "only 12 of it. Cancel the rest"),
        (dated("A", 4, 15), {"C": {"min_lot": 30}}, None),  # no less can be had
        (dated("A", 4, 15), {"C": {"safety_stock": 18}}, None),
        (dated("A", 10, 50), {}, f"not needed before {date(48)}. Defer it"),
        (dated("A", 10, 150), {}, f"not needed before {date(148)}. Defer it"),  # past the horizon
        (Demand("A", 10, week=60), {}, f"not needed before {date(412)}. Defer it"),
        (dated("A", 10, 100), {"B": {"lead_time_days": 50}, "A": {"lead_time_days": 25}}, "Defer"),
    ],
)
def test_an_open_order_is_judged_against_all_demand(demand, items, advice):
    plant = small_plant("A>B*1, B>C*3", [demand], items=items, open_orders=[("C", 30, 1)])
    found = [exception.message for exception in erp.plan(plant).exceptions]
    assert [advice in text for text in found] == [True] * bool(advice)


def test_an_open_order_for_demand_just_past_the_horizon_is_left_alone():
    plant = small_plant(
        "A>C*1",
        [dated("A", 10, 95)],
        items={"A": {"lead_time_days": 30}},
        open_orders=[("C", 10, 60)],
    )
    assert kinds(erp.plan(plant)) == []


@pytest.mark.parametrize(
    ("demand", "lead_days", "late_by"),
    [
        (dated("A", 5, 15), 14, 0),  # planned for Friday, but Sunday will do
        (dated("A", 5, 15), 15, 1),
        (dated("A", 5, 19), 18, 0),  # the MPS spreads it from Monday, but Friday will do
        (dated("A", 5, 19), 21, 3),
    ],
)
def test_a_release_is_late_only_if_a_customer_will_wait(demand, lead_days, late_by):
    items = {"C": {"lead_time_days": lead_days}}
    plant = small_plant("A>C*1", [demand], items=items, machines=FIVE_DAYS)
    found = [re.search(r"by (\d+) day", e.message)[1] for e in erp.plan(plant).exceptions]
    assert found == [str(late_by)] * bool(late_by)
    assert bool(days_waited(erp.run(plant))) == bool(late_by)


def test_restoring_safety_stock_is_no_late_release():
    items = {"C": {"lead_time_days": 30, "on_hand": 10, "safety_stock": 50}}
    assert kinds(erp.plan(small_plant("A>C*1", items=items))) == []


def test_parts_for_work_that_must_be_done_ahead_can_be_late():
    """Week 4 has 50 hours for 90, so 40 are made in week 3. Their parts come on day 21."""
    plant = small_plant(
        "A>C*1",
        [dated("A", 90, 26)],
        items={"C": {"lead_time_days": 21}},
        routings=[step("A", 1)],
        machines=[Machine("M", "S", 10, 0, MON_FRI)],
    )
    assert kinds(erp.plan(plant)) == [("late_release", "C")]
    assert days_waited(erp.run(plant))


def test_a_far_open_order_fills_idle_hours_and_overloads_nothing():
    plan = erp.plan(CASES / "far-open-order")
    assert hours(plan, "s")[:6] == [40, 40, 40, 30, 20, 20]
    assert "overload" not in dict(kinds(plan))


@pytest.mark.parametrize(("quantity", "load"), [(40, [40, 40, 40, 10]), (55, [40, 40, 40, 25])])
def test_an_open_order_longer_than_its_lead_time_takes_the_idle_hours_before(quantity, load):
    plant = small_plant(
        demand=[*weekly("A", 30, 30, 30), dated("B", quantity, 26)],
        routings=[step("A", 1), step("B", 1)],
        machines=FIVE_DAYS,
        open_orders=[("B", quantity, 26)],
    )
    plan = erp.plan(plant)
    assert (hours(plan, "S")[:4], kinds(plan)) == (load, [])


def test_an_open_order_that_finds_no_idle_hours_is_an_overload():
    plant = small_plant(
        demand=[*weekly("A", 30, 30), dated("B", 35, 12)],
        routings=[step("A", 1), step("B", 1)],
        machines=FIVE_DAYS,
        open_orders=[("B", 35, 12)],
    )
    assert "Week 2 needs 55 hours and has 40" in message(erp.plan(plant))


def test_load_knows_counts_efficiency_batches_and_greatest_lots():
    """25 on one day are orders of 10, 10 and 5: 3 setups and 3 + 3 + 2 batches, at half speed."""
    plant = small_plant(
        demand=[dated("A", 25, 8)],
        items={"A": {"max_lot": 10}},
        routings=[replace(step("A", 2, setup=1), batch_size=4)],
        machines=[Machine("M", "S", 8, 0, MON_FRI, count=3, efficiency=0.5)],
    )
    load = erp.plan(plant).load[1]
    assert (load.setup_hours, load.run_hours, load.capacity_hours) == (6, 32, 120)


@pytest.mark.parametrize(("quantity", "first", "second"), [(30, 30, 0), (55, 40, 30), (60, 40, 40)])
def test_an_alternative_takes_what_the_first_machine_cannot(quantity, first, second):
    plant = small_plant(
        demand=weekly("A", quantity),
        routings=[step("A", 1, machine="new"), step("A", 2, machine="old")],
        machines=[Machine(name, "S", 8, 0, MON_FRI) for name in ("new", "old")],
    )
    plan = erp.plan(plant)
    assert (hours(plan, "new")[0], hours(plan, "old")[0]) == (first, second)
    assert plan.exceptions == []
    more = replace(plant, demand=tuple(weekly("A", 61)))
    assert ("overload", "new") in kinds(erp.plan(more))


@pytest.mark.parametrize(("crew_for", "needed"), [("all", 60), ("setup", 10)])
def test_a_crew_has_no_more_hours_than_its_people_work(crew_for, needed):
    plant = small_plant(
        demand=weekly("A", 50),
        routings=[replace(step("A", 1, setup=2), crew="hands", crew_for=crew_for)],
        machines=[Machine("M", "S", 8, 0, MON_FRI, count=3)],
    )
    plan = erp.plan(replace(plant, crews=(Crew("hands", 1),)))
    (load,) = [load for load in plan.load if load.crew and load.week == 1]
    assert (load.hours, load.capacity_hours) == (needed, 40)
    assert kinds(plan) == [("overload", "hands")] * (needed > 40)


def test_the_correction_factor_is_not_advised_where_all_time_is_setups():
    advice = message(erp.plan(CASES / "time-per-batch"))
    assert "correction factor" not in advice
    assert "larger lots" in advice


@pytest.mark.parametrize(("quantity", "setup"), [(35, 2), (30, 3.5)])
def test_the_correction_factor_that_is_advised_ends_the_overload(quantity, setup):
    plant = small_plant(
        demand=weekly("A", *[quantity] * 20), routings=[step("A", 1, setup)], machines=FIVE_DAYS
    )
    factor = re.search(r"correction factor to ([\d.]+)", message(erp.plan(plant)))[1]
    assert erp.plan(plant, correction_factor=float(factor)).exceptions == []


def test_the_factor_that_is_advised_also_serves_where_the_plan_works_ahead():
    plant = small_plant(
        demand=weekly("A", 5, 5, 5, 5, 34, 34),
        routings=[step("A", 1, setup=3)],
        machines=FIVE_DAYS,
    )
    factor = re.search(r"correction factor to ([\d.]+)", message(erp.plan(plant)))[1]
    assert erp.plan(plant, correction_factor=float(factor)).exceptions == []


def test_larger_lots_are_not_advised_where_the_lot_is_the_overload():
    items = {"A": {"min_lot": 70}}
    plant = small_plant(items=items, routings=[step("A", 1, setup=1)], machines=FIVE_DAYS)
    assert "larger lots" not in message(erp.plan(plant))
