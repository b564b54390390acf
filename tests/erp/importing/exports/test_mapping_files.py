import re
import tomllib
import zipfile

import pytest
import xlsxwriter

import erp
from erp.importing.exports.reading import gathering, mapping
from erp.importing.exports.reading.lists import LISTS
from erp.importing.tables.schema import TABLES
from tests.commands import ppc
from tests.erp.importing.exports.imports import (
    MAPPINGS,
    SAMPLES,
    about,
    copy_of,
    edit,
    export,
    imported,
    loaded,
    rows,
)

FILES = {
    "MAT.csv": "KEY;MATNR;KIND | 1;007;F | 2;1;H | 3;X;D",
    "OPS.csv": "KEY;WC;SECS | 1;saw;90",
    "ORD.csv": "MATNR;QTY;DUE;ST | 007;1.500,5;25.01.2027;open | 007;9;26.01.2027;done",
}
MAP = """
[items]
file = "MAT.csv"
item = "MATNR"
id = "KEY"
lot_rule = { column = "KIND", values = { F = "period", H = "lot_for_lot" } }
skip = { column = "KIND", values = ["D"] }
safety_stock = 5

[routings]
file = "ops"
item_id = "KEY"
machine = "WC"
unit_seconds = "SECS"

[demand]
file = "OR*.csv"
keep = { column = "ST", values = ["open"] }
item = "MATNR"
quantity = { column = "QTY", factor = 1000 }
date = "DUE"
"""


def test_a_mapping_names_files_headers_constants_factors_and_rows(tmp_path):
    result = imported(FILES, tmp_path, MAP)
    plant = loaded(result)
    assert [(i.item, i.lot_rule, i.safety_stock) for i in plant.items] == [
        ("007", "period", 5),
        ("1", "lot_for_lot", 5),
    ]
    # The ID 1 is not the item whose code is 1.
    assert [(step.item, step.unit_seconds) for step in plant.routings] == [("007", 90)]
    assert [row.quantity for row in plant.demand] == [1_500_500]
    assert about(result, "no working hours", "needed") == ["saw"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"SECS"', '"SEC"', 'OPS.csv, row 1: there is no column "SEC".*Did you mean "SECS"'),
        ('"ops"', '"steps.csv"', 'names "steps.csv", which is not in the export'),
        ("safety_stock", "safty_stock", 'no key "safty_stock". Did you mean "safety_stock"'),
        ("[demand]", "[demands]", 'no key "demands". Did you mean "demand"'),
        ("= 5", "= -5", "safety_stock .* is negative"),
        ("factor = 1000", 'factor = "2*500"', "cannot have this factor"),
        ('machine = "WC"', "", "lacks segment or machine"),
        ('date = "DUE"', "date = DUE", "map.toml, line 21: is not valid TOML"),
        ('date = "DUE"', 'date = ""', "date is empty"),
        ('date = "DUE"', 'date = "{due}"', 'no key "due"'),
        ('date = "DUE"', 'date = "ST"', 'ORD.csv, row 2: ST "open" is not a date'),
        ("[items]", "[settings]\ndayz = 3\n[items]", "dayz"),
    ],
)
def test_a_faulty_mapping_is_refused_and_writes_nothing(old, new, cause, tmp_path):
    with pytest.raises(erp.PlantError, match=cause):
        imported(FILES, tmp_path, MAP.replace(old, new))
    assert not (tmp_path / "plant").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        pytest.param("#" * (mapping.MAX_BYTES + 1), "larger than 1,000,000 bytes", id="bytes"),
        pytest.param('[[items]]\nitem = "a"\n' * 201, "more than 200 sections", id="sections"),
        pytest.param(
            '[words]\na = [1, 2, 3]\n[items]\nitem = "' + "{a}" * 40 + '"', "100,000", id="words"
        ),
        pytest.param("a." * 100_000 + "a = 1", "more than 50 dots", id="dots"),
        pytest.param("a = " + "[" * 5_000, "not valid TOML", id="depth"),
    ],
)
def test_a_mapping_past_a_limit_is_refused(text, cause, tmp_path):
    with pytest.raises(erp.PlantError, match=cause):
        imported(FILES, tmp_path, text)


def test_text_in_a_mapping_or_an_export_stays_text(tmp_path):
    code = f"__import__('pathlib').Path('{(tmp_path / 'ran').as_posix()}').touch()"
    files = {"a.csv": "no,<b>x</b> | =1+1,y"}
    result = imported(files, tmp_path, f'[items] | item = "no" | name = {{ value = "{code}" }}')
    assert rows(result, "items", "item", "name") == [("'=1+1", code[:200])]
    assert loaded(result, "'=1+1").items[0].item == "=1+1"
    assert "\\<b>x" in (result.path / "import-notes.md").read_text()
    assert not (tmp_path / "ran").exists()


def test_a_mapping_amends_a_shipped_one(tmp_path):
    text = '[odoo.stock] | skip = { column = "location_id", values = ["*Shelf*"] }'
    result = imported(SAMPLES / "odoo-technical", tmp_path, text)
    assert dict(rows(result, "items", "item", "on_hand"))["LEG"] == "100"


@pytest.mark.parametrize(
    ("system", "sample"),
    [("odoo", "odoo-german"), ("erpnext", "erpnext"), ("indented", "indented")],
)
def test_a_shipped_mapping_is_one_that_a_user_could_have_written(system, sample, tmp_path):
    own = imported(SAMPLES / sample, tmp_path / "a", mapping.SYSTEMS[system])
    known = imported(SAMPLES / sample, tmp_path / "b")
    assert (own.read, own.notes, own.rows) == (known.read, known.notes, known.rows)


def test_an_unknown_export_gives_a_draft_that_needs_only_filling_in(tmp_path):
    folder = export(tmp_path / "export", FILES)
    outcome = ppc("import", folder, "-o", tmp_path / "plant")
    draft = tmp_path / "plant-map.toml"
    assert (outcome.code, (tmp_path / "plant").exists()) == (2, False)
    assert "KEY, MATNR, KIND" in outcome.err
    assert str(draft) in outcome.err
    assert tomllib.loads(draft.read_text()) == {}
    assert re.search(r'"DUE" +"25.01.2027"', draft.read_text())
    edit(draft, '# [items]\n# file = ""\n# item = ""', '[items]\nfile = "MAT.csv"\nitem = "MATNR"')
    filled = draft.read_text()
    assert ppc("import", folder, "-o", tmp_path / "plant2", "--map", draft).code == 0
    ppc("import", folder, "-o", tmp_path / "plant")
    assert draft.read_text() == filled


def test_the_notes_are_printed_and_kept_with_the_plant(tmp_path):
    arguments = ("import", SAMPLES / "indented", "-o", tmp_path / "plant")
    outcome, notes = ppc(*arguments), ppc(*arguments, "--json").json["notes"]
    page = (tmp_path / "plant" / "import-notes.md").read_text()
    assert (outcome.code, {note["kind"] for note in notes}) == (
        0,
        {"assumed", "left_out", "needed"},
    )
    assert [n["text"] for n in notes if n["text"] not in outcome.out or n["text"] not in page] == []
    assert (tmp_path / "plant" / "demand.csv").read_text().splitlines() == [
        "item,quantity,date,week,customer_order"
    ]


def test_files_and_columns_that_are_not_read_are_named(tmp_path):
    folder = export(copy_of("erpnext", tmp_path), {"staff.csv": "who,age | A,1", "logo.png": "x"})
    result = imported(folder, tmp_path)
    assert about(result, "No mapping knows") == ["staff.csv (columns who, age)"]
    assert '"who"' in (result.path / "import-map.toml").read_text()
    assert about(result, "neither CSV") == ["logo.png"]
    assert about(result, "Columns of Item.csv") == ["Item Group"]


def test_a_zip_or_a_workbook_gives_what_its_files_give(tmp_path):
    files = sorted((SAMPLES / "odoo-technical").iterdir())
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
    with xlsxwriter.Workbook(tmp_path / "x.xlsx", {"strings_to_numbers": True}) as book:
        for file in files:
            sheet = book.add_worksheet(file.stem)
            sheet.write(0, 0, "Exported on Monday")
            for number, line in enumerate(file.read_text().splitlines(), 2):
                sheet.write_row(number, 1, line.split(","))
    sources = (files, tmp_path / "x.zip", tmp_path / "x.xlsx")
    first, *others = (loaded(imported(s, tmp_path / str(n))) for n, s in enumerate(sources))
    assert others == [first, first]


def test_a_name_in_a_zip_writes_nothing_outside(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("../cart.csv", (SAMPLES / "indented" / "cart.csv").read_text())
    with pytest.raises(erp.PlantError, match="leads out of the zip"):
        imported(tmp_path / "x.zip", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["x.zip"]


def test_too_many_files_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(gathering, "MAX_FILES", 5)
    with pytest.raises(erp.PlantError, match="more than 5 files"):
        imported(SAMPLES / "erpnext", tmp_path)


def test_a_file_that_is_there_twice_never_counts_twice(tmp_path):
    folder = copy_of("erpnext", tmp_path)
    for name in ("Bin", "Sales Order"):
        (folder / f"{name} (1).csv").write_bytes((folder / f"{name}.csv").read_bytes())
    assert imported(folder, tmp_path).rows["demand"] == 3
    edit(folder / "Bin (1).csv", "80.5", "70")
    edit(folder / "Sales Order (1).csv", "5.0", "7.0")
    with pytest.raises(erp.PlantError, match=r"(?s)stock .* count twice.*order .* count twice"):
        imported(folder, tmp_path)


def test_a_row_that_a_comma_has_shifted_is_refused(tmp_path):
    folder = copy_of("erpnext", tmp_path)
    edit(folder / "Bin.csv", "80.5", "80,5")
    with pytest.raises(erp.PlantError, match=r"Bin\.csv, row 2: .* has no header"):
        imported(folder, tmp_path)


def test_other_files_of_the_export_settle_a_decimal_mark(tmp_path):
    files = {
        "p.csv": "Interne Referenz;Name;Kosten | A;Rohr;2,5",
        "s.csv": "Produkt;Lagerort;Menge | Rohr;WH;3.000",
    }
    assert rows(imported(files, tmp_path), "items", "on_hand") == [("3000",)]


def test_a_fraction_of_three_digits_is_not_read_back_as_thousands(tmp_path):
    result = imported({"x.csv": "level,part,qty | 0,A,1 | 1,B,1.1250"}, tmp_path)
    loaded(result, "A")
    assert erp.load_plant(result, {"decimal_mark": "comma"}).bom[0].quantity == 1.125


def test_the_reference_has_every_list_and_field():
    page = (MAPPINGS.parent / "import-mapping.md").read_text("utf-8")
    for name, form in LISTS.items():
        columns = {c.name for c in TABLES[name].columns.values()} if name in TABLES else set()
        assert [f for f in (name, *form.fields.keys() - columns) if f"`{f}`" not in page] == []
