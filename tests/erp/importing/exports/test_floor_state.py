"""What an export says of open orders, capacities and variants. Answers are worked out by hand."""

import pytest

import erp
from tests.erp.importing.exports.imports import SAMPLES, about, imported, rows

PRODUCTS = "default_code,name,uom_id,qty_available | A,Frame,Units,0 | B,Tube,Units,100"
BOM = (
    "product_tmpl_id,product_qty,type,bom_line_ids/product_id,bom_line_ids/product_qty,"
    "operation_ids/name,operation_ids/workcenter_id,operation_ids/time_cycle | "
    "Frame,10,normal,Tube,20,Cut,Saw,30 | ,,,,,Weld,Cell,60"
)
ORDER = "name,state,product_id,product_qty,date_start,date_finished"
STATE = ("step", "done_quantity", "hours_left", "machine", "issued")
OPEN = "M1,progress,Frame,10,2027-01-04,2027-01-08"


def odoo(tmp_path, mapping=None, **files):
    files = {"p": PRODUCTS, "b": BOM} | files
    return imported({f"{name}.csv": text for name, text in files.items()}, tmp_path, mapping)


def test_a_version_that_the_export_does_not_show_is_asked_for_and_can_be_given(tmp_path):
    assert about(odoo(tmp_path), "version = 19", "needed") == ["A (10)"]
    for version, batch in (("19", "10"), ("20", "10"), ("16.0", "")):
        result = odoo(tmp_path, f"[odoo] | version = {version}")
        assert rows(result, "routings", "batch_size") == [(batch,)] * 2
        assert not [note for note in result.notes if "version = 19" in note.text]


def test_a_default_capacity_shows_an_odoo_whose_times_are_for_one_unit(tmp_path):
    result = odoo(tmp_path, w="name,time_efficiency,default_capacity | Saw,100,1 | Cell,100,4")
    assert rows(result, "routings", "batch_size") == [("",), ("4",)]
    assert not [note for note in result.notes if "version = 19" in note.text]


@pytest.mark.parametrize(
    ("cut", "weld", "wanted"),
    [
        ("ready,0,30,0", "ready,0,60,0", ("", "", "", "", "no")),
        ("progress,0,30,12", "ready,0,60,0", ("10", "", "0.3", "Saw", "no")),
        ("progress,0,30,45", "ready,0,60,0", ("10", "", "0", "Saw", "no")),
        ("done,10,30,30", "ready,0,60,0", ("20", "", "", "", "no")),
        ("cancel,0,30,0", "progress,3,60,20", ("20", "3", "", "Cell", "no")),
        ("done,10,30,30", "done,10,60,60", ("done", "", "", "", "no")),
    ],
)
def test_work_orders_give_the_step_and_how_far_it_has_got(cut, weld, wanted, tmp_path):
    fields = ["name", "workcenter_id", "state", "qty_produced", "duration_expected", "duration"]
    header = ",".join([ORDER, *(f"workorder_ids/{field}" for field in fields)])
    result = odoo(tmp_path, m=f"{header} | {OPEN},Cut,Saw,{cut} | ,,,,,,Weld,Cell,{weld}")
    assert rows(result, "open_orders", *STATE) == [wanted]
    assert erp.check(result).ok


@pytest.mark.parametrize(
    ("move", "on_hand", "issued", "needs"),
    [
        ("20,20,", "100", False, []),  # reserved, and not yet used
        ("20,20,True", "80", True, []),
        ("20,8,True", "92", True, [12]),
        ("26,0,", "100", True, [26]),  # not as its BOM has it
    ],
)
def test_used_components_leave_the_stock_and_the_rest_is_needed(
    move, on_hand, issued, needs, tmp_path
):
    fields = ["product_id", "product_uom_qty", "quantity", "picked"]
    header = ",".join([ORDER, *(f"move_raw_ids/{field}" for field in fields)])
    result = odoo(tmp_path, m=f"{header} | {OPEN},Tube,{move}")
    plant = erp.check(result).plant
    assert rows(result, "items", "on_hand")[1] == (on_hand,)
    assert (plant.open_orders[0].issued, [n.quantity for n in plant.open_needs]) == (issued, needs)
    assert len(plant.bom) == 1


def test_an_order_that_has_begun_is_asked_about_if_the_export_lacks_its_progress(tmp_path):
    result = odoo(tmp_path, m=f"{ORDER} | {OPEN} | M2,confirmed,Frame,5,2027-01-04,2027-01-08")
    assert about(result, "(workorder_ids)", "needed") == ["M1"]
    assert about(result, "(move_raw_ids)", "needed") == ["M1"]


def test_erpnexts_work_order_gives_what_is_left_of_its_step_and_its_components(tmp_path):
    """Of 10 lamps 4 are made and 7 wired, so 3 of the other 6 have passed the first step."""
    files = {path.name: path.read_text().strip() for path in (SAMPLES / "erpnext").iterdir()}
    files["Work Order.csv"] = (
        "ID,Status,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Planned End Date,"
        "Item Code (Required Items),Required Qty (Required Items),Consumed Qty (Required Items),"
        "Operation (Operations),Status (Operations),Completed Qty (Operations),"
        "Workstation (Operations) | "
        "WO-1,In Process,LAMP,10,4,2027-01-08,SHADE,10,10,Wire,Work in Progress,7,Bench 2 | "
        ",,,,,,BULB,10,4,Test,Work in Progress,4,Bench 2"
    )
    result = imported(files, tmp_path)
    assert rows(result, "open_orders", "quantity", *STATE)[1] == ("6", "10", "3", "", "Bench 2", "")
    assert rows(result, "open_needs", "order", "component", "quantity") == [("WO-1", "BULB", "6")]
    assert erp.check(result).ok


def test_a_purchase_of_a_made_item_arrives_on_its_day_and_takes_no_machine(tmp_path):
    purchase = (
        "name,partner_id,state,order_line/product_id,order_line/product_qty,"
        "order_line/date_planned | P1,Mill,purchase,Frame,10,2027-01-07 | ,,,Tube,5,2027-01-07"
    )
    result = odoo(tmp_path, o=purchase)
    assert rows(result, "open_orders", "order", "step", "wait_hours") == [
        ("P1 A", "done", "72"),
        ("P1", "", ""),
    ]
    assert rows(result, "items", "supplier") == [("",), ("Mill",)]
    assert erp.check(result).ok


@pytest.mark.parametrize(
    ("start", "due"), [("2027-01-05", "2027-01-13"), ("2027-01-14", "2027-01-15")]
)
def test_a_proposal_keeps_its_due_date_unless_it_was_moved_past_it(start, due, tmp_path):
    made = f"{ORDER},origin | M1,confirmed,Frame,10,{start},2027-01-15,ppc due 2027-01-13"
    result = odoo(tmp_path, m=f"{made} | M2,draft,Frame,5,{start},{start},ppc due 2027-01-20")
    assert rows(result, "open_orders", "due_date") == [(due,)]
    assert about(result, "still drafts", "needed") == ['"ppc due 2027-01-20" in 1 row']


def test_items_whose_forecast_differs_from_odoos_are_listed(tmp_path):
    """Frames come to 0 + 10, and tubes to 100 - 20."""
    products = "default_code,name,qty_available,virtual_available | A,Frame,0,10 | B,Tube,100,75"
    result = odoo(tmp_path, p=products, m=f"{ORDER} | {OPEN}")
    assert about(result, "differs from", "needed") == ["B (80 here, 75 in the export)"]


def test_an_item_whose_only_route_is_buy_is_asked_about_and_can_be_bought(tmp_path):
    products = "default_code,name,route_ids | A,Frame,Buy | B,Tube,Buy"
    assert about(odoo(tmp_path, p=products), "buy_if_marked", "needed") == ["A"]
    result = odoo(tmp_path, "[odoo.items] | buy_if_marked = true", p=products)
    assert erp.check(result).plant.bought == {"A", "B"}


def test_a_line_for_some_variants_is_told_by_their_names_where_values_are_not_exported(tmp_path):
    products = (
        'default_code,name,display_name | R,Mug,"[R] Mug (Red, S)" | G,Mug,"[G] Mug (Green, S)" | '
        "X,Glaze,[X] Glaze | Y,Lid,[Y] Lid"
    )
    bom = (
        "product_tmpl_id,bom_line_ids/product_id,bom_line_ids/product_qty,"
        "bom_line_ids/bom_product_template_attribute_value_ids | "
        'Mug,Glaze,1,"Colour: Red,Colour: Blue,Size: S" | ,Lid,1,Extra: Lid'
    )
    result = odoo(tmp_path, p=products, b=bom)
    assert rows(result, "bom", "parent", "component") == [("R", "X"), ("R", "Y"), ("G", "Y")]
    assert about(result, "which variant each is", "needed") == ["R (Extra: Lid)", "G (Extra: Lid)"]


def test_lines_whose_boms_quantity_is_lost_are_not_used(tmp_path):
    result = odoo(tmp_path, b="bom_id,product_id,product_qty | Frame,Tube,200")
    assert "bom" not in result.rows
    assert about(result, "the quantity that their BOM makes", "needed") == ["b.csv"]


def test_an_unread_column_that_looks_like_a_quantity_is_asked_about(tmp_path):
    products = "default_code,name,Pack Qty,Unit Price,Spare Qty,Colour | A,Frame,4,9,0,red"
    result = imported({"p.csv": products}, tmp_path)
    assert about(result, "seem to hold a quantity", "needed") == ["Pack Qty"]
    assert about(result, "Columns of p.csv", "left_out") == ["Unit Price", "Spare Qty", "Colour"]


def test_a_file_of_which_no_row_fits_the_list_that_it_resembles_is_unknown(tmp_path):
    result = odoo(tmp_path, x="name,costs_hour,capacity,room | Dryer,2,6 kg,Cellar")
    assert about(result, "No mapping knows")[0].startswith("x.csv")
    with pytest.raises(erp.PlantError, match="6 kg"):
        odoo(tmp_path, x="name,costs_hour,capacity,room | Dryer,2,6 kg,Cellar | Saw,1,2,Hall")


def test_a_users_filter_on_a_column_that_is_not_there_says_so(tmp_path):
    result = odoo(tmp_path, '[odoo.items] | skip = { column = "Kind", values = ["x"] }')
    assert about(result, 'skip does nothing in these files, which have no "Kind"') == ["p.csv"]


def test_a_reordering_rule_orders_below_its_minimum_and_up_to_its_maximum(tmp_path):
    rules = "product_id,product_min_qty,product_max_qty | Tube,20,50 | Frame,0,0"
    result = odoo(tmp_path, r=rules)
    assert rows(result, "items", "reorder_point", "order_up_to") == [("", ""), ("19", "50")]
    assert erp.check(result, {"replenish": "reorder_point", "model": "static"}).ok


def test_an_import_is_strict_unless_an_older_plant_has_columns_that_would_not_be(tmp_path):
    plant = odoo(tmp_path, p="default_code,name | A,Frame | B,Tube").path
    assert "strict = true" in (plant / "plant.toml").read_text()
    for file in (plant / "plant.toml", plant / ".import" / "last.json"):
        file.write_text(file.read_text().replace("strict = true", ""))
    (plant / "items.csv").write_text("item,name,max_lot\nA,Frame,big\nB,Tube,\n")
    result = odoo(tmp_path, p="default_code,name | A,Frame | B,Tube")
    assert "strict" not in (plant / "plant.toml").read_text()
    assert erp.check(result).ok


def test_a_firmed_order_that_comes_back_is_there_once_and_keeps_its_pins(tmp_path):
    plant = odoo(tmp_path, m=f"{ORDER},origin | {OPEN},").path
    with (plant / "open_orders.csv").open("a") as file:
        file.write("A,5,2027-01-06,FIRM-1,no\nA,5,2027-01-20,FIRM-2,no\n")
    (plant / "pins.csv").write_text("order,step,date\nFIRM-1,10,2027-01-07\n")
    back = 'M2,confirmed,Frame,5,2027-01-07,2027-01-08,"ppc due 2027-01-06, start 2027-01-07"'
    result = odoo(tmp_path, m=f"{ORDER},origin | {OPEN}, | {back}")
    assert rows(result, "open_orders", "order") == [("M1",), ("M2",), ("FIRM-2",)]
    assert rows(result, "pins", "order", "date") == [("M2", "2027-01-07")]
    assert erp.check(result).ok


@pytest.mark.parametrize(
    ("start", "end", "closed"),
    [
        ("2027-01-04 10:00:00", "2027-01-04 14:00:00", [("2027-01-04", "5")]),
        ("46391.416667", "46391.583333", [("2027-01-04", "5")]),
        ("2027-01-04 3:00 PM", "2027-01-11 00:00:00", [("2027-01-04", "6")]),
        ("2027-01-04", "2027-01-11", [("2027-01-04", "0"), ("2027-01-11", "0")]),
        ("2027-01-03 23:00:00", "2027-01-04 07:59:59", []),
    ],
)
def test_time_off_takes_the_hours_of_the_shifts_that_it_overlaps(start, end, closed, tmp_path):
    """Only Mondays are worked, from 8 to 12 and from 13 to 17."""
    shifts = "name,attendance_ids/dayofweek,attendance_ids/hour_from,attendance_ids/hour_to"
    result = odoo(
        tmp_path,
        c=f"{shifts} | Days,0,8,12 | ,0,13,17",
        t=f"date_from,date_to,resource_id | {start},{end},Saw",
    )
    assert (
        rows(result, "calendar", "date", "hours") if "calendar" in result.rows else []
    ) == closed
