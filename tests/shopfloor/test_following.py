"""A floor that follows a schedule keeps to it, and adapts when things go otherwise."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import erp
from db.floor_state import Order
from db.orders import Line
from db.plant import Machine
from db.schedule import Operation, Peg, Schedule, ScheduledOrder, Shipment
from db.units import DAY, HOUR, UNIT
from planning.planner import Planner
from planning.schedule.week import releases_of
from shopfloor.order_book import OrderBook
from shopfloor.scheduled_floor import ScheduledFloor
from shopfloor.times import ExactTimes
from tests.erp.loop.test_next_plant import with_open_work
from tests.invariants import all_tables, check_trace
from tests.plants import dated, detailed_plants, small_plant, step
from tests.schedule_checker import check_first_week, check_schedule
from tests.shopfloor.days import starts

FEW = settings(max_examples=settings().max_examples // 4, phases=[Phase.generate])
RANDOMS = st.randoms(use_true_random=True)
FINITE = {"model": "finite", "follow": "schedule", "effort": 0.05, "backlog_feedback": False}
TWO_STAGES = {
    "machines": [Machine("saw", "S", 24), Machine("m", "T", 24, count=2)],
    "routings": [
        step("A", 1, number=1),
        step("A", 1, number=2, segment="T", machine="m#1"),
        step("B", 1, segment="T", machine="m#1"),
        step("C", 1, segment="T"),
    ],
}


class Luck(ExactTimes):
    """By order number: how much longer it takes, and how many days late it comes."""

    def __init__(self, slower=(), later=()):
        self._slower, self._later = dict(slower), dict(later)

    def time_factor(self, order: Order, step):
        return self._slower.get(order.order_id, 1)

    def delivery_day(self, order: Order, promised_day):
        return promised_day + self._later.get(order.order_id, 0)


def follow(plant, orders, pegs=(), lines=(), *, luck=None, actual=None, days=3):
    """Work a schedule. An order is its item, quantity, parts, and each step's machine and hour."""
    rows, planned = plant.item_rows, []
    for number, (item, units, parts, *steps) in enumerate(orders, 1):
        work = [
            Operation(
                place, plant.machine_rows[m], 0, at * HOUR, 0, units * HOUR, (at + units) * HOUR
            )
            for place, (m, at) in enumerate(steps)
        ]
        needs = [(rows[part], need * UNIT) for part, need in parts.items()]
        end = work[-1].end if work else DAY
        planned.append(
            ScheduledOrder(number, rows[item], units * UNIT, True, 1, 1, 1, end, needs, work)
        )
    pegs = [Peg(rows[item], units * UNIT, *ends) for item, units, *ends in pegs]
    schedule = Schedule(1, 7, planned, pegs, {}, [Shipment(line, None, 0) for line in lines])
    planner = Planner(replace(plant, settings=replace(plant.settings, time_cv=0.1 if luck else 0)))
    floor = ScheduledFloor(planner.plant, planner.calendar, luck)
    floor.open(planner.opening_state())
    floor.follow(schedule)
    book, releases = OrderBook(lines if actual is None else actual, 1), releases_of(schedule)
    for day in range(1, days + 1):
        floor.run_day(releases.get(day, ()), [24] * len(plant.floor_machines), book)
    shipped = {d.line.number: (d.on_time // UNIT, d.ship_day) for d in book.take_changes()}
    return starts(floor), shipped


A_THEN_B = [("A", 2, {}, ("saw", 0), ("m#1", 2)), ("B", 6, {}, ("m#1", 5))]


def test_with_nothing_random_a_machine_waits_for_the_planned_time():
    begun, _ = follow(small_plant(**TWO_STAGES), A_THEN_B)
    assert begun == [(1, "saw", 0), (1, "m#1", 2), (2, "m#1", 5)]


def test_the_foreman_waits_for_what_is_on_time_and_then_loses_none():
    begun, _ = follow(small_plant(**TWO_STAGES), A_THEN_B, luck=Luck())
    assert begun == [(1, "saw", 0), (1, "m#1", 2), (2, "m#1", 4)]


def test_a_machine_does_not_stand_idle_for_an_operation_that_is_running_late():
    begun, _ = follow(small_plant(**TWO_STAGES), A_THEN_B, luck=Luck(slower={1: 5}))
    assert begun == [(1, "saw", 0), (2, "m#1", pytest.approx(2)), (1, "m#1", 10)]


def test_an_idle_machine_takes_over_but_a_slower_one_only_what_is_behind_its_plan():
    orders = [("C", 4, {}, ("m#1", 0)), ("C", 4, {}, ("m#1", 4))]
    assert follow(small_plant(**TWO_STAGES), orders, luck=Luck())[0][1] == (2, "m#2", 0)
    routings = [step("C", 1, segment="T", machine="m#1"), step("C", 1.25)]
    plant = small_plant(
        machines=TWO_STAGES["machines"], routings=routings, demand=[dated("C", 1, 1)]
    )
    assert follow(plant, orders, luck=Luck())[0][1] == (2, "m#1", 4)
    [_, (_, machine, hour)] = follow(plant, orders, luck=Luck(slower={1: 5}))[0]
    assert machine == "saw"
    assert 4 < hour < 10


def test_a_short_job_that_is_stuck_behind_a_long_one_goes_before_another_machines_own():
    """The plan has order 2 before order 1, but its saw step comes too late for that."""
    routings = [
        step("A", 1, number=1),
        step("A", 1, number=2, segment="T"),
        step("C", 1, segment="T"),
    ]
    plant = small_plant(machines=TWO_STAGES["machines"], routings=routings)
    orders = [("C", 20, {}, ("m#1", 2)), ("A", 1, {}, ("saw", 0), ("m#1", 1))]
    orders += [("C", 9, {}, ("m#2", 0)), ("C", 9, {}, ("m#2", 9))]
    begun, _ = follow(plant, orders, luck=Luck(slower={2: 8}))
    assert [row for row in begun if row[1] == "m#2"] == [
        (3, "m#2", 0),
        (2, "m#2", 9),
        (4, "m#2", 17),
    ]


def test_stock_goes_to_the_order_that_it_is_pegged_to_and_not_to_the_first():
    plant = small_plant("C>x*1", items={"x": {"on_hand": 2}}, **TWO_STAGES)
    orders = [("C", 2, {"x": 2}, ("m#1", 24)), ("C", 2, {"x": 2}, ("m#1", 0)), ("x", 2, {})]
    begun, _ = follow(plant, orders, [("x", 2, None, 2, None), ("x", 2, 3, 1, None)])
    assert begun == [(2, "m#1", 0), (1, "m#1", 24)]


def test_safety_stock_stands_in_for_a_late_purchase():
    orders, pegs = [("C", 2, {"x": 2}, ("m#1", 24)), ("x", 2, {})], [("x", 2, 2, 1, None)]
    for stock, hour in ((0, 48), (2, 0)):
        items = {"x": {"on_hand": stock, "safety_stock": 2}}
        plant = small_plant("C>x*1", items=items, **TWO_STAGES)
        assert follow(plant, orders, pegs, luck=Luck(later={2: 1}))[0] == [(1, "m#1", hour)]


def test_a_higher_demand_takes_free_stock_but_not_a_firm_lines():
    plant = small_plant(demand=[dated("x", 1, 1)], items={"x": {"on_hand": 10}}, **TWO_STAGES)
    row = plant.item_rows["x"]
    forecast, firm = Line(1, row, 1, 3 * UNIT), Line(2, row, 3, 5 * UNIT, "SO-1")
    pegs = [("x", 3, None, None, 1), ("x", 5, None, None, 2)]
    actual = [forecast._replace(quantity=9 * UNIT), firm]
    _, shipped = follow(plant, [], pegs, [forecast, firm], luck=Luck(), actual=actual)
    assert shipped == {1: (5, None), 2: (5, 3)}


def test_a_forecast_that_brings_no_demand_frees_its_stock():
    plant = small_plant("C>x*1", [dated("x", 1, 1)], items={"x": {"on_hand": 2}}, **TWO_STAGES)
    orders, lines = [("C", 2, {"x": 2}, ("m#1", 24)), ("x", 2, {})], [Line(1, 3, 1, 2 * UNIT)]
    pegs = [("x", 2, None, None, 1), ("x", 2, 2, 1, None)]
    begun, _ = follow(plant, orders, pegs, lines, luck=Luck(later={2: 9}), actual=[])
    assert begun == [(1, "m#1", 24)]


def test_scrap_is_made_up_within_the_week():
    items = {"A": {"scrap_rate": 0.3, "random_scrap": True}, "x": {"on_hand": 10**4}}
    plant, short = small_plant("A>x*1", [dated("A", 100, 2)], items=items, days=7, **FINITE), 0
    for seed in range(6):
        query = erp.run(plant, seed=seed).database.query
        numbers = [number for (number,) in query("SELECT order_id FROM orders")]
        assert numbers == list(range(1, len(numbers) + 1))
        assert query("SELECT shipped_quantity FROM deliveries") == [(100,)]
        short += len(numbers) > 1
    assert short


def check_plan_and_week(plant, rng):
    plant = with_open_work(plant.without_randomness(), rng)
    plan = erp.plan(plant, FINITE)
    check_schedule(plan)
    check_first_week(plan, erp.run(plant, FINITE, days=7))


@settings(FEW, max_examples=5)
@given(detailed_plants(), RANDOMS)
def test_a_schedule_is_feasible_and_its_first_week_is_worked_as_planned(plant, rng):
    check_plan_and_week(plant, rng)


@pytest.mark.slow
@settings(FEW, max_examples=settings().max_examples)
@given(detailed_plants(), RANDOMS)
def test_that_holds_on_many_plants(plant, rng):
    check_plan_and_week(plant, rng)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE schedule SET start_hour = start_hour - 1, end_hour = end_hour - 1 WHERE step = 2",
        "UPDATE schedule SET end_hour = end_hour - 0.1 WHERE kind = 'run'",
        "DELETE FROM schedule WHERE kind = 'setup'",
        "DELETE FROM overtime_days",
        "DELETE FROM pegging WHERE item = 'x'",
        "UPDATE planned_orders SET release_day = 2 WHERE item = 'x'",
        "UPDATE planned_orders SET quantity = 1 WHERE item = 'x'",
    ],
)
def test_the_checker_finds_a_damaged_schedule(damage):
    routings = [step("A", 1, 1, number=1), step("A", 1, 1, number=2)]
    more = {"routings": routings, "machines": [Machine("M", "S", 8, 4)], "model": "finite"}
    plan = erp.plan(small_plant("A>x*1", [dated("A", 5, 2)], **more))
    check_schedule(plan)
    plan.database.query(damage)
    with pytest.raises(AssertionError):
        check_schedule(plan)


class Killed(Exception):
    pass


@pytest.mark.slow
@settings(FEW, max_examples=6)
@given(detailed_plants(), RANDOMS)
def test_a_random_run_resumes_exactly(tmp_path_factory, plant, rng):
    def kill(progress):
        raise Killed

    luck = {"time_cv": 0.3, "late_share": 0.3, "random_scrap": True, "forecast_error": 0.3}
    given, file = FINITE | luck | {"days": 17}, tmp_path_factory.mktemp("resume") / "run.db"
    whole = erp.run(plant := with_open_work(plant, rng), given)
    check_trace(whole)
    with contextlib.suppress(Killed):
        erp.run(plant, given, db=file, progress=kill)
    with erp.resume(file) as resumed:
        assert all_tables(resumed) == all_tables(whole)
