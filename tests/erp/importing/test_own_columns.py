"""A plant that an earlier release loaded still loads, whatever its own columns are called."""

from pathlib import Path

import pytest

import erp
from erp.importing import load_plant
from erp.importing.tables.schema import DATING, TABLES
from tests.commands import ppc
from tests.erp.importing.plant_files import TABLES as FILES

OLD_PLANTS = Path(__file__).parents[2] / "cases" / "input" / "old-plants"
ORDERS = "item,quantity,due_date\nA,5,2024-01-10\nC,5,2024-01-10\n"
LATER_COLUMNS = [
    (name, column) for name, table in TABLES.items() for column in (*table.further, *table.newest)
]
START = "start_date = 2024-01-01\n"


@pytest.mark.parametrize(
    ("case", "unread"),
    [
        ("bom-valid_from", 'bom.csv, row 2: column "valid_from"'),
        ("changeovers", "changeovers.csv, row 2: this table"),
        ("demand-customer", 'demand.csv, row 3: column "customer"'),
        ("demand-priority", 'demand.csv, row 3: column "priority"'),
        ("items-Unit_cost", 'items.csv, row 3: column "unit_cost"'),
        ("items-max_lot", 'items.csv, row 8: column "max_lot"'),
        ("machines-count", 'machines.csv, row 3: column "count"'),
        ("units", 'bom.csv, row 2: column "unit"'),
    ],
)
def test_a_plant_of_release_0_1_loads_with_a_warning_unless_it_is_strict(case, unread):
    lenient = ppc("check", OLD_PLANTS / case)
    assert lenient.code == 0
    assert f"warning: {unread} is not read" in lenient.err
    strict = ppc("check", OLD_PLANTS / case, "--set", "strict=true")
    assert strict.code == 2
    assert f"error: {unread.partition(':')[0]}" in strict.err


@pytest.mark.parametrize(("table", "column"), LATER_COLUMNS)
def test_no_content_of_a_later_column_keeps_a_plant_from_loading(files, table, column):
    tables = FILES | {"open_orders": ORDERS}
    header, *rows = tables[table].splitlines()
    for cell in ("text", "0", "1e-9", "24", "999999999999", "1999-01-01", "#N/A", "1.500"):
        own = "\n".join([f"{header},{column}", *(f"{row},{cell}" for row in rows)])
        assert files.faults(toml=START, **tables | {table: own}) == []
    if column not in DATING:
        twice = "\n".join([f"{header},{column},{column}", *rows])
        assert files.faults(toml=START, **tables | {table: twice}) == []


@pytest.mark.parametrize("table", [name for name, table in TABLES.items() if table.may_be_own])
def test_no_content_of_a_later_table_keeps_a_plant_from_loading(files, table):
    columns = TABLES[table].required
    for text in ("a,b\n1,2\n", b'"\xff\x81', f"{','.join(columns)}\n{'x,' * len(columns)}\n"):
        assert "this table is not read" in files.warning(**{table: text})
        assert files.faults({"strict": True}, **{table: text})


def test_progress_is_not_read_without_its_step(files):
    orders = "item,quantity,due_date,step,done_quantity,order\nA,5,2024-01-10,sawing,2,WO-1\n"
    with pytest.warns(UserWarning, match='row 2: columns "step" and "done_quantity" are not read'):
        [order] = files.load(toml=START, open_orders=orders).open_orders
    assert (order.step, order.done_quantity, order.order) == (None, None, "WO-1")


def test_every_command_warns_of_a_column_that_is_not_read(tmp_path):
    plant = OLD_PLANTS / "demand-priority"
    for command in (["plan"], ["run", "--days", 7, "--db", tmp_path / "run.db"]):
        result = ppc(*command, plant, "--json")
        assert result.code == 0
        assert result.err.count('column "priority" is not read') == 1


def test_check_names_the_newest_columns_until_the_plant_is_strict(files):
    items = "item,supplier\nA,\nC,Acme\n"
    assert 'items.csv: column "supplier" is read as ppc\'s' in files.warning(items=items)
    assert files.warnings({"strict": True}, items=items) == []
    assert "supplier" not in ppc("plan", files.folder).err


def test_a_fault_that_a_change_brings_about_does_not_drop_the_column(files):
    items = "item,max_lot\nA,50\nC,\n"
    assert "min_lot 60 is above max_lot 50" in files.fault({"items.A.min_lot": 60}, items=items)


def test_a_column_that_the_plant_needs_is_not_the_users_own(files):
    machines = "machine,segment,hours_per_day,count\nsaw,cut,8,2\ndrill,cut,8,many\n"
    routings = "item,step,machine,unit_seconds\nA,10,saw#2,60\n"
    assert 'row 3: count "many"' in files.fault(machines=machines, routings=routings)


def test_a_true_fault_is_listed_apart_from_the_users_own_column(files):
    result = files.check(demand="item,week,quantity,priority\nA,3,ten,high\n")
    assert ['quantity "ten"' in str(fault) for fault in result.faults] == [True]
    assert 'column "priority" is not read' in str(result.warnings[0])


def test_build_plant_refuses_what_release_0_2_refused_and_no_more():
    items = [{"item": "A"}]
    demand = [{"item": "A", "week": 3, "quantity": 1, "priority": p} for p in (1, "rush")]
    with pytest.raises(erp.PlantError, match='priority "rush"'):
        erp.build_plant(items=items, demand=demand)
    with pytest.raises(erp.PlantError, match="there is no demand"):
        erp.build_plant(items=items, demand=[])
    orders = [{"item": "A", "quantity": 1, "due_date": "2024-01-10", "issued": i} for i in "y?"]
    with pytest.warns(UserWarning, match='column "issued" is not read'):
        plant = erp.build_plant(items=items, demand=iter(demand[:1]), open_orders=orders)
    assert len(plant.demand) == 1


@pytest.mark.parametrize("name", ["shop", "shop.xlsx"])
def test_init_and_export_write_strict_plants(tmp_path, name):
    from erp.importing.loading import load

    erp.init(tmp_path / name)
    erp.export(erp.plan(tmp_path / name), tmp_path / f"out-{name}")
    assert load(tmp_path / name, None).origin.strict
    assert load(tmp_path / f"out-{name}", None).origin.strict
    assert load_plant(tmp_path / name).items == load_plant(tmp_path / f"out-{name}").items
