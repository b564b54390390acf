"""Small exports that were once misread, each with its right result."""

from pathlib import Path

import pytest

import erp
from db.routing import routings
from db.units import grains
from tests.commands import ppc
from tests.erp.importing.exports.imports import START, about, rows

CASES = Path(__file__).parents[3] / "cases" / "exports"
BOM = ("bom", "parent", "component", "quantity", "base_quantity")
ORDERS = ("open_orders", "item", "quantity", "due_date", "order")

# Each case's table, with columns and rows.
TABLES = [
    ("odoo19-multiple", ("items", "lot_multiple"), ["50"]),
    ("odoo-de-lunch", ("machines", "hours_per_day"), ["8"]),
    ("odoo-unit-by-id", BOM, ["CUP TIN 0.2"]),
    ("odoo-unit-by-id", ("items", "unit"), ["Units", "kg"]),
    ("odoo-subcontract-twice", ORDERS, ["ROD 30 2027-01-13 P1"]),
    ("odoo-bom-heads-lost", BOM, ["CUP TIN 200 1000"]),
    ("odoo19-cycles", ("routings", "segment", "unit_minutes"), ["Press 2"]),
    (
        "odoo-template-vendor",
        ("items", "lead_time_days", "min_lot", "supplier"),
        ["21 100 Mill"] * 2,
    ),
    ("odoo-de-units", ("demand", "quantity"), ["48"]),
    ("erpnext16-bom-labels", BOM, ["CUP TIN 20 100"]),
    ("erpnext-subcontract", ORDERS, ["ROD 30 2027-01-13 PO-1"]),
    ("erpnext-template-bom", BOM, ["MUG CLAY 0.3", "MUG-R CLAY 0.3"]),
    ("erpnext-draft-bom", BOM, ["CUP TIN 0.2"]),
    ("cad-flat-item-numbers", BOM, ["CART WHEEL 4", "CART BOLT 8", "CART NUT 8"]),
    ("cad-item-no-outline", BOM, ["WHEEL SPOKE 12"]),
    ("map-shared-bom", BOM, ["BIKE-A WHEEL 2", "BIKE-B WHEEL 2"]),
    ("map-negative-quantities", BOM, ["CHAIR LEG 4"]),
    ("indented-um", ("items", "item", "unit"), ["CART EA", "TUBE FT"]),
]
# The minutes that so many cups take.
TIMES = [
    ("odoo19-time-per-bom", {10: 20, 100: 200, 101: 220}),
    ("odoo-capacity-lines", {1: 45, 20: 45, 21: 90}),
    ("erpnext16-bom-labels", {100: 50, 150: 75}),
]
# Words of a note under "Still needed", and the start of what it concerns.
QUESTIONS = [
    ("odoo-apply-on-variants", "Apply on Variants", ["MUG-R", "MUG-B"]),
    ("odoo-closed-short", "delivery_status", ["S1"]),
    ("odoo-closed-short", "receipt_status", ["P1"]),
    ("odoo19-vendor-unit", "Unit (product_uom_id) with the vendor", ["NUT"]),
    ("odoo-variants-no-code", "display_name", ["Lid"]),
    ("odoo-import-compatible", "That mode hides", ["mrp.production.csv", "stock.quant.csv"]),
    ("odoo-foreign-file", "No mapping knows", ["assets.csv"]),
    ("erpnext-default-bom-flag", "marked as made, but have no BOM", ["CUP"]),
    ("erpnext-drop-ship", "Supplier delivers to Customer", ["Sales"]),
]


def case(name, tmp_path):
    mapping = next((CASES / name).glob("map.toml"), None)
    return erp.import_plant(CASES / name, tmp_path / "plant", mapping=mapping, settings=START)


@pytest.mark.parametrize(("name", "table", "wanted"), TABLES)
def test_a_table_is_right(name, table, wanted, tmp_path):
    assert [" ".join(row).strip() for row in rows(case(name, tmp_path), *table)] == wanted


@pytest.mark.parametrize(("name", "wanted"), TIMES)
def test_an_order_takes_the_systems_own_time(name, wanted, tmp_path):
    plant = erp.check(case(name, tmp_path)).plant
    [[way]] = routings(plant)[plant.item_rows["CUP"]]
    assert {n: sum(way.hours(grains(n))) * 60 for n in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(("name", "words", "wanted"), QUESTIONS)
def test_what_the_export_cannot_tell_is_asked_for(name, words, wanted, tmp_path):
    assert [text.split()[0] for text in about(case(name, tmp_path), words, "needed")] == wanted


def test_a_plant_without_demand_passes_its_check_with_a_warning(tmp_path):
    outcome = ppc("check", case("check-without-demand", tmp_path).path)
    assert (outcome.code, "no demand" in outcome.err) == (0, True)


def test_every_case_is_tested():
    tested = {row[0] for row in TABLES + TIMES + QUESTIONS} | {"check-without-demand"}
    assert tested == {folder.name for folder in CASES.iterdir()}
