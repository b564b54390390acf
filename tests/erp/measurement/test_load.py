import pytest

import erp
from db.plant import Machine
from tests.plants import dated, small_plant, step


def two_products(second_week=30, **changes):
    """The plant works on Sundays only, so each week's quantity is one order.

    A is due on days 14 and 21, B on day 14. C's one lot of 20 + 30 + 2 * 5 units is made on day 7
    in 6 + 60 * 0.1 hours: 0.2 hours a unit. Its second week is two weeks later, clamped to one.
    """
    return small_plant(
        "A>C*1, B>C*2",
        [dated("A", 20, 14), dated("A", second_week, 21), dated("B", 5, 14)],
        routings=[step("A", 0.1, 3), step("B", 0.2, 1), step("C", 0.1, 6, segment="T")],
        machines=[Machine("M", "S", 24, workdays=(6,)), Machine("N", "T", 24, workdays=(6,))],
        items={"C": {"lot_rule": "period", "lot_days": 14} | changes},
        days=28,
    )


def factors(run, item, week):
    sql = (
        "SELECT segment, lead_weeks, hours_per_unit FROM load_factors "
        "WHERE item = ? AND week = ? AND hours_per_unit > 0"
    )
    return pytest.approx({row[:2]: row[2] for row in run.database.query(sql, item, week)})


def trace_of_c(run):
    return run.database.query(
        "SELECT work_week, end_item, mps_week, round(hours, 9) FROM load_trace WHERE segment = 'T'"
    )


def test_a_shared_lot_is_traced_to_each_product_and_week_that_it_serves():
    run = erp.run(two_products(), pooling="none")
    assert trace_of_c(run) == [(1, "A", 2, 4), (1, "A", 3, 6), (1, "B", 2, 2)]
    assert factors(run, "A", 2) == {("S", 0): 0.1 + 3 / 20, ("T", 1): 0.2}
    assert factors(run, "A", 3) == {("S", 0): 0.1 + 3 / 30, ("T", 1): 0.2}
    assert factors(run, "B", 2) == {("S", 0): 0.2 + 1 / 5, ("T", 1): 0.4}


def test_the_weighted_mean_stands_in_for_an_empty_week():
    run = erp.run(two_products(), pooling="none")
    assert factors(run, "A", 1) == {("S", 0): 0.1 + 6 / 50, ("T", 1): 0.2}
    assert factors(run, "A", 4) == {("S", 0): 0.1 + 6 / 50, ("T", 1): 0.2}


@pytest.mark.parametrize(
    ("pooling", "setup_shares"),
    [("none", [3 / 20, 3 / 4]), ("small", [3 / 20, 6 / 24]), ("all", [6 / 24, 6 / 24])],
)
def test_pooling_says_where_else_the_mean_stands_in(pooling, setup_shares):
    run = erp.run(two_products(second_week=4), pooling=pooling)
    for week, share in enumerate(setup_shares, 2):
        assert factors(run, "A", week) == {("S", 0): 0.1 + share, ("T", 1): 0.1 + 6 / 34}


def test_a_lots_remainder_reaches_no_product():
    run = erp.run(two_products(min_lot=120))
    assert trace_of_c(run) == [
        (1, "A", 2, 3),
        (1, "A", 3, 4.5),
        (1, "B", 2, 1.5),
        (1, None, None, 9),
    ]


def test_opening_stock_is_used_first_and_carries_no_hours():
    run = erp.run(two_products(on_hand=20), pooling="none")
    assert trace_of_c(run) == [(1, "A", 3, 7.5), (1, "B", 2, 2.5)]
    assert factors(run, "A", 2) == {("S", 0): 0.25}


def test_a_product_with_no_finished_week_keeps_its_static_factors():
    run = erp.run(two_products(), days=10)
    assert factors(run, "B", 2) == {("S", 0): 0.2, ("T", 1): 0.2}
