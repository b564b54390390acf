"""The ways in which people and programs write one value, and where that leaves a doubt."""

import datetime as dt
import subprocess
import sys

import pytest

from erp.importing.files.grids import read_grids

STEP = "item;step;segment;"


@pytest.mark.parametrize(
    "words", ["WAHR FALSCH", "VRAI FAUX", "VERDADERO FALSO", "VERO FALSO", "WAAR ONWAAR", "Sí No"]
)
def test_yes_and_no_are_read_in_the_languages_of_spreadsheets(files, words):
    items = files.load(items="item,divisible\nA,{}\nC,{}\n".format(*words.split())).items
    assert [item.divisible for item in items] == [True, False]


def machine(workdays):
    return {"machines": f"machine;segment;hours_per_day;workdays\nsaw;cut;8;{workdays}\n"}


@pytest.mark.parametrize(
    "text", ["M-F", "Mo-Fr", "Mo. bis Fr.", "lun-ven", "lunes a viernes", "L-V", "ma t/m vr"]
)
def test_monday_to_friday_has_many_spellings(files, text):
    assert files.load(**machine(text)).machines[0].workdays == (0, 1, 2, 3, 4)


@pytest.mark.parametrize("text", ["M-S", "M-T", "ma", "S", "M T W", "5", "1-5"])
def test_a_weekday_that_can_be_two_days_is_refused(files, text):
    assert "names no days" in files.fault(**machine(text))


@pytest.mark.parametrize(
    ("column", "cell", "seconds"),
    [
        ("unit_minutes", "0:15:00", 900),
        ("unit_seconds", "00:00:07.5", 7.5),
        ("unit_hours", "0:20", 1200),
        ("unit_minutes", "15 min", 900),
        ("unit_hours", "20 Min.", 1200),
        ("unit_minutes", "1,5 h", 5400),
        ("unit_minutes", "10s", 10),
        ("unit_minutes", "-", 0),
    ],
)
def test_a_time_is_read_by_the_clock_or_in_the_unit_of_its_cell(files, column, cell, seconds):
    [step] = files.load(routings=f"{STEP}{column}\nA;10;cut;{cell}\n").routings
    assert step.unit_seconds == seconds


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("1:30", "minutes and seconds"), ("1 day", "working days differ"), ("5 m", "not a number")],
)
def test_a_time_with_two_meanings_is_refused(files, cell, cause):
    assert cause in files.fault(routings=f"{STEP}unit_minutes\nA;10;cut;{cell}\n")


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("on_hand", "200-", -200),
        ("on_hand", "1.200,5-", -1200.5),
        ("on_hand", "(200)", -200),
        ("unit_cost", "45,50 SEK", 45.5),
        ("unit_cost", "R$ 45", 45),
        ("unit_cost", "₹45", 45),
        ("unit_cost", "CHF 45.-", 45),
        ("holding_cost", "$ -", 0),
        ("lead_time_days", "5 days", 5),
    ],
)
def test_numbers_are_read_as_accounts_write_them(files, column, cell, value):
    assert getattr(files.load(items=f"item;{column}\nA;{cell}\nC\n").items[0], column) == value


@pytest.mark.parametrize("cell", ["45k", "45 Mio", "45-50"])
def test_a_word_beside_a_cost_is_no_currency(files, cell):
    assert "is not a number" in files.fault(items=f"item;holding_cost\nA;{cell}\nC\n")


@pytest.mark.parametrize(
    "cell",
    [
        "3 août 2027",
        "3 de agosto de 2027",
        "3-ago-27",
        "3 augustus 2027",
        "Tuesday, August 3rd, 2027",
    ],
)
def test_months_are_named_in_six_languages(files, cell):
    [row] = files.load(demand=f"item;date;quantity\nA;{cell};1\n").demand
    assert row.date == dt.date(2027, 8, 3)


@pytest.mark.parametrize(
    "cell", ["2027-02", "02/2027", "Feb 2027", "Feb-27", "févr.-27", "2027M02"]
)
def test_a_month_is_the_same_in_a_column_and_as_a_header(files, cell):
    for demand in (f"item;month;quantity\nA;{cell};1\n", f"item;{cell}\nA;1\n"):
        assert files.load(demand=demand).demand[0].month == dt.date(2027, 2, 1)


@pytest.mark.parametrize("headers", ["Jan 04,Jan 11", "Jan-25,Feb-01", "202702,202703"])
def test_headers_that_may_be_days_or_weeks_do_not_pass_for_months(files, headers):
    assert "2027-02" in files.faults(demand=f"item,{headers}\nA,1,2\n")[0]


def test_demand_across_columns_keeps_its_customer(files):
    demand = files.load(demand="item,customer,priority,3,4\nA,Acme,2,5,6\n").demand
    assert [(r.customer, r.priority, r.week) for r in demand] == [("Acme", 2, 3), ("Acme", 2, 4)]


@pytest.mark.parametrize(
    ("items", "bom", "stock", "doubted"),
    [
        ('item,on_hand,holding_cost\nA,3.000,"0,5"\nC\n', "A,C,2", 3000, False),
        ("item,on_hand\nA,3.000\nC\n", 'A,C,"0,5"', 3000, False),
        ('item,on_hand\nA,"3,000"\nC\n', "A,C,0.5", 3000, False),
        ("item,on_hand\nA,3.000\nC\n", "A,C,0.5", 3, True),
        ("item,on_hand\nA,3.000\nC\n", "A,C,2", 3, True),
        ("item;on_hand\nA;3,000\nC\n", "A,C,0.5", 3000, True),
    ],
)
def test_other_columns_and_files_decide_the_decimal_mark(files, items, bom, stock, doubted):
    result = files.check(items=items, bom=f"parent,component,quantity\n{bom}\n")
    assert result.plant.items[0].on_hand == stock
    assert any("decimal_mark" in warning.message for warning in result.warnings) == doubted


def test_files_that_disagree_decide_nothing(files):
    tables = {
        "items": "item;on_hand\nA;3.000\nC\n",
        "bom": "parent;component;quantity\nA;C;0,5\n",
        "segments": "segment;overtime_cost\ncut;0.5\n",
    }
    assert "can mean 3 or 3000" in files.fault(**tables)


def test_a_comma_in_a_number_is_refused_even_where_the_last_cell_is_empty(files):
    header = "item,on_hand,safety_stock\n"
    assert "If 1,200 is one number" in files.fault(items=header + "A,1,200,\nC,5,\n")
    assert "If 1,200 is one number" in files.warning(items=header + "A,1,200,\nC,5,6,\n")


def test_spaces_after_a_quote_inside_a_cell_are_kept(files):
    items = 'item,name\nA,"3/4"" , ""x"" ,\n" \nC,5" ,\n'
    assert [item.name for item in files.load(items=items).items] == ['3/4" , "x" ,', '5"']


def test_a_table_under_a_strange_name_is_known_by_its_columns(files):
    (files.folder / "Tabelle3.csv").write_text("item;quantity;due date\nC;5;2024-01-09\n")
    assert 'name it "open_orders"' in files.warning()


def test_orders_beside_the_open_orders_are_not_left_out_in_silence(files):
    orders = "item,quantity,due_date\nC,5,2024-01-09\n"
    warning = files.warning(toml="start_date = 2024-01-01", open_orders=orders, work_orders=orders)
    assert warning.startswith("work_orders.csv: is not read")


@pytest.mark.parametrize("mark", ",;\t|")
def test_the_separator_of_an_unknown_file_is_the_one_that_cuts_even_rows(tmp_path, mark):
    path = tmp_path / "export.csv"
    path.write_text(f'Stock, by plant\nMATNR{mark}LABST\nA{mark}"1,5"\nB{mark}2\n')
    [grid] = read_grids(path)
    assert grid.rows[2].cells == ["A", "1,5"]


def test_a_plain_plant_loads_no_locale_data():
    code = "import sys, erp.importing as i; i.load_plant('starter'); print('babel' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
