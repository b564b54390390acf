"""Input that release 0.2 misread in silence, choked on, or destroyed."""

import datetime as dt
import shutil
import unicodedata
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import erp
from db.errors import InputError
from erp.importing import check_plant, load_plant, save_plant
from erp.importing.files.archives import unpacked
from erp.outputs.workbook import write_workbook
from erp.results.catalog import ResultTable
from tests.commands import ppc

CASES = Path(__file__).parents[2] / "cases" / "input"


def test_a_dash_is_no_customer_order():
    run = erp.run(CASES / "dash-order")
    assert run.table("deliveries")["quantity"].sum() == 100


@pytest.mark.parametrize("word", ["n/a", "NULL", "none", "0"])
def test_a_word_for_none_as_a_customer_order_draws_a_warning(files, word):
    warning = files.warning(demand=f"item,week,quantity,customer_order\nA,3,10,{word}\n")
    assert f'row 2: customer_order "{word}" makes the row a firm order' in warning


def test_october_that_lost_its_zero_is_not_january(files):
    [fault] = check_plant(CASES / "month-2027-1").faults
    assert 'row 11: month "2027.1" can be January, or October' in str(fault)
    assert "or October" in files.fault(demand="item,2027.09,2027.1\nA,5,5\n")


@pytest.mark.parametrize("other", ["2027.10", "2027.2"])
def test_the_other_months_can_show_that_no_zero_was_lost(files, other):
    plant = files.load(demand=f"item,month,quantity\nA,2027.1,5\nA,{other},5\n")
    assert plant.demand[0].month == dt.date(2027, 1, 1)


def test_a_share_above_1_draws_a_warning(files):
    [warning] = check_plant(CASES / "holding-rate-8").warnings
    assert "line 4: holding_rate 8 is 800%. If you mean 8%, write 0.08." in str(warning)
    assert "is 200%" in files.warning(items="item,forecast_error\nA,2\nC,\n")


@pytest.mark.parametrize("model", ["static", "finite"])
def test_a_max_lot_that_makes_millions_of_orders_is_refused_at_once(model):
    for command in (erp.plan, erp.run):
        with pytest.raises(InputError, match=r'"TOP" .* max_lot of 0\.001 makes 20,000,000 orders'):
            command(CASES / "tiny-max-lot", model=model)
    assert "items.csv, row 3" in str(check_plant(CASES / "tiny-max-lot").warnings[0])


def test_stock_counts_against_the_orders_that_a_max_lot_makes():
    result = check_plant(CASES / "tiny-max-lot", {"items.TABLE.on_hand": 20_000})
    assert not any("max_lot" in warning.message for warning in result.warnings)


def test_a_tiny_batch_is_named(tmp_path):
    run = ["run", CASES / "tiny-batch", "--model", "static", "--db", tmp_path / "run.db"]
    strict = ppc(*run, "--set", "strict=true")
    assert strict.code == 2
    assert "routings.csv, row 2: batch_size 1e-09 makes one unit take" in strict.err
    lenient = ppc(*run)
    assert lenient.code == 0
    assert 'column "batch_size" is not read' in lenient.err
    changed = ppc("plan", CASES / "tiny-batch-finite", "--set", "routings.painting.batch_size=1e-9")
    assert changed.code == 2
    assert "batch_size 1e-09" in changed.err


def test_work_too_long_for_the_clock_is_refused():
    changes = {"routings.*.batch_size": 1e-4, "demand.*.quantity": 1e8, "model": "static"}
    with pytest.raises(InputError, match=r"750,000,000,000 hours at step 10.*batch_size"):
        erp.run(load_plant(CASES / "no-max-lot", changes | {"routings.*.unit_minutes": 45}))


def test_force_replaces_neither_a_zipped_plant_nor_a_table_with_a_prefix(tmp_path):
    zipped = Path(shutil.make_archive(tmp_path / "shop", "zip", CASES / "dash-order"))
    for name in ("items", "demand"):
        shutil.copy(CASES / "dash-order" / f"{name}.csv", tmp_path / f"shop-{name}.csv")
    for path in (zipped, tmp_path / "shop-items.csv"):
        before = path.read_bytes()
        result = ppc("run", "starter", "--days", 7, "--db", path, "--force")
        assert result.code == 2
        assert "not even --force replaces" in result.err
        assert path.read_bytes() == before


def test_a_name_with_an_equals_sign_can_be_set_and_varied(tmp_path):
    plant, key = CASES / "equals-name", "crews.=1+fitters.people"
    one, two = (ppc("check", plant, "--json", "--set", f"{key}={n}").json for n in (1, 2))
    assert two["crews"][1]["capacity_hours"] == pytest.approx(2 * one["crews"][1]["capacity_hours"])
    refused = ppc("study", plant, "--vary", f"{key}=1,none", "--db", tmp_path / "study.db")
    assert f"{key} " in refused.err
    assert "is not a setting" not in refused.err


@pytest.mark.parametrize("shown", ["#DIV/0!", "#N/A", "#¡VALOR!"])
def test_an_error_that_excel_stored_as_0_in_an_ods_file_is_refused(files, shown):
    names = (("t", "table"), ("o", "office"), ("x", "text"))
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for short, name in names
    )
    text = '<t:table-cell o:value-type="string"><x:p>{}</x:p></t:table-cell>'.format
    error = f'<t:table-cell o:value-type="float" o:value="0"><x:p>{shown}</x:p></t:table-cell>'
    rows = [text("item") + text("on_hand"), text("A") + error, text("C")]
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    with zipfile.ZipFile(files.folder / "items.ods", "w") as archive:
        archive.writestr("content.xml", f"<t:table {spaces}>{body}</t:table>")
    assert f"row 2: on_hand holds the spreadsheet error {shown}" in files.fault(items=None)


def test_names_in_a_zip_file_from_macos_are_utf_8(tmp_path):
    name = unicodedata.normalize("NFD", "Stückliste.csv").encode()
    path, stand_in = tmp_path / "export.zip", "x" * len(name)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(stand_in, "a,b\n")
    path.write_bytes(path.read_bytes().replace(stand_in.encode(), name))  # so with no flag
    with unpacked(path) as folder:
        assert [file.name for file in folder.iterdir()] == ["Stückliste.csv"]


def test_where_ignores_case_in_any_script_and_the_terminal_gets_no_override(tmp_path):
    names = ["Öl", "Essig", "x\u202ey\u2067"]
    demand = [{"item": name, "week": 2, "quantity": 1} for name in names]
    plant = erp.build_plant(items=[{"item": name} for name in names], demand=demand)
    erp.plan(plant, db=tmp_path / "plan.db").close()
    found = ppc("show", tmp_path / "plan.db", "items", "--where", "item~öl").out
    assert "Öl" in found
    assert "Essig" not in found
    assert r"x\u202ey\u2067" in ppc("show", tmp_path / "plan.db", "items").out


@pytest.mark.parametrize("letter", ["a", "\U0001f600"])
def test_a_text_too_long_for_a_cell_says_that_it_is_cut(tmp_path, letter):
    table = ResultTable("notes", {"text": ""}, [(letter * 40_000,)])
    with pytest.warns(UserWarning, match="40,000 characters is cut short"):
        write_workbook([table], tmp_path / "out.xlsx", lambda *_: None)
    [_, [text]] = (
        CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    )
    assert text.endswith("[cut short: the whole text has 40,000 characters]")
    assert 32_760 < len(text.encode("utf-16-le")) // 2 <= 32_767


def test_a_plant_with_no_demand_can_be_checked_but_not_planned(files):
    assert "demand.csv: there is no demand" in files.warning(demand="item,date,quantity\n")
    with pytest.raises(erp.PlantError, match="csv: there is no demand"):
        erp.plan(files.folder)


def test_a_saved_plant_loads_as_itself_and_is_replaced_only_while_unedited(tmp_path):
    plant, folder = load_plant(CASES / "equals-name"), tmp_path / "next"
    save_plant(plant, folder)
    assert load_plant(folder) == replace(plant, name="next")
    with pytest.raises(InputError, match="--force"):
        save_plant(plant, folder)
    with pytest.raises(InputError, match="own input"):
        save_plant(plant, folder, force=True, inputs=[folder])
    save_plant(plant, folder, force=True)
    (folder / "crews.csv").write_text("crew,people\n")
    with pytest.raises(InputError, match="has been edited"):
        save_plant(plant, folder, force=True)


@pytest.mark.parametrize("case", ["huge-order", "no-max-lot"])
def test_one_huge_line_gets_an_answer_and_no_flood_of_orders(case):
    plan = erp.plan(CASES / case)
    [promise] = plan.promises
    assert (promise.ship_day, promise.limited_by) == (None, 'segment "saw"')
    assert len(plan.table("planned_orders")) < 10
