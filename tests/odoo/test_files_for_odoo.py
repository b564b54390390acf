"""`ppc export --for odoo`, on a plant with no machines, whose orders follow from its lead times."""

import csv

import pytest

import erp
from tests.commands import ppc

ITEMS = [
    {"item": "CART", "lead_time_days": 1, "unit": "Units"},
    {"item": "RIM", "lead_time_days": 1, "unit": "Units", "supplier": "Plater"},
    {"item": "=RAW", "lead_time_days": 2, "unit": "kg", "supplier": "Müller", "divisible": True},
    {"item": "BOLT", "lead_time_days": 3, "unit": "Units", "supplier": "Müller"},
    {"item": "OIL", "lead_time_days": 1, "unit": "L"},
    {
        "item": "Lid (Red)",
        "name": "Lid",
        "lead_time_days": 1,
        "unit": "Units",
        "supplier": "Müller",
    },
]
BOM = [("CART", "RIM", 2), ("RIM", "=RAW", 0.1231), ("CART", "BOLT", 4), ("CART", "OIL", 1)]


def plant(**more):
    lines = [*BOM, ("CART", "Lid (Red)", 1)]
    return erp.build_plant(
        items=ITEMS,
        bom=[dict(zip(("parent", "component", "quantity"), row, strict=True)) for row in lines],
        demand=[{"item": "CART", "quantity": 5, "date": "2027-03-12", "customer_order": "S1"}],
        settings={"start_date": "2027-03-01", "model": "finite"},
        **more,
    )


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    file = tmp_path_factory.mktemp("plan") / "plan.db"
    with erp.plan(plant(), db=file) as stored:
        orders = {order["item"]: order for order in stored.as_dict()["planned_orders"]}
    return file, orders


def read(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_made_items_go_back_as_manufacturing_orders_and_all_others_as_purchases(plan, tmp_path):
    file, orders = plan
    outcome = ppc("export", file, tmp_path, "--for", "odoo", "--days", 14)
    [made], bought = read(tmp_path, "mrp.production"), read(tmp_path, "purchase.order")
    start, due = (orders["CART"][day] for day in ("release_day", "due_day"))
    assert list(made.values())[1:] == [
        "CART", "5", "Units", f"2027-03-{start:02} 08:00:00", f"ppc due 2027-03-{due:02}",
    ]  # fmt: skip
    lines = {row["order_line/product_id"]: row for row in bought}
    assert {item: row["order_line/product_qty"] for item, row in lines.items()} == {
        "[=RAW]": "1.24",  # 1.231, rounded up to Odoo's two decimals
        "BOLT": "20",
        "RIM": "10",
    }
    assert {row["partner_id"] for row in bought} - {""} == {"Müller", "Plater"}
    assert (
        lines["BOLT"]["order_line/date_planned"]
        == f"2027-03-{orders['BOLT']['due_day']:02} 12:00:00"
    )
    warned = " ".join(outcome.err.split())
    assert "5 of OIL" in warned
    assert "5 of Lid (Red)" in warned


def test_days_picks_the_orders_by_their_release(plan, tmp_path):
    file, orders = plan
    day = orders["CART"]["release_day"]
    for days, made in ((day - 1, 0), (day, 1)):
        files = erp.export_for_odoo(file, tmp_path, days=days, force=True)
        assert files.manufacturing_orders == len(read(tmp_path, "mrp.production")) == made


def test_only_the_same_plan_gives_the_same_ids(plan, tmp_path):
    def ids(source):
        erp.export_for_odoo(source, tmp_path, days=14, force=True)
        return {row["id"] for row in read(tmp_path, "mrp.production")}

    order = {"item": "OIL", "quantity": 1, "due_date": "2027-05-03", "order": "P1"}
    with erp.plan(plant(open_orders=[order])) as later:
        assert ids(plan[0]) == ids(plan[0])
        assert ids(plan[0]).isdisjoint(ids(later))


def test_files_are_replaced_only_by_force_and_an_export_of_odoos_never(plan, tmp_path):
    erp.export_for_odoo(plan[0], tmp_path)
    with pytest.raises(erp.InputError, match="--force"):
        erp.export_for_odoo(plan[0], tmp_path)
    (tmp_path / "purchase.order.csv").write_text("name,state\nP1,purchase\n")
    with pytest.raises(erp.InputError, match="not even --force"):
        erp.export_for_odoo(plan[0], tmp_path, force=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--for", "sap"], "Give --for odoo"),
        (["--days", "3"], "Add --for odoo"),
        (["--for", "odoo", "--days", "0"], "1 or more"),
    ],
)
def test_wrong_options_are_refused(plan, tmp_path, options, words):
    outcome = ppc("export", plan[0], tmp_path / "out", *options)
    assert (outcome.code, words in outcome.err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_run_has_no_orders_for_odoo(tmp_path):
    with (
        erp.run(plant(), days=7, model="static") as run,
        pytest.raises(erp.InputError, match="only a plan"),
    ):
        erp.export_for_odoo(run, tmp_path)


def test_a_purchase_that_cannot_come_in_time_is_asked_for_when_it_can(tmp_path):
    """Bolts that are ordered on Monday, 1 March, take three days, so they come by Wednesday."""
    late = erp.build_plant(
        items=[ITEMS[3]],
        demand=[{"item": "BOLT", "quantity": 5, "date": "2027-03-01", "customer_order": "S1"}],
        settings={"start_date": "2027-03-01", "model": "finite"},
    )
    with erp.plan(late) as plan:
        erp.export_for_odoo(plan, tmp_path)
    [line] = read(tmp_path, "purchase.order")
    assert (line["date_order"][:10], line["order_line/date_planned"][:10]) == (
        "2027-03-01",
        "2027-03-03",
    )


def test_a_firmed_order_is_written_and_one_that_odoo_has_is_not(tmp_path):
    order = {"item": "CART", "due_date": "2027-03-11", "issued": "no"}
    orders = [order | {"order": "FIRM-1", "quantity": 2}, order | {"order": "M7", "quantity": 3}]
    with erp.plan(plant(open_orders=orders)) as plan:
        erp.export_for_odoo(plan, tmp_path, days=14)
    [made] = read(tmp_path, "mrp.production")
    assert (made["product_qty"], made["origin"]) == ("2", "ppc due 2027-03-11")
