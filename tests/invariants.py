"""What must hold of every run, checked from its tables alone."""

from collections import defaultdict

import pytest

from db.units import UNIT
from tests.floor_laws import TINY, check_floor


def all_tables(run):
    names = run.database.query("SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: run.database.query(f"SELECT * FROM {name} ORDER BY rowid") for (name,) in names}


def check_run(run):
    check_floor(run)
    check_components(run)
    check_stock(run)
    check_trace(run)
    assert run.database.query("PRAGMA foreign_key_check") == []


def check_components(run):
    """An order is ready only after its release, and once it holds all its components."""
    plant, query = run.plant, run.database.query
    issued, last_issue = defaultdict(dict), defaultdict(float)
    for order, item, quantity, hour in query(
        "SELECT order_id, item, -total(quantity), max(hour) FROM stock_movements "
        "WHERE quantity < 0 AND order_id IS NOT NULL GROUP BY 1, 2"
    ):
        issued[order][item] = quantity
        last_issue[order] = max(last_issue[order], hour)
    lines = defaultdict(lambda: defaultdict(float))
    for line in plant.valid_bom:
        lines[line.parent][line.component] += float(plant.quantity_per_unit(line))
    items = {item.item: item for item in plant.items}

    for order, item, quantity, release_day, ready in query(
        "SELECT order_id, item, quantity, release_day, ready_hour FROM production_orders "
        "WHERE ready_hour IS NOT NULL"
    ):
        assert ready == max(24 * (release_day - 1), last_issue[order])
        started = quantity / (1 - items[item].scrap_rate)
        for component, per_unit in lines[item].items():
            if release_day >= 1 and not items[component].phantom:
                assert issued[order].get(component, 0) >= started * per_unit * (1 - 1e-9) - TINY


def check_stock(run):
    """Nothing is taken that is not there, and stock agrees with movements and finished orders."""
    plant, query = run.plant, run.database.query
    level = defaultdict(float)
    opening = {item.item: item.on_hand for item in plant.items}
    for item, quantity in query("SELECT item, quantity FROM stock_movements ORDER BY hour, id"):
        is_opening = item not in level and quantity == opening[item]
        level[item] += quantity
        assert quantity >= 0 or is_opening or level[item] >= -1e-6
    for item, on_hand in query("SELECT item, on_hand FROM state_stock"):
        assert level[item] == pytest.approx(int(on_hand) / UNIT, abs=1e-6)
    good = {item.item: 1 - item.scrap_rate for item in plant.items if item.item in plant.bought}
    received = query(
        "SELECT order_id, item, hour, quantity FROM stock_movements "
        "WHERE quantity >= 0 AND order_id IS NOT NULL ORDER BY 1"
    )
    finished = query(
        "SELECT order_id, item, finish_hour, quantity FROM orders WHERE status = 'finished'"
    )
    assert [row[:3] for row in received] == [row[:3] for row in finished]
    assert [row[3] for row in received] == pytest.approx(
        [quantity * good.get(item, 1) for _, item, _, quantity in finished], abs=1e-9
    )
    products = [level[item.item] for item in run.plant.end_products]
    inventory = query("SELECT inventory FROM daily_kpis ORDER BY day DESC")[0][0]
    assert inventory == pytest.approx(sum(products) / len(products), abs=1e-6)
    # No order waits for something that is not coming.
    assert not query(
        "SELECT item FROM shortages GROUP BY item HAVING total(quantity) > 1e-6 + "
        "(SELECT total(quantity) FROM orders o WHERE o.item = shortages.item AND status != "
        "'finished') AND item NOT IN (SELECT item FROM demand)"
    )


def check_trace(run):
    """Traced hours add up to the work log, for each segment and week."""
    worked, traced = (
        {(segment, week): hours for segment, week, hours in run.database.query(sql)}
        for sql in (
            "SELECT segment, CAST(start_hour / 168 AS INT) + 1, total(end_hour - start_hour) "
            "FROM work_log GROUP BY 1, 2",
            "SELECT segment, work_week, total(hours) FROM load_trace GROUP BY 1, 2",
        )
    )
    assert traced == pytest.approx(worked, rel=1e-9)
