"""Plants whose right answer, or best known one, is in an `answers.json`. Day 1 is a Monday."""

import json
from pathlib import Path

import pytest

import erp
from tests.planning.schedule.shops import working_days_late
from tests.schedule_checker import check_schedule

PLANS, SHOPS = (Path(__file__).parents[2] / "cases" / name for name in ("plans", "shops"))
LONG = {"shop-200", "shop-1000", "shop-5000"}


def answers(folder):
    return json.loads((folder / "answers.json").read_text())


def cases(folder):
    return [
        pytest.param(folder / name, id=name, marks=[pytest.mark.slow] if name in LONG else [])
        for name in answers(folder)
    ]


def check_answer(plant):
    answer = answers(plant.parent)[plant.name]
    ask = answer.get("ask")
    plan = erp.plan(plant, answer.get("set"), ask=ask and tuple(ask))
    check_schedule(plan)
    promised = [p for p in plan.promises if p.ship_day or p.limited_by]
    ships = {p.customer_order: p.ship_day for p in plan.promises}
    figures = ships | {
        "late_lines": sum(p.ship_day > p.due_day for p in promised),
        "days_late": sum(max(p.ship_day - p.due_day, 0) for p in promised),
        "working_days_late": sum(map(working_days_late, promised)),
        "overtime_hours": plan.database.query("SELECT total(hours) FROM overtime")[0][0],
        "ask_day": ask and plan.ask.ship_day,
    }
    assert promised == plan.promises
    for name, most in answer.get("at_most", {}).items():
        assert figures[name] <= most + 1e-6, name
    assert answer.get("ships_on", {}).items() <= ships.items()
    proposals = plan.table("planned_orders")
    assert set(proposals["item"]).isdisjoint(answer.get("no_proposal_for", ()))
    assert set(proposals["release_day"]).isdisjoint(answer.get("no_release_on", ()))
    assert set(answer.get("exception_for", ())) <= {found.subject for found in plan.exceptions}


@pytest.mark.parametrize("plant", cases(PLANS) + cases(SHOPS))
def test_the_plan_is_feasible_and_as_good_as_its_answer(plant):
    check_answer(plant)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "ft10-due",
        "la01-due",
        "mk01-due",
        "mk10-due",
        "mk01",
        "mk03",
        "mk05",
        "mk07",
        "mk09",
        "mk10",
    ],
)
def test_a_public_job_shop_is_near_its_best_known_schedule(name, outside_data):
    check_answer(outside_data / "shops" / name)


@pytest.mark.parametrize("seed", [0, 3, 5])
def test_a_line_that_scrap_leaves_short_is_blamed_on_the_scrap(seed):
    """On these seeds the lot yields under 90, and its part takes 20 days to come again."""
    verdict = erp.run(PLANS / "scrap-blamed-on-plan", seed=seed).verdict()
    assert verdict["cause"] == {"kind": "scrap", "name": "A"}


def test_every_missing_part_is_listed_and_the_last_one_sets_the_day():
    plan = erp.plan(PLANS / "two-missing-parts")
    assert [(p.ship_day, p.limited_by) for p in plan.promises] == [(31, 'the purchase of "chip"')]
    assert set(plan.table("shortage_list")["item"]) == {"chip", "display"}


def test_a_wait_longer_than_the_horizon_is_begun_in_time():
    proposals = erp.plan(PLANS / "cure-beyond-horizon").table("planned_orders")
    assert proposals["release_day"].max() <= 10
