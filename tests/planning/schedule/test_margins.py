"""Against chance a plan keeps time in hand, where the delay arises. Day 1 is a Monday."""

from dataclasses import replace

import pytest

import erp
from tests.planning.schedule.shops import WORKDAYS, machine, one_machine, order, ship_days
from tests.plants import step
from tests.schedule_checker import check_schedule

FAILS = {"mtbf_hours": 40, "mttr_hours": 16}


def two_stages(*, lathe=(), bench=(), **settings):
    """Each Friday from day 19, 16 A are due. A is assembled on a bench from B, which is turned."""
    return one_machine(
        [order(f"o{day}", 16, day) for day in (19, 26, 33)],
        "A>B*1",
        items={"A": {"holding_cost": 9}, "B": {"holding_cost": 1}},
        routings=[step("A", 0.25, segment="bench"), step("B", 0.75, segment="lathe")],
        machines=[machine("lathe", **dict(lathe)), machine("bench", **dict(bench))],
        **settings,
    )


def days_in_hand(plant):
    """The working days by which the last A is made before its due day, and its B before that."""
    plan = erp.plan(plant)
    check_schedule(plan)
    assert ship_days(plan) == {"o19": 19, "o26": 26, "o33": 33}
    sql = "SELECT item, cast(max(end_hour) / 24 AS INT) + 1 FROM schedule GROUP BY item"
    done = {item: WORKDAYS.index(day) for item, day in plan.database.query(sql)}
    return WORKDAYS.index(33) - done["A"], done["A"] - done["B"]


def test_a_failing_machine_makes_its_own_part_early_and_not_the_dear_product():
    product, part = days_in_hand(two_stages())
    with_failures = days_in_hand(two_stages(lathe=FAILS))
    assert with_failures[0] == product
    assert with_failures[1] >= part + 3


def test_a_failing_last_machine_makes_the_product_early():
    product, _ = days_in_hand(two_stages())
    assert days_in_hand(two_stages(bench=FAILS))[0] >= product + 2


def test_the_time_in_hand_grows_with_the_setting():
    kept = [sum(days_in_hand(two_stages(lathe=FAILS, time_margin=n))) for n in (0, 1.5, 3)]
    assert kept[0] < kept[1] < kept[2]


@pytest.mark.parametrize("settings", [{}, {"demand_cv": 0.2}])
def test_the_setting_does_nothing_where_all_is_known_in_advance(settings):
    plant = two_stages(**settings)
    plant = replace(plant, demand=(*plant.demand, order(None, 5, 12)))
    tables = [erp.plan(plant, time_margin=n).table("schedule") for n in (0, 6)]
    assert tables[0].equals(tables[1])


@pytest.mark.slow
def test_a_full_plant_with_other_demand_still_saves_its_setups():
    """With all overtime allowed at once, a backward pass joins no lots, and this costs 13,500."""
    summary = erp.run("reference", model="finite", demand_cv=0.1, seed=2).summary
    assert summary.service.unit_fill_rate >= 0.995
    assert summary.cost.total <= 900
