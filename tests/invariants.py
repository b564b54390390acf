"""What must hold of every run, checked from its tables alone."""

from collections import defaultdict
from itertools import pairwise
from math import isclose

import pytest

from db.units import UNIT

TINY = 1e-7


def all_tables(run):
    names = run.database.query("SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: run.database.query(f"SELECT * FROM {name} ORDER BY rowid") for (name,) in names}


def check_run(run):
    check_machines(run)
    check_sequence(run)
    check_stock(run)
    check_trace(run)
    assert run.database.query("PRAGMA foreign_key_check") == []


def _regular_hours(plant, machine, day):
    date = plant.date_of(day)
    special = [entry.hours for entry in plant.calendar if entry.date == date]
    return special[0] if special else machine.hours_per_day * (date.weekday() in machine.workdays)


def check_machines(run):
    """No machine does two things at once, or works in repair or outside its hours."""
    plant, query = run.plant, run.database.query
    overtime = {
        (segment, week): hours / limit if limit else 0
        for segment, week, hours, limit in query(
            "SELECT segment, week, hours, limit_hours FROM overtime"
        )
    }
    assert all(0 <= share <= 1 + 1e-6 for share in overtime.values())
    for machine in plant.machines:
        stretches = query(
            "SELECT start_hour, end_hour FROM work_log WHERE machine = ?1 UNION ALL "
            "SELECT start_hour, end_hour FROM breakdowns WHERE machine = ?1 ORDER BY 1",
            machine.machine,
        )
        assert all(a[1] <= b[0] for a, b in pairwise(stretches))
        for start, end in stretches:
            day = int(start // 24) + 1
            hours = _regular_hours(plant, machine, day)
            extra = machine.max_overtime_hours_per_day * overtime[machine.segment, (day + 6) // 7]
            assert hours > 0
            assert start < end <= 24 * (day - 1) + min(hours + extra + TINY, 24)


def check_sequence(run):
    """No step starts before the order's release, its components, or the step before."""
    plant, query = run.plant, run.database.query
    steps = defaultdict(dict)
    for order, step, *facts in query(
        "SELECT order_id, step, min(start_hour), max(end_hour), total(end_hour - start_hour), "
        "group_concat(DISTINCT machine), min(segment) FROM work_log GROUP BY 1, 2 ORDER BY 1, 2"
    ):
        steps[order][step] = facts
    issued, last_issue = defaultdict(dict), defaultdict(float)
    for order, item, quantity, hour in query(
        "SELECT order_id, item, -total(quantity), max(hour) FROM stock_movements "
        "WHERE quantity < 0 AND order_id IS NOT NULL GROUP BY 1, 2"
    ):
        issued[order][item] = quantity
        last_issue[order] = max(last_issue[order], hour)
    lines = defaultdict(lambda: defaultdict(float))
    for line in plant.bom:
        lines[line.parent][line.component] += line.quantity
    items = {item.item: item for item in plant.items}

    for order, item, quantity, release_day, finish in query(
        "SELECT order_id, item, quantity, release_day, finish_hour FROM production_orders"
    ):
        started = quantity / (1 - items[item].scrap_rate)
        free_from = max(24 * (release_day - 1), last_issue[order])
        for routed in plant.steps.get(item, ()):
            hours = (routed.setup_seconds + started * routed.unit_seconds) / 3600
            if routed.step not in steps[order]:
                assert finish is None or hours < TINY
                continue
            start, end, worked, machine, segment = steps[order][routed.step]
            assert start >= free_from
            assert segment == routed.segment == plant.machines[plant.machine_rows[machine]].segment
            assert routed.machine in (None, machine)
            assert worked <= hours + TINY
            assert finish is None or isclose(worked, hours, rel_tol=0, abs_tol=TINY)
            free_from = end
        assert finish is None or finish >= free_from
        if release_day >= 1 and (steps[order] or finish is not None):
            for component, per_unit in lines[item].items():
                if not items[component].phantom:
                    assert issued[order].get(component, 0) >= started * per_unit * (1 - 1e-9) - TINY


def check_stock(run):
    """Stock never goes negative, and agrees with its movements and with the finished orders."""
    query = run.database.query
    level = defaultdict(float)
    for item, quantity in query("SELECT item, quantity FROM stock_movements ORDER BY hour, id"):
        level[item] += quantity
        assert level[item] >= -1e-6
    for item, on_hand in query("SELECT item, on_hand FROM state_stock"):
        assert level[item] == pytest.approx(int(on_hand) / UNIT, abs=1e-6)
    assert query(
        "SELECT order_id, item, quantity, hour FROM stock_movements "
        "WHERE quantity > 0 AND order_id IS NOT NULL ORDER BY 1"
    ) == query("SELECT order_id, item, quantity, finish_hour FROM orders WHERE status = 'finished'")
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
