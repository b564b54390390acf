"""What `check` says of load and horizon. Day 1 is Monday, 1 January 2024."""

import datetime as dt
import re
from dataclasses import replace

import pytest

import erp
from db.plant import Crew, Demand, Machine
from tests.commands import ppc
from tests.plants import MON_FRI, date, dated, small_plant, step, weekly
from tests.proposals import CASES, late_orders

FIVE_DAYS = [Machine("M", "S", 8, 2, MON_FRI)]


def warning(plant, word, **settings):
    return next((str(w) for w in erp.check(plant, settings).warnings if word in str(w)), None)


def test_a_time_per_lot_is_load():
    result = ppc("check", CASES / "time-per-batch", "--json").json
    (mill,) = result["segments"]
    assert (mill["load_hours"], mill["utilization"], result["load_includes_setups"]) == (
        0,
        0,
        False,
    )
    assert (mill["setup_hours"], mill["utilization_with_setups"]) == (50, 1.25)
    assert "125%" in ppc("check", CASES / "time-per-batch").out


@pytest.mark.parametrize(
    ("parent", "part", "lots"),
    [
        ({}, {}, 5),
        ({"lot_rule": "period"}, {}, 1),  # the part's needs come in its parent's lots
        ({}, {"lot_rule": "period", "lot_days": 14}, 0.5),
        ({"lot_rule": "period"}, {"max_lot": 15}, 3),
        ({}, {"lot_rule": "eoq", "setup_cost": 80, "holding_cost": 1}, 0.5),  # lots of 80
    ],
)
def test_setups_are_counted_by_the_lot_rules_of_all_levels(parent, part, lots):
    plant = small_plant(
        "A>B*2",
        weekly("A", 0, *[20] * 8),
        items={"A": parent, "B": part},
        routings=[step("A", 0), step("B", 0.25, setup=3)],
        machines=FIVE_DAYS,
    )
    (load,) = erp.check(plant).segments
    assert (load.load_hours, load.setup_hours) == (10, 3 * lots)


def test_the_worst_week_is_the_fullest_for_its_hours():
    """Week 3 has two working days."""
    plant = small_plant(
        demand=weekly("A", 10, 30, 20),
        routings=[step("A", 1, setup=1)],
        machines=FIVE_DAYS,
        closed=(15, 16, 17),
    )
    (load,) = erp.check(plant).segments
    assert (load.worst_week, load.worst_week_hours, load.worst_week_capacity_hours) == (3, 22, 16)


def test_a_batch_that_is_not_full_takes_its_whole_time():
    routing = replace(step("A", 11), batch_size=100)
    plant = small_plant(demand=weekly("A", 50, 50), routings=[routing], machines=FIVE_DAYS)
    (load,) = erp.check(plant).segments
    assert (load.load_hours, load.hours_with_setups) == pytest.approx((5.5, 55))
    assert "49.5 of them for unfilled batches" in warning(plant, "overloaded")


def test_a_crew_can_be_overloaded_beside_idle_machines():
    plant = small_plant(
        demand=weekly("A", 300),
        routings=[replace(step("A", 10), base_quantity=100, crew="hands")],
        machines=[Machine("M", "S", 8, 0, MON_FRI, count=4, efficiency=0.5)],
    )
    plant = replace(plant, crews=(Crew("hands", 1),))
    result = erp.check(plant)
    assert (result.segments[0].utilization, result.crews[0].utilization) == (60 / 160, 60 / 40)
    assert 'crew "hands" is overloaded' in warning(plant, "overloaded")


@pytest.mark.parametrize(("quantity", "overloaded"), [(60, False), (61, True)])
def test_a_segment_is_not_overloaded_while_an_alternative_has_room(quantity, overloaded):
    plant = small_plant(
        demand=weekly("A", quantity),
        routings=[step("A", 1), step("A", 2, segment="T")],
        machines=[Machine(name, name, 8, 0, MON_FRI) for name in "ST"],
    )
    assert erp.check(plant).segments[0].alternative_hours == 20
    assert bool(warning(plant, "overloaded")) == overloaded


def test_firm_orders_consume_a_forecast_whose_past_is_dropped():
    """January has 23 working days, and the run starts after 5 of them."""
    demand = [
        Demand("A", 230, month=dt.date(2024, 1, 1)),
        Demand("A", 70, date(17), customer_order="SO-1"),
    ]
    plant = small_plant(
        demand=demand, routings=[step("A", 0.5)], machines=FIVE_DAYS, start_date=date(8)
    )
    result = erp.check(plant)
    assert (result.consumed_forecast, result.dropped_forecast) == ({"A": 70}, {"A": 50})
    assert (result.load_weeks, result.segments[0].load_hours) == ([1, 2, 3, 4], 22.5)
    assert "dropped: 50 of 230, or 22%" in warning(plant, "dropped")


def test_the_horizon_must_cover_the_lead_time_from_a_weeks_first_day():
    plant = erp.load_plant(CASES / "horizon-edge")

    def with_chip(days):
        return replace(plant, items=(plant.items[0], replace(plant.items[1], lead_time_days=days)))

    assert warning(with_chip(84), "horizon_weeks") is None
    assert "takes 86 days" in warning(with_chip(85), "horizon_weeks")
    assert "horizon_weeks to 13" in warning(plant, "horizon_weeks")


@pytest.mark.parametrize(
    ("machines", "closed"), [(None, ()), (FIVE_DAYS, ()), (FIVE_DAYS, range(50, 64))]
)
def test_the_horizon_that_is_advised_is_the_shortest_that_has_no_order_late(machines, closed):
    plant = small_plant(
        "A>B*1, B>C*1",
        [dated("A", 1, 64)],
        items={"B": {"lead_time_days": 3}, "C": {"lead_time_days": 23}},
        machines=machines,
        closed=closed,
        horizon_weeks=2,
        days=70,
    )
    weeks = int(re.search(r"horizon_weeks to (\d+)", warning(plant, "horizon_weeks"))[1])
    assert warning(plant, "horizon_weeks", horizon_weeks=weeks) is None
    assert late_orders(erp.run(plant, horizon_weeks=weeks)) == 0
    assert late_orders(erp.run(plant, horizon_weeks=weeks - 1)) > 0


def test_a_long_wait_counts_against_the_lead_time():
    plant = small_plant(routings=[replace(step("A", 0), wait_hours=96)])
    assert "takes 3 working days" in warning(plant, "lead time")


@pytest.mark.parametrize(("hours", "warned"), [(90, False), (91, True)])
def test_an_order_that_fits_in_the_weeks_before_it_is_no_overload(hours, warned):
    """Week 1 has 40 regular hours, and week 2 has 50 with overtime."""
    plant = small_plant(demand=[dated("A", hours, 12)], routings=[step("A", 1)], machines=FIVE_DAYS)
    assert bool(warning(plant, "overloaded")) == warned


def test_a_long_lot_draws_no_warning_under_the_finite_model():
    plant = small_plant(demand=[dated("A", 1, 12)], routings=[step("A", 80)], machines=FIVE_DAYS)
    assert warning(plant, "Raise lead_time_days")
    assert not warning(plant, "Raise lead_time_days", model="finite")


def test_breakdowns_take_their_share_of_a_machines_hours():
    machine = {"machine": "saw", "hours_per_day": 8, "workdays": "Mon-Fri"}
    plant = erp.build_plant(
        items=[{"item": "A"}],
        machines=[machine | {"mtbf_hours": 6, "mttr_hours": 2}],
        routings=[{"item": "A", "step": 1, "segment": "saw", "unit_minutes": 60}],
        demand=[{"item": "A", "week": week, "quantity": 36} for week in range(1, 13)],
    )
    report = erp.check(plant).as_dict()
    [saw] = report["segments"]
    assert (saw["capacity_hours"], saw["repair_hours"], saw["utilization"]) == (30, 10, 1.2)
    assert "it has 30 with all overtime, as breakdowns take 10" in str(report["warnings"])
    assert {(w.regular_hours, w.repair_hours) for w in erp.plan(plant).load} == {(30, 10)}
