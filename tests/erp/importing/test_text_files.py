import datetime as dt

import pytest

from db.plant import Demand, Item
from erp.importing import load_plant

ITEMS = (Item("A", "Größe 2 €", 1.5), Item("C"))
CLEAN = "item,name,holding_cost\nA,Größe 2 €,1.5\nC,,\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_encoding_does_not_change_the_plant(files, encoding):
    assert files.load(items=CLEAN.encode(encoding)).items == ITEMS


@pytest.mark.parametrize(
    "text",
    [
        "item;name;holding_cost\r\nA;Größe 2 €;1,5\r\nC;;\r\n;;\r\n",
        "item\tname\tholding_cost\rA\tGröße 2 €\t1.5\rC",
        "sep=;\nitem;name;holding_cost\nA;Größe 2 €;1,50 €\nC\n",
        'Items, May\n\n"Item", "NAME ", Holding Cost,,\n A , Gro\u0308ße\u00a02 €,"1,5",,\n\nC\n',
        "HoldingCost|note|name|item\n15e-1|mine|Größe 2 €|A\n|a remark alone||\n|||C\n",
    ],
)
def test_the_layout_does_not_change_the_plant(files, text):
    assert files.load(items=text).items == ITEMS
    assert files.warnings(items=text) == []


def test_another_code_page_is_refused_until_it_is_named(files):
    items = "item,name\nA,Стол\nC,\n".encode("cp1251")
    assert "row 2" in files.fault(items=items)
    assert "--set encoding=" in files.fault(items=items)
    assert files.load(items=items, toml='encoding = "cp1251"').items[0].name == "Стол"


def test_file_names_may_have_any_case_and_spaces(files):
    folder = files.write()
    (folder / "Open Orders.TXT").write_text("Item\tQuantity\tDue date\nC\t6\t31.01.2024")
    assert load_plant(folder).open_orders[0].due_date == dt.date(2024, 1, 31)


def quantities(cells, separator=";"):
    lines = [("item", "week", "quantity"), *(("A", "3", cell) for cell in cells)]
    return "\n".join(map(separator.join, lines))


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1.234", "2,5"], ";", [1234, 2.5]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1,234", "1,234,567"], ";", [1234, 1234567]),
        (["1.234,5", "0,125"], "\t", [1234.5, 0.125]),
        (["1 234,5", "1'000", "1\u202f000"], ";", [1234.5, 1000, 1000]),
        (["1.234", "0.125"], ",", [1.234, 0.125]),
        (["1.234"], ",", [1.234]),
        (['"1,234"', '"1,234.5"'], ",", [1234, 1234.5]),
    ],
)
def test_the_whole_column_decides_the_decimal_mark(files, cells, separator, values):
    assert [
        row.quantity for row in files.load(demand=quantities(cells, separator)).demand
    ] == values


@pytest.mark.parametrize(
    ("cell", "separator", "point", "comma"),
    [("1,234", ";", 1234, 1.234), ("1.234", "\t", 1.234, 1234), ('"1,234"', ",", 1234, 1.234)],
)
def test_an_ambiguous_number_needs_the_decimal_mark(files, cell, separator, point, comma):
    demand = quantities(["5", cell, cell], separator)
    assert "demand.csv, row 3" in files.fault(demand=demand)
    assert "decimal_mark" in files.fault(demand=demand)
    assert files.load({"decimal_mark": "point"}, demand=demand).demand[1].quantity == point
    assert files.load({"decimal_mark": ","}, demand=demand).demand[1].quantity == comma


def test_points_that_look_like_thousands_in_a_comma_file_draw_a_warning(files):
    assert '"15.000" is read as 15.' in files.warning(demand=quantities(["200", "15.000"], ","))


def test_a_column_has_one_decimal_mark(files):
    assert 'row 4: quantity "1,5" does not fit' in files.fault(
        demand=quantities(["2.5", "0.5", "1,5"])
    )


@pytest.mark.parametrize("header", ["item,week,quantity", "item,week,quantity,"])
def test_a_decimal_comma_that_splits_a_cell_is_refused(files, header):
    assert 'row 2: "5" in column D has no header' in files.fault(demand=f"{header}\nA,3,1,5\n")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("NaN", "NaN, not a number"),
        ("-inf", "infinity"),
        ("1e999", "infinity"),
        ("1e13", "too large"),
        ("-4", "negative"),
        ("5%", "percentage"),
        ("10²", "not a number"),
        ("1_0", "not a number"),
        ("12 kg", "not a number"),
        ("#N/A", "spreadsheet error"),
        ("", "empty"),
    ],
)
def test_what_is_no_quantity_is_refused_by_name(files, cell, cause):
    assert cause in files.fault(demand=quantities([cell]))


def dated(*cells):
    return "item;quantity;date\n" + "".join(f"A;1;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-04-03"],
        ["2024/4/3 00:00:00"],
        ["20240403"],
        ["3.4.2024"],
        ["03.04.24"],
        ["03/04/2024", "13/04/2024"],
        ["4/3/24 1:00 PM", "4/13/24"],
        ["3-Apr-24"],
        ["April 3, 2024"],
        ["45385"],
    ],
)
def test_dates_are_read_in_every_usual_form(files, cells):
    assert files.load(demand=dated(*cells)).demand[0].date == dt.date(2024, 4, 3)


def test_an_ambiguous_date_needs_the_date_order(files):
    demand = dated("03/04/2024", "2024-05-20", "20.05.2024")
    assert "can mean 2024-04-03 or 2024-03-04. Set date_order" in files.fault(demand=demand)
    assert files.load({"date_order": "mdy"}, demand=demand).demand[0].date == dt.date(2024, 3, 4)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["24/04/03"], "can begin with the day or the year"),
        (["13/04/2024", "14/04/2024", "04/15/2024"], "no date with the day first"),
        (["2024-02-30"], "is not a date"),
        (["9999-12-31"], "lies in the year 9999"),
    ],
)
def test_doubtful_dates_are_refused(files, cells, cause):
    assert cause in files.fault(demand=dated(*cells))


def test_flags_shares_and_rules_are_read_as_people_type_them(files):
    items = "item;divisible;scrap rate;lot rule;min lot\nA;x;2,9 %;Lot for lot;0\nC;FALSE;0,5;;\n"
    assert files.load(items=items).items == (
        Item("A", divisible=True, scrap_rate=0.029, lot_rule="lot_for_lot"),
        Item("C", scrap_rate=0.5),
    )


@pytest.mark.parametrize(
    ("text", "days"),
    [("Mon - Fri", (0, 1, 2, 3, 4)), ("Mo, Mi, Sa", (0, 2, 5)), ("sunday-Tue", (0, 1, 6))],
)
def test_workdays_are_ranges_or_lists(files, text, days):
    machines = f"machine;segment;hours_per_day;workdays\nsaw;cut;7:30;{text}\n"
    [machine] = files.load(machines=machines).machines
    assert (machine.workdays, machine.hours_per_day) == (days, 7.5)


def test_minutes_and_hours_become_exact_seconds(files):
    routings = "item,step,segment,machine,Setup (hours),unit_minutes\nA,10,cut,*,1.1,4.1\n"
    [step] = files.load(routings=routings).routings
    assert (step.setup_seconds, step.unit_seconds, step.machine) == (3960, 246, None)


def test_demand_may_have_weeks_or_dates_across_the_columns(files):
    demand = files.load(demand="item,W3,week 4,5,2024-03-01\nA,1,,3,4\n").demand
    assert demand == (
        Demand("A", 1, week=3),
        Demand("A", 3, week=5),
        Demand("A", 4, dt.date(2024, 3, 1)),
    )


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("3,Jan", "neither a week nor a day"),
        ("3,2024-W55", "neither a week nor a day"),
        ("3,week 3", "name the same period"),
        ("03/04/2024,04/05/2024", "date_order"),
    ],
)
def test_a_column_of_demand_is_never_passed_over(files, header, cause):
    assert cause in files.fault(demand=f"item,{header}\nA,1,2\n")


def test_calendar_weeks_are_not_silently_taken_for_weeks_of_the_run(files):
    assert "not as a calendar week" in files.warning(demand="item,KW 3,KW 4\nA,1,2\n")


def test_a_stray_quote_does_not_swallow_the_rows_below(files):
    assert "items.csv, row 2: a cell opens with a quote" in files.fault(
        items='item,name\nA,"5 inch\nC,\n'
    )


def test_a_row_of_totals_is_no_item(files):
    result = files.check(items="item,safety_stock\nA,1\nC,2\nTotal,3\n")
    assert [item.item for item in result.plant.items] == ["A", "C"]
    assert "row 4: is taken for a row of totals" in str(result.warnings[0])


def test_data_above_the_header_draws_a_warning(files):
    demand = "A,3,10\nitem,week,quantity\nA,4,10\n"
    assert "row 1: looks like data" in files.warning(demand=demand)


def test_other_files_are_left_alone_unless_they_nearly_name_a_table(files):
    for name in ("production_orders", "purchase_orders", "planned_orders", "work_log", "calender"):
        (files.folder / f"{name}.csv").write_bytes(b'"\xff\x81')
    assert files.warning() == (
        "calender.csv: is not read. If it holds the calendar to use, save it as calendar.csv."
    )


def test_a_missing_table_is_one_fault_that_names_the_likely_file(files):
    assert files.fault(items=None, item="item\nA\n") == (
        "items.csv: this table is missing. Save item.csv as that."
    )


def test_rows_past_the_limit_are_refused(files, monkeypatch):
    monkeypatch.setattr("erp.importing.files.delimited.MAX_ROWS", 10)
    assert "rows, the limit" in files.fault(demand=quantities(["1"] * 100))
