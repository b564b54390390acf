"""Greatest lots, multiples that are fractions, bought scrap, shortages and spare parts' stock."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import erp
from db.plant import Demand, Item, Machine
from db.units import UNIT, grains
from planning.lot_sizing import LOT_RULES
from planning.netting import LotSizer
from tests.plants import MON_FRI, dated, small_plant, weekly
from tests.proposals import CASES, days_waited, kinds, orders, total


def lots(*needs, rule="lot_for_lot", **columns):
    sizer = LotSizer(Item("A", **columns), LOT_RULES[rule], 7)
    net = [(day, grains(need)) for day, need in enumerate(needs, 1)]
    return [lot / UNIT for _, lot in sizer.lots(net, 1)]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, [100, 100, 50]),
        ({"min_lot": 60}, [100, 100, 60]),
        ({"lot_multiple": 20}, [100, 100, 60]),
        ({"lot_multiple": 30}, [90, 90, 90]),
        ({"rule": "fixed", "lot_size": 100}, [100, 100, 100]),
        ({"rule": "fixed", "lot_size": 40}, [80, 80, 80, 40]),
    ],
)
def test_a_lot_above_max_lot_becomes_several_that_obey_the_other_rules(columns, expected):
    assert lots(250, max_lot=100, **columns) == expected


@given(
    st.lists(st.integers(1, 400), min_size=1, max_size=6),
    st.sampled_from(sorted(LOT_RULES)),
    st.sampled_from([1, 4, 30]),
    st.sampled_from([0, 25, 60]),
)
def test_orders_cover_the_needs_within_all_limits(needs, rule, multiple, least):
    costs = {"holding_cost": 1, "setup_cost": 90, "lot_size": 2 * multiple}
    found = lots(*needs, rule=rule, max_lot=100, lot_multiple=multiple, min_lot=least, **costs)
    assert sum(found) >= sum(needs) > sum(found[:-1])
    assert all(least <= lot <= 100 and lot % multiple == 0 for lot in found)


def test_a_max_lot_that_would_make_millions_of_orders_is_refused():
    with pytest.raises(erp.InputError, match="Raise max_lot"):
        lots(10**9, max_lot=1)


def test_lot_rules_weigh_a_holding_cost_that_comes_from_unit_cost():
    """26% a year of 200 is 1 a week. A second day's 70 cost 10 to hold, and a third's 20."""
    item = {"lot_rule": "wagner_whitin", "setup_cost": 25, "holding_cost": None, "unit_cost": 200}
    plant = small_plant(demand=weekly("A", 0, 490), items={"A": item}, holding_rate=0.26)
    assert sorted(q for q, _, _ in orders(erp.plan(plant), "A")) == [140, 140, 210]


def test_six_thirds_are_two():
    assert total(erp.plan(CASES / "third-of-a-pack"), "c") == pytest.approx(2, abs=1e-9)


@pytest.mark.parametrize("size", [1 / 3, 0.333333333333333, 1 / 7, 0.0833333333333333, 0.1])
@pytest.mark.parametrize("column", ["lot_multiple", "lot_size"])
def test_a_fraction_that_a_spreadsheet_cut_short_still_adds_up(size, column):
    rule = "fixed" if column == "lot_size" else "lot_for_lot"
    found = lots(0.2, 0.2, 0.3, 0.3, 999, rule=rule, divisible=True, **{column: size})
    assert sum(found) == pytest.approx(1000, abs=1e-9)


def test_two_thirds_in_a_bom_line_buy_no_extra_unit():
    plant = small_plant("A>B*1, B>C*0.666666666666667", 3000)
    assert total(erp.plan(plant), "C") == 2000


def test_a_purchase_allows_for_its_scrap():
    assert total(erp.plan(CASES / "bought-scrap"), "glass") == 100


@pytest.mark.parametrize(
    ("columns", "open_orders", "bought"),
    [
        ({"on_hand": 20}, [], 75),  # stock is all good: 60 / 0.8
        ({}, [("C", 50, 3)], 50),  # 40 of the open order are good
        ({"lot_multiple": 30}, [], 120),  # the supplier's multiple holds for what is bought
        ({"lot_rule": "period", "max_lot": 40}, [], 100),
    ],
)
def test_scrap_is_bought_for_the_net_need(columns, open_orders, bought):
    """20 A start 40, which take 80 good C."""
    items = {"A": {"scrap_rate": 0.5}, "C": {"scrap_rate": 0.2} | columns}
    plant = small_plant("A>C*2", 20, items=items, open_orders=open_orders)
    assert total(erp.plan(plant), "C") == bought


def test_a_run_gets_only_the_good_share_of_a_purchase():
    demand = [Demand("A", 9, week=2), Demand("C", 9, week=3)]
    run = erp.run(small_plant("A>C*1", demand, items={"C": {"scrap_rate": 0.25}}))
    query = run.database.query
    assert query("SELECT total(quantity) FROM orders WHERE item = 'C'") == [(24,)]
    assert query("SELECT total(quantity) FROM stock_movements WHERE item = 'C'") == [(0,)]
    assert days_waited(run) == 0


def test_negative_stock_is_made_up_at_once():
    plan = erp.plan(small_plant("A>C*1", items={"A": {"on_hand": -3}, "C": {"on_hand": -4}}))
    assert orders(plan, "A")[0] == (3, 1, 1)
    assert (total(plan, "A"), total(plan, "C")) == (13, 17)


def test_a_spare_parts_stock_goes_to_the_first_need_and_is_replaced_in_time():
    """The 20 motors that customers want on day 82 take 30 days."""
    plan = erp.plan(CASES / "spare-stock-false-alarm")
    assert (orders(plan, "motor"), kinds(plan)) == ([(20, 53, 82)], [])
    run = erp.run(CASES / "spare-stock-false-alarm")
    sql = "SELECT quantity, release_day FROM orders WHERE item = 'motor'"
    assert run.database.query(sql) == [(20, 53)]
    assert days_waited(run) == run.summary["tardiness"].mean == 0


def test_a_spare_part_two_levels_down_keeps_its_safety_stock():
    """Of 30 C, 5 are safety stock. 10 go to customers on day 3, and 12 into B."""
    plant = small_plant(
        "A>B*1, B>C*2",
        [dated("C", 10, 3), dated("A", 6, 15), dated("C", 15, 60)],
        items={"C": {"on_hand": 30, "safety_stock": 5, "lead_time_days": 40}},
        machines=[Machine("M", "S", 8, workdays=MON_FRI)],
        days=63,
    )
    plan = erp.plan(plant)
    assert (orders(plan, "C"), kinds(plan)) == ([(12, 21, 60)], [])
    assert days_waited(erp.run(plant)) == 0


def test_a_made_spare_parts_open_order_serves_the_parent_first():
    plant = small_plant(
        "A>B*1, B>C*1",
        [dated("A", 8, 15), dated("B", 8, 50)],
        items={"B": {"lead_time_days": 20, "lot_multiple": 5}},
        open_orders=[("B", 8, 10)],
    )
    plan = erp.plan(plant)
    assert (orders(plan, "B"), kinds(plan)) == ([(10, 31, 50)], [])
