"""When a new order could ship. Day 1 is a Monday, and 8 units of A can be made on a weekday."""

from dataclasses import replace

import pytest

import erp
from db.plant import Demand, Machine
from tests.commands import ppc
from tests.plants import MON_FRI, date, dated, small_plant, step, weekly
from tests.proposals import CASES

STOCK = {"A": {"on_hand": 20}}
SLOW = {"C": {"lead_time_days": 17}}


def shop(demand, bom="", **more):
    machines = [Machine("M", "S", 8, 0, MON_FRI)]
    usual = {"routings": [step("A", 1)], "horizon_weeks": 5, "days": 56, "reserve": 0}
    return small_plant(bom, demand, machines=machines, **usual | more)


def ship_days(plant):
    run = erp.run(plant, model="finite")
    return dict(run.database.query("SELECT line, ship_day FROM deliveries"))


@pytest.mark.parametrize(
    ("plant", "quantity", "day", "limit"),
    [
        pytest.param(shop([dated("A", 20, 30)], items=STOCK), 20, 1, None, id="free stock"),
        pytest.param(
            shop([dated("A", 20, 3)], "A>C*1", items=STOCK | SLOW),
            8,
            18,
            'the purchase of "C"',
            id="stock that is spoken for",
        ),
        pytest.param(
            shop([dated("A", 1, 40)], "A>C*1", items=SLOW),
            16,
            19,
            'the purchase of "C"',
            id="a slow supplier",
        ),
        pytest.param(
            shop([dated("A", 40, 5), dated("A", 40, 12)]),
            16,
            16,
            'segment "S"',
            id="a full machine",
        ),
        pytest.param(shop([dated("A", 1, 40)], closed=(2, 3, 4, 5)), 16, 8, "", id="a holiday"),
    ],
)
def test_a_new_order_gets_the_first_day_and_a_run_keeps_it(plant, quantity, day, limit):
    ask = erp.plan(plant, ask=("A", quantity)).ask
    assert ask[:5] == (None, "A", quantity, day, day)
    assert ask.limited_by == limit or (limit == "" and ask.limited_by)
    new = Demand("A", quantity, date(day), customer_order="new")
    *others, own = ship_days(replace(plant, demand=(*plant.demand, new))).values()
    assert (own, others) == (day, list(ship_days(plant).values()))


def test_a_new_order_takes_the_place_of_its_weeks_forecast():
    plant = shop(weekly("A", *[40] * 20), effort=0.05)
    assert erp.plan(plant, ask=("A", 20)).ask.ship_day == 5


def test_on_an_overloaded_machine_it_comes_after_every_promise():
    """The four lines take 240 hours, which is until Friday of week 6."""
    plan = erp.plan(shop([dated("A", 60, day) for day in (5, 12, 19, 26)]), ask=("A", 8))
    assert max(promise.ship_day for promise in plan.promises) == 40
    assert plan.ask[3:] == (43, 43, 'segment "S"')


def test_an_item_with_no_demand_may_take_longer_than_the_horizon():
    """Z comes on day 70, which is a Sunday."""
    plant = shop(weekly("A", *[5] * 40), items={"Z": {"lead_time_days": 70}})
    assert erp.plan(plant, ask=("Z", 3)).ask[3:] == (71, 71, 'the purchase of "Z"')


def test_ask_plans_with_the_finite_model_and_enters_nothing(tmp_path):
    with erp.plan(shop([dated("A", 1, 30)])) as plan:
        plant = erp.export(plan, tmp_path / "plant")
    result = ppc("plan", plant, "--ask", "A", 16, "--json").json
    [promise] = result["promises"]
    assert list(result["ask"]) == [*promise, "extra_cost", "ship_day_without_overtime"]
    assert 'order for 16 of "A" can ship on 2024-01-02' in ppc("plan", plant, "--ask", "A", 16).out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("TABEL", 5), 'there is no item "TABEL". Did you mean "TABLE"?'),
        (("TABLE", 5, "--model", "static"), "the static model makes no promises"),
        (("TABLE", 2.5), "comes in whole units"),
        *((("TABLE", bad), "is no quantity") for bad in (0, -3, "ten", "nan", "inf", "1,5", 1e13)),
    ],
)
def test_a_bad_question_is_refused_before_anything_is_written(words, message, tmp_path):
    outcome = ppc("plan", "starter", "--db", tmp_path / "plan.db", "--ask", *words)
    assert (outcome.code, message in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("ask", ["A", ("A",), (3, "A"), ("A", None), ("A", True), ("P", 1)])
def test_the_api_refuses_what_is_no_order(ask):
    plant = shop(10, "A>P*1, P>C*1", items={"P": {"phantom": True}})
    with pytest.raises(erp.InputError):
        erp.plan(plant, ask=ask)


def test_the_answer_gives_the_cost_of_its_overtime_and_the_day_without():
    """60 hours fit into one week with 20 of overtime at 90, or into eight days without."""
    ask = erp.plan(CASES.parent / "plans/ask-hides-overtime", ask=("A", 60)).ask
    assert (ask.ship_day, ask.ship_day_without_overtime) == (5, 10)
    assert ask.extra_cost == pytest.approx(1800, rel=0.02)


def test_no_overtime_is_quoted_that_brings_no_sooner_day():
    plant = replace(shop([dated("A", 1, 30)]), machines=(Machine("M", "S", 8, 1, MON_FRI),))
    ask = erp.plan(plant, ask=("A", 12)).ask
    assert (ask.ship_day, ask.ship_day_without_overtime) == (2, 2)
    assert ask.extra_cost < 10  # an hour of overtime


def test_a_setup_is_part_of_the_cost():
    items = {"A": {"holding_cost": 0}, "B": {"setup_cost": 75, "holding_cost": 0}}
    plant = shop([dated("A", 1, 30)], routings=[step("A", 1), step("B", 1)], items=items)
    assert erp.plan(plant, ask=("B", 4)).ask.extra_cost == 75


def test_asking_changes_nothing_in_the_plan():
    plant = shop([dated("A", 40, 5), dated("A", 30, 12)])
    asked, plain = erp.plan(plant, ask=("A", 16)), erp.plan(plant, model="finite")
    assert asked.table("schedule").equals(plain.table("schedule"))
