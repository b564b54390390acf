"""Policies in any mix, on random plants."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from tests.invariants import all_tables, check_components, check_stock, check_trace
from tests.plants import detailed_plants

FEWER = settings(max_examples=settings().max_examples // 4)


def catching_up(week):
    """Chases demand, makes up what was missed, and plans with the lead times that it has met."""
    quantities = {
        product: [demand[0] + max(-week.planned_stock[product], 0), *demand[1:]]
        for product, demand in week.demand.items()
    }
    return erp.MasterSchedule(quantities, week.overtime_limit, week.flow_days)


@st.composite
def with_policies(draw):
    plant = draw(detailed_plants())
    rules = st.sampled_from([(None, None), (None, None), (5, None), (0, 12.5), (-2, 3)])
    items = []
    for item in plant.items:
        point, level = draw(rules)
        items.append(replace(item, reorder_point=point, order_up_to=level))
    own = {
        "model": draw(st.sampled_from(["static", catching_up])),
        "replenish": draw(st.sampled_from(["mrp", "reorder_point"])),
        "release": draw(st.sampled_from(["immediate", "conwip", "workload"])),
        "wip_cap": draw(st.sampled_from([1, 4])),
        "workload_norm": 5,
        "release_hours": draw(st.sampled_from([24, 5])),
        "time_cv": draw(st.sampled_from([0, 0.4])),
    }
    return replace(plant, items=tuple(items)), own


class StopError(Exception):
    pass


@FEWER
@given(with_policies())
def test_stock_adds_up_and_a_resumed_run_is_the_unbroken_one(tmp_path_factory, case):
    plant, own = case
    whole = erp.run(plant, own)
    for check in (check_components, check_stock, check_trace):
        check(whole)
    assert whole.as_dict()["verdict"]["statements"]

    def stop(progress):
        raise StopError

    file = tmp_path_factory.mktemp("run") / "run.db"
    with pytest.raises(StopError):
        erp.run(plant, own, db=file, progress=stop)
    functions = {key: value for key, value in own.items() if callable(value)}
    with erp.resume(file, **functions) as resumed:
        assert all_tables(resumed) == all_tables(whole)


@FEWER
@given(detailed_plants(), st.data())
def test_a_position_moves_only_by_what_is_ordered_and_used(plant, data):
    ruled = data.draw(st.sets(st.sampled_from([i.item for i in plant.items if not i.phantom])))
    items = tuple(i if i.item in ruled else replace(i, replenish="mrp") for i in plant.items)
    seen = defaultdict(list)

    def base_stock(stock, day):
        seen[stock.item].append((day, stock))
        return max(7 - stock.position, 0)

    run = erp.run(replace(plant, items=items), replenish=base_stock, random_scrap=False)
    assert seen.keys() <= ruled
    sql = "SELECT total(quantity) FROM orders WHERE item = ? AND release_day = ?"
    for item, mornings in seen.items():
        row = plant.item_rows[item]
        for (day, before), (next_day, after) in pairwise(mornings):
            assert next_day > day
            ordered = run.database.query(sql, item, day)[0][0]
            ordered *= float(run.plant.usable_shares.get(row, 1))
            assert before.position + ordered >= 7 - 1e-6
            if row not in run.plant.random_scrap_rates:
                moved = after.position - before.position
                assert moved == pytest.approx(ordered - (after.used - before.used), abs=1e-6)
