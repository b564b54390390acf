"""A finite plan's promises, load and exceptions. Day 1 is a Monday; M works 8 hours, Mon-Fri."""

import csv
from dataclasses import replace

import pytest
from hypothesis import given, settings

import erp
from db.plant import Demand, Machine
from tests.commands import ppc
from tests.plants import MON_FRI, date, dated, detailed_plants, small_plant, step, weekly
from tests.proposals import CASES, kinds

ONE_SHIFT = [Machine("M", "S", 8, 0, MON_FRI)]


def shop(demand, bom="", **more):
    """A takes an hour a unit."""
    more = {"routings": [step("A", 1)], "machines": ONE_SHIFT, "model": "finite"} | more
    return small_plant(bom, demand, **more)


def order(name, quantity, day, item="A", priority=None):
    return Demand(item, quantity, date(day), customer_order=name, priority=priority)


def days(plan):
    return [(promise.ship_day, promise.limited_by) for promise in plan.promises]


def shipped(run, last_day):
    sql = "SELECT item, due_day, quantity, ship_day FROM {} WHERE ship_day <= ? ORDER BY line"
    return run.database.query(
        sql.format("promises" if run.job.kind == "plan" else "deliveries"), last_day
    )


def test_a_full_machine_limits_the_line_that_ranks_last():
    demand = [order("second", 24, 5), order("first", 32, 5, "B", priority=1)]
    plan = erp.plan(shop(demand, routings=[step("A", 1), step("B", 1)]))
    assert days(plan) == [(9, 'segment "S"'), (5, None)]
    assert kinds(plan) == [("late_promise", "S"), ("overload", "S")]
    assert (
        '"second" (24 of "A"), due on 2024-01-05, which ships on 2024-01-09'
        in plan.exceptions[0].message
    )
    assert "16 hours short" in plan.exceptions[1].message


def test_a_slow_supplier_limits_a_line():
    """C comes on Wednesday evening, the 10th."""
    plan = erp.plan(shop([dated("A", 8, 3)], "A>C*1", items={"C": {"lead_time_days": 10}}))
    assert days(plan) == [(11, 'the purchase of "C"')]
    assert kinds(plan) == [("late_promise", "C")]


def test_a_crew_limits_lines_for_which_there_are_machines():
    plant = shop(
        [dated("A", 16, 2), dated("B", 16, 2)],
        routings=[step(item, 1, crew="hands") for item in "AB"],
        machines=[replace(ONE_SHIFT[0], count=2)],
        crews={"hands": 1},
    )
    assert sorted(days(erp.plan(plant))) == [(2, None), (4, 'crew "hands"')]


def test_a_line_in_the_horizon_has_a_day_however_late_and_one_past_it_has_none():
    """5,000 hours are 125 weeks."""
    plan = erp.plan(shop([dated("A", 5000, 5), dated("A", 1, 400)]))
    assert days(plan) == [(124 * 7 + 5, 'segment "S"'), (None, None)]


def test_a_component_whose_work_outlasts_its_lead_time_is_limited_by_its_machine():
    plant = shop([dated("A", 60, 2)], "A>B*1", routings=[step("A", 0), step("B", 1)])
    assert days(erp.plan(plant)) == [(10, 'segment "S"')]


def test_an_overdue_line_in_stock_ships_at_once():
    plan = erp.plan(shop([dated("A", 5, -3)], items={"A": {"on_hand": 5}}))
    assert days(plan) == [(1, "being overdue on day 1")]


def test_promises_do_not_depend_on_the_length_of_the_run():
    plant = shop([*weekly("A", *[30] * 45), order("big", 60, 10)])
    short, long = (erp.plan(plant, days=days) for days in (7, 200))
    assert shipped(short, 400) == shipped(long, 400) != []
    assert short.promises[-1] == long.promises[-1]


def test_promises_leave_chance_out():
    plant = shop([dated("A", 8, 3)], "A>C*1", items={"C": {"lead_time_days": 10}})
    plan = erp.plan(plant, time_cv=1, late_share=1, late_days=9, reserve=0)
    assert days(plan) == [(11, 'the purchase of "C"')]


@settings(max_examples=8)
@given(detailed_plants(breakdowns=False))
def test_a_run_ships_its_first_week_as_promised_and_releases_the_plans_orders(plant):
    plant = replace(plant, settings=replace(plant.settings, model="finite", days=7, effort=0.02))
    plan, run = erp.plan(plant), erp.run(plant)
    assert shipped(plan, 7) == shipped(run, 7)
    sql = "SELECT item, quantity, release_day, due_day FROM {} WHERE release_day BETWEEN 1 AND 7"
    planned = plan.database.query(sql.format("planned_orders"))
    assert sorted(planned) == sorted(run.database.query(sql.format("orders")))
    assert not any(load.overloaded for load in plan.load)
    late = any(promise.limited_by for promise in plan.promises)
    assert late == ("late_promise" in dict(kinds(plan)))


def test_the_load_lies_in_the_weeks_in_which_it_is_worked():
    """70 hours and a setup are due on day 12, and one day's lead time says nothing of that."""
    plan = erp.plan(shop([dated("A", 70, 12)], routings=[step("A", 1, setup=2)], reserve=0))
    assert [(w.setup_hours, w.run_hours) for w in plan.load[:3]] == [(2, 30), (0, 40), (0, 0)]
    assert plan.exceptions == []


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("shutdown-false-expedite", []),
        ("spare-stock-false-alarm", []),
        ("far-open-order", []),
        ("monday-orders", []),
        ("unneeded-open-order", [("open_order_not_needed", "c")]),
        ("open-order-late-for-customer", [("open_order_needed_sooner", "belt")]),
        (
            "spare-open-order-unflagged",
            [("late_promise", "motor"), ("open_order_needed_sooner", "motor")],
        ),
    ],
)
def test_the_cases_have_their_exceptions_under_the_finite_model(case, expected):
    assert kinds(erp.plan(CASES / case, model="finite")) == expected


def test_the_starter_is_not_overloaded():
    assert "overload" not in dict(kinds(erp.plan("starter", model="finite")))


def test_hours_that_are_short_only_for_safety_stock_are_no_exception():
    items = {"A": {"safety_stock": 200}}
    assert erp.plan(shop([dated("A", 5, 12)], items=items)).exceptions == []


def test_an_open_order_that_the_floor_finishes_in_time_need_not_be_pulled():
    plant = shop([dated("A", 8, 3)], items={"A": {"lead_time_days": 9}}, open_orders=[("A", 8, 5)])
    plan = erp.plan(plant)
    assert (days(plan), plan.exceptions) == ([(3, None)], [])


def test_an_open_order_for_work_that_is_done_ahead_is_not_deferred():
    """200 hours are due on day 40, so C is needed weeks before."""
    items = {"C": {"lead_time_days": 60}}
    plant = shop([dated("A", 200, 40)], "A>C*1", items=items, open_orders=[("C", 200, 3)])
    assert erp.plan(plant).exceptions == []


def test_promises_are_in_the_json_the_database_the_screens_the_export_and_the_report(tmp_path):
    name, file = "<b>[red]=1", tmp_path / "plan.db"
    with erp.plan(shop([order(name, 48, 5), dated("A", 1, 20)])) as plan:
        plant = erp.export(plan, tmp_path / "plant")
    printed = ppc("plan", plant, "--json", "--db", file).json["promises"]
    assert printed[0] == {
        "customer_order": name,
        "item": "A",
        "quantity": 48,
        "due_day": 5,
        "ship_day": 8,
        "limited_by": 'segment "S"',
    }
    assert ppc("show", file, "promises", "--late", "--json").json["rows"] == [
        printed[0] | {"line": 1, "on_time_quantity": 40}
    ]
    with (plant / "promises.csv").open(encoding="utf-8-sig") as exported:
        assert [row["ship_day"] for row in csv.DictReader(exported)] == ["8", "20"]
    for screen in (ppc("plan", plant).out, ppc("show", file).out):
        assert ("1 of 2 lines" in screen, name in screen) == (True, True)
        assert "correct" not in screen
    page = erp.report(file, tmp_path / "plan.html").read_text("utf-8")
    assert ("&lt;b&gt;[red]=1" in page, name in page) == (True, False)


def test_the_papers_models_promise_nothing():
    plan = erp.plan(shop(10, model="static"))
    assert (plan.as_dict()["promises"], "promises" in plan.tables) == (None, False)


def advice(plant):
    [message] = [e.message for e in erp.plan(plant).exceptions if e.kind == "late_promise"]
    return message.rpartition(", which ships on ")[2].partition(". ")[2]


@pytest.mark.parametrize(
    ("plant", "cure"),
    [
        (shop([dated("A", 60, 5)]), "more hours a day on its machines, it would ship sooner"),
        (
            shop([dated("A", 8, 3)], "A>C*1", items={"C": {"lead_time_days": 10}}),
            "If the supplier delivered sooner, it would ship sooner",
        ),
        (
            shop([dated("A", 1, 2)], routings=[step("A", 1, wait_hours=70)]),
            "With a shorter wait, it would ship sooner",
        ),
        (
            shop(
                [dated("A", 16, 2), dated("B", 16, 2)],
                routings=[step(i, 1, segment=i, crew="hands") for i in "AB"],
                machines=[Machine(i, i, 8, 0, MON_FRI) for i in "AB"],
                crews={"hands": 1},
            ),
            "With one more person, it would ship sooner",
        ),
    ],
    ids=["hours", "a supplier", "a wait", "a person"],
)
def test_advice_names_the_change_that_helps(plant, cure):
    assert cure in advice(plant)


@pytest.mark.parametrize(
    "plant",
    [
        shop([dated("A", 60, 1)], machines=[Machine("M", "S", 24, 0)]),
        shop([dated("A", 8, 3)], "A>C*1, A>D*1", items={i: {"lead_time_days": 10} for i in "CD"}),
    ],
    ids=["a machine that never stops", "two parts that are as slow"],
)
def test_no_change_is_advised_that_would_not_help(plant):
    assert advice(plant) == "Agree a new date."
