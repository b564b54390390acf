import datetime as dt
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from db.plant import BomLine, Demand, Item, Settings
from erp.importing import check_plant, init_plant, load_plant
from erp.importing.cells.grid import is_blank
from erp.importing.files.grids import read_grids

SAMPLES = Path(__file__).parent / "samples"
FORMATS = ["xlsx", "xls", "ods"]


def faults(path):
    return [str(fault) for fault in check_plant(path).faults]


@pytest.fixture
def edited(tmp_path):
    """The starter workbook with some cells changed."""

    def edit(sheet, **cells):
        path = init_plant(tmp_path / "plant.xlsx")
        book = openpyxl.load_workbook(path)
        target = book[sheet] if sheet in book else book.create_sheet(sheet)
        for address, value in cells.items():
            target[address] = value
        book.save(path)
        return path

    return edit


@pytest.mark.parametrize("ending", FORMATS)
def test_cells_are_read_as_the_user_sees_them(ending):
    plant = load_plant(SAMPLES / f"typed.{ending}")
    assert plant.items == (
        Item("A", scrap_rate=0.05),
        Item("007", on_hand=3, divisible=True),
        Item("7", on_hand=4),
    )
    assert plant.bom == (BomLine("A", "007", 1), BomLine("A", "7", 2))
    assert plant.demand[0] == Demand("A", 1200, dt.date(2024, 3, 4))
    assert (plant.segments[0].overtime_cost, plant.machines[0].hours_per_day) == (50, 7.5)
    assert plant.settings == Settings(start_date=dt.date(2024, 2, 19), days=28)


@pytest.mark.parametrize("ending", FORMATS)
def test_error_cells_and_merged_cells_do_not_pass_for_empty(ending):
    place = f'faulty.{ending}, sheet "Items", row'
    assert [fault.partition(". ")[0] for fault in faults(SAMPLES / f"faulty.{ending}")] == [
        f"{place} 4: on_hand holds the spreadsheet error #DIV/0!",
        f"{place} 6: on_hand is merged with another cell",
        f"{place} 6: scrap_rate holds the spreadsheet error #N/A",
    ]


@pytest.mark.parametrize(
    ("address", "value", "cause"),
    [
        ("E5", "=1+1", "row 5: on_hand is a formula with no stored result"),
        ("E5", dt.date(2024, 1, 5), "is a date. Format the cell as a number"),
        ("E5", "1.200", "decimal_mark"),
        ("A12", dt.date(2024, 3, 1), "is stored as a date"),
        ("A12", 1234567890123456789, "has lost digits"),
    ],
)
def test_what_a_spreadsheet_has_spoilt_is_refused(edited, address, value, cause):
    [fault] = faults(edited("items", **{address: value}))
    assert cause in fault


def test_a_formula_stored_with_a_dummy_zero_is_refused(files):
    folder = files.write(segments=None)
    with xlsxwriter.Workbook(folder / "segments.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["segment", "overtime_cost"])
        sheet.write_row(1, 0, ["cut", "=2*25"])
    [fault] = faults(folder)
    assert fault.startswith('segments.xlsx, sheet "Sheet1", row 2: overtime_cost is a formula')


def test_other_sheets_are_not_read(edited):
    result = check_plant(edited("work_log", A1="=1/0", XFD1048576="x"))
    assert (result.faults, result.warnings) == ([], [])


def test_dates_that_a_spreadsheet_half_converted_draw_a_warning(edited):
    [warning] = check_plant(edited("calendar", A4="26/03/2027")).warnings
    assert "may have day and month swapped" in warning.message


def test_a_zip_bomb_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("erp.importing.files.decoding.MAX_UNPACKED_BYTES", 2 * 10**6)
    path = init_plant(tmp_path / "plant.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(5 * 10**6))
    [fault] = faults(path)
    assert "holds 5 MB of data, over the limit of 2 MB" in fault


def test_a_zip_bomb_that_hides_its_size_is_refused(tmp_path):
    path = init_plant(tmp_path / "plant.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(10**6))
        archive.getinfo("xl/more.xml").file_size = 10
    [fault] = faults(path)
    assert "is damaged" in fault


def test_rows_that_an_ods_file_repeats_count_toward_the_limit(tmp_path):
    path = tmp_path / "plant.ods"
    repeated = b'<table:table-row table:number-rows-repeated="999999999"'
    with zipfile.ZipFile(SAMPLES / "typed.ods") as sample, zipfile.ZipFile(path, "w") as copy:
        for name in sample.namelist():
            copy.writestr(name, sample.read(name).replace(b"<table:table-row", repeated, 1))
    [fault] = faults(path)
    assert "more than the limit" in fault


@pytest.mark.parametrize("ending", FORMATS)
def test_a_truncated_workbook_is_refused(tmp_path, ending):
    path = tmp_path / f"plant.{ending}"
    path.write_bytes((SAMPLES / f"typed.{ending}").read_bytes()[:3000])
    [fault] = faults(path)
    assert "is damaged" in fault


@pytest.mark.parametrize("address", ["XFD1048576", "T1000000", "XFD4", "XFD6"])
def test_a_stray_cell_far_from_the_table_changes_nothing(edited, monkeypatch, address):
    monkeypatch.setattr("erp.importing.files.sheets.MAX_CELLS", 50_000)
    result = check_plant(edited("items", **{address: "x"}))
    assert replace(result.plant, name="starter") == load_plant("starter")
    assert len([w for w in result.warnings if "not read" in w.message]) == 1


@pytest.mark.parametrize("sample", ["typed.xlsx", "faulty.xlsx"])
def test_a_sparse_sheet_is_read_like_a_dense_one(monkeypatch, sample):
    def cells():
        return [
            (grid.place, row.number, column, cell)
            for grid in read_grids(SAMPLES / sample)
            for row in grid.rows
            for column, cell in enumerate(row.cells)
            if not is_blank(cell)
        ]

    dense = cells()
    monkeypatch.setattr("erp.importing.files.xlsx._SPARE_CELLS", -(10**9))
    assert cells() == dense


def demand_book(files, number_format, *dates):
    folder = files.write(demand=None)
    with xlsxwriter.Workbook(folder / "demand.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["item", "quantity", "date"])
        for row, date in enumerate(dates, 1):
            sheet.write_row(row, 0, ["A", 5])
            sheet.write(row, 2, date, book.add_format({"num_format": number_format}))
    return load_plant(folder).demand


@pytest.mark.parametrize("number_format", [17, "yyyy-mm", "[$-407]mmmm\\ yyyy;@"])
def test_dates_of_demand_that_are_shown_as_months_are_months(files, number_format):
    demand = demand_book(files, number_format, dt.date(2027, 2, 1), dt.date(2027, 3, 31))
    assert [row.month for row in demand] == [dt.date(2027, 2, 1), dt.date(2027, 3, 1)]


def test_days_within_a_month_stay_days_whatever_their_format(files):
    dates = [dt.date(2027, 2, 1), dt.date(2027, 2, 8)]
    assert [row.date for row in demand_book(files, "mmm-yy", *dates)] == dates


def test_a_merged_parent_is_the_one_above(files):
    folder = files.write(bom=None, items="item\nA\nC\nD\n")
    with xlsxwriter.Workbook(folder / "bom.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["parent", "component", "quantity"])
        sheet.merge_range("A2:A3", "A")
        sheet.write_column(1, 1, ["C", "D"])
        sheet.write_column(1, 2, [1, 2])
    assert load_plant(folder).bom == (BomLine("A", "C", 1), BomLine("A", "D", 2))


def test_an_ods_sheet_has_months_times_and_far_cells_too(files):
    def cell(kind, value, shown, more=""):
        mark = {"float": "value", "string": "string-value"}.get(kind, f"{kind}-value")
        marks = f'o:value-type="{kind}" o:{mark}="{value}" {more}'
        return f"<t:table-cell {marks}><x:p>{shown}</x:p></t:table-cell>"

    def write(table, *rows):
        spaces = {"t": "table", "o": "office", "x": "text"}
        declared = " ".join(
            f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
            for short, name in spaces.items()
        )
        body = "".join(f"<t:table-row>{''.join(row)}</t:table-row>" for row in rows)
        far = (
            '<t:table-row t:number-rows-repeated="1000000"><t:table-cell/></t:table-row>'
            '<t:table-row><t:table-cell t:number-columns-repeated="1000"/>'
            f"{text('x')}</t:table-row>"
        )
        with zipfile.ZipFile(folder / f"{table}.ods", "w") as archive:
            archive.writestr("content.xml", f"<t:table {declared}>{body}{far}</t:table>")

    def text(value):
        return cell("string", value, value)

    folder = files.write(demand=None, routings=None)
    write(
        "demand",
        [
            text("item"),
            cell("date", "2027-02-01", "Feb 27"),
            cell("date", "2027-03-01", "01.03.27"),
        ],
        [text("A"), cell("float", 5, 5, 't:number-columns-repeated="2"')],
    )
    write(
        "routings",
        map(text, ["item", "step", "segment", "unit_minutes"]),
        [text("A"), text("10"), text("cut"), cell("time", "PT00H15M30S", "00:15:30")],
    )
    plant = load_plant(folder)
    assert plant.demand == (
        Demand("A", 5, month=dt.date(2027, 2, 1)),
        Demand("A", 5, dt.date(2027, 3, 1)),
    )
    assert plant.routings[0].unit_seconds == 930


def test_a_time_that_a_spreadsheet_took_for_hours_draws_a_warning(edited):
    warnings = check_plant(edited("routings", F7=dt.time(1, 30))).warnings
    assert "is read as 90 minutes" in warnings[0].message


def test_valid_for_ever_may_be_a_date_cell(edited):
    cells = {"D2": "valid_from", "D3": dt.date(1900, 1, 1), "E2": "valid_to", "E3": dt.date.max}
    assert len(load_plant(edited("bom", **cells)).valid_bom) == 9
