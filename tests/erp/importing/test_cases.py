"""The plants of tests/cases/files, which release 0.1 misread, refused or explained badly."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.plant import BomLine, Demand
from erp.importing import check_plant, load_plant

CASES = Path(__file__).parents[2] / "cases" / "files"


def path(case):
    book = CASES / case / "shop.xlsx"
    return book if book.exists() else CASES / case


def said(findings, *parts):
    return [finding for finding in map(str, findings) if all(part in finding for part in parts)]


@pytest.mark.parametrize(
    ("case", "bought"), [("base-quantity-ignored", 6), ("expired-bom-line", 20)]
)
def test_purchases_follow_base_quantities_and_validity(case, bought):
    orders = erp.plan(path(case)).table("planned_orders")
    assert orders[orders["item"] == "B"]["quantity"].sum() == pytest.approx(bought)


@pytest.mark.parametrize(
    ("case", "parts"),
    [
        ("base-quantity-ignored", ['"code", "type", "active", "sequence", "company"']),
        ("repeated-subassembly", ["bom.csv, row 7", "row 4", "add up", "ppc import"]),
        ("thousands", ["demand.csv, row 2", '"1.000" is read as 1', "decimal_mark"]),
        ("settings-sheet", ['sheet "Parameters": is not read', '"settings"']),
        ("no-start-date", ["start_date is not set", "calendar.csv and open_orders.csv"]),
        ("routings-header-only", ["routings.csv: has no rows"]),
        ("purchase-orders", ["purchase_orders.csv: is not read", "open_orders.csv"]),
        ("mangled-id", ['items.csv, row 2: item "2.11E+13"', "spreadsheet"]),
    ],
)
def test_what_may_be_misread_draws_a_warning(case, parts):
    result = check_plant(path(case))
    assert result.ok
    assert len(said(result.warnings, *parts)) == 1


@pytest.mark.parametrize(
    ("case", "parts"),
    [
        ("slipped-row", ["items.csv, row 7", "more cells than the header", "0,3"]),
        ("foreign-header", ["items.csv", '"MATNR", "MATKL"', "ppc import"]),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cure(case, parts):
    faults = check_plant(path(case)).faults
    assert len(said(faults, *parts)) == len(faults) == 1


@pytest.mark.parametrize("case", ["german-semicolon", "libreoffice-sheet-names"])
def test_the_starter_saved_in_germany_is_the_starter(case):
    def unnamed(plant):
        return replace(plant, name="", items=tuple(replace(i, name="") for i in plant.items))

    result = check_plant(path(case))
    assert unnamed(result.plant) == unnamed(load_plant("starter"))
    assert not said(result.warnings, "decimal_mark")


def test_headers_shown_as_months_are_months():
    assert load_plant(path("month-cells")).demand[:2] == (
        Demand("TABLE", 200, month=dt.date(2027, 2, 1)),
        Demand("TABLE", 210, month=dt.date(2027, 3, 1)),
    )


def test_iso_weeks_head_columns():
    assert load_plant(path("iso-weeks")).demand[:2] == (
        Demand("TABLE", 49, calendar_week=dt.date(2027, 1, 18)),
        Demand("TABLE", 54, calendar_week=dt.date(2027, 1, 25)),
    )


def test_an_empty_parent_is_the_one_above():
    assert load_plant(path("continuation-rows")).bom == (BomLine("A", "B", 1), BomLine("A", "C", 2))


def test_a_space_may_follow_a_closing_quote():
    [item] = load_plant(path("space-after-quote")).items
    assert (item.name, item.holding_cost) == ("Shaft, long", 1)


def test_a_dash_in_a_forecast_is_no_demand():
    assert load_plant(path("dash-zero")).demand == load_plant("starter").demand[1:]


def test_a_unit_cost_gives_the_holding_cost():
    result = check_plant(path("unit-cost-hint"))
    assert result.plant.holding_cost(result.plant.items[0]) == pytest.approx(12 * 0.2 / 52)
    assert not said(result.warnings, "unit_cost")
