"""Exports of Odoo 19's demo data and a lamp factory, against the numbers that Odoo gave."""

import json

import pytest

import erp
from tests.erp.importing.exports.imports import rows
from tests.odoo.differences import differing, item_numbers

UNCODED = ("Large Desk", "Z Shade", "Two-Seat Sofa")


def cause(kind, subject):
    """Words of the note that must name a difference: a stated limit, or a missing field."""
    if subject == "Z-OFFCUT":
        return "y-products"
    if subject.startswith(UNCODED):
        return "Display Name"
    if "Z-PAINT" in subject:
        return "Apply on Variants"
    if subject.startswith("Bake"):
        return "Product Capacities"
    if kind == "least lot":
        return "Unit (product_uom_id) with the vendor"
    return {"Z-LAMP-BLUE": "Delivery Status", "Z-SHEET": "Receipt Status"}.get(subject, "?")


@pytest.mark.parametrize(
    ("name", "most"), [("more-fields", 1), ("english", 18), ("unfiltered", 18)]
)
def test_each_difference_from_odoo_is_named_by_the_import(outside_data, tmp_path, name, most):
    folder = outside_data / "exports" / "odoo-19"
    result = erp.import_plant(folder / name, tmp_path, settings={"start_date": "2026-12-24"})
    truth = json.loads((folder / "truth.json").read_text("utf-8"))
    operations = rows(result, "routings", "item", "step", "note")
    numbers = list(item_numbers(erp.load_plant(result), operations, truth))
    found = differing(numbers)
    asked = " ".join(note.text for note in result.notes if note.kind == "needed")
    assert [key for key in found if cause(*key) not in asked] == []
    assert len(numbers) > 200
    assert len(found) <= most


def test_an_import_compatible_export_is_told_what_it_hides(outside_data, tmp_path):
    result = erp.import_plant(outside_data / "exports" / "odoo-19" / "import-compatible", tmp_path)
    [note] = [note for note in result.notes if "That mode hides" in note.text]
    assert [title.split()[0] for title in note.about] == [
        "Manufacturing",
        "Purchase",
        "Quants",
        "Sales",
    ]
