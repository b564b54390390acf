import csv
import datetime as dt
import errno
import math
import shutil
from contextlib import closing
from dataclasses import replace

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import erp
from db.plant import (
    WEEKDAY_NAMES,
    BomLine,
    Changeover,
    Crew,
    Demand,
    Item,
    Machine,
    RoutingStep,
    Segment,
)
from erp.outputs import export, workbook
from erp.results.catalog import ResultTable
from tests.commands import ppc
from tests.invariants import all_tables
from tests.plants import MON_FRI, dated, small_plant
from tests.proposals import TABLES_OF_PLANS

NAMES = (
    "007", "7", "=1+1", "+A", "-1", "@x", "'=q", "1e3", "2024-01-05", "TRUE", 'a,"b";c', "Größe",
    "<r>x</r>", "_x0041_", "http://example.org", "{=A1}",
)  # fmt: skip


@pytest.fixture(scope="module")
def hostile():
    """Awkward names, numbers that need all 17 digits, and every optional table."""
    top, *parts = NAMES
    plant = replace(
        small_plant(closed=[9], days=21, demand_cv=0.2, seed=5, dispatch="spt"),
        items=tuple(Item(name, f"={name}", 0.1 + 0.2, on_hand=1.125) for name in NAMES),
        machines=(Machine("=M", "S", 7.5, 2, MON_FRI, 20, 1.5),),
        bom=tuple(BomLine(top, part, 1 / 3) for part in parts),
        routings=tuple(RoutingStep(name, 10, "S", 0.1 * 3 * 3600, 90) for name in NAMES[:8]),
        demand=(Demand(top, 9, week=2), dated(top, 4, 17)),
        open_orders=(replace(small_plant(open_orders=[("A", 2, 3)]).open_orders[0], item="=1+1"),),
    )
    return erp.run(plant)


@pytest.mark.parametrize("name", ["plant", "plant.xlsx"])
def test_an_export_is_a_plant_that_runs_to_the_same_tables(hostile, tmp_path, name):
    assert all_tables(erp.run(erp.export(hostile, tmp_path / name))) == all_tables(hostile)


@pytest.fixture(scope="module")
def every_column():
    """Each column and table that release 0.2 added holds something else than its default."""
    day = dt.date(2027, 2, 1)
    hours = {f"hours_{name.lower()}": 5.5 + n for n, name in enumerate(WEEKDAY_NAMES)}
    plant = erp.Plant(
        segments=(Segment("S", 3),),
        machines=(Machine("M", "S", 8, count=2, efficiency=0.85, **hours), Machine("N", "S", 8)),
        items=(
            Item("A", holding_cost=None, unit_cost=12.5, max_lot=7, unit="pcs"),
            Item("B", unit="kg", divisible=True, on_hand=3),
        ),
        bom=(BomLine("A", "B", 250, 10, "g", day.replace(year=2026), day.replace(year=2028)),),
        routings=(
            RoutingStep("A", 10, "S", 600, 60, "M", 2, None, 1.5, "=red", "007", "setup"),
            RoutingStep("A", 10, "S", 900, 0, "N", batch_size=4),
        ),
        demand=(
            Demand(
                "A", 5, day.replace(day=9), customer_order="0042", customer="=Ann", priority=1.5
            ),
            Demand("A", 20, month=day),
            Demand("A", 6, calendar_week=day.replace(day=8)),
            Demand("A", 4, week=1),
        ),
        changeovers=(Changeover("S", "*", "=red", 450.5),),
        crews=(Crew("007", 1),),
        settings=erp.Settings(start_date=day, days=14, holding_rate=0.3, reserve=0.1),
    )
    plan = erp.plan(plant)
    assert plan.plant == plant
    return plan


@pytest.mark.parametrize("name", ["plant", "plant.xlsx"])
def test_an_export_carries_every_column_of_the_plant(every_column, tmp_path, name):
    exported = erp.export(every_column, tmp_path / name)
    assert erp.load_plant(exported) == every_column.plant


def test_an_export_has_every_table_that_is_no_inner_state(hostile, tmp_path):
    stored = {name for name in all_tables(hostile) if not name.startswith("state_")}
    files = {path.stem for path in erp.export(hostile, tmp_path).iterdir()}
    assert stored - files - TABLES_OF_PLANS == {"job", "settings"}


@pytest.mark.parametrize("name", ["plant", "plant.xlsx"])
def test_a_plant_without_machines_is_exported_as_one(tmp_path, name):
    plant = erp.load_plant(erp.Plant((), (), (Item("A"),), (), (Demand("A", 7, week=2),)))
    with erp.plan(plant) as plan:
        assert erp.load_plant(erp.export(plan, tmp_path / name)) == plan.plant


def test_names_stay_text_in_a_workbook(hostile, tmp_path):
    book = openpyxl.load_workbook(erp.export(hostile, tmp_path / "run.xlsx"))
    assert set(book.sheetnames) == set(hostile.tables)
    items = {cell.value for cell in book["orders"]["C"][1:]}
    assert {"007", "7", "=1+1", "+A", "-1", "@x", "<r>x</r>", "{=A1}"} < items
    assert {cell.data_type for cell in book["orders"]["C"]} == {"s"}
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_every_kind_of_cell_comes_back_from_a_workbook(tmp_path, monkeypatch):
    texts = [" a ", "a\nb", "a\r\tb", "<b>&amp;\"'", "\x07", "_x0041_", "_x0041_x0042_", "ü€😀"]
    numbers = [0.1 + 0.2, -1e-300, 1.2345678901234567e25, 10**15 - 1, True, False]
    dates = [dt.date(2027, 3, 1), dt.date(1900, 2, 28), dt.date(1900, 3, 1)]
    changed = {
        10**15 + 1: "1000000000000001",
        math.inf: "inf",
        None: "",
    }
    rows = list(enumerate([*texts, *numbers, *dates, *changed]))
    monkeypatch.setattr(workbook, "_ROWS_AT_A_TIME", 4)
    file = tmp_path / "cells.xlsx"
    workbook.write_workbook([ResultTable("t", {"n": "", "cell": ""}, rows)], file, lambda *_: None)
    read = CalamineWorkbook.from_path(file).get_sheet_by_name("t").to_python()
    assert read[1:] == [[n, changed.get(cell, cell)] for n, cell in rows]
    assert [type(cell) for _, cell in read].count(bool) == 2
    sheet = openpyxl.load_workbook(file)["t"]
    formats = [sheet.cell(2 + n, 2).number_format for n in (0, len(texts), len(texts + numbers))]
    assert formats == ["@", "General", "yyyy-mm-dd"]
    with closing(openpyxl.load_workbook(file, read_only=True)) as book:
        assert book["t"].calculate_dimension() == sheet.auto_filter.ref == f"A1:B{len(rows) + 1}"


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_progress_counts_every_row(saw, tmp_path, monkeypatch, name):
    monkeypatch.setattr("erp.cli.screens.progress._SECONDS_BETWEEN_LINES", 0)
    told = []
    erp.export(saw, tmp_path / name, progress=told.append)
    assert told == sorted(told, key=lambda progress: progress.done)
    assert 0 < told[0].done < told[-1].done == told[-1].total
    outcome = ppc("export", saw, tmp_path / name, "--force")
    assert f"{told[-1].total:,} of {told[-1].total:,} rows" in outcome.err


def test_no_text_in_csv_begins_like_a_formula_and_numbers_keep_their_sign(hostile, tmp_path):
    with (erp.export(hostile, tmp_path) / "stock_movements.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {"007", "'=1+1", "'+A", "'-1", "'@x"} < {row["item"] for row in rows}
    assert [float(row["quantity"]) for row in rows] == list(
        hostile.table("stock_movements")["quantity"]
    )


def test_a_table_too_long_for_a_sheet_is_split(saw, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 14)
    book = openpyxl.load_workbook(erp.export(saw, tmp_path / "run.xlsx"))
    parts = [[cell.value for cell in s["A"]] for s in book if s.title.startswith("daily_kpis")]
    assert parts == [["day", *range(1, 15)], ["day", *range(15, 29)]]


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
def test_an_existing_output_is_replaced_only_with_force(saw, tmp_path, name):
    assert ppc("export", saw, tmp_path / name).code == 0
    again = ppc("export", saw, tmp_path / name)
    assert (again.code, "--force" in again.err) == (2, True)
    assert ppc("export", saw, tmp_path / name, "--force").code == 0
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_force_removes_an_earlier_export_but_no_file_of_the_user(saw, saw_plan, tmp_path):
    erp.export(saw, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "orders.csv").write_text("customer,order\n")
    erp.export(saw_plan, tmp_path, force=True)
    names = {path.name for path in tmp_path.iterdir()}
    assert {"notes.txt", "orders.csv", "planned_orders.csv", "plant.toml"} < names
    assert not {"work_log.csv", "lateness.csv"} & names


@pytest.mark.parametrize(("name", "out"), [("a.xlsx", "a.xlsx"), ("orders.csv", "."), ("a", "a")])
def test_the_database_is_never_overwritten(saw, tmp_path, name, out):
    file = shutil.copy(saw, tmp_path / name)
    assert ppc("export", file, tmp_path / out, "--force").code == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [saw.read_bytes()]


def test_a_full_disk_leaves_the_old_export_as_it_was(saw, tmp_path, monkeypatch):
    def full(tables, path, wrote):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(export, "write_workbook", full)
    (tmp_path / "run.xlsx").write_text("old")
    outcome = ppc("export", saw, tmp_path / "run.xlsx", "--force")
    assert (outcome.code, "Make room on the disk" in outcome.err) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_another_format_is_not_taken_for_a_folder(saw, tmp_path):
    assert "ends in .xlsx, or a folder" in ppc("export", saw, tmp_path / "run.csv").err


def test_an_unfinished_run_is_not_exported_or_reported(unfinished, tmp_path):
    for arguments in (("export", tmp_path / "out"), ("report", "-o", tmp_path / "out")):
        outcome = ppc(arguments[0], unfinished, *arguments[1:])
        assert outcome.code == 2
        assert f"is unfinished. Go on with: ppc resume {unfinished}" in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_static_plans_report_has_its_proposals_and_no_promises(saw_plan, tmp_path):
    page = erp.report(saw_plan, tmp_path / "plan.html").read_text("utf-8")
    assert ('id="release_list-rows"' in page, "Promised" in page) == (True, False)


def test_a_study_is_exported_and_reported(study, tmp_path):
    book = openpyxl.load_workbook(erp.export(study, tmp_path / "study.xlsx"))
    assert [row[:2] for row in book["results"].values] == [
        ("point", "correction_factor"),
        (1, 0.5),
        (2, 1),
    ]
    assert "frontier" in erp.report(study, tmp_path / "study.html").read_text("utf-8")
