"""Saving writes pins and firm orders into the user's own files, and leaves the rest as it was."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import pytest
import xlsxwriter
from openpyxl import load_workbook

import erp
from db.plant import OpenOrder, Pin
from erp.importing.tables.sources import locate
from erp.serving.plant_files import PlantFiles
from tests.erp.serving.shop import FILES, contents, write_shop

DAY = dt.date(2027, 3, 4)
FIRMED = OpenOrder("frame", 5, DAY, "=FIRM ä", issued=False)


def saved(path, orders=(FIRMED,), pins=(Pin("=FIRM ä", 10, "slow saw", DAY),)):  # noqa: B008
    files = PlantFiles(path, {})
    wanted = replace(files.plant, open_orders=(*files.plant.open_orders, *orders), pins=pins)
    after = files.save(wanted)
    assert (after.plant.open_orders, after.plant.pins) == (wanted.open_orders, wanted.pins)
    return after


def test_only_the_two_tables_change_and_their_old_rows_stay(shop):
    before = contents(shop)
    saved(shop)
    assert contents(shop) == before | {
        "open_orders.csv": (
            "item,quantity,due_date,order,note,issued\nframe,10,2027-03-01,MO-1,mine\n"
            "frame,5,2027-03-04,'=FIRM ä,,no\n"
        ).encode(),
        "pins.csv": "order,step,machine,date\r\n'=FIRM ä,10,slow saw,2027-03-04\r\n".encode(),
    }


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_a_spreadsheets_csv_keeps_its_title_separator_and_encoding(tmp_path, encoding):
    old = 'Aufträge;;;\r\nItem;Quantity;Due date;Note\r\ntube;2,5;15.03.2027;"a\r\nb"'
    items = "item,divisible\nframe,no\ntube,yes\n"
    shop = write_shop(tmp_path / "shop", open_orders=old.encode(encoding), items=items)
    saved(shop, (FIRMED, OpenOrder("tube", 1.125, DAY, "PO")))
    text = (shop / "open_orders.csv").read_bytes().decode(encoding)
    assert text.startswith(
        "Aufträge;;;\r\nItem;Quantity;Due date;Note;order;issued\r\ntube;2,5;15.03."
    )


def test_a_pin_is_changed_in_its_row_and_removed_with_it(tmp_path):
    pins = "note,order,step,machine\nkeep,MO-1,10,saw\ndrop,MO-1,20,bench\n"
    shop = write_shop(tmp_path / "shop", pins=pins)
    saved(shop, (), (Pin("MO-1", 10, None, DAY),))
    assert (
        shop / "pins.csv"
    ).read_text() == "note,order,step,machine,date\nkeep,MO-1,10,,2027-03-04\n"


def test_a_workbook_keeps_its_formulas_their_results_and_its_charts(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "shop.xlsx") as book:
        for name, text in FILES.items():
            if name.endswith(".csv"):
                sheet = book.add_worksheet(name.removesuffix(".csv"))
                for row, line in enumerate(text.splitlines()):
                    sheet.write_row(row, 0, line.split(","))
        sheet.write_formula("B2", "=2*5", None, 10)
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=open_orders!$B$2:$B$2"})
        sheet.insert_chart("J1", chart)
    assert saved(path).plant.open_orders[0].quantity == 10
    assert saved(path, (), ()).plant.pins == ()
    book = load_workbook(path)
    assert [cell.value for cell in book["open_orders"]["B"]] == ["quantity", "=2*5", 5]
    assert (len(book["open_orders"]._charts), book["pins"]["A1"].value) == (1, "order")


def test_a_shipped_plant_is_saved_as_a_copy():
    before = contents(locate("starter"))
    after = saved(locate("starter"), (OpenOrder("TABLE", 5, DAY, "F", issued=False),), ())
    assert (after.path, contents(locate("starter"))) == (Path("plants/starter"), before)
    assert after.plant.demand == erp.load_plant("starter").demand


def test_what_would_not_read_back_is_not_saved(tmp_path):
    rows = "item,quantity,due_date\n" + "frame,10,2027-03-01\n" * 2 + "Total,20,\n"
    shop = write_shop(tmp_path / "shop", open_orders=rows)
    before = contents(shop)
    with pytest.raises(erp.InputError, match="Nothing was saved"):
        saved(shop)
    assert contents(shop) == before


def test_if_the_second_file_cannot_be_written_the_first_is_put_back(shop, monkeypatch):
    before, replace_file = contents(shop), Path.replace

    def refuse_pins(self, target):
        if Path(target).name == "pins.csv":
            raise PermissionError(13, "Permission denied")
        return replace_file(self, target)

    monkeypatch.setattr(Path, "replace", refuse_pins)
    with pytest.raises(erp.InputError, match="cannot be written"):
        saved(shop)
    assert contents(shop) == before
