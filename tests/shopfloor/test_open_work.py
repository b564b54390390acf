"""A run starts from the floor as it is: open orders go on from where they have got to."""

import contextlib
from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.plant import Machine, MachineSetup, OpenNeed, OpenOrder
from erp.results.history import History
from erp.results.mrp_record import mrp_record
from tests.invariants import all_tables
from tests.plants import MON_FRI, date, dated, small_plant, step

CASES = Path(__file__).parents[1] / "cases/plans"
MODELS = pytest.mark.parametrize("model", ["static", "finite"])
TWO_STEPS = [step("A", 1, 2, number=10, wait_hours=3), step("A", 0.5, 1, number=20)]


def order(due_day=5, item="A", quantity=10, name="WO", **columns):
    return OpenOrder(item, quantity, date(due_day), name, **columns)


def plant_with(*orders, bom="", demand=(), needs=(), setups=(), **more):
    more = {"routings": TWO_STEPS, "machines": [Machine("M", "S", 24)], "days": 14} | more
    plant = small_plant(bom, list(demand) or [dated("A", 0, 1)], **more)
    return replace(plant, open_orders=orders, open_needs=tuple(needs), machine_setups=tuple(setups))


def finishes(run):
    return dict(run.database.query("SELECT name, finish_hour FROM orders WHERE name NOTNULL"))


@MODELS
@pytest.mark.parametrize(("case", "day"), [("half-finished-order", 3), ("open-order-in-cure", 4)])
def test_an_order_under_way_ships_when_its_remaining_work_allows(case, day, model):
    run = erp.run(CASES / case, model=model, days=14)
    assert run.database.query("SELECT ship_day FROM deliveries") == [(day,)]
    assert run.database.query("SELECT name FROM orders") == [("WO-1",)]


@pytest.mark.parametrize(
    ("progress", "hour"),
    [
        ({}, 2 + 10 + 3 + 1 + 5),
        ({"machine": "M"}, 2 + 10 + 3 + 1 + 5),
        ({"done_quantity": 4}, 6 + 3 + 1 + 5),
        ({"hours_left": 30}, 30 + 3 + 1 + 5),
        ({"hours_left": 10, "setup_hours_left": 0.5}, 10.5 + 3 + 1 + 5),
        ({"done_quantity": 10}, 3 + 1 + 5),
        ({"step": 20}, 1 + 5),
        ({"step": 20, "wait_hours": 2}, 2 + 1 + 5),
        ({"step": 20, "done_quantity": 8, "wait_hours": 2}, 2 + 1),
        ({"wait_hours": 7}, 7 + 21),
        ({"step": "done", "wait_hours": 50}, 50),
        ({"start_date": date(3)}, 48 + 21),
        ({"start_date": date(-3)}, 21),
    ],
)
def test_an_open_order_takes_only_the_time_that_is_left_of_it(progress, hour):
    run = erp.run(plant_with(order(1, **progress)))
    assert finishes(run) == {"WO": hour}
    [timeline] = History(run.database, run.plant).timelines.values()
    assert min([0, *(hours for stay in timeline.stays for hours in stay[3:])]) == 0
    spent = timeline.late_release_hours + timeline.material_hours
    spent += sum(stay.hours for stay in timeline.stays)
    assert spent - timeline.lead_time_hours == pytest.approx(hour - 24)


def test_a_begun_step_stays_on_its_machine_and_goes_before_what_is_due_sooner():
    machines = [Machine("fast", "S", 24), Machine("slow", "S", 24, efficiency=0.5)]
    begun = order(30, step=20, done_quantity=2, machine="slow")
    rush = order(1, name="rush", step=20, machine="slow")
    assert finishes(erp.run(plant_with(begun, rush, machines=machines))) == {"WO": 8, "rush": 20}
    yielding = plant_with(replace(begun, gives_way=True), rush, machines=machines)
    assert finishes(erp.run(yielding)) == {"rush": 12, "WO": 12 + 2 + 8}


def test_two_steps_begun_on_one_machine_both_keep_their_setups():
    orders = (order(day, name=str(day), step=20, hours_left=2) for day in (2, 1))
    assert finishes(erp.run(plant_with(*orders))) == {"1": 2, "2": 4}


def test_the_first_changeover_is_from_the_family_that_the_machine_is_set_up_for():
    plant = plant_with(
        order(1),
        routings=[step("A", 1, 2), step("B", 1)],
        changeovers=[("B", "A", 6), ("A", "A", 0)],
    )
    for family, hour in (("A", 10), ("B", 16)):
        set_up = replace(plant, machine_setups=(MachineSetup("M", family),))
        assert finishes(erp.run(set_up)) == {"WO": hour}


@MODELS
def test_components_that_are_not_issued_are_bought_and_waited_for(model):
    items = {"x": {"on_hand": 5, "lead_time_days": 3}}
    plant = plant_with(order(4, issued=False), bom="A>x*2", items=items, model=model)
    run = erp.run(plant)
    assert run.database.query("SELECT item, quantity FROM purchase_orders") == [("x", 15)]
    assert 72 + 21 <= finishes(run)["WO"] <= (96 if model == "finite" else 93)
    assert run.database.query("SELECT total(quantity) FROM stock_movements WHERE item = 'x'") == [
        (0,)
    ]


def test_an_order_lacks_only_its_open_needs_and_the_mrp_record_shows_them():
    needs = [OpenNeed("WO", "y", 4)]
    items = {"y": {"lead_time_days": 2, "on_hand": 1}}
    plant = plant_with(order(20, issued=False), bom="A>x*2, A>y*1", items=items, needs=needs)
    plan = erp.plan(plant)
    sql = "SELECT item, quantity, due_day FROM planned_orders"
    assert plan.database.query(sql) == [("y", 3, 19)]
    for result, stock, need in ((plan, 1, 4), (erp.run(plant, days=7), 0, 3)):
        record = mrp_record(result.database, plant if result is plan else result.plant, "y")
        assert (record.opening_stock, sum(record.gross_needs)) == (stock, need)
        assert record.projected_stock[-1] == 0


def test_a_phantoms_stock_is_issued_before_its_components():
    items = {"P": {"phantom": True, "on_hand": 4}, "x": {"on_hand": 100}}
    run = erp.run(plant_with(order(issued=False), bom="A>P*1, P>x*3", items=items))
    sql = "SELECT item, quantity FROM stock_movements WHERE quantity < 0 ORDER BY item"
    assert run.database.query(sql) == [("P", -4), ("x", -18)]


def test_an_order_due_later_leaves_scarce_stock_to_one_due_sooner():
    routings = [step("A", 0.1), step("B", 0.1)]
    items = {"x": {"on_hand": 10, "lead_time_days": 8}}
    more = {"bom": "A>x*1, B>x*1", "routings": routings, "days": 28}
    later = order(25, issued=False)
    run = erp.run(plant_with(later, demand=[dated("B", 10, 1)], items=items, **more))
    assert run.database.query("SELECT ship_day FROM deliveries") == [(1,)]
    assert run.database.query("SELECT release_day FROM purchase_orders") == [(17,)]
    # With enough for both it need not wait.
    items["x"]["on_hand"] = 20
    run = erp.run(plant_with(later, demand=[dated("B", 10, 1)], items=items, **more))
    assert finishes(run) == {"WO": 2}


def test_a_subcontracted_order_is_sent_out_once_it_has_its_components():
    items = {"A": {"lead_time_days": 3}, "x": {"on_hand": 10}}
    more = {"bom": "A>x*1", "items": items, "routings": [step("B", 1)]}
    for columns, hour in (({}, 120), ({"wait_hours": 30}, 30), ({"issued": False}, 72)):
        assert finishes(erp.run(plant_with(order(**columns), **more))) == {"WO": hour}


def test_a_plans_load_counts_only_the_work_that_is_left():
    machines = [Machine("M", "S", 8, workdays=MON_FRI)]
    late_start = order(12, name="later", start_date=date(8))
    load = erp.plan(plant_with(order(step=20, done_quantity=4), late_start, machines=machines)).load
    assert [(week.setup_hours, week.run_hours) for week in load[:3]] == [(0, 3), (3, 15), (0, 0)]


class Killed(Exception):
    pass


def test_a_run_resumes_with_orders_that_wait_for_their_day_or_their_machine(tmp_path):
    def kill(progress):
        raise Killed

    plant = plant_with(
        order(3, name="long", hours_left=200),
        order(9, name="paused", step=20, hours_left=4),
        order(20, name="later", issued=False, start_date=date(10)),
        bom="A>x*1",
        days=21,
    )
    with contextlib.suppress(Killed):
        erp.run(plant, db=tmp_path / "run.db", progress=kill)
    with erp.resume(tmp_path / "run.db") as resumed:
        assert all_tables(resumed) == all_tables(erp.run(plant))
        assert finishes(resumed) == {"long": 210, "paused": 204, "later": 216 + 21}


def test_an_open_order_is_traced_and_reported_by_its_own_number(tmp_path):
    orders = order(name="2", step=20), order(9, name="WO-<b>"), *[order(3, "x", name="PO")] * 2
    run = erp.run(plant_with(*orders, bom="A>x*1"))
    found = {given: run.trace(order=given)["order_id"] for given in ("WO-<b>", "2", "#2", 2, "3")}
    assert found == {"WO-<b>": 2, "2": 1, "#2": 2, 2: 2, "3": 3}
    with pytest.raises(erp.InputError, match=r"has 2 lines. Name one: #3 \(x\), #4"):
        run.trace(order="PO")
    with pytest.raises(erp.InputError, match="Did you mean"):
        run.trace(order="WO-<c>")
    assert list(run.table("lateness").name) == ["2", "WO-<b>", "PO", "PO"]
    page = erp.report(run, tmp_path / "run.html").read_text("utf-8")
    assert "WO-" in page
    assert "WO-<b>" not in page
