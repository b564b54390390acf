from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.storage import plans
from planning.mrp import Mrp
from planning.planner import Planner
from tests.invariants import all_tables, check_run
from tests.plants import random_plants


@given(random_plants())
def test_the_floor_obeys_its_laws(plant):
    check_run(erp.run(plant))


@given(random_plants())
def test_frozen_weeks_never_change(plant):
    with patch.object(plans, "write_master_plan", wraps=plans.write_master_plan) as write:
        run = erp.run(plant)
    made = [call.args[2] for call in write.call_args_list]
    assert len(made) == plant.settings.weeks
    for before, plan in pairwise(made):
        for week in range(plan.week, plan.week + plant.settings.frozen_weeks):
            assert plan.quantities[week] == before.quantities[week]
            assert plan.overtime_hours[week] == before.overtime_hours[week]
    for plan in made:
        stored = run.database.query(
            "SELECT quantity FROM master_schedule WHERE week = ? ORDER BY item", plan.week
        )
        assert [quantity for (quantity,) in stored] == [
            q / 1e12 for q in plan.quantities[plan.week]
        ]


@given(random_plants())
def test_mrp_gives_the_orders_of_a_full_pass_every_morning(plant):
    """The loop looks only as far ahead, and as often, as can matter."""
    quick = erp.run(plant)

    class FullMrp(Mrp):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.changes_daily = True

        def _reach(self, until, last_day):
            return super()._reach(last_day, last_day)

    with patch("planning.planner.Mrp", FullMrp):
        full = erp.run(plant)
    sql = "SELECT item, release_day, due_day, round(quantity, 6) FROM orders WHERE quantity > 1e-9"
    assert quick.database.query(sql) == full.database.query(sql)


@given(random_plants(bare=True))
def test_without_setups_or_stock_measured_factors_are_the_static_ones(plant):
    run = erp.run(plant, pooling="none")
    static = Planner(plant).static_factors.sum(axis=2)
    products = [item.item for item in plant.end_products]
    measured = defaultdict(float)
    for week, segment, item, hours in run.database.query(
        "SELECT week, segment, item, hours_per_unit FROM load_factors"
    ):
        measured[week, plant.segment_rows[segment], products.index(item)] += hours
    for week in range(1, plant.settings.weeks + 1):
        for j in range(len(plant.segments)):
            for k in range(len(products)):
                assert measured[week, j, k] == pytest.approx(static[j, k], rel=1e-6, abs=1e-7)


@given(random_plants())
def test_with_time_to_spare_all_demand_is_shipped(plant):
    """Nothing is lost or planned twice, whatever mix of features a plant has."""
    quick = tuple(
        replace(s, unit_seconds=s.unit_seconds / 1e4, setup_seconds=0) for s in plant.routings
    )
    run = erp.run(replace(plant, routings=quick), days=112)
    query = run.database.query
    assert query("SELECT tardiness, customer_backlog FROM daily_kpis WHERE day = 112") == [(0, 0)]
    assert query("SELECT count(*) FROM planned_orders") == [(0,)]
    assert query("SELECT count(*) FROM orders WHERE status != 'finished'") == [(0,)]
    stock = dict(query("SELECT item, total(quantity) FROM stock_movements GROUP BY item"))
    for item in plant.items:
        assert stock.get(item.item, 0) >= item.safety_stock - 1e-6


class Stop(Exception):
    pass


@settings(max_examples=settings().max_examples // 2)
@given(random_plants(), st.sampled_from(["static", "fat", "chance"]), st.integers(1, 12))
def test_a_resumed_run_has_the_tables_of_an_unbroken_one(tmp_path_factory, plant, model, messages):
    options = {"model": model, "iterations": 2, "alpha": 0.1}
    unbroken = erp.run(plant, options)
    file = tmp_path_factory.mktemp("resume") / "run.db"
    left = iter(range(min(messages, plant.settings.weeks + 3 * (model != "static")) - 1))

    def stop_soon(progress):
        if next(left, None) is None:
            raise Stop

    with pytest.raises(Stop):
        erp.run(plant, options, db=file, progress=stop_soon)
    with erp.resume(file) as resumed:
        assert all_tables(resumed) == all_tables(unbroken)
