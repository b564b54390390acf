"""The columns that real plants need, the tables that they lack, and the checks of both."""

import csv
import datetime as dt
from dataclasses import replace
from fractions import Fraction

import pytest

from db.measures import conversion
from db.plant import Changeover, Crew, Demand, Item, Machine, RoutingStep, Segment
from erp.importing import PlantError, build_plant, load_plant, plant_tables, settings_toml

START = "start_date = 2027-01-04\ndays = 56\n"
STEP = "item,step,segment,unit_seconds"
CHANGE = "segment,from_family,to_family,setup_minutes\n"
EVERYTHING = {
    "toml": START,
    "machines": "machine,segment,hours_per_day,count,efficiency,hours_fri\nsaw,cut,8,2,80%,5\n"
    "oven,,24\n",
    "items": "item,holding_cost,unit_cost,max_lot,unit,on_hand\nA,,52,100\nC,0,7,,kg,200-\nD\n",
    "bom": "parent,component,quantity,base_quantity,unit,valid_from,valid_to\n"
    "A,C,500,10,g,1900-01-01,9999-12-31\n,D,20\n",
    "routings": "item,step,segment,machine,unit_minutes,batch_size,wait_hours,"
    "family,crew,crew_for\nA,10,,saw#2,1,,,red,setters,setup\n,10,,oven,30,5,2 days\n",
    "changeovers": CHANGE + "cut,*,red,20\n",
    "crews": "crew,people\nsetters,2\n",
    "demand": "item,quantity,date,week,month,customer_order,customer,priority\n"
    "A,1,2027-01-20,,,007,Acme,-1\nA,2,,3\nA,3,,2026-W53\nA,4,,,2027-02\n",
}


def test_every_column_reaches_its_record(files):
    plant = files.load(**EVERYTHING)
    assert plant.segments == (Segment("cut", 50), Segment("oven", 0))
    assert plant.machines == (
        Machine("saw", "cut", 8, count=2, efficiency=0.8, hours_fri=5),
        Machine("oven", "oven", 24),
    )
    assert plant.items == (
        Item("A", holding_cost=None, unit_cost=52, max_lot=100),
        Item("C", holding_cost=0, unit_cost=7, unit="kg", on_hand=-200),
        Item("D", holding_cost=0),
    )
    assert list(map(plant.quantity_per_unit, plant.valid_bom)) == [Fraction(1, 20), 2]
    assert plant.routings == (
        RoutingStep("A", 10, "cut", 60, 0, "saw#2", family="red", crew="setters", crew_for="setup"),
        RoutingStep("A", 10, "oven", 1800, 0, "oven", batch_size=5, wait_hours=48),
    )
    assert plant.changeovers == (Changeover("cut", "*", "red", 1200),)
    assert plant.crews == (Crew("setters", 2),)
    assert plant.demand == (
        Demand("A", 1, dt.date(2027, 1, 20), None, "007", "Acme", -1),
        Demand("A", 2, week=3),
        Demand("A", 3, calendar_week=dt.date(2026, 12, 28)),
        Demand("A", 4, month=dt.date(2027, 2, 1)),
    )


@pytest.mark.parametrize(
    "tables", [EVERYTHING, {"segments": None, "machines": None, "routings": None}]
)
def test_a_plant_is_the_same_after_writing_it_or_passing_it_through_python(files, tables):
    plant = files.load(**tables)
    for name, (header, rows) in plant_tables(plant).items():
        with (files.folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
    (files.folder / "plant.toml").write_text(settings_toml(plant))
    assert load_plant(files.folder) == plant
    assert load_plant(plant).demand is plant.demand
    assert load_plant(replace(plant, demand=list(plant.demand), bom=list(plant.bom))) == plant


def test_items_and_demand_alone_are_a_plant():
    plant = build_plant(items=[{"item": "A"}], demand=[{"item": "A", "quantity": 1, "week": 2}])
    assert (plant.segments, plant.machines, plant.bought) == ((), (), {"A"})


def test_with_no_table_of_segments_they_are_those_of_the_machines(files):
    assert files.load(segments=None).segments == (Segment("cut", 0),)


OVERTIME = "machine,segment,hours_per_day,max_overtime_hours_per_day"
CREWED = {"routings": f"{STEP},crew\nA,10,cut,60,seters\n", "crews": "crew,people\nsetters,1\n"}


@pytest.mark.parametrize(
    ("tables", "start", "cure"),
    [
        (CREWED, 'routings.csv, row 2: crew "seters" is not in crews.csv', '"setters"?'),
        ({"crews": "crew,people\nx,0\n"}, 'crews.csv, row 2: people "0"', "at least 1"),
        ({"crews": "crew,people\nx,1\nx,2\n"}, 'crews.csv, row 3: crew "x" is already', "Keep"),
        ({"items": "item,min_lot,max_lot\nA,9,5\nC\n"}, "items.csv, row 2: min_lot 9 is", "Raise"),
        (
            {"items": "item,min_lot,lot_multiple,max_lot\nA,9,4,10\nC\n"},
            "items.csv, row 2: min_lot 9, rounded up",
            "Raise max_lot",
        ),
        (
            {"items": "item,lot_rule,lot_size,max_lot\nA,fixed,11,10\nC\n"},
            "items.csv, row 2: lot_size 11 is above",
            "Raise max_lot",
        ),
        ({"items": "item,max_lot\nA,0.5\nC\n"}, "items.csv, row 2: the least whole lot", "Raise"),
        (
            {"items": "item,unit\nA\nC,m\n", "bom": "parent,component,quantity,unit\nA,C,2,kg\n"},
            'bom.csv, row 2: unit "kg" cannot be converted to "m"',
            'Give the quantity in "m"',
        ),
        (
            {"bom": "parent,component,quantity,valid_from,valid_to\nA,C,2,2027-01-01,2026-01-01\n"},
            "bom.csv, row 2: valid_from 2027-01-01 is after",
            "Swap",
        ),
        (
            {"changeovers": CHANGE + "cut,A,blue,5\n"},
            'changeovers.csv, row 2: to_family "blue" is the family of no step',
            "Give a step that family",
        ),
        (
            {"changeovers": CHANGE + "cut,*,A,5\n", "routings": f"{STEP},family\nA,10,cut,6,red\n"},
            'changeovers.csv, row 2: to_family "A"',
            'family "red"',
        ),
        ({"changeovers": CHANGE + "cot,*,*,5\n"}, "changeovers.csv, row 2: segment", '"cut"?'),
        ({"changeovers": CHANGE + "cut,*,A,5\n" * 2}, "changeovers.csv, row 3:", "Keep one"),
        (
            {"machines": "machine,segment,hours_per_day,count\nsaw,cut,8,2\nsaw#1,cut,8\n"},
            'machines.csv, row 3: "saw#1" is already the name',
            "another name",
        ),
        (
            {"machines": f"{OVERTIME},hours_sat\nsaw,cut,8,4,22\n"},
            "machines.csv, row 2: 22 hours_sat and 4 of overtime",
            "to 2.",
        ),
        (
            {"machines": "machine,segment,hours_per_day,workdays,hours_fri\nsaw,cut,8,Fri,0\n"},
            "machines.csv, row 2: the machine has 0 hours",
            "Give it some",
        ),
        (
            {"machines": "machine,segment,hours_per_day,efficiency\nsaw,cut,8,0.9\nb,cut,8,85\n"},
            'machines.csv, row 3: efficiency "85" is too large',
            "85%",
        ),
        (
            {"machines": f"{OVERTIME}\nsaw,cut,8,2\n", "segments": None},
            'machines.csv, row 2: machine "saw" may work overtime',
            "overtime_cost to segments.csv",
        ),
        (
            {"machines": f"{OVERTIME}\nsaw,cut,8,2\n", "segments": "segment\ncut\n"},
            "segments.csv, row 2: overtime_cost is empty",
            "Give the cost",
        ),
        ({"routings": f"{STEP}\nA,10,,60\n"}, "routings.csv, row 2: segment is empty", "machine"),
        (
            {"routings": f"{STEP}\nA,10,cot,60\n", "segments": None},
            'routings.csv, row 2: segment "cot" is not in machines.csv',
            '"cut"?',
        ),
        (
            {"routings": "item,step,machine,unit_seconds\nA,10,sow,60\n"},
            'routings.csv, row 2: machine "sow" is not in',
            '"saw"?',
        ),
        ({"routings": f"{STEP}\nA,10,cut,6\nA,10,cut,7\n"}, "routings.csv, row 3", "alternative"),
        ({"routings": None}, "routings.csv: this table is missing", "plain MRP"),
        ({"machines": None}, "machines.csv: this table is missing", "hours_per_day"),
        ({"demand": "item,month,quantity\nA,2,1\n"}, 'demand.csv, row 2: month "2"', "2027-02"),
        ({"demand": "item,week,quantity\nA,2027-W53,1\n"}, "demand.csv, row 2: week", "2027-W03"),
        ({"demand": "item,date,quantity\nA,2027-02,1\n"}, "demand.csv, row 2: date", '"month"'),
        (
            {"demand": "item,week,month,quantity\nA,,2027-02,1\nA,3,2027-02,1\n"},
            "demand.csv, row 3: the row has both a week and a month",
            "Give one",
        ),
    ],
)
def test_a_bad_value_gets_one_fault_with_file_row_cause_and_cure(files, tables, start, cure):
    fault = files.fault({"strict": True}, **tables)
    assert fault.startswith(start)
    assert cure in fault


@pytest.mark.parametrize(
    ("tables", "cure"),
    [
        ({"demand": "item,week,quantity,priority\nA,3,10,High\n"}, "is not a number"),
        ({"demand": "item,week,quantity,month\nA,3,10,2024-01\n"}, "clear those"),
        ({"demand": "item,month,week 3\nA,Jan,10\n"}, '"month"'),
        ({"machines": "machine,segment,hours_per_day,efficiency\nsaw,cut,8,85\n"}, "0.85 or 85%"),
        ({"routings": f"{STEP},crew,crew_for\nA,10,cut,60,early,setup\n"}, "crews.csv"),
        ({"crews": "name,shift\nAnna,early\n"}, "crew, people"),
        ({"crews": "crew,people\nearly,Anna and Ben\n"}, "is not a number"),
        ({"changeovers": "date,from,to\n2024-01-01,A,C\n"}, "from_family, to_family"),
        ({"changeovers": b'"\xff\x81'}, "is not read"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not read")
def test_a_users_own_column_or_file_of_the_same_name_is_passed_over(files, tables, cure):
    plain = files.load()
    assert cure in files.warning(**tables)
    assert files.load(**tables) == plain


def test_a_record_has_no_columns_of_its_own(files):
    plant = files.load()
    machines = (replace(plant.machines[0], efficiency=85),)
    routings = (replace(plant.routings[0], crew="early"),)
    with pytest.raises(PlantError) as raised:
        load_plant(replace(plant, machines=machines, routings=routings))
    assert [fault.file for fault in raised.value.faults] == ["machines", "routings"]


def test_a_cycle_counts_only_among_lines_that_are_valid_together(files):
    bom = "parent,component,quantity,valid_to\nA,C,2\nC,A,1,{}\n"
    assert files.faults(toml=START, bom=bom.format("2027-01-03")) == []
    assert "cycle" in files.fault(toml=START, bom=bom.format("2027-01-04"))


def test_a_unit_cost_serves_the_lot_rules_that_need_a_holding_cost(files):
    assert files.faults(items="item,lot_rule,setup_cost,unit_cost\nA,eoq,5,10\nC\n") == []


DATED = "parent,component,quantity,valid_from,valid_to\n"


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"bom": DATED + "A,C,2,,2027-02-27\n"}, "ends on 2027-02-27, during the run"),
        ({"bom": DATED + "A,C,2\nA,C,1,2027-02-28\n"}, "begins on 2027-02-28, during the run"),
        ({"bom": DATED + "A,C,2,,2026-12-31\n"}, 'no line of "A" is valid on 2027-01-04'),
        ({"items": "item,on_hand\nA\nC,-5\n"}, "5 are planned to make up the shortage"),
        ({"crews": "crew,people\nidle,1\n"}, "no step names it"),
        ({"routings": f"{STEP},base_quantity,batch_size\nA,10,cut,6,2,5\n"}, "base_quantity is"),
        ({"demand": "item,2027-01-01,2027-02-01\nA,1,2\n"}, "every date is the first of a month"),
        ({"demand": "item,month,quantity\nA,2027-03,5\n"}, "set days to 87"),
    ],
)
def test_what_is_legal_but_hardly_meant_draws_a_warning(files, tables, expected):
    assert any(expected in warning for warning in files.warnings(toml=START, **tables))


def test_a_line_that_is_valid_for_the_whole_run_draws_none(files):
    assert files.warnings(toml=START, bom=DATED + "A,C,2,2027-01-04,2027-02-28\n") == []


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("Gram", "Kg", "1/1000"),
        ("lbs", "oz", "16"),
        ("Tonne", "kilograms", "1000"),
        ("Foot", "inches", "12"),
        ("mi", "yd", "1760"),
        ("Millilitre", "L", "1/1000"),
        ("m³", "Liter", "1000"),
        ("gal (US)", "in³", "231"),
        ("gal (US)", "fl oz (US)", "128"),
        ("Dozens", "Unit(s)", "12"),
        ("Dutzend", "Einheit(en)", "12"),
        ("Stück", "Nos", "1"),
        ("µm", "mm", "1/1000"),
        ("m²", "qm", "1"),
        ("Roll", "roll", "1"),
        ("kg", None, "1"),
        ("kg", "l", None),
        ("ton", "kg", None),
        ("ms", "m", None),
        ("box", "pcs", None),
    ],
)
def test_units_convert_by_their_definitions_and_only_within_a_kind(given, wanted, factor):
    assert conversion(given, wanted) == (factor and Fraction(factor))
