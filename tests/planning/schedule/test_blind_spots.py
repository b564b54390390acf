"""What the paper's models do not see. Each answer can be worked out on paper."""

import pytest

import erp
from db.plant import Machine
from tests.planning.schedule.shops import order
from tests.plants import MON_FRI, dated, small_plant, step, weekly
from tests.proposals import CASES, days_waited, overtime

ONE_SHIFT = [Machine("M", "S", 8, 0, MON_FRI)]
WITH_OVERTIME = [Machine("M", "S", 8, 4, MON_FRI)]


def finite(plant, **settings):
    return erp.run(CASES / plant if isinstance(plant, str) else plant, model="finite", **settings)


def weekly_overtime(run):
    sql = "SELECT total(hours) FROM overtime WHERE week <= ? GROUP BY week ORDER BY week"
    return [hours for (hours,) in run.database.query(sql, run.plant.settings.weeks)]


def made(run, item):
    """Quantity, release day and finish day."""
    sql = "SELECT quantity, release_day, finish_day FROM orders WHERE item = ? ORDER BY order_id"
    return run.database.query(sql, item)


def test_no_overtime_is_bought_for_a_part_in_stock():
    run = finite("overtime-for-stocked-part")
    assert (overtime(run), days_waited(run)) == (0, 0)


def test_no_overtime_is_bought_for_a_part_that_is_on_order():
    plant = small_plant(
        "A>B*1",
        weekly("A", 0, 0, 300),
        routings=[step("A", 0.01), step("B", 1)],
        machines=WITH_OVERTIME,
        items={"B": {"on_hand": 290}},
        open_orders=[("B", 10, 5)],
    )
    run = finite(plant)
    assert (overtime(run), days_waited(run)) == (0, 0)


def test_overtime_begins_when_the_material_comes_and_ends_with_the_backlog():
    run = finite("overtime-without-material")
    hours = weekly_overtime(run)
    [(last_wait,)] = run.database.query("SELECT max(day) FROM daily_kpis WHERE customer_backlog")
    cleared = (last_wait + 6) // 7
    assert hours[:4] == [0] * 4
    assert hours[4 : cleared - 1] == pytest.approx([20] * (cleared - 5))
    assert cleared > 5
    assert sum(hours[cleared + 1 :]) == 0


@pytest.mark.parametrize(
    "case",
    [
        "plan-change-inside-lead-time",
        "safety-stock-starves-customers",
        "monday-orders",
        "open-order-late-for-customer",
        "horizon-edge",
        "batches-merge",
        "named-machine-taken",
        "seven-day-oven",
        "far-open-order",
        "time-per-batch",
        "warmup-swallows-peak",
        "average-hides-product",
    ],
)
def test_nobody_waits(case):
    assert days_waited(finite(case)) == 0


def test_safety_stock_is_built_once_the_customers_are_served():
    run = finite("safety-stock-starves-customers")
    sql = "SELECT total(quantity) FROM stock_movements WHERE item = 'a' AND hour < 70 * 24"
    assert run.database.query(sql)[0][0] >= 120


def test_one_order_stays_one_lot():
    run = finite("one-order-five-setups")
    assert [quantity for quantity, _, _ in made(run, "die")] == [10]
    assert run.database.query("SELECT total(end_hour - start_hour) FROM work_log") == [(7,)]


def test_without_a_reserve_a_tiny_holding_cost_beats_overtime():
    run = finite("tiny-holding-cost", reserve=0)
    assert (overtime(run), days_waited(run)) == (0, 0)


def test_a_big_order_starts_before_the_holidays_that_its_lead_time_falls_in():
    """24 hours are due on Friday the 19th, and of that week only Friday is open."""
    plant = small_plant(
        demand=[dated("A", 24, 19)],
        routings=[step("A", 1)],
        machines=ONE_SHIFT,
        closed=range(15, 19),
    )
    [(quantity, release_day, finish_day)] = made(finite(plant, reserve=0), "A")
    assert (quantity, release_day, finish_day) == (24, 11, 19)


def test_material_for_a_peak_is_bought_in_time_to_work_ahead():
    """Three weeks of work are due in week 12, from a part that takes six weeks to come."""
    plant = small_plant(
        "A>B*1",
        [dated("A", 24, day) for day in range(78, 83)],
        routings=[step("A", 1)],
        machines=ONE_SHIFT,
        items={"B": {"lead_time_days": 42}},
        days=84,
    )
    assert days_waited(finite(plant)) == 0


def test_a_crew_limits_its_machines():
    """Two machines could do 32 hours in two days, but their one operator needs four."""
    plant = small_plant(
        demand=[dated("A", 16, 19), dated("B", 16, 19)],
        routings=[step(name, 1, crew="operators") for name in "AB"],
        machines=[Machine("M", "S", 8, 0, MON_FRI, count=2)],
        crews={"operators": 1},
    )
    run = finite(plant, reserve=0)
    assert days_waited(run) == 0
    assert 12 <= min(made(run, name)[0][1] for name in "AB") <= 16


def test_a_wait_moves_the_start():
    """An hour's work and three days of drying, with a lead time of one day."""
    plant = small_plant(
        demand=[dated("A", 1, 19)], routings=[step("A", 1, wait_hours=72)], machines=ONE_SHIFT
    )
    run = finite(plant)
    assert days_waited(run) == 0
    assert made(run, "A")[0][1] in (15, 16)


@pytest.mark.parametrize(("holding_cost", "hours"), [(0.01, 0), (1000, 20)])
def test_the_cheaper_of_stock_and_overtime_meets_a_peak(holding_cost, hours):
    plant = small_plant(
        demand=weekly("A", 0, 0, 60),
        routings=[step("A", 1)],
        machines=WITH_OVERTIME,
        items={"A": {"holding_cost": holding_cost}},
    )
    run = finite(plant, reserve=0)
    assert (overtime(run), days_waited(run)) == (pytest.approx(hours), 0)


def test_no_overtime_is_bought_for_safety_stock_that_nobody_needs_yet():
    """Two idle weeks have room for the 60 hours, and week 3 for its own 30."""
    plant = small_plant(
        demand=weekly("A", 0, 0, 30, 30),
        routings=[step("A", 1)],
        machines=WITH_OVERTIME,
        items={"A": {"holding_cost": 0.1, "safety_stock": 60}},
    )
    run = finite(plant)
    sql = "SELECT total(quantity) FROM stock_movements WHERE hour <= 15 * 24"
    assert overtime(run) == 0
    assert run.database.query(sql)[0][0] >= 60


@pytest.mark.parametrize("due_day", [19, 47])
def test_material_is_bought_for_the_day_on_which_a_queue_makes_a_lot_start(due_day):
    """34 hours are due on a Friday, so a lot starts by Monday. Its tube takes 14 days."""
    plant = small_plant(
        "A>T*4, B>T*4",
        [dated("A", 20, due_day), dated("B", 10, due_day)],
        routings=[step("A", 1, 2), step("B", 1, 2)],
        machines=ONE_SHIFT,
        items={"T": {"lead_time_days": 14}},
        days=49,
    )
    assert days_waited(finite(plant)) == 0
    proposals = erp.plan(plant, model="finite").table("planned_orders")
    assert proposals[proposals["item"] != "T"].release_day.min() <= due_day - 4


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_a_lot_of_eight_days_starts_in_time_however_many_machines_there_are(machines):
    """Started eight working days before it is due, it would queue behind that day's small lots."""
    plant = small_plant(
        demand=[*weekly("A", 0, 15, 15, 35, 20, 20), dated("A", 60, 31)],
        routings=[step("A", 1)],
        machines=[Machine("M", "S", 8, 0, MON_FRI, count=machines)],
        items={"A": {"holding_cost": 1}},
        days=42,
    )
    assert days_waited(finite(plant)) == 0


def test_a_line_that_waits_for_a_slow_supplier_is_bought_for_today_and_blamed_on_it():
    """The castings are there on Monday, day 22, and 2 + 30 hours then take until Thursday."""
    plant = small_plant(
        "A>C*1",
        [order("a", 20, 12), order("b", 30, 17)],
        routings=[step("A", 1, 2)],
        machines=ONE_SHIFT,
        items={"A": {"lead_time_days": 2}, "C": {"lead_time_days": 21, "on_hand": 20}},
    )
    plan = erp.plan(plant, model="finite")
    assert [(p.ship_day, p.limited_by) for p in plan.promises] == [
        (12, None),
        (25, 'the purchase of "C"'),
    ]
