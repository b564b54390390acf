"""Random plants that use every column, judged by their stored tables alone."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import OpenOrder
from planning.dispatch import DISPATCH_RULES
from tests.invariants import all_tables, check_run
from tests.plants import date, detailed_plants

FEW = settings(max_examples=settings().max_examples // 4)
DELIVERIES = "SELECT * FROM deliveries"
FINISHES = "SELECT order_id, item, quantity, finish_hour FROM orders"


@FEW
@given(detailed_plants())
def test_machines_people_setups_and_waits_obey_their_laws(plant):
    check_run(erp.run(plant))


@pytest.mark.slow
@settings(max_examples=settings().max_examples * 2)
@given(detailed_plants(), st.sampled_from(list(DISPATCH_RULES)))
def test_the_laws_hold_under_every_dispatch_rule(plant, rule):
    check_run(erp.run(plant, dispatch=rule))


@pytest.mark.slow
@FEW
@given(detailed_plants(), st.randoms(use_true_random=True))
def test_the_laws_hold_among_open_orders_that_give_way(plant, rng):
    orders = tuple(
        OpenOrder(rng.choice(sorted(plant.steps)), rng.choice([5, 150]), date(rng.randint(2, 40)))
        for _ in range(6)
    )
    check_run(erp.run(replace(plant, open_orders=orders)))


@pytest.mark.slow
@FEW
@given(detailed_plants())
def test_nothing_deadlocks(plant):
    """Lots are kept few, so that the work of seven weeks' demand ends within the run."""
    routings = tuple(replace(row, unit_seconds=row.unit_seconds / 100) for row in plant.routings)
    items = tuple(replace(item, max_lot=None, scrap_rate=0) for item in plant.items)
    run = erp.run(replace(plant, routings=routings, items=items), days=364)
    assert run.database.query("SELECT order_id FROM orders WHERE status != 'finished'") == []
    assert run.database.query("SELECT line FROM deliveries WHERE ship_day IS NULL") == []


class Killed(Exception):
    pass


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)
@given(detailed_plants())
def test_a_run_killed_after_every_week_equals_an_unbroken_one(tmp_path_factory, plant):
    def kill(progress):
        raise Killed

    file = tmp_path_factory.mktemp("resume") / "run.db"
    with pytest.raises(Killed):
        erp.run(plant, db=file, progress=kill)
    for _ in range(plant.settings.weeks - 1):
        with contextlib.suppress(Killed):
            erp.resume(file, progress=kill).close()
    with erp.resume(file) as resumed:
        assert all_tables(resumed) == all_tables(erp.run(plant))


def about(cell):
    return pytest.approx(cell, abs=1e-6) if isinstance(cell, float) else cell


def assert_same(one, other):
    """In deliveries, in the hour at which each order finished, and in costs."""
    one, other = erp.run(one).database.query, erp.run(other).database.query
    for sql in (DELIVERIES, FINISHES, "SELECT * FROM scores"):
        assert one(sql) == [tuple(map(about, row)) for row in other(sql)]


@pytest.mark.slow
@given(detailed_plants(breakdowns=False))
def test_the_order_of_rows_in_machines_changes_no_delivery(plant):
    assert_same(plant, replace(plant, machines=plant.machines[::-1]))


def three_rows_for_a_count(plant):
    named = {row.machine for row in plant.routings}
    machines = [
        [m] if m.machine in named else [replace(m, machine=name, count=1) for name in m.names]
        for m in plant.machines
    ]
    return plant, replace(plant, machines=tuple(m for rows in machines for m in rows))


def doubled_times_for_half_the_efficiency(plant):
    def paced(efficiency):
        return tuple(replace(machine, efficiency=efficiency) for machine in plant.machines)

    routings = tuple(
        replace(row, unit_seconds=2 * row.unit_seconds, setup_seconds=2 * row.setup_seconds)
        for row in plant.routings
    )
    changeovers = tuple(replace(c, setup_seconds=2 * c.setup_seconds) for c in plant.changeovers)
    return replace(plant, machines=paced(0.5)), replace(
        plant, machines=paced(1), routings=routings, changeovers=changeovers
    )


def a_hundredth_of_the_time_for_a_base_of_100(plant):
    def per(base):
        rows = [
            row
            if row.batch_size
            else replace(row, unit_seconds=round(row.unit_seconds) * base, base_quantity=base)
            for row in plant.routings
        ]
        return replace(plant, routings=tuple(rows))

    return per(100), per(1)


def kilograms_for_grams(plant):
    def weighed(unit, factor):
        items = tuple(replace(item, unit="kg") for item in plant.items)
        bom = tuple(replace(b, quantity=2 * factor, base_quantity=4, unit=unit) for b in plant.bom)
        return replace(plant, items=items, bom=bom)

    return weighed("g", 1000), weighed("kg", 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spellings",
    [
        three_rows_for_a_count,
        doubled_times_for_half_the_efficiency,
        a_hundredth_of_the_time_for_a_base_of_100,
        kilograms_for_grams,
    ],
)
@FEW
@given(plant=detailed_plants())
def test_equivalent_spellings_give_equal_deliveries_and_costs(spellings, plant):
    assert_same(*spellings(plant))
