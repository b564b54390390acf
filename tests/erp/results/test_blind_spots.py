"""What the paper's models do not see is said once, and only where the plant has it."""

from dataclasses import replace

import pytest

import erp
from db.plant import Machine
from erp.results.customers.blind_spots import blind_spots
from tests.commands import ppc
from tests.plants import MON_FRI, small_plant, step, weekly
from tests.proposals import CASES

BLIND = {
    "overtime-for-stocked-part": 'the stock of the component "body"',
    "overtime-without-material": 'that the material "c" cannot be there in time',
    "plan-change-inside-lead-time": 'that "c" takes 56 days to buy',
    "safety-stock-starves-customers": 'that customers come before the safety stock of "a"',
    "monday-orders": "how much is due on single days, such as 2027-03-22",
    "one-order-five-setups": 'that spreading an order for "die" multiplies its setups',
    "far-open-order": "the work that is left on open orders",
    "open-order-late-for-customer": 'that an open order for "belt" comes too late in its week',
    "time-per-batch": 'the setups in segment "mill"',
}


@pytest.mark.parametrize("case", BLIND)
def test_a_plan_names_the_blind_spot_of_its_case_and_no_other(case):
    outcome = ppc("plan", CASES / case, "--json")
    assert outcome.json["master_schedule"]
    assert f"The static model does not see {BLIND[case]}; --model finite does.\n" in outcome.err
    assert blind_spots(erp.load_plant(CASES / case, {"model": "finite"})) == {}


@pytest.mark.parametrize("case", ["monday-orders", "one-order-five-setups"])
def test_plan_and_run_say_it_once(case, tmp_path):
    """The verdict of the first suggests the finite model itself; that of the second does not."""
    for words in (("plan",), ("run", "--db", tmp_path / "run.db")):
        screen = ppc(*words, CASES / case).out
        assert (screen.count(BLIND[case]), screen.count("--model finite")) == (1, 1)
    outcome = ppc("run", CASES / case, "--json", "--db", tmp_path / "json.db")
    assert ("service" in outcome.json, outcome.err.count(BLIND[case])) == (True, 1)


def test_the_papers_plant_has_none_until_too_little_is_left_for_setups():
    assert "does not see" not in ppc("plan", "reference").out
    assert list(blind_spots(erp.load_plant("reference", {"correction_factor": 1}))) == ["setups"]


@pytest.mark.parametrize(
    ("items", "found"),
    [
        ({}, []),
        ({"B": {"on_hand": 2}}, []),
        ({"B": {"on_hand": 50}}, ["component_stock"]),
        ({"B": {"on_hand": 50, "safety_stock": 50}}, []),
        ({"C": {"lead_time_days": 30, "on_hand": 100}}, []),  # and no week is short of hours
        ({"C": {"lead_time_days": 30}}, ["material"]),
        ({"A": {"safety_stock": 15}}, []),  # week 1 has room for it
        ({"A": {"safety_stock": 99, "on_hand": 99}}, []),
        ({"A": {"safety_stock": 99}}, ["safety_stock"]),
        ({"B": {"min_lot": 10}}, []),
        ({"B": {"min_lot": 80}}, ["lots"]),
    ],
)
def test_only_what_would_change_the_plan_is_named(items, found):
    plant = small_plant(
        "A>B*1, B>C*1",
        weekly("A", 0, *[10] * 12),
        items=items,
        routings=[step("A", 1), step("B", 1)],
        machines=[Machine("M", "S", 8, 2, MON_FRI)],
    )
    assert list(blind_spots(plant)) == found
    assert blind_spots(replace(plant, machines=(), segments=(), routings=())) == {}
