import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import erp
from db.plant import Item
from db.units import UNIT
from planning.lot_sizing import LOT_RULES
from planning.netting import LotSizer
from tests.plants import small_plant, weekly


def lots(rule, demand, setup_cost, holding_cost_a_day, lot_days=2, **item):
    item = Item("X", holding_cost=7 * holding_cost_a_day, setup_cost=setup_cost, **item)
    net = [(day, quantity * UNIT) for day, quantity in enumerate(demand) if quantity]
    found = dict(LotSizer(item, LOT_RULES[rule], lot_days).lots(net, sum(demand) / len(demand)))
    return [found.get(day, 0) / UNIT for day in range(len(demand))]


def cost(lots, demand, setup_cost, holding_cost):
    stock = [sum(lots[: day + 1]) - sum(demand[: day + 1]) for day in range(len(demand))]
    assert min(stock) >= 0
    return setup_cost * sum(map(bool, lots)) + holding_cost * sum(stock)


def test_published_cases_come_out(outside_data):
    cases = json.loads((outside_data / "cases/lot_sizing.json").read_text())
    assert cases
    for case in cases:
        demand, costs = case["demand"], (case["setup_cost"], case["holding_cost"])
        for rule, expected in case["expected"].items():
            found = lots(rule, demand, *costs, case.get("lot_days"))
            if "cost" in expected:
                assert cost(found, demand, *costs) == pytest.approx(expected["cost"])
            if "tied" not in case.get("note", ""):
                assert found == expected["lots"], (case["name"], rule)


@given(
    st.lists(st.integers(0, 90), min_size=1, max_size=14),
    st.integers(1, 400),
    st.sampled_from([0.1, 1, 4]),
)
def test_wagner_whitin_never_loses_to_another_rule(demand, setup_cost, holding_cost):
    costs = {
        rule: cost(
            lots(rule, demand, setup_cost, holding_cost, lot_size=30),
            demand,
            setup_cost,
            holding_cost,
        )
        for rule in LOT_RULES
    }
    assert costs["wagner_whitin"] <= min(costs.values()) + 1e-6


@pytest.mark.parametrize(
    ("rule", "item", "expected"),
    [
        ("lot_for_lot", {}, [10, 0, 35, 5]),
        ("lot_for_lot", {"min_lot": 12, "lot_multiple": 5}, [15, 0, 30, 15]),
        ("fixed", {"lot_size": 15}, [15, 0, 30, 15]),
        ("period", {}, [10, 0, 40, 0]),
        ("eoq", {}, [20, 0, 25, 20]),  # the root of 2 * 16 * 12.5 / 1 is 20
    ],
)
def test_lots_worked_out_on_paper(rule, item, expected):
    assert lots(rule, [10, 0, 35, 5], 16, 1, **item) == expected


def test_eoq_takes_the_mean_need_over_the_horizon():
    item = {"lot_rule": "eoq", "setup_cost": 80, "holding_cost": 7}
    plan = erp.plan(small_plant("A>C*1", weekly("A", *[70] * 13), items={"C": item}))
    sizes = plan.database.query("SELECT DISTINCT quantity FROM planned_orders WHERE item = 'C'")
    assert sizes == [(40,)]


def test_a_lot_rule_can_be_a_function():
    run = erp.run(small_plant(), lot_rule=lambda needs: sum(needs.quantities[:3]))
    assert run.database.query("SELECT due_day, quantity FROM orders") == [(15, 4), (18, 4), (21, 2)]


@pytest.mark.parametrize("answer", [None, float("nan"), -1, "many"])
def test_a_lot_rule_must_give_a_quantity(answer):
    with pytest.raises(erp.InputError, match='lot rule of item "A" gave'):
        erp.run(small_plant(), lot_rule=lambda needs: answer)
