"""Small cases of the kinds that users of ERP systems report as bugs."""

import datetime as dt
from itertools import pairwise

import pytest

import erp
from db.plant import Demand, Machine
from erp.results.mrp_record import mrp_record
from tests.invariants import check_run
from tests.plants import MON_FRI, dated, small_plant, step, weekly

PHANTOM = {"phantom": True}
WEEKLY = {"lot_rule": "period", "lot_days": 7}
SPARE = [Demand("A", 10, week=3), Demand("B", 3, week=3)]


def totals(plan):
    return dict(plan.database.query("SELECT item, total(quantity) FROM planned_orders GROUP BY 1"))


def orders(plan, item):
    sql = "SELECT quantity, release_day, due_day FROM planned_orders WHERE item = ?"
    return plan.database.query(sql, item)


def kinds(plan):
    return [(exception.kind, exception.subject) for exception in plan.exceptions]


CASES = {
    "one component on two lines": (small_plant("A>C*2, A>C*3"), {"A": 10, "C": 50}),
    "stock is netted once on two levels": (
        small_plant("A>B*1, A>C*2, B>C*3", items={"C": {"on_hand": 15}}),
        {"A": 10, "B": 10, "C": 35},
    ),
    "nested phantoms": (
        small_plant("A>P*2, P>Q*3, Q>C*4", 5, items={"P": PHANTOM, "Q": PHANTOM}),
        {"A": 5, "C": 120},
    ),
    "phantom stock is used before its components": (
        small_plant("A>P*2, P>C*3", 5, items={"P": PHANTOM | {"on_hand": 4}}),
        {"A": 5, "C": 18},
    ),
    "tiny quantities": (
        small_plant("A>B*0.004, B>C*250", 7, items={"B": {"divisible": True}}),
        {"A": 7, "B": 0.028, "C": 7},
    ),
    "remainders serve later needs": (small_plant("A>C*0.5", 7), {"A": 7, "C": 4}),
    "binary fractions": (small_plant("A>C*0.1", 30), {"A": 30, "C": 3}),
    "scrap on two levels": (
        small_plant(
            "A>B*1, B>C*1", 8, items={"A": {"scrap_rate": 0.2}, "B": {"scrap_rate": 0.5}}, **WEEKLY
        ),
        {"A": 8, "B": 10, "C": 20},
    ),
    "safety stock": (
        small_plant("A>C*1", items={"C": {"on_hand": 5, "safety_stock": 20}}),
        {"A": 10, "C": 25},
    ),
    "an open order": (small_plant("A>C*1", open_orders=[("C", 6, 5)]), {"A": 10, "C": 4}),
    "an open order too late": (
        small_plant("A>C*1", open_orders=[("C", 6, 31)]),
        {"A": 10, "C": 10},
    ),
    "an open order of an end product": (small_plant(open_orders=[("A", 6, 5)]), {"A": 4}),
    "a spare part": (small_plant("A>B*2, B>C*1", SPARE), {"A": 10, "B": 23, "C": 23}),
    "a spare part in stock": (
        small_plant("A>B*2, B>C*1", SPARE, items={"B": {"on_hand": 100}}),
        {"A": 10},
    ),
    "a spare part partly in stock": (
        small_plant("A>B*2, B>C*1", SPARE, items={"B": {"on_hand": 10}}),
        {"A": 10, "B": 13, "C": 13},
    ),
    "leading zeros": (small_plant("A>007*1, A>7*2", 5), {"A": 5, "007": 5, "7": 10}),
    "minimum, then multiple": (
        small_plant("A>C*1", items={"C": {"min_lot": 9, "lot_multiple": 4}}),
        {"A": 10, "C": 12},
    ),
}


@pytest.mark.parametrize(("plant", "expected"), CASES.values(), ids=CASES)
def test_proposals_are_right_and_a_run_releases_the_same(plant, expected):
    assert totals(erp.plan(plant)) == pytest.approx(expected, rel=1e-12)
    run = erp.run(plant)
    released = "SELECT item, total(quantity) FROM orders WHERE release_day > 0 GROUP BY 1"
    assert dict(run.database.query(released)) == pytest.approx(expected, rel=1e-12)
    late = "SELECT max(tardiness), max(customer_backlog) FROM daily_kpis"
    assert run.database.query(late) == [(0, 0)]
    check_run(run)


def test_phantoms_pass_needs_on_with_no_lead_time():
    plan = erp.plan(CASES["nested phantoms"][0])
    assert [due for _, _, due in orders(plan, "C")] == [day - 1 for _, day, _ in orders(plan, "A")]


def test_a_cycle_is_refused_with_its_path():
    with pytest.raises(erp.InputError, match=r"A\W+B\W+D\W+A"):
        erp.plan(small_plant("A>B*1, B>D*1, D>A*1"))


def test_safety_stock_is_restored_at_once():
    assert orders(erp.plan(CASES["safety stock"][0]), "C")[0] == (15, 1, 1)


def test_only_an_open_order_that_comes_too_late_is_noted():
    assert kinds(erp.plan(CASES["an open order"][0])) == []
    plan = erp.plan(CASES["an open order too late"][0])
    assert kinds(plan) == [("open_order_needed_sooner", "C")]
    assert "needed sooner, on 2024-01-14" in plan.exceptions[0].message


def test_an_open_order_that_no_new_one_could_overtake_covers_earlier_needs():
    plan = erp.plan(
        small_plant("A>C*1", items={"C": {"lead_time_days": 30}}, open_orders=[("C", 10, 25)])
    )
    assert totals(plan) == {"A": 10}
    assert kinds(plan) == [("open_order_needed_sooner", "C")]


def test_a_run_leaves_no_spare_part_in_stock():
    run = erp.run(CASES["a spare part"][0])
    assert run.database.query("SELECT total(quantity) FROM stock_movements WHERE item = 'B'") == [
        (0,)
    ]


def test_the_mps_replaces_spare_stock_that_went_to_parents():
    demand = [Demand("A", 10, week=2), Demand("B", 20, week=9)]
    plant = small_plant(
        "A>B*2, B>C*1", demand, items={"B": {"on_hand": 20}}, horizon_weeks=3, days=70
    )
    run = erp.run(plant)
    assert run.database.query(
        "SELECT week, quantity FROM master_schedule WHERE item = 'B' AND quantity > 0"
    ) == [(9, 20)]
    assert run.database.query("SELECT min(due_day) FROM orders WHERE item = 'B'") == [(57,)]
    assert run.summary["customer_backlog"].mean == run.summary["tardiness"].mean == 0


def test_a_purchase_longer_than_the_horizon_is_warned_of():
    plant = small_plant(
        "A>C*1", [Demand("A", 10, week=25)], items={"C": {"lead_time_days": 140}}, days=200
    )
    assert any("horizon_weeks" in str(warning) for warning in erp.check(plant).warnings)


def test_an_overloaded_machine_in_an_idle_segment_is_named():
    plant = small_plant(
        demand=weekly("A", 50, 50, 50),
        routings=[step("A", 1, machine="first")],
        machines=[Machine(name, "S", 8, workdays=MON_FRI) for name in ("first", "second")],
    )
    plan = erp.plan(plant)
    assert kinds(plan) == [("overload", "first")]
    assert "needs 50 hours and has 40" in plan.exceptions[0].message
    assert "a segment of its own" in plan.exceptions[0].message


def test_demand_from_before_the_start_is_due_on_day_one():
    assert orders(erp.plan(small_plant(demand=[dated("A", 4, -6)])), "A") == [(4, 1, 1)]


def test_a_release_in_the_past_goes_out_today_and_arrives_late():
    plant = small_plant("A>C*1", 1, items={"C": {"lead_time_days": 30}})
    plan = erp.plan(plant)
    assert orders(plan, "C") == [(1, 1, 20)]
    assert kinds(plan) == [("late_release", "C")]
    finished = dict(erp.run(plant).database.query("SELECT item, finish_day FROM orders"))
    assert finished == {"C": 30, "A": 31}


def test_a_purchase_with_no_lead_time_arrives_at_once():
    run = erp.run(small_plant("A>C*1", 1, items={"C": {"lead_time_days": 0}}))
    assert run.database.query("SELECT item, release_day, finish_hour FROM orders") == [
        ("A", 21, pytest.approx(480 + 1 / 60)),
        ("C", 21, 480),
    ]


def test_lead_times_skip_weekends_and_holidays():
    plant = small_plant(
        "A>C*1",
        [dated("A", 1, 16)],
        items={"A": {"lead_time_days": 2}},
        machines=[Machine("M", "S", 8, workdays=MON_FRI)],
        closed=(11, 12, 15),
    )
    plan = erp.plan(plant)
    assert orders(plan, "A") == [(1, 10, 16)]
    assert orders(plan, "C") == [(1, 9, 9)]


def test_weeks_count_from_the_start_whatever_the_iso_week():
    demand = [Demand("A", 1, date=dt.date(2021, 1, 4))]
    plan = erp.plan(small_plant(demand=demand, start_date=dt.date(2020, 12, 28)))
    assert plan.database.query("SELECT week FROM master_schedule WHERE quantity") == [(2,)]
    assert orders(plan, "A") == [(1, 8, 8)]


def test_demand_in_a_closed_week_is_made_the_week_before():
    plan = erp.plan(small_plant(demand=[dated("A", 5, 17)], closed=range(15, 22)))
    assert plan.database.query("SELECT week, quantity FROM master_schedule WHERE quantity") == [
        (2, 5)
    ]


def test_more_demand_than_capacity_ends_with_relaxation_and_backlog():
    run = erp.run(small_plant(demand=weekly("A", *[504] * 20), routings=[step("A", 1)]))
    short = run.database.query("SELECT total(relaxation_hours) FROM overtime WHERE week <= 5")[0][0]
    assert run.summary.relaxation_hours == pytest.approx(short)
    assert short >= 5 * (504 - 168) - 1e-3
    backlog = run.database.query("SELECT customer_backlog FROM daily_kpis WHERE day = 35")
    assert backlog == [(35 * 72 - 11 * 72,)]  # 840 hours finish 11 lots of 72
    assert not run.summary.steady


def test_a_week_is_spread_and_then_pulled_forward_for_dated_demand():
    plan = erp.plan(small_plant(demand=[Demand("A", 3, week=2), dated("A", 7, 16)]))
    assert [(due, quantity) for quantity, _, due in orders(plan, "A")] == [
        (10, 1), (12, 1), (14, 1), (15, 1), (16, 6),
    ]  # fmt: skip


def test_a_chain_of_two_hundred_levels_needs_no_recursion():
    bom = ", ".join(f"{a}>{b}*1" for a, b in zip(["A", *range(199)], range(200), strict=True))
    run = erp.run(small_plant(bom, [dated("A", 1, 7)], routings=[step("A", 1)], days=7))
    assert run.database.query("SELECT count(*) FROM orders WHERE status = 'finished'") == [(201,)]


def test_thirty_levels_of_shared_components_need_no_walk_of_every_path():
    levels = [["A"], *([f"L{n}a", f"L{n}b"] for n in range(30)), ["C"]]
    bom = ", ".join(f"{a}>{b}*1" for up, down in pairwise(levels) for a in up for b in down)
    phantoms = {name: PHANTOM for level in levels[1:-1] for name in level}
    for items in ({}, phantoms):
        run = erp.run(small_plant(bom, [dated("A", 1, 35)], items=items, routings=[step("A", 1)]))
        assert run.database.query("SELECT total(quantity) FROM orders WHERE item = 'C'") == [
            (2**30,)
        ]
        check_run(run)


def test_the_mrp_record_shows_needs_receipts_stock_and_releases():
    item = {"on_hand": 5, "lead_time_days": 7, "lot_rule": "fixed", "lot_size": 20}
    plant = small_plant(
        "A>C*2",
        [dated("A", 4, 10), dated("A", 6, 24)],
        items={"C": item},
        open_orders=[("C", 6, 5)],
    )
    record = mrp_record(erp.plan(plant).database, plant, "C")
    assert record.opening_stock == 5
    assert record.gross_needs[:5] == [0, 8, 0, 12, 0]
    assert record.scheduled_receipts[:5] == [6, 0, 0, 0, 0]
    assert record.net_needs[:5] == [0, 0, 0, 9, 0]
    assert record.planned_releases[:5] == [0, 0, 20, 0, 0]
    assert record.projected_stock[:5] == [11, 3, 3, 11, 11]

    run = erp.run(plant, days=18)
    later = mrp_record(run.database, run.plant, "C")
    assert (later.first_day, later.weeks[0], later.opening_stock) == (19, 3, 3)
    assert later.scheduled_receipts[:3] == [0, 20, 0]
    assert later.projected_stock[:3] == [3, 11, 11]
