"""Each answer is worked out in its test's docstring, or from other tables than the code reads."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import Machine
from erp.measurement.figures import unsteady_products
from erp.measurement.service import measure_cost, measure_service
from tests.plants import MON_FRI, dated, random_plants, small_plant, step, weekly

CASES = Path(__file__).parents[2] / "cases" / "plants"


def early_peak(**settings):
    """Week 1 has seven lots of 12 hours for 8 a day, so lot k ships on day ceil(1.5 k)."""
    return small_plant(
        demand=weekly("A", 84, 0, *[14] * 18),
        items={"A": {"holding_cost": 1}},
        routings=[step("A", 1)],
        machines=[Machine("M", "S", 8)],
        **{"days": 140} | settings,
    )


def late_purchase(**settings):
    """B comes on the evening of day 10, so the lines of days 1-5 and 8-10 ship on day 11."""
    return small_plant(
        "A>B*1",
        weekly("A", *[5] * 30),
        items={"A": {"holding_cost": 1}, "B": {"lead_time_days": 10}},
        machines=[Machine("M", "S", 8, workdays=MON_FRI)],
        **{"days": 70} | settings,
    )


def test_a_peak_in_the_automatic_warm_up_counts_against_service():
    summary = erp.run(early_peak()).summary
    assert summary["tardiness"].mean == 0 < summary.scored_tardiness.mean
    assert summary.service == pytest.approx((0.75, 0.75, 0.75, "A", 126 / 133, 16 / 7, 0))


def test_a_wait_for_the_first_purchase_counts_against_service():
    summary = erp.run(late_purchase()).summary
    assert summary["customer_backlog"].mean == 0
    assert summary.service == pytest.approx((0.84, 0.84, 0.84, "A", 0.84, 46 / 8, 0))


def test_a_warm_up_that_the_user_sets_is_not_scored():
    """Of the 44 lines after day 8, those of days 9 and 10 are late, by 2 days and by 1."""
    service = erp.run(late_purchase(warmup_days=8)).summary.service
    assert (service.unit_fill_rate, service.mean_days_late) == pytest.approx((42 / 44, 1.5))


def test_a_small_product_that_falls_behind_is_not_hidden_by_a_large_one():
    """S takes 12 hours for each day's unit, and gets 8: 28 of 42 are made, and none on time."""
    plant = small_plant(
        demand=weekly("A", *[700] * 20) + weekly("S", *[7] * 20),
        items={"A": {"holding_cost": 1}, "S": {"holding_cost": 1}},
        routings=[step("A", 0.01), step("S", 12, segment="T")],
        machines=[Machine("M", "S", 8), Machine("N", "T", 8)],
        days=42,
    )
    run = erp.run(plant)
    assert run.summary.service[:4] == pytest.approx((0.5, 100 / 101, 0, "S"))
    assert run.database.query("SELECT * FROM product_service") == [
        ("A", 4200, 1, 0), ("S", 42, 0, 14),
    ]  # fmt: skip
    assert (run.summary.steady, unsteady_products(run.database, run.plant)) == (False, ["S"])


def test_lines_that_never_ship_are_late_up_to_the_end_of_the_run():
    """S waits 60 days for B. Its 20 lines are due on the weekdays to day 26, on average 13.5."""
    plant = small_plant(
        "S>B*2",
        weekly("A", *[500] * 20) + weekly("S", *[5] * 20),
        items={"A": {"holding_cost": 1}, "S": {"holding_cost": 1}, "B": {"lead_time_days": 60}},
        routings=[step("A", 0.01), step("S", 1)],
        machines=[Machine("M", "S", 8, workdays=MON_FRI)],
        days=28,
    )
    summary = erp.run(plant).summary
    assert summary.service[2:] == pytest.approx((0, "S", 0.5, 14.5, 20))
    assert not summary.steady


def test_a_line_that_was_overdue_on_day_one_is_late_but_in_no_share():
    plant = small_plant(demand=[dated("A", 4, -9), dated("A", 6, 20)], items={"A": {"on_hand": 10}})
    assert erp.run(plant).summary.service == (1, 1, 1, "A", 1, 10, 0)


def test_with_nothing_due_there_is_no_share_on_time():
    service = erp.run(small_plant(days=7)).summary.service
    assert service == (None, None, None, None, None, 0, 0)


def test_the_case_of_free_work_in_progress_has_19_forgings_on_the_floor():
    run = erp.run(CASES / "wip-is-free")
    assert run.as_dict()["cost"] == pytest.approx(
        {"overtime": 0, "holding": 100, "wip": 1900, "setup": 0, "total": 2000}
    )
    assert run.summary["total_cost"].mean == 100


def flow_line():
    """One order a day spends three days on the floor, so two nights, with 2 B at 3 a week."""
    return small_plant(
        "A>B*2",
        weekly("A", 0, *[7] * 20),
        items={"A": {"lead_time_days": 3, "holding_cost": 9}, "B": {"holding_cost": 3}},
        routings=[step("A", 8, number=n, segment=f"S{n}") for n in range(3)],
        machines=[Machine(f"M{n}", f"S{n}", 8) for n in range(3)],
        warmup_days=14,
    )


def test_components_keep_their_holding_cost_until_their_order_finishes():
    assert erp.run(flow_line()).summary.cost.wip == 12


def test_components_that_wait_for_a_missing_one_are_work_in_progress():
    """10 B, at 5 a week by their unit cost, are issued on day 1. C lets A finish on day 11."""
    plant = small_plant(
        "A>B*1, A>C*1",
        weekly("A", 10),
        items={
            "A": {"lot_rule": "period"},
            "B": {"on_hand": 10, "holding_cost": None, "unit_cost": 1300},
            "C": {"lead_time_days": 10},
        },
        days=20,
    )
    assert erp.run(plant).summary.cost == pytest.approx((0, 0, 25, 0, 25))


def test_stock_below_zero_earns_nothing():
    items = {"B": {"on_hand": -5, "holding_cost": 2, "lead_time_days": 30}}
    assert erp.run(small_plant("A>B*1", items=items, days=7)).summary.cost.holding == 0


@pytest.mark.parametrize("plant", [flow_line(), early_peak(days=28)])
def test_an_unfinished_run_is_scored_so_far_and_resumes_to_the_same_scores(plant, tmp_path):
    def interrupt(progress):
        if progress.week == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        erp.run(plant, db=tmp_path / "run.db", progress=interrupt)
    so_far = erp.run(plant, days=21).summary
    with erp.open_run(tmp_path / "run.db") as run:
        assert measure_service(run.database, run.plant) == so_far.service
        assert measure_cost(run.database, run.plant) == so_far.cost
    whole = erp.run(plant)
    with erp.resume(tmp_path / "run.db") as run:
        assert run.summary == whole.summary
        for sql in ("SELECT * FROM daily_kpis", "SELECT * FROM state_tardiness"):
            assert run.database.query(sql) == whole.database.query(sql)


@settings(max_examples=15)
@given(random_plants(), st.sampled_from([None, 0, 10]))
def test_a_runs_costs_add_up_from_its_tables(plant, warmup):
    run = erp.run(plant, warmup_days=warmup)
    query, days = run.database.query, range((warmup or 0) + 1, plant.settings.days + 1)
    weekly_cost = {item.item: plant.holding_cost(item) for item in plant.items}
    held = on_the_floor = 0
    stock = dict.fromkeys(weekly_cost, 0)
    movements = query(
        "SELECT m.item, m.quantity, order_id, hour, release_day, finish_day "
        "FROM stock_movements m LEFT JOIN orders USING (order_id) ORDER BY m.id"
    )
    # Midnight ends one day and begins the next, so a day is told by the order of the rows.
    today, by_day = 1, {day: [] for day in range(1, days.stop)}
    for item, quantity, order, hour, released, finished in movements:
        known = 0 if order is None else finished if quantity > 0 else released
        today = max(today, known, int(-(-hour // 24)))
        by_day[today].append((item, quantity))
        if quantity < 0 and order is not None:
            nights = range(max(today, days.start), finished or days.stop)
            on_the_floor -= quantity * weekly_cost[item] * len(nights)
    for day, changes in by_day.items():
        for item, quantity in changes:
            stock[item] += quantity
        held += (day in days) * sum(max(stock[item], 0) * weekly_cost[item] for item in stock)
    paid = dict(
        query(
            "SELECT week, total(hours * overtime_cost) FROM overtime JOIN segments USING (segment) "
            "GROUP BY week"
        )
    )
    overtime = sum(paid.get((day + 6) // 7, 0) for day in days)
    sql = "SELECT total(setup_cost) FROM orders JOIN items USING (item) WHERE release_day >= ?"
    [(setups,)] = query(sql, days.start)
    expected = [total / len(days) for total in (overtime, held, on_the_floor, 7 * setups)]
    assert run.summary.cost == pytest.approx((*expected, sum(expected)), abs=1e-6)
