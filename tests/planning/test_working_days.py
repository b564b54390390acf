"""An item's own working days, and load factors that follow them. Day 1 is a Monday."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import EVERY_DAY, CalendarEntry, Demand, Machine, Plant
from planning.bom import Bom
from planning.calendar import Calendar
from planning.factors import static_scenario
from tests.plants import MON_FRI, date, dated, small_plant, step, weekly
from tests.proposals import CASES, days_waited, kinds, late_orders, orders, overtime, schedule

WED_SUN, WEEKEND = (2, 3, 4, 5, 6), (5, 6)


def two_segments(first, second):
    return [Machine("M", "S", 8, 2, first), Machine("N", "T", 8, 2, second)]


def test_an_oven_that_works_weekends_makes_no_chair_late():
    run = erp.run(CASES / "seven-day-oven")
    assert late_orders(run) == days_waited(run) == 0


def test_each_level_counts_its_lead_time_in_its_own_days():
    """A is made on Monday the 15th, so B is due on Friday. The oven bakes it from the Sunday."""
    plant = small_plant(
        "A>B*1, B>C*1",
        [dated("A", 1, 15)],
        items={"B": {"lead_time_days": 6}},
        routings=[step("A", 1), step("B", 1, segment="T")],
        machines=two_segments(MON_FRI, EVERY_DAY),
    )
    plan = erp.plan(plant)
    assert [orders(plan, item) for item in "ABC"] == [[(1, 15, 15)], [(1, 7, 12)], [(1, 6, 6)]]


@pytest.mark.parametrize(
    ("second", "number", "days"),
    [
        (WED_SUN, 2, [10, 11, 12]),  # two steps: the days in common
        (WEEKEND, 2, [8, 9, 10, 11, 12, 13, 14]),  # none in common: those of either
        (WED_SUN, 1, [8, 9, 10, 11, 12, 13, 14]),  # alternatives of one step
    ],
)
def test_weekly_demand_is_made_on_the_days_of_the_items_steps(second, number, days):
    plant = small_plant(
        demand=weekly("A", 0, 21),
        routings=[step("A", 0.1), step("A", 0.1, number=number, segment="T")],
        machines=two_segments(MON_FRI, second),
    )
    assert orders(erp.plan(plant), "A") == [(21 / len(days), day, day) for day in days]


def test_a_weekdays_own_hours_and_a_count_make_the_capacity():
    machine = Machine("M", "S", 8, 1, MON_FRI, count=2, hours_mon=0, hours_fri=5, hours_sat=4)
    entries = CalendarEntry(date(9), 3, machine="M#2"), CalendarEntry(date(9), 6, machine="M")
    calendar = Calendar(replace(small_plant(machines=[machine]), calendar=entries))
    assert calendar.segment_hours[0, :2].tolist() == [66, 59]
    assert calendar.segment_overtime_limit[0, 0] == 10
    assert calendar.of(0).days_of_week(1) == [2, 3, 4, 5, 6]


def test_with_no_machines_every_day_works_but_a_holiday():
    made = small_plant(
        "A>C*2", [dated("A", 5, 15)], items={"A": {"lead_time_days": 4}}, closed=[13]
    )
    plant = Plant((), (), made.items, (), made.demand, made.bom, made.calendar, (), made.settings)
    plan = erp.plan(plant)
    assert (orders(plan, "A"), orders(plan, "C")) == ([(5, 11, 15)], [(10, 10, 10)])
    assert plan.load == plan.exceptions == erp.check(plant).segments == []
    run = erp.run(plant)
    assert late_orders(run) == days_waited(run) == 0


def test_a_subcontracted_item_is_planned_in_the_plants_working_days():
    plant = small_plant(
        "A>B*1, B>C*1",
        [dated("A", 1, 22)],
        items={"B": {"lead_time_days": 10}},
        routings=[step("A", 1)],
        machines=[Machine("M", "S", 8, workdays=MON_FRI)],
    )
    assert orders(erp.plan(plant), "B") == [(1, 8, 19)]


def test_a_shutdown_inside_a_lead_time_calls_for_no_overtime():
    plan = erp.plan(CASES / "shutdown-false-expedite")
    assert schedule(plan, "gearbox")[:12] == [0] * 4 + [25] * 8
    assert (overtime(plan), kinds(plan)) == (0, [])


def two_levels(closed, **more):
    """25 a week from week 6. Each unit takes an hour in S, and an hour in T a week before."""
    return small_plant(
        "A>B*1",
        weekly("A", *[0] * 5, *[25] * 5),
        items={name: {"lead_time_days": 5, "holding_cost": 1} for name in "AB"},
        routings=[step("A", 1), step("B", 1, segment="T")],
        machines=two_segments(MON_FRI, MON_FRI),
        closed=closed,
        **more,
    )


def test_load_steps_over_two_closed_weeks_on_two_levels():
    plan = erp.plan(two_levels(range(22, 36)))
    assert schedule(plan, "A")[:10] == [0] * 5 + [25] * 5
    assert (overtime(plan), kinds(plan)) == (0, [])


def test_load_steps_over_a_week_in_which_only_the_components_segment_is_closed():
    entries = tuple(CalendarEntry(date(day), 0, "T") for day in range(36, 43))
    demand = tuple(weekly("A", *[0] * 5, *[15] * 5))
    plan = erp.plan(replace(two_levels(()), calendar=entries, demand=demand))
    assert schedule(plan, "A")[:10] == [0] * 5 + [15] * 5
    assert (overtime(plan), kinds(plan)) == (0, [])


def test_pooled_measured_factors_put_no_load_in_a_closed_week():
    plant = two_levels(range(29, 36), days=70, model="fat", iterations=2, pooling="all")
    run = erp.run(plant)
    assert (overtime(run), run.summary.relaxation_hours, days_waited(run)) == (0, 0, 0)


def test_a_product_is_made_before_a_week_in_which_only_its_own_machine_is_closed():
    plant = small_plant(
        demand=[Demand("A", 5, week=3), Demand("B", 5, week=3)],
        routings=[step("A", 1), step("B", 1, segment="T")],
        machines=two_segments(MON_FRI, MON_FRI),
    )
    entries = tuple(CalendarEntry(date(day), 0, "T") for day in range(15, 22))
    plan = erp.plan(replace(plant, calendar=entries))
    assert (schedule(plan, "A")[:3], schedule(plan, "B")[:3]) == ([0, 0, 5], [0, 5, 0])


weeks = st.sampled_from([EVERY_DAY, MON_FRI, WED_SUN, WEEKEND, (0, 2, 5)])


@settings(max_examples=25)
@given(
    weeks, weeks, st.sets(st.integers(43, 70), max_size=12), st.integers(1, 4), st.integers(1, 6)
)
def test_load_factors_are_the_hours_of_a_walk_back_through_the_days(first, second, closed, a, b):
    plant = small_plant(
        "A>B*2",
        items={"A": {"lead_time_days": a}, "B": {"lead_time_days": b}},
        routings=[step("A", 3), step("B", 5, segment="T")],
        machines=two_segments(first, second),
        closed=closed,
    )
    scenario = static_scenario(Bom(plant), Calendar(plant))

    def back(weekdays, day):
        return [d for d in range(day, -99, -1) if (d - 1) % 7 in weekdays and d not in closed]

    for week in range(7, 18):
        due_days = [day for day in back(first, 7 * week) if day > 7 * week - 7]
        hours = Counter()
        for due in due_days:
            *own, parts_day = back(first, due)[: a + 1]
            for segment, days, each in (0, own, 3 / a), (1, back(second, parts_day)[:b], 10 / b):
                for day in days:
                    hours[segment, min(week - (day + 6) // 7, week - 1)] += each / len(due_days)
        factors = scenario.weekly[week - 1] if week <= len(scenario.weekly) else scenario.mean
        found = Counter()
        for (segment, _, z), value in np.ndenumerate(factors):
            found[segment, min(z, week - 1)] += value
        if due_days:
            assert dict(+found) == pytest.approx(dict(hours))
