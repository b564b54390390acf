"""The shipped mappings, on exports of our own. Each value is worked out from the sample's cells."""

import csv
import datetime as dt
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.routing import routings
from db.units import grains
from tests.commands import ppc
from tests.erp.importing.exports.imports import (
    SAMPLES,
    about,
    copy_of,
    edit,
    imported,
    loaded,
    one_takes,
    rows,
)

PRODUCTS = "default_code,name,uom_id | A,Frame,Units | B,Tube,Units | C,Paint,L"
BOM = "product_tmpl_id,product_qty,bom_line_ids/product_id,bom_line_ids/product_qty"


def january(day):
    return dt.date(2027, 1, day)


@pytest.fixture(scope="module")
def odoo(tmp_path_factory):
    return imported(SAMPLES / "odoo-technical", tmp_path_factory.mktemp("odoo"))


@pytest.fixture(scope="module")
def erpnext(tmp_path_factory):
    return imported(SAMPLES / "erpnext", tmp_path_factory.mktemp("erpnext"))


def items(result):
    return {item.item: item for item in loaded(result).items}


def test_the_first_bom_by_sequence_counts_with_its_base_quantity_units_and_kits(odoo):
    plant = loaded(odoo)
    assert one_takes(plant, "TABLE") == {
        "TOP": 1, "OIL": Fraction(1, 20), "LEG": 4, "FITTINGS": 1, "SCREW": 8,
    }  # fmt: skip
    assert [item.item for item in plant.items if item.phantom] == ["FITTINGS"]
    assert "not old" in about(odoo, "Of an item's BOMs")[0]
    assert plant.settings.model == "finite"


def test_stock_adds_up_but_not_at_virtual_locations_nor_for_kits(odoo):
    stock = {name: item.on_hand for name, item in items(odoo).items()}
    assert stock == {"TABLE": 3, "TOP": 0, "LEG": 150, "FITTINGS": 0, "SCREW": 400, "OIL": 2.5}
    # The open order for 20 tops has yet to take its litre of oil.
    assert [order.issued for order in loaded(odoo).open_orders if order.item == "TOP"] == [False]


def test_the_first_valid_supplier_gives_lead_time_and_minimum_in_the_stock_unit(odoo):
    leg = items(odoo)["LEG"]
    assert (leg.lead_time_days, leg.min_lot) == (10, 5 * 12)


def test_a_reordering_rule_gives_safety_stock_and_lots(odoo):
    screw = items(odoo)["SCREW"]
    assert (screw.safety_stock, screw.min_lot, screw.lot_multiple) == (100, 500, 100)


def test_a_week_of_calendar_days_is_five_working_days(odoo):
    assert items(odoo)["TABLE"].lead_time_days == 5


def test_only_what_is_left_of_confirmed_orders_counts(odoo):
    plant = loaded(odoo)
    assert [(r.customer_order, r.item, r.quantity, r.date) for r in plant.demand] == [
        ("S001", "TABLE", 20, january(25)),
        ("S001", "SCREW", 16, january(25)),  # two kits
        ("S002", "TABLE", 12, january(4)),  # not the date of the order above it
    ]
    assert {(r.item, r.quantity, r.due_date) for r in plant.open_orders} == {
        ("TOP", 20, january(7)),
        ("LEG", 72, january(13)),
    }


def test_shifts_add_up_without_breaks_and_time_off_closes_days(odoo):
    plant = loaded(odoo)
    assert [m.weekday_hours for m in plant.machines] == [
        (8, 8, 8, 8, 8, 0, 0),
        (8, 8, 8, 8, 4, 0, 0),
    ]
    assert [(day.date, day.hours, day.machine) for day in plant.calendar] == [
        (january(15), 0, None),
        (january(18), 0, None),
        (january(20), 0, "Sander"),
    ]


def test_an_operation_lasts_as_long_as_odoo_expects(tmp_path):
    """setup + cleanup + cycles * duration * 100 / efficiency, as in Odoo's work orders."""
    folder = copy_of("odoo-technical", tmp_path)
    edit(folder / "mrp.workcenter.csv", "80.0,2.0,0.0,0.0", "80.0,2.0,10.0,5.0")
    plant = loaded(imported(folder, tmp_path))
    [[way]] = routings(plant)[plant.item_rows["TOP"]]
    assert sum(way.hours(grains(5))) * 60 == pytest.approx(10 + 5 + 3 * 12 * 100 / 80)


@pytest.mark.parametrize("sample", ["odoo-english", "odoo-german"])
def test_labels_give_what_technical_names_give(odoo, sample, tmp_path):
    def without_units(plant):
        return replace(plant, items=tuple(replace(item, unit=None) for item in plant.items))

    assert without_units(loaded(imported(SAMPLES / sample, tmp_path))) == without_units(
        loaded(odoo)
    )


def test_operations_find_their_bom_by_id_by_reference_or_by_product(tmp_path):
    files = {
        "p.csv": PRODUCTS,
        "b.csv": f"id,code,{BOM} | 7,,Frame,1,Tube,2 | 8,old,Frame,1,Tube,3 | 9,,Tube,1,Paint,1",
        "o.csv": "name,workcenter_id,time_cycle_manual,sequence,bom_id,bom_id/id | "
        "Weld,Cell,5,2,[A] Frame, | Cut,Saw,1,1,,7 | Rivet,Cell,9,1,old: [A] Frame, | "
        "Dip,Tank,3,1,[B] Tube,",
    }
    assert rows(imported(files, tmp_path), "routings", "item", "step", "note") == [
        ("A", "10", "Cut"),
        ("A", "20", "Weld"),
        ("B", "10", "Dip"),
    ]


def test_an_id_that_the_boms_lack_is_not_taken_for_a_row_number(tmp_path):
    files = {
        "p.csv": PRODUCTS,
        "b.csv": f"{BOM} | Frame,1,Tube,2 | Tube,1,Paint,1",
        "o.csv": "Vorgang,Arbeitsplatz,Manuelle Dauer,Stückliste/ID | Dip,Tank,3,1",
    }
    assert about(imported(files, tmp_path), "[ids.bom]", "needed") == ["ID 1 (Dip)"]
    assert rows(imported(files, tmp_path, '[ids.bom] | 1 = "B"'), "routings", "item") == [("B",)]


def test_a_name_that_two_items_bear_is_not_guessed(tmp_path):
    files = {"p.csv": f"{PRODUCTS} | D,Tube,Units", "b.csv": f"{BOM} | Frame,1,Tube,2 | ,,Paint,1"}
    result = imported(files, tmp_path)
    assert rows(result, "bom", "component") == [("C",)]
    assert about(result, "several items bear", "needed") == ['"Tube" (B or D)']


def test_a_templates_bom_serves_the_variants_that_have_none_of_their_own(tmp_path):
    files = {
        "p.csv": f"{PRODUCTS} | A2,Frame,Units",
        "b.csv": f"product_id,{BOM} | ,Frame,1,Tube,2 | [A2] Frame,Frame,1,Tube,3 | ,,,Paint,1",
    }
    assert sorted(rows(imported(files, tmp_path), "bom", "parent", "component", "quantity")) == [
        ("A", "B", "2"),
        ("A2", "B", "3"),
        ("A2", "C", "1"),
    ]


def test_a_subcontracted_item_takes_its_suppliers_lead_time(tmp_path):
    files = {
        "p.csv": PRODUCTS,
        "b.csv": f"type,{BOM} | subcontract,Frame,1,Tube,2",
        "s.csv": "partner_id,product_tmpl_id,min_qty,delay | Coater,[A] Frame,20,9",
    }
    assert rows(imported(files, tmp_path), "items", "lead_time_days", "min_lot")[0] == ("9", "20")


def test_alternative_work_centres_become_alternative_steps(tmp_path):
    files = {
        "p.csv": PRODUCTS,
        "w.csv": "name,time_efficiency,alternative_workcenter_ids | Saw,100,Laser | ,,Jet | "
        "Laser,150, | Jet,100,",
        "b.csv": f"{BOM},operation_ids/workcenter_id,operation_ids/time_cycle | "
        "Frame,1,Tube,2,Saw,4",
    }
    plant = loaded(imported(files, tmp_path), "A")
    assert [row.segment for row in plant.alternatives["A"][0]] == ["Saw", "Laser", "Jet"]


def test_a_unit_that_cannot_be_converted_is_never_taken_for_the_stock_unit(tmp_path):
    files = {
        "p.csv": PRODUCTS,
        "b.csv": f"{BOM},bom_line_ids/product_uom_id | Frame,1,Paint,2,Tin",
        "s.csv": "name,state,commitment_date,order_line/product_id,order_line/product_uom_qty,"
        "order_line/product_uom | S1,sale,2027-02-01,Frame,3,Pallet",
    }
    result = imported(files, tmp_path)
    assert about(result, "[unit_sizes]", "needed") == ["C in A (Tin)", "A (Pallet to Units)"]
    result = imported(files, tmp_path, '[unit_sizes] | Tin = [750, "ml"] | Pallet = [2, "Dozens"]')
    assert rows(result, "bom", "quantity") + rows(result, "demand", "quantity") == [
        ("1.5",),
        ("72",),
    ]


def test_with_no_list_of_items_the_boms_name_them(tmp_path):
    result = imported({"b.csv": f"{BOM} | Frame,1,[B] Tube,2 | Cart,1,[A] Frame,1"}, tmp_path)
    assert rows(result, "bom", "parent", "component") == [("A", "B"), ("Cart", "A")]


def test_a_cycle_is_named_before_any_demand_is_there(tmp_path):
    folder = copy_of("odoo-technical", tmp_path)
    edit(folder / "mrp.bom.csv", "[SCREW] Screw", "[FITTINGS] Fittings")
    assert "cycle: FITTINGS, FITTINGS" in about(imported(folder, tmp_path), "will refuse")[0]


def test_erpnexts_default_bom_counts_with_conversion_factors(erpnext):
    assert one_takes(loaded(erpnext), "LAMP") == {
        "SHADE": 1, "SHEET": Fraction(1, 4), "BULB": 1, "CABLE": Fraction(3, 2),
    }  # fmt: skip


def test_erpnexts_time_is_for_the_boms_quantity_unless_it_is_fixed(erpnext):
    plant = loaded(erpnext)
    minutes = {
        item: [sum(way.hours(grains(10))) * 60 for [way] in routings(plant)[plant.item_rows[item]]]
        for item in ("LAMP", "SHADE")
    }
    assert minutes == {"LAMP": pytest.approx([150, 30]), "SHADE": pytest.approx([20])}
    assert [step.machine for step in plant.steps["LAMP"]] == [None, "Bench 2"]


def test_erpnexts_workstations_work_their_shifts_but_on_weekly_offs(erpnext):
    plant = loaded(erpnext)
    assert [(m.count, m.weekday_hours) for m in plant.machines] == [
        (1, (7.5,) * 6 + (0,)),
        (1, (4,) * 6 + (0,)),
        (2, (8,) * 6 + (0,)),  # by night
    ]
    assert [day.date for day in plant.calendar] == [january(6)]


def test_erpnexts_open_orders_and_item_terms(erpnext):
    plant, by_name = loaded(erpnext), items(erpnext)
    assert [(r.item, r.quantity) for r in plant.demand] == [("LAMP", 24), ("LAMP", 3), ("BULB", 3)]
    assert [(r.item, r.quantity) for r in plant.open_orders] == [("SHEET", 30), ("LAMP", 6)]
    assert list(by_name) == ["LAMP", "SHADE", "CABLE", "BULB", "SHEET", "SET"]
    cable, bulb = by_name["CABLE"], by_name["BULB"]
    assert (cable.on_hand, cable.min_lot, cable.lead_time_days) == (80.5, 100, 9)
    assert (bulb.on_hand, bulb.safety_stock, bulb.min_lot) == (45 + 15, 40, 120)
    assert about(erpnext, "the list of items lacks", "needed") == ["LANTERN"]


@pytest.mark.parametrize("sample", ["odoo-technical", "erpnext", "indented"])
def test_an_import_plans_as_it_is_written(sample, tmp_path):
    result = imported(SAMPLES / sample, tmp_path)
    loaded(result, "CART" if sample == "indented" else None)
    assert ppc("plan", result.path, "--json").json["planned_orders"]


def test_a_subassembly_that_is_listed_again_counts_once(tmp_path):
    plant = loaded(imported(SAMPLES / "indented", tmp_path), "CART")
    needs = one_takes(plant, "CART")
    assert (needs["WHEEL"], needs["SPOKE"], needs["BOLT"]) == (5, 60, 8)
    assert {item.item: item.min_lot for item in plant.items if item.min_lot} == {"SPOKE": 500}


def test_a_flattened_bom_counts_each_subassembly_once(tmp_path):
    result = imported(SAMPLES.parents[3] / "cases" / "files" / "repeated-subassembly", tmp_path)
    assert one_takes(loaded(result), "A")["B"] == 8


@pytest.mark.parametrize(
    "levels",
    ["0 1 2 1", "1 2 3 2", "0 .1 ..2 .1", "1 1.1 1.1.1 1.2", "0 1 1.1 2", "0.0 1.0 2.0 1.0"],
)
def test_levels_are_read_however_they_are_written(levels, tmp_path):
    lines = [f"{level},{part},2" for level, part in zip(levels.split(), "ABCD", strict=True)]
    result = imported({"bom.csv": " | ".join(["Level,Part No,Qty", *lines])}, tmp_path)
    assert rows(result, "bom", "parent", "component") == [("A", "B"), ("A", "D"), ("B", "C")]


def test_totals_in_an_indented_list_show_in_its_repeats_and_can_be_declared(tmp_path):
    files = {"x.csv": "level,part,qty | 0,A,1 | 1,W,2 | 2,S,24 | 1,B,1 | 2,W,1 | 3,S,12"}
    assert about(imported(files, tmp_path), "extended = true", "needed")
    plant = loaded(imported(files, tmp_path, "[indented.bom] | extended = true"), "A")
    assert one_takes(plant, "A")["S"] == 36


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("level,part,qty | 0,A,1 | 2,B,1", "row 3: level 2 follows level 0"),
        (
            "level,part,qty,parent | 0,A,1, | 1,B,1,A | 1,C,1,A | 2,D,1,B",
            'row 5: its parent is "B"',
        ),
        ("level,part,qty | 0,A,1 | top,B,1", 'row 3: level "top" is no level'),
    ],
)
def test_an_indented_list_that_was_sorted_or_filtered_is_refused(text, cause, tmp_path):
    with pytest.raises(erp.PlantError, match=cause):
        imported({"x.csv": text}, tmp_path)


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(1, 3), st.integers(1, 4)), min_size=1, max_size=9
    )
)
def test_printing_a_bom_indented_and_importing_it_keeps_every_total(tmp_path_factory, edges):
    lines, totals = [("Level", "Part", "Qty")], {}

    def walk(item, level, quantity, total):
        lines.append((level, f"P{item}", quantity))
        totals[f"P{item}"] = totals.get(f"P{item}", 0) + total
        for parent, step, each in [(0, 1, 1), *edges]:
            if parent == item:
                walk(parent + step, level + 1, each, total * each)

    walk(0, 0, 1, 1)
    folder = tmp_path_factory.mktemp("tree")
    with (folder / "list.csv").open("w", newline="") as file:
        csv.writer(file).writerows(lines)
    del totals["P0"]
    assert one_takes(loaded(imported(folder / "list.csv", folder), "P0"), "P0") == totals


@pytest.mark.parametrize(
    ("heads", "lines"),
    [
        ("id,product_tmpl_id,product_qty,type | b1,[A] Frame,10,normal", "bom_id/id | b1"),
        ("Reference,Product,Quantity,BoM Type | v2,[A] Frame,10,Kit", "Parent BoM | v2: [A] Frame"),
    ],
)
def test_bom_lines_in_a_list_of_their_own_take_their_boms_quantity(heads, lines, tmp_path):
    lines = lines.replace(" | ", ",product_id,product_qty | ") + ",[B] Tube,5"
    result = imported({"p.csv": PRODUCTS, "b.csv": heads, "l.csv": lines}, tmp_path)
    columns = ("parent", "component", "quantity", "base_quantity")
    assert rows(result, "bom", *columns) == [("A", "B", "5", "10")]


def test_a_status_that_is_not_known_is_asked_about_and_can_be_declared(tmp_path):
    folder = copy_of("odoo-english", tmp_path)
    edit(folder / "sale.order.csv", "Sales Order", "Bon de commande")
    assert about(imported(folder, tmp_path), "is not known", "needed") == [
        '"Bon de commande" in 3 rows'
    ]
    text = '[odoo.demand] | keep = { column = "Status", values = ["Bon de commande"] }'
    assert rows(imported(folder, tmp_path, text), "demand", "quantity") == [("20",), ("16",)]


@pytest.mark.parametrize(
    ("header", "lists"),
    [
        (
            "Favorite,Name,Internal Reference,Sales Price,Cost,Quantity On Hand,Unit of Measure",
            "items",
        ),
        ("Name,Interne Referenz,Straße,E-Mail", ""),
        ("name,code", ""),
        ("ProductID,Name,ListPrice", ""),
        ("ProductID,LocationID,Quantity", ""),
        ("Location,Product,Lot/Serial Number,Inventoried Quantity,Reserved Quantity", "stock"),
        ("Date,Reference,Product,From,To,Quantity,Status", ""),
        ("name,product_tmpl_id,min_qty,price,delay,date_start", "suppliers"),
        ("Product,Location,On Hand,Forecast,Min Quantity,Max Quantity,To Order", "reordering"),
        ("order_id,product_id,product_uom_qty,qty_delivered,state", "demand"),
        (
            "order_id,product_id,product_qty,product_uom_qty,qty_received,date_planned",
            "open_orders",
        ),
        ("Reference,Start,Product,Bill of Material,Source,Quantity,UoM,State", "open_orders"),
        ("name,product_id,bom_id,product_qty,date_planned_start,state", "open_orders"),
        ("Work Order,Work Center,Product,Quantity,Start,Expected Duration,Status", ""),
        ("Operation,Bill of Material,Work Center,Duration (minutes)", "routings"),
        ("ID,Item,Item Name,Item Code (Items),Qty (Items)", "bom"),
        ("ID,Item To Manufacture,Item Name,Stock UOM,Qty To Manufacture,Status", "open_orders"),
        ("Item,Item Name,Item Group,Warehouse,Stock UOM,Balance Qty,Opening Qty", "stock"),
        ("name,item_code,warehouse,actual_qty,stock_uom", "stock"),
        ("ID,Item Code,Item Name,Price List,Rate", ""),
        ("ID,Customer,Posting Date,Item Code (Items),Quantity (Items)", ""),
    ],
)
def test_a_list_is_never_taken_for_another(header, lists, tmp_path):
    result = imported({"a.csv": "level,part,qty | 0,A,1", "x.csv": header}, tmp_path)
    read = [line for line in result.read if line.startswith("x.csv")]
    assert re.findall(r"(\w+) \(0 rows", "".join(read)) == lists.split()


def test_a_line_below_the_table_is_no_item(tmp_path):
    folder = copy_of("erpnext", tmp_path)
    edit(folder / "Item.csv", "0.1,0.0,0,0.0,,\n", "0.1,0.0,0,0.0,,\nPage 1 of 1\n")
    assert about(imported(folder, tmp_path), "below a table") == ["Item.csv, row 11"]


def test_long_lead_times_get_a_horizon_that_covers_them(tmp_path):
    folder = copy_of("odoo-technical", tmp_path)
    edit(folder / "mrp.bom.csv", "normal,7", "normal,140")
    assert loaded(imported(folder, tmp_path)).settings.horizon_weeks > 20


def test_shifts_that_exceed_a_day_are_refused(tmp_path):
    folder = copy_of("erpnext", tmp_path)
    edit(folder / "Workstation.csv", "16:00:00,20:00:00,0", "16:00:00,12:00:00,1")
    with pytest.raises(erp.PlantError, match="shifts of Bench 1 add up to more than 24 hours"):
        imported(folder, tmp_path)


def test_a_long_description_is_kept_and_one_that_no_plant_holds_is_cut_with_a_note(tmp_path):
    result = imported({"p.csv": f"default_code,name | A,{'a' * 600} | B,{'b' * 1200}"}, tmp_path)
    assert [len(name) for (name,) in rows(result, "items", "name")] == [600, 1000]
    [note] = [note.text for note in result.notes if "cut to 1,000 characters" in note.text]
    assert note.startswith("p.csv, row 3")
