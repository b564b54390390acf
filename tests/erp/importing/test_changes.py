import datetime as dt
from dataclasses import replace

import pytest

import erp
from db.plant import Demand, Machine, Segment
from erp.importing.tables.changes import KEY_COLUMNS, parse_change
from erp.importing.tables.schema import TABLES
from tests.commands import ppc
from tests.plants import date, small_plant, step

PLANT = small_plant(
    "A>B*2, A>C*4",
    [Demand("A", 10, week=1), Demand("A", 7, date(9), customer_order="SO-1")],
    items={"A": {"safety_stock": 0.1}, "M8.1.25": {}},
    routings=[step("A", 1, setup=2), step("A", 3, number=2, segment="T")],
    machines=[Machine("saw", "S", 8), Machine("drill", "T", 8, 2)],
    lead_time_days=3,
)


def column(changes, table, field, plant=PLANT):
    return [getattr(row, field) for row in getattr(erp.load_plant(plant, changes), table)]


@pytest.mark.parametrize(
    ("changes", "table", "field", "expected"),
    [
        ({"machines.saw.count": "2"}, "machines", "count", [2, 1]),
        ({"Machines.T.Hours per day": "7:30"}, "machines", "hours_per_day", [8, 7.5]),
        ({"machines.*.efficiency": "80%"}, "machines", "efficiency", [0.8, 0.8]),
        ({"machines.saw.hours_sat": "x0.5"}, "machines", "hours_sat", [4, None]),
        ({"items.M8.1.25.on_hand": 5}, "items", "on_hand", [0, 0, 0, 5]),
        ({"items.A.safety_stock": "x3"}, "items", "safety_stock", [0.3, 0, 0, 0]),
        ({"items.B.lead_time_days": "x2"}, "items", "lead_time_days", [None, 6, None, None]),
        ({"items.*.max_lot": 5, "items.B.max_lot": "none"}, "items", "max_lot", [5, None, 5, 5]),
        ({"items.A.phantom": "no", "items.B.divisible": "x"}, "items", "divisible", [0, 1, 0, 0]),
        ({"items.B.unit_cost": 260}, "items", "holding_cost", [0, None, 0, 0]),
        ({"routings.A.setup_minutes": 5}, "routings", "setup_seconds", [300, 300]),
        ({"routings.T.unit_minutes": "x1.1"}, "routings", "unit_seconds", [3600, 11880]),
        ({"bom.C.quantity": 3}, "bom", "quantity", [2, 3]),
        ({"demand.*.quantity": "x1.2"}, "demand", "quantity", [12, 8.4]),
        ({"demand.SO-1.priority": 1}, "demand", "priority", [None, 1]),
        ({"demand.SO-1.week": "2024-W03"}, "demand", "calendar_week", [None, dt.date(2024, 1, 15)]),
    ],
)
def test_a_change_reaches_the_rows_of_its_key_and_no_others(changes, table, field, expected):
    assert column(changes, table, field) == expected
    again = {c.name: c.written for c in (parse_change(*pair) for pair in changes.items())}
    assert column(again, table, field) == expected


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("machine.saw.count", 2, 'no table of a plant. Did you mean "machines"'),
        ("machines.count", 2, "write TABLE.KEY.COLUMN"),
        ("machines.saw.cuont", 2, 'no column of machines. Did you mean "count"'),
        ("machines.sw.count", 2, 'has the machine or segment "sw". Did you mean "saw"'),
        ("crews.*.people", 2, "the plant has no crews"),
        ("machines.saw.count", "1.5", 'machines.saw.count "1.5" is not a whole number'),
        ("machines.saw.count", "x1.5", "x1.5 makes 1.5 of 1 in machines, row 1"),
        ("machines.saw.hours_per_day", "x4", "makes 32 of 8 .* is too large"),
        ("machines.saw.hours_per_day", "", "cannot be empty"),
        ("segments.T.overtime_cost", "none", "cannot be empty"),
        ("machines.drill.hours_per_day", 23, "more than a day's 24"),
        ("items.B.safety_stock", "x2", "would change nothing"),
        ("items.A.lot_rule", "fixed", "needs a lot_size"),
        ("items.A.lot_rule", "custom", "stands for a Python function"),
        ("routings.A.machine", "lathe", '"lathe"'),
    ],
)
def test_a_change_is_checked_as_the_plants_own_cells_are(name, value, message):
    with pytest.raises(erp.PlantError, match=message):
        erp.load_plant(PLANT, {name: value})
    assert not erp.check(PLANT, {name: value}).ok


def test_overtime_that_a_change_allows_needs_a_price():
    plant = replace(PLANT, segments=(Segment("S"), Segment("T", 10)))
    changes = {"machines.saw.max_overtime_hours_per_day": 2}
    with pytest.raises(erp.PlantError, match=r"segments\.S\.overtime_cost"):
        erp.load_plant(plant, changes)
    changes["segments.S.overtime_cost"] = 30
    assert column(changes, "segments", "overtime_cost", plant) == [30, 10]


def test_every_table_has_a_key():
    assert KEY_COLUMNS.keys() == TABLES.keys()
    assert all(set(KEY_COLUMNS[name]) <= TABLES[name].kinds.keys() for name in TABLES)


def test_a_run_multiplies_once_and_stores_the_changed_plant(tmp_path):
    file = tmp_path / "run.db"
    assert (
        ppc("run", "starter", "--days", 7, "--set", "demand.*.quantity=x2", "--db", file).code == 0
    )
    with erp.open_run(file) as run:
        doubled = [2 * row.quantity for row in erp.load_plant("starter").demand]
        assert [row.quantity for row in run.plant.demand] == doubled
