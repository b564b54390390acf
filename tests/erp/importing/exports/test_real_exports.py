"""Five exports of other people's, whose right values were worked out apart from ppc."""

from collections import Counter
from fractions import Fraction

import pytest

import erp
from tests.commands import ppc
from tests.erp.importing.exports.imports import MAPPINGS, about, imported, loaded, one_takes, rows


@pytest.fixture
def real(outside_data, tmp_path):
    def load(name, mapping=None):
        path = mapping and MAPPINGS / f"{mapping}.toml"
        return imported(outside_data / "exports" / name, tmp_path, path, settings=None)

    return load


def test_odoo_gives_its_items_and_boms(real):
    plant = loaded(real("odoo"), "M1001")
    assert (len(plant.items), len(plant.bom)) == (32, 29)
    frame = one_takes(plant, "M1001")
    assert (frame["M1024"], frame["M1025"], frame["C1022"]) == (4, 2, 16)
    items = {item.item: item for item in plant.items}
    assert (items["C1022"].unit, items["C1022"].min_lot) == ("ml", 600)  # bought by the litre
    assert (items["M1008"].on_hand, items["M1024"].lead_time_days) == (4 + 83, 12)


def test_operations_are_never_matched_to_boms_by_row_order(real):
    result = real("odoo")
    assert rows(result, "routings") == []
    missing = about(result, "[ids.bom]", "needed")
    assert [name.split()[1] for name in missing] == list("12345678")


def test_a_mapping_file_gives_the_spokes_their_steps(real):
    steps = loaded(real("odoo", "odoo-ids"), "M1001").steps
    assert [step.unit_seconds / 60 for step in steps["M1019"]] == [1, 1, 2, 1]
    assert "M1015" not in steps
    assert sum(map(len, steps.values())) == 25


def test_erpnext_lists_the_work_orders_unknown_items_and_invents_none(real):
    result = real("erpnext")
    plant = loaded(result, "STO-BIKE-2024-0004")
    assert len(plant.items) == 69
    assert Counter(line.parent for line in plant.bom) == {
        "STO-BIKE-2024-0004": 11,
        "STO-BIKE-2024-0006": 10,
        "STO-EBIKE-2024-0002": 14,
    }
    assert plant.open_orders == ()
    assert about(result, "the list of items lacks") == ["BIKE-0002", "EBIKE-0001"]


def test_the_indented_bom_multiplies_through_its_levels(real):
    needs = one_takes(loaded(real("indented"), "100-0001-02"), "100-0001-02")
    assert (needs["102-0024-00"], needs["107-0003-24"]) == (6, Fraction("2.2"))


@pytest.mark.parametrize("name", ["sap", "adventureworks"])
def test_an_unknown_system_is_not_taken_for_a_known_one(real, name):
    with pytest.raises(erp.InputError, match="A draft of a mapping file"):
        real(name)


@pytest.mark.slow
def test_sap_gives_the_order_book(real, outside_data):
    plant = loaded(real("sap", "sap"))
    assert (len(plant.items), len(plant.demand)) == (2_272, 20_626)
    assert sum(row.quantity for row in plant.demand) == 311_870
    book = erp.load_plant(outside_data / "plants" / "order-book")
    assert (plant.items, plant.demand) == (book.items, book.demand)
    assert [(r.item, r.step, r.segment, pytest.approx(r.unit_seconds)) for r in plant.routings] == [
        (r.item, r.step, r.segment, r.unit_seconds) for r in book.routings
    ]
    assert [m.weekday_hours for m in plant.machines] == [m.weekday_hours for m in book.machines]


def test_adventureworks_keeps_the_bom_lines_that_are_valid_today(real):
    plant = loaded(real("adventureworks", "adventureworks"), "BK-M68B-38")
    assert (len(plant.items), len(plant.bom), len(plant.valid_bom)) == (504, 2_383, 2_383)
    assert sum(item.on_hand for item in plant.items) == 335_974


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mapping", "product"),
    [
        ("odoo", None, "M1001"),
        ("odoo", "odoo-ids", "M1015"),
        ("erpnext", None, "STO-BIKE-2024-0004"),
        ("indented", None, "100-0001-02"),
        ("sap", "sap", None),
        ("adventureworks", "adventureworks", "BK-M68B-38"),
    ],
)
def test_each_export_plans_with_no_cell_edited(real, name, mapping, product):
    result = real(name, mapping)
    if product:
        with (result.path / "demand.csv").open("a") as file:
            file.write(f"{product},500,,8,\n")
    assert rows(result, "demand", "item")
    assert ppc("plan", result.path, "--json").json["planned_orders"]
