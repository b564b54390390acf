"""A plan that goes on from the one before. Day 1 is a Monday, and M works 8 hours on a weekday."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.plant import OpenOrder
from tests.commands import ppc
from tests.planning.schedule.shops import (
    KINDS,
    job_shop,
    one_machine,
    order,
    ship_days,
    with_lines,
)
from tests.plants import date, step, weekly
from tests.schedule_checker import check_schedule

COMPAT = Path(__file__).parents[2] / "compat"
BOOK = one_machine([order("a", 24, 3)])
ROUNDED_LOT = {"lot_rule": "fixed", "lot_size": 25, "lot_multiple": 4, "max_lot": 28}


def work(plan, hours_passed=0):
    """The schedule from that hour on, which it counts from."""
    sql = (
        "SELECT machine, round(start_hour - ?1, 4), round(end_hour - ?1, 4), item, step, kind "
        "FROM schedule WHERE start_hour >= ?1 ORDER BY 1, 2"
    )
    return plan.database.query(sql, hours_passed)


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_news_the_new_plan_is_the_rest_of_the_old_one(kind, tmp_path):
    """A fresh search with more effort would find another plan."""
    plant = job_shop(7, kind)
    first = erp.plan(plant, effort=0.02)
    same = erp.plan(plant, effort=0.02, after=first)
    assert (work(same), same.changes) == (work(first), [])
    erp.run(plant, effort=0.02, days=7, next_plant=tmp_path / "next")
    second = erp.plan(tmp_path / "next", after=first)
    assert (work(second), second.changes) == (work(first, 168), [])
    assert work(second) != []


def with_open_order(plant, **columns):
    return replace(plant, open_orders=(OpenOrder("B", 3, date(16), "W", **columns),))


@pytest.mark.parametrize(
    "plant",
    [
        with_open_order(BOOK, step="done", wait_hours=5.5),
        with_open_order(one_machine([order("a", 8, 3)], routings=[step("A", 1), step("B", 0)])),
        one_machine(weekly("A", 6, 21), "K>C*1", items={"K": {"on_hand": -4}}),
        one_machine(weekly("A", 7), items={"B": ROUNDED_LOT | {"safety_stock": 5}}),
    ],
    ids=["a cure", "a step of no time", "a kit", "a fixed lot that is rounded"],
)
def test_the_same_plant_again_changes_nothing(plant):
    plan = erp.plan(plant, after=erp.plan(plant))
    check_schedule(plan)
    assert plan.changes == []


def test_a_promise_is_kept_though_a_fresh_plan_would_put_a_small_new_line_first():
    plant = with_lines(BOOK, order("b", 8, 1, "B"))
    assert ship_days(erp.plan(plant)) == {"a": 4, "b": 1}
    assert ship_days(erp.plan(plant, after=erp.plan(BOOK))) == {"a": 3, "b": 4}


def test_a_higher_priority_outranks_a_promise_and_the_change_is_listed():
    plan = erp.plan(with_lines(BOOK, order("b", 8, 1, "B", priority=1)), after=erp.plan(BOOK))
    assert ship_days(plan) == {"a": 4, "b": 1}
    assert plan.changes[0][:4] == ("promise_later", "a", str(date(3)), str(date(4)))


def test_the_hours_of_a_cancelled_line_go_to_a_late_one():
    before = erp.plan(with_lines(BOOK, order("b", 8, 1, "B")))
    plan = erp.plan(BOOK, after=before)
    assert (ship_days(plan), plan.changes[0][:2]) == ({"a": 3}, ("promise_sooner", "a"))


def test_a_file_serves_as_the_plan_itself_does_and_implies_the_finite_model(tmp_path):
    erp.plan(BOOK, db=tmp_path / "old.db").close()
    plant = with_lines(BOOK, order("b", 8, 1, "B"))
    plant = replace(plant, settings=replace(plant.settings, model="static"))
    for file in (tmp_path / "old.db", str(tmp_path / "old.db")):
        assert ship_days(erp.plan(plant, after=file)) == {"a": 3, "b": 4}


def test_a_plan_may_replace_the_file_that_it_goes_on_from(tmp_path):
    file = tmp_path / "plan.db"
    erp.plan(BOOK, db=file).close()
    erp.plan(with_lines(BOOK, order("b", 8, 1, "B")), after=file, db=file, force=True).close()
    with erp.open_run(file) as plan:
        assert ship_days(plan) == {"a": 3, "b": 4}


def test_a_static_plan_has_made_no_promise_to_keep():
    plant = with_lines(BOOK, order("b", 8, 1, "B"))
    plan = erp.plan(plant, model="finite", after=erp.plan(BOOK, model="static"))
    assert ship_days(plan) == {"a": 4, "b": 1}


def test_the_promises_of_release_0_2_are_kept_and_its_file_is_left_as_it_is(tmp_path):
    shutil.unpack_archive(COMPAT / "release_0_2/files.zip", tmp_path)
    file = tmp_path / "finite-plan.db"
    content = file.read_bytes()
    with erp.open_run(file) as old:
        plant, promised = old.plant, ship_days(old)
    days = ship_days(erp.plan(plant, after=file, effort=0.1))
    assert [name for name, day in promised.items() if day and days[name] > day] == []
    assert any(promised.values())
    assert file.read_bytes() == content


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing.db", "missing.db"),
        ("notes.txt", "notes.txt"),
        ("plant", "plant"),
        ("run.db", "holds a run, and --after needs a plan"),
        ("later.db", "starts on 2024-01-08, and this plant on 2024-01-01"),
    ],
)
def test_what_is_no_earlier_plan_is_refused_before_anything_is_written(name, message, tmp_path):
    with erp.plan(BOOK) as plan:
        plant = erp.export(plan, tmp_path / "plant")
    (tmp_path / "notes.txt").write_text("Call the supplier.")
    erp.run(BOOK, days=7, db=tmp_path / "run.db").close()
    erp.plan(BOOK, start_date=date(8), db=tmp_path / "later.db").close()
    outcome = ppc("plan", plant, "--after", tmp_path / name, "--db", tmp_path / "new.db")
    assert (outcome.code, (tmp_path / "new.db").exists()) == (2, False)
    assert message in " ".join(outcome.err.split())


@pytest.mark.parametrize("after", [3, True, ["plan.db"], BOOK])
def test_the_api_refuses_what_is_neither_a_plan_nor_a_file(after):
    with pytest.raises(erp.InputError, match="after takes a plan"):
        erp.plan(BOOK, after=after)


def test_the_api_refuses_a_run():
    with pytest.raises(erp.InputError, match="a plan"):
        erp.plan(BOOK, after=erp.run(BOOK, days=7))
