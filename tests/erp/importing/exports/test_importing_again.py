"""A newer export keeps what the user added, or is refused. It never drops it."""

import json
import shutil
from pathlib import Path

import pytest
import xlsxwriter

import erp
from tests.erp.importing.exports.imports import (
    SAMPLES,
    about,
    copy_of,
    edit,
    export,
    imported,
    loaded,
    rows,
)


@pytest.fixture
def folders(tmp_path):
    folder = copy_of("erpnext", tmp_path)
    return folder, imported(folder, tmp_path).path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def test_the_users_rows_cells_columns_files_and_settings_outlive_a_newer_export(folders, tmp_path):
    source, plant = folders
    append(plant / "demand.csv", "LAMP,2027-03-01,50,,\n")
    edit(plant / "items.csv", "BULB,Bulb,14", "BULB,Bulb,28")
    edit(plant / "items.csv", "reorder_point\n", "reorder_point,scrap_rate\n")
    edit(plant / "items.csv", "Steel Works,\n", "Steel Works,,5%\n")
    edit(plant / "open_orders.csv", "SHEET,30,2027-01-14,PO-1,\n", "")
    append(plant / "plant.toml", "days = 90  # one quarter\n")
    export(plant, {"segments.csv": "segment,overtime_cost | Bench,50 | Press,80", "todo.md": "x"})
    edit(source / "Bin.csv", "45.0", "145.0")
    edit(source / "Sales Order.csv", "6.0,1.0", "6.0,3.0")
    edit(source / "Work Order.csv", "2027-01-08", "2027-01-15")

    for _ in range(2):
        result = loaded(imported(source, tmp_path, settings={"start_date": "2027-01-11"}))
        items = {item.item: item for item in result.items}
        assert (items["BULB"].lead_time_days, items["BULB"].on_hand) == (28, 160)
        assert items["SHEET"].scrap_rate == 0.05
        assert [row.quantity for row in result.demand] == [12, 3, 3, 50]
        assert [(row.item, row.due_date.day) for row in result.open_orders] == [("LAMP", 15)]
        assert (result.settings.days, result.start_date.day) == (90, 11)
        assert result.segments[0].overtime_cost == 50
    assert "# one quarter" in (plant / "plant.toml").read_text()
    assert (plant / "todo.md").exists()


def test_demand_typed_into_the_empty_table_stays_byte_for_byte(tmp_path):
    source = copy_of("indented", tmp_path)
    plant = imported(source, tmp_path).path
    (plant / "demand.csv").write_bytes(typed := b"Forecast\r\nitem;1;2;3\r\nCART;5;5;7\r\n")
    edit(source / "cart.csv", "Bolt,6", "Bolt,7")
    result = imported(source, tmp_path)
    assert (plant / "demand.csv").read_bytes() == typed
    assert ("CART", "BOLT", "7") in rows(result, "bom", "parent", "component", "quantity")
    assert [note for note in result.notes if "demand.csv" in note.text] == []


def test_saving_in_a_german_spreadsheet_is_no_edit(folders, tmp_path):
    source, plant = folders
    for name in ("items.csv", "demand.csv"):
        text = (plant / name).read_text().replace(",", ";").replace(".", ",")
        (plant / name).write_text(text.replace("2027-02-15", "15.02.2027").replace("yes", "WAHR"))
    edit(source / "Bin.csv", "80.5", "90.5")
    edit(source / "Sales Order.csv", "6.0,1.0", "6.0,3.0")
    result = imported(source, tmp_path)
    assert dict(rows(result, "items", "item", "on_hand"))["CABLE"] == "90.5"
    assert rows(result, "demand", "quantity") == [("12",), ("3",), ("3",)]


def test_a_cell_that_both_changed_is_refused_until_forced(folders, tmp_path):
    source, plant = folders
    edit(plant / "items.csv", "80.5", "60")
    append(plant / "demand.csv", "LAMP,2027-03-01,50,,\n")
    edit(source / "Bin.csv", "80.5", "90.5")
    before = contents(plant)
    with pytest.raises(erp.PlantError, match=r'on_hand of "CABLE" was "80\.5"\. You made it "60"'):
        imported(source, tmp_path)
    assert contents(plant) == before
    result = imported(source, tmp_path, force=True)
    assert dict(rows(result, "items", "item", "on_hand"))["CABLE"] == "90.5"
    assert len(rows(result, "demand")) == 4
    assert (plant / ".import/before-1/items.csv").read_bytes() == before[plant / "items.csv"]


def test_an_order_that_both_moved_is_not_there_twice(folders, tmp_path):
    source, plant = folders
    edit(plant / "open_orders.csv", "2027-01-14", "2027-01-20")
    edit(source / "Purchase Order.csv", "2027-01-14", "2027-01-18")
    with pytest.raises(erp.PlantError, match="due_date"):
        imported(source, tmp_path)


def test_the_users_demand_for_an_item_that_is_gone_is_refused(tmp_path):
    source = copy_of("indented", tmp_path)
    plant = imported(source, tmp_path).path
    append(plant / "demand.csv", "AXLE-F,5,,3,\n")
    edit(source / "cart.csv", "AXLE-F", "AXLE-G")
    before = contents(plant)
    with pytest.raises(erp.PlantError, match=r'demand\.csv, row 2: item "AXLE-F" is not in items'):
        imported(source, tmp_path)
    assert contents(plant) == before


def test_a_table_kept_as_a_workbook_is_not_written_over(folders, tmp_path):
    source, plant = folders
    (plant / "demand.csv").unlink()
    with xlsxwriter.Workbook(plant / "Demand.xlsx") as book:
        book.add_worksheet().write_row(0, 0, ["item", "week", "quantity"])
    edit(source / "Sales Order.csv", "6.0,1.0", "6.0,3.0")
    with pytest.raises(erp.PlantError, match=r"Demand\.xlsx: cannot take"):
        imported(source, tmp_path)


def test_a_part_of_an_export_does_not_wipe_the_rest(folders, tmp_path):
    with pytest.raises(erp.InputError, match=r"lists that this export lacks: bom, .*demand"):
        imported([folders[0] / "Item.csv", folders[0] / "Bin.csv"], tmp_path)


def test_the_last_mapping_file_holds_until_another_is_given(tmp_path):
    imported(SAMPLES / "erpnext", tmp_path, '[ids.item] | LANTERN = "LAMP"')
    result = imported(SAMPLES / "erpnext", tmp_path)
    assert result.rows["open_orders"] == 3
    assert about(result, "the last import's mapping file")


def test_a_plant_that_no_import_wrote_is_set_aside_only_by_force(tmp_path):
    plant = erp.init(tmp_path / "plant")
    before = {path.name: data for path, data in contents(plant).items()}
    with pytest.raises(erp.InputError, match="did not write"):
        imported(SAMPLES / "erpnext", tmp_path)
    assert len(loaded(imported(SAMPLES / "erpnext", tmp_path, force=True)).items) == 6
    assert {p.name: data for p, data in contents(plant / ".import/before-1").items()} == before


def test_the_export_is_never_written_over(tmp_path):
    folder = export(tmp_path / "plant", {"bom.csv": "level,part,qty | 0,A,1 | 1,B,2"})
    before = contents(folder)
    for source in (folder, folder / "bom.csv"):
        with pytest.raises(erp.InputError, match=r"export itself|own input"):
            imported(source, tmp_path, force=True)
    assert contents(folder) == before


def test_a_plant_inside_the_exports_folder_is_not_read_as_export(tmp_path):
    source = copy_of("erpnext", tmp_path)
    first, again = (imported(source, source) for _ in range(2))
    assert (again.read, again.rows) == (first.read, first.rows)


def test_a_setting_of_the_last_import_stays(tmp_path):
    imported(SAMPLES / "erpnext", tmp_path, settings={"days": 91})
    assert loaded(imported(SAMPLES / "erpnext", tmp_path)).settings.days == 91


def test_a_forecast_by_columns_is_not_lost_when_the_export_gains_orders(tmp_path):
    source = copy_of("erpnext", tmp_path)
    orders = (source / "Sales Order.csv").rename(tmp_path / "orders.csv")
    plant = imported(source, tmp_path).path
    export(plant, {"demand.csv": "item,1,2,3 | SHADE,5,6,7"})
    with pytest.raises(erp.PlantError, match="nothing is changed"):
        imported([source, orders], tmp_path)


def tables(plant):
    return {path.name: path.read_bytes() for path in plant.glob("*.csv")}


def make_newer(source, plant):
    edit(plant / "items.csv", "BULB,Bulb,14", "BULB,Bulb,28")
    edit(source / "Bin.csv", "80.5", "90.5")
    edit(source / "Sales Order.csv", "6.0,1.0", "6.0,3.0")


def stop_at_rename(patch, number, error):
    replace, calls = Path.replace, []

    def failing(path, target):
        calls.append(path)
        if len(calls) == number:
            raise error
        return replace(path, target)

    patch.setattr(Path, "replace", failing)


@pytest.mark.parametrize("number", [1, 3, 7])
@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit])
def test_an_import_that_is_cut_off_ends_whole_or_says_so(
    folders, tmp_path, monkeypatch, number, error
):
    source, plant = folders
    make_newer(source, plant)
    shutil.copytree(plant, tmp_path / "twin" / "plant")
    whole = tables(imported(source, tmp_path / "twin").path)
    with monkeypatch.context() as patch:
        stop_at_rename(patch, number, error)
        with pytest.raises(error):
            imported(source, tmp_path)
    if error is SystemExit:  # as a kill does, it leaves no time to go on
        with pytest.raises(erp.PlantError, match="was cut off"):
            erp.load_plant(plant)
        assert about(imported(source, tmp_path), "is now finished") == []
    assert tables(plant) == whole
    assert erp.check(plant).ok


def test_an_edit_after_an_import_was_cut_off_is_set_aside(folders, tmp_path, monkeypatch):
    source, plant = folders
    make_newer(source, plant)
    with monkeypatch.context() as patch:
        stop_at_rename(patch, 1, SystemExit)
        with pytest.raises(SystemExit):
            imported(source, tmp_path)
    edit(plant / "items.csv", "Bulb", "My bulb")
    [copy] = about(imported(source, tmp_path), "after the last import was cut off", "needed")
    assert "My bulb" in Path(copy).read_text()


def test_an_import_of_release_0_2_that_was_cut_off_is_recognised(folders, tmp_path):
    source, plant = folders
    memory = plant / ".import" / "last.json"
    old = json.dumps(json.loads(memory.read_text()) | {"journal": None})
    make_newer(source, plant)
    imported(source, tmp_path)
    imported(source, tmp_path)
    memory.write_text(json.dumps(json.loads(memory.read_text()) | {"journal": None}))
    assert not [w for w in erp.check(plant).warnings if "cut off" in w.message]
    memory.write_text(old)
    assert [w for w in erp.check(plant).warnings if "cut off, so items.csv" in w.message]
    edit(source / "Bin.csv", "90.5", "95.5")
    with pytest.raises(erp.PlantError, match="seems to have been cut off"):
        imported(source, tmp_path)
