"""Steps of no time, waits, subcontractors, open orders, shortages, and the source of times."""

from dataclasses import replace

import pytest

import erp
from db.plant import Machine
from shopfloor.times import ExactTimes
from tests.invariants import check_run
from tests.plants import MON_FRI, dated, small_plant, step
from tests.shopfloor.days import case, late_lines, starts, work

WEEKDAYS = [Machine("M", "S", 8, 0, MON_FRI)]


def finish_hours(plant, item="A"):
    run = erp.run(plant)
    check_run(run)
    return [h for (h,) in run.database.query("SELECT finish_hour FROM orders WHERE item = ?", item)]


def test_a_step_of_no_time_does_not_wait_for_monday():
    plant = case("zero-time-step")
    assert finish_hours(plant, "a") == [8]
    assert late_lines(erp.run(plant)) == []


def test_a_step_of_no_time_does_not_wait_for_a_busy_machine():
    routings = [step("A", 1, segment="T"), step("A", 0, number=2), step("B", 7)]
    plant = small_plant(routings=routings, machines=[*WEEKDAYS, Machine("N", "T", 8)])
    assert work(plant, ("A", 1, 1), ("B", 1, 1)).journal.movements[0] == ("A", 1, 1, 1)


def test_a_step_with_no_time_of_its_own_still_needs_a_machine_for_a_changeover():
    plant = small_plant(routings=[step("A", 1), step("B", 0)], changeovers=[("A", "B", 2)])
    assert work(plant, ("A", 1, 1), ("B", 1, 2)).journal.movements[1] == ("B", 3, 1, 2)


def test_a_wait_runs_by_the_clock_and_holds_no_machine():
    routings = [step("A", 2, wait_hours=10), step("A", 1, number=2, wait_hours=0.5), step("B", 3)]
    floor = work(
        small_plant(routings=routings, machines=WEEKDAYS), ("A", 1, 1), ("B", 1, 2), days=2
    )
    assert starts(floor) == [(1, "M", 0), (2, "M", 2), (1, "M", 24)]
    assert [row[-2:] for row in floor.journal.waits] == [(2, 12), (25, 25.5)]
    assert floor.journal.movements[-1] == ("A", 25.5, 1, 1)


def test_a_wait_goes_on_through_the_weekend_and_shows_in_the_orders_status():
    routings = [step("A", 2), step("A", 0, number=2, wait_hours=150)]
    plant = small_plant(demand=[dated("A", 1, 1)], routings=routings, machines=WEEKDAYS)
    assert finish_hours(plant) == [152]
    assert erp.run(plant, days=6).database.query("SELECT status FROM orders") == [("resting",)]


@pytest.mark.parametrize("rule", ["slack", "critical_ratio"])
def test_waits_to_come_make_an_order_urgent(rule):
    plant = small_plant(routings=[step("A", 1), step("B", 1, wait_hours=40)])
    assert starts(work(plant, ("A", 1, 1), ("B", 1, 2), rule=rule))[0][0] == 2


def test_a_subcontracted_item_takes_its_working_days():
    run = erp.run(case("lead-time-vanishes"))
    assert late_lines(run) == [("A", 1, 12)]
    assert run.database.query("SELECT kind, start_hour, end_hour FROM waits") == [
        ("subcontract", 0, 12 * 24)
    ]


@pytest.mark.parametrize(
    ("part", "closed", "hour"),
    [
        ({"on_hand": 1}, (), 3 * 24),  # Monday to Wednesday
        ({"on_hand": 1}, (2, 3), 5 * 24),
        ({"lead_time_days": 4}, (), 9 * 24),  # from Thursday night: Friday, Monday and Tuesday
        ({"lead_time_days": 6}, (), 10 * 24),  # from Saturday night
    ],
)
def test_a_subcontractors_time_counts_from_when_it_holds_the_components(part, closed, hour):
    items = {"A": {"lead_time_days": 3}, "B": part}
    plant = small_plant(
        "A>B*1", [dated("A", 1, 1)], items=items, routings=[], machines=WEEKDAYS, closed=closed
    )
    assert finish_hours(plant) == [hour]


def test_what_is_sent_out_at_noon_comes_back_at_noon():
    plant = small_plant(
        "A>B*1",
        [dated("A", 1, 1)],
        items={"A": {"lead_time_days": 5}},
        routings=[step("B", 4)],
        machines=WEEKDAYS,
    )
    assert finish_hours(plant) == [7 * 24 + 4]


def test_a_kit_takes_no_time_even_if_the_plants_lead_time_is_long():
    items = {"B": {"on_hand": 1}}
    plant = small_plant("A>B*1", [dated("A", 1, 1)], items=items, routings=[], lead_time_days=5)
    assert finish_hours(plant) == [0]


def test_an_open_order_comes_back_from_the_subcontractor_when_it_is_due():
    items = {"A": {"lead_time_days": 3}}
    orders = [("A", 1, 9)]
    plant = small_plant("A>B*1", [dated("A", 1, 9)], items=items, routings=[], open_orders=orders)
    assert finish_hours(plant) == [9 * 24]


def test_a_plant_without_machines_works_every_day():
    items = {"A": {"lead_time_days": 7}, "B": {"lead_time_days": 2}}
    plant = small_plant("A>B*1", [dated("A", 1, 1)], items=items, routings=[])
    assert finish_hours(replace(plant, machines=(), segments=())) == [9 * 24]


def test_the_first_receipts_make_up_an_opening_shortage():
    plant = small_plant(
        "A>B*1", items={"B": {"on_hand": -3}}, routings=[step("A", 1), step("B", 1)]
    )
    floor = work(plant, ("A", 2, 1, ("B", 2)), ("B", 2, 1), ("B", 3, 2))
    assert [move[1:] for move in floor.journal.movements if move[0] == "B"] == [
        (0, -3, None), (2, 2, 2), (5, 3, 3), (5, -2, 1),
    ]  # fmt: skip


def test_hours_that_make_up_a_shortage_are_no_products_load():
    plant = small_plant("A>B*1", items={"B": {"on_hand": -3}}, routings=[step("B", 1)])
    sql = "SELECT total(hours), total(hours * (end_item IS NULL)) FROM load_trace"
    assert erp.run(plant).database.query(sql) == [pytest.approx((13, 3))]


@pytest.mark.parametrize("dispatch", ["edd", "fifo", "lpt"])
@pytest.mark.parametrize("lead_time_days", [12, 2])
def test_a_far_open_order_holds_up_nothing_and_is_on_time(lead_time_days, dispatch):
    plant = case("far-open-order")
    items = plant.items[0], replace(plant.items[1], lead_time_days=lead_time_days)
    run = erp.run(replace(plant, items=items), dispatch=dispatch)
    assert late_lines(run) == []
    assert run.database.query("SELECT order_id FROM orders WHERE finish_day > due_day") == []
    assert run.database.query("SELECT release_day FROM orders WHERE item = 'b'") == [(0,)]


def open_order_work(hours, due_day, setup=0, machine="M", **columns):
    """B is an open order. Six hours of A come on each of days 2 and 3, and are on time."""
    routings = [
        step("A", 1, machine="M", **columns),
        step("B", 1, setup, machine=machine, **columns),
    ]
    plant = small_plant(
        routings=routings,
        machines=[Machine(name, "S", 8) for name in "MN"],
        open_orders=[("B", hours, due_day)],
        crews={"fitters": 1},
    )
    journal = work(plant, ("A", 6, 2), ("A", 6, 3), days=due_day, on_due_day=True).journal
    assert [move[1] for move in journal.movements if move[0] == "A"] == [30, 54]
    return [row[4:] for row in journal.work if row[0] == 1]


@pytest.mark.parametrize("needs", [{}, {"machine": "N", "crew": "fitters"}])
def test_an_open_order_takes_the_hours_that_sooner_ones_leave_of_a_machine_or_a_person(needs):
    assert open_order_work(20, 4, **needs) == [
        ("run", 0, 8), ("run", 30, 32), ("run", 54, 56), ("run", 72, 80),
    ]  # fmt: skip


def test_an_open_order_that_gave_way_is_set_up_again_where_that_is_worth_it():
    assert open_order_work(8, 9, setup=1)[2:] == [("setup", 30, 31), ("run", 31, 32)]
    assert open_order_work(8, 9, setup=2)[2:] == [("setup", 72, 74), ("run", 74, 76)]


def test_an_open_order_with_a_setup_stops_giving_way_when_its_time_runs_out():
    """After day 1 it needs 2 + 14 hours, and has only days 2 and 3 for them."""
    plant = small_plant(
        routings=[step("A", 1), step("B", 1, 2)], machines=WEEKDAYS, open_orders=[("B", 20, 3)]
    )
    floor = work(plant, ("A", 1, 2), days=3, on_due_day=True)
    assert [move[:2] for move in floor.journal.movements] == [("B", 54), ("A", 55)]


def test_an_open_order_gives_way_in_mid_shift_and_only_to_what_is_due_sooner():
    routings = [step("A", 1, segment="T"), step("A", 1, number=2), step("B", 1)]
    machines = [Machine("M", "S", 8), Machine("N", "T", 8)]
    plant = small_plant(routings=routings, machines=machines, open_orders=[("B", 5, 9)])
    for due_day, stretches in ((8, [(0, 2), (4, 7)]), (9, [(0, 5)])):
        journal = work(plant, ("A", 2, due_day)).journal
        assert [row[5:] for row in journal.work if row[0] == 1] == stretches


class Unlucky(ExactTimes):
    def time_factor(self, order, step):
        return 3 if order.order_id == 1 else 1

    def good_quantity(self, order, planned):
        return planned // 2

    def delivery_day(self, order, promised_day):
        return promised_day + 1


def test_the_floor_meets_true_times_while_its_rule_sees_planned_ones():
    plant = small_plant(items={"C": {}}, routings=[step("A", 0.25, 0.5), step("B", 1)])
    orders = ("A", 2, 1), ("B", 2, 1), ("C", 2, 1)
    floor = work(plant, *orders, rule="spt", days=2, times=Unlucky())
    assert floor.journal.movements == [("A", 3, 1, 1), ("B", 5, 1, 2), ("C", 48, 1, 3)]


def test_furniture_needs_no_made_up_machines_and_ships_no_later(outside_data):
    """As given, 20 machines stand for the varnish drying, and three rows for the operators."""
    given = erp.load_plant(outside_data / "plants/furniture")
    (drying,) = (row for row in given.routings if row.segment == "waiting")
    real = [m for m in given.machines if m.segment not in ("waiting", "operators")]
    operator = next(m for m in given.machines if m.segment == "operators")
    plain = replace(
        given,
        segments=tuple(row for row in given.segments if row.segment != "waiting"),
        machines=(replace(operator, machine="operator", count=3), *real),
        routings=tuple(
            replace(row, wait_hours=drying.setup_seconds / 3600) if row.item == drying.item else row
            for row in given.routings
            if row is not drying
        ),
    )
    run, sql = erp.run(plain), "SELECT ship_day FROM deliveries ORDER BY line"
    check_run(run)
    assert run.database.query("SELECT DISTINCT end_hour - start_hour FROM waits") == [(6,)]
    days = list(zip(run.database.query(sql), erp.run(given).database.query(sql), strict=True))
    assert len(days) == len(given.demand)
    assert all(now <= before for now, before in days)
