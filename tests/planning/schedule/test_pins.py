"""A pin holds before all else, and one that cannot says why. Day 1 is Monday 2024-01-01."""

from dataclasses import replace

import pytest

import erp
from db.plant import OpenOrder, Pin
from tests.planning.schedule.shops import machine, one_machine, order, ship_days
from tests.plants import date, step
from tests.schedule_checker import check_first_week, check_schedule

TWO_MACHINES = [machine("M", segment="S"), machine("N", segment="S")]


def firmed(name="W", item="A", **columns):
    """An open order of 8 units."""
    return OpenOrder(item, 8, date(12), name, **columns)


def pinned(pins, orders=None, demand=None, bom="", **more):
    plant = one_machine(demand or [order("a", 8, 12)], bom, **more)
    return replace(plant, open_orders=tuple(orders or [firmed()]), pins=tuple(pins))


def start(plan, name="W", number=1):
    """The machine and the day on which a step of an open order begins."""
    sql = (
        "SELECT machine, cast(min(start_hour) / 24 AS INT) + 1 FROM schedule "
        "JOIN orders USING (order_id) WHERE name = ? AND step = ?"
    )
    return plan.database.query(sql, name, number)[0]


def missed(plan):
    return [found.message for found in plan.exceptions if found.kind == "pin_not_met"]


@pytest.mark.parametrize(("on", "day"), [("N", None), (None, 4), ("N", 4), ("M", 1), ("N", 10)])
def test_a_step_is_worked_where_and_when_it_is_pinned(on, day):
    plant = pinned([Pin("W", 1, on, day and date(day))], machines=TWO_MACHINES)
    plan = erp.plan(plant)
    check_schedule(plan)
    check_first_week(plan, erp.run(plant, days=7))
    found = start(plan)
    assert (found, missed(plan)) == ((on or found[0], day or found[1]), [])


def test_a_step_that_fits_into_its_pinned_day_is_worked_on_that_day():
    plan = erp.plan(pinned([Pin("W", 1, date=date(4))]))
    [(first, last)] = plan.database.query("SELECT min(start_hour), max(end_hour) FROM schedule")
    assert 3 * 24 <= first < last <= 4 * 24


def test_a_pin_holds_even_if_a_first_priority_is_late_for_it():
    demand = [order("a", 8, 12), order("rush", 8, 1, "B", priority=1)]
    plan = erp.plan(pinned([Pin("W", 1, date=date(1))], demand=demand))
    assert (start(plan), ship_days(plan)) == (("M", 1), {"a": 12, "rush": 2})


def test_other_work_uses_the_hours_before_a_pinned_day():
    demand = [order("a", 8, 12), order("b", 16, 2, "B")]
    plan = erp.plan(pinned([Pin("W", 1, date=date(3))], demand=demand))
    assert (start(plan), ship_days(plan)) == (("M", 3), {"a": 12, "b": 2})


def test_a_pin_on_a_later_step_pulls_the_steps_before_it():
    routings = [step("A", 1), step("A", 1, number=2), step("B", 1)]
    demand = [order("a", 8, 12), order("b", 8, 1, "B")]
    plan = erp.plan(pinned([Pin("W", 2, date=date(2))], demand=demand, routings=routings))
    assert (start(plan), start(plan, number=2), missed(plan)) == (("M", 1), ("M", 2), [])


def on_day(day, name="W", number=1, on=None):
    return Pin(name, number, on, date(day))


BOTH = [firmed("V"), firmed("W")]
LONG = {"routings": [step("A", 2)]}


@pytest.mark.parametrize(
    ("plant", "reason", "day"),
    [
        pytest.param(
            pinned(
                [Pin("W", 1, "N")],
                [firmed(step=1, hours_left=3, machine="M")],
                machines=TWO_MACHINES,
            ),
            'it has begun on "M"',
            1,
            id="begun elsewhere",
        ),
        pytest.param(pinned([on_day(-2)]), "that day has passed", 1, id="the past"),
        pytest.param(
            pinned([on_day(6)]), "its machine does not work on that day", 8, id="Saturday"
        ),
        pytest.param(
            pinned([on_day(3)], closed=[3]),
            "its machine does not work on that day",
            4,
            id="a holiday",
        ),
        pytest.param(
            pinned(
                [on_day(2)], [firmed(issued=False)], bom="A>C*1", items={"C": {"lead_time_days": 3}}
            ),
            'it waits until 2024-01-03 for the purchase of "C"',
            4,
            id="a purchase",
        ),
        pytest.param(
            pinned([on_day(1, "V"), on_day(2)], BOTH, **LONG),
            'it waits until 2024-01-02 for its machine, which works on "A"',
            3,
            id="another pin",
        ),
        pytest.param(
            pinned(
                [on_day(1, "V", on="M"), on_day(2, on="N")],
                BOTH,
                machines=TWO_MACHINES,
                routings=[step("A", 2, crew="hands")],
                crews={"hands": 1},
            ),
            'it waits until 2024-01-02 for a person, who works on "A"',
            3,
            id="a crew",
        ),
        pytest.param(
            pinned([on_day(2, number=2)], routings=[step("A", 2), step("A", 1, number=2)]),
            'it waits until 2024-01-02 for step 1 of "A"',
            3,
            id="the step before",
        ),
        pytest.param(
            pinned(
                [on_day(2, number=2)],
                routings=[step("A", 1, wait_hours=60), step("A", 1, number=2)],
            ),
            'it waits until 2024-01-03 for the wait after a step of "A"',
            4,
            id="a wait",
        ),
        pytest.param(
            pinned(
                [on_day(2)],
                [firmed(issued=False)],
                bom="A>C*1, C>D*1",
                items={"C": {"lead_time_days": 3}, "D": {"on_hand": 8}},
            ),
            'it waits until 2024-01-03 for the subcontractor for "C"',
            4,
            id="a subcontractor",
        ),
        pytest.param(
            pinned([on_day(2)], [firmed(start_date=date(4))]),
            "for its start date",
            4,
            id="a start date",
        ),
    ],
)
def test_a_pin_that_cannot_hold_gives_its_reason_and_the_rest_of_the_plan_stands(
    plant, reason, day
):
    plan = erp.plan(plant)
    check_schedule(plan)
    [message] = missed(plan)
    assert f"{reason}. It is worked from {date(day)}" in message
    assert (start(plan, number=plant.pins[-1].step)[1], ship_days(plan)) == (day, {"a": 12})
