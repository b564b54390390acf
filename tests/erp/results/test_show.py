import re
import subprocess
import sys
from dataclasses import replace
from functools import partial

import pytest
from rich.console import Console

import erp
from db.plant import Demand, Item, Machine
from erp.cli.screens.grids import print_grid
from tests.commands import ppc
from tests.plants import dated, small_plant, step


def words(outcome):
    assert outcome.code == 0, outcome.err
    return " ".join(outcome.out.split())


def test_the_summary_says_what_was_late_what_held_it_up_and_what_it_cost(saw):
    text = words(ppc("show", saw))
    assert text.startswith("None of the demand shipped on time. The only order line was late")
    assert "1 of 1 orders for end products was late, by 1 hour" in text
    assert 'The main cause is machine "saw".' in text
    assert "Customers waited on 1 of 28 days, for up to 10 units." in text
    assert "It costs 7.5 a week. That is all for setups." in text
    assert "work_log (5)" in text
    assert "state_" not in text


def test_one_screen_gives_a_cause_one_share(tmp_path):
    """By units and days the saw has 90% of the starter plant's delay, and by orders' hours 89%."""
    erp.run("starter", db=tmp_path / "run.db").close()
    causes = ppc("show", tmp_path / "run.db", "--json").json["verdict"]["causes"]
    text = words(ppc("show", tmp_path / "run.db", "--late"))
    assert re.findall(r"(\d+%) of the(?:ir)? delay", text) == [f"{causes[0]['share']:.0%}"]
    assert "%" not in text.partition("Late orders by cause")[2]
    assert 'Its only machine is "saw".' in text


def test_a_late_component_is_not_a_late_end_product(tmp_path):
    plant = small_plant(
        "A>B*1",
        [dated("A", 10, 15)],
        routings=[step("A", 0.1), step("B", 1)],
        machines=[Machine("M", "S", 8)],
    )
    erp.run(plant, db=tmp_path / "run.db").close()
    text = words(ppc("show", tmp_path / "run.db"))
    assert text.startswith("All demand shipped on time.")
    assert "No order for an end product was late" in text
    assert "1 of 1 orders for components was late, by 2 hours. No customer had to wait." in text


def test_late_orders_come_with_end_products_first(saw):
    assert [o["order_id"] for o in ppc("show", saw, "--late", "--json").json["orders"]] == [3, 2]
    assert '3 A 10 15 (2024-01-15) finished 1 machine "saw"' in words(ppc("show", saw, "--late"))


@pytest.mark.parametrize(
    ("arguments", "orders"),
    [
        (("orders", "--late"), [2, 3]),
        (("orders", "--item", "B"), [2]),
        (("orders", "--week", 2), [1, 2]),
        (("orders", "--where", "quantity>10"), [1]),
        (("orders", "--where", "due_day>=2024-01-14", "--where", "item!=B"), [3]),
        (("orders", "--where", "kind~PURCH"), [1]),
        (("orders", "--where", "ready_hour="), [1]),
        (("orders", "--where", "item=' OR 1 --"), []),
        (("orders", "--sort", "-quantity", "--sort", "item"), [1, 3, 2]),
        (("lateness", "--where", "late=no"), [1]),
        (("work_log", "--item", "B", "--week", 3), [2]),
        (("stock_movements", "--week", 3, "--item", "A"), [3, None]),
    ],
)
def test_filters_and_sorting_choose_the_rows(saw, arguments, orders):
    assert [r["order_id"] for r in ppc("show", saw, *arguments, "--json").json["rows"]] == orders


def test_the_limit_says_how_many_rows_it_hides(saw):
    assert "Rows of daily_kpis: 5 of 28" in words(ppc("show", saw, "daily_kpis", "--limit", 5))
    assert "23 more rows are hidden" in words(ppc("show", saw, "daily_kpis", "--limit", 5))
    assert ppc("show", saw, "daily_kpis", "--limit", 5, "--json").json["hidden"] == 23


def test_a_long_table_is_printed_whole_with_limit_zero(overloaded):
    count = ppc("show", overloaded, "--json").json["tables"]["work_log"]
    lines = ppc("show", overloaded, "work_log", "--limit", 0).out.strip().splitlines()
    assert len(lines) - 2 == count > 1000


def test_columns_that_do_not_fit_go_on_in_another_block(capsys):
    print_grid(["id", *"abcde"], [["7", *(letter * 60 for letter in "abcde")]], left=())
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if "7" in line]
    assert rows == [["7", "a" * 60, "b" * 60, "c" * 60], ["7", "d" * 60, "e" * 60]]


def test_an_item_shows_what_was_used_received_and_in_stock(saw):
    assert ppc("show", saw, "--item", "C", "--json").json["past_weeks"][:2] == [
        {"week": 1, "received": 0, "used": 0, "in_stock": 5},
        {"week": 2, "received": 15, "used": 20, "in_stock": 0},
    ]


def test_an_item_of_a_plan_shows_its_mrp_record(saw_plan):
    text = words(ppc("show", saw_plan, "--item", "C"))
    assert "MRP record from day 1 (2024-01-01), opening stock 5" in text
    assert "gross needs 0 20 0" in text
    assert "projected stock 5 0 0" in text
    assert "planned releases 0 15 0" in text


def test_the_mrp_record_counts_only_the_usable_part_of_a_purchase():
    """With a fifth scrapped, an open order of 50 brings 40, and 50 more are bought for the rest."""
    items = {"B": {"scrap_rate": 0.2}}
    plant = small_plant("A>B*80", [dated("A", 1, 14)], items=items, open_orders=[("B", 50, 3)])
    for record in (erp.plan(plant).mrp_record("B"), erp.run(plant, days=1).mrp_record("B")):
        assert record.scheduled_receipts[:2] == [40, 0]
        assert (record.planned_receipts[:2], record.planned_releases[:2]) == ([0, 40], [0, 50])
        assert record.projected_stock[:2] == [40, 0]


def test_no_date_is_cut_in_a_terminal_60_columns_wide(saw, saw_plan, monkeypatch):
    narrow = partial(Console, force_terminal=True, color_system=None, width=60, _environ={})
    monkeypatch.setattr("erp.cli.terminal.Console", lambda **options: narrow())
    for arguments in (
        ("show", saw, "--late"),
        ("show", saw, "orders"),
        ("show", saw, "--item", "B"),
        ("trace", saw, "--order", 3),
        ("plan", saw_plan),
    ):
        lines = [line for line in ppc(*arguments).out.splitlines() if "ppc " not in line]
        assert max(map(len, lines)) <= 60
        dates = [date for line in lines for date in re.findall(r"\b202\S*", line)]
        assert dates
        assert all(re.match(r"2024-\d\d-\d\d", date) for date in dates)


def test_every_screen_copes_with_a_plant_without_machines(tmp_path):
    plant = small_plant(
        "A>B*2", [dated("A", 1, 7)], items={"B": {"lead_time_days": 9}}, routings=[]
    )
    file = tmp_path / "run.db"
    erp.run(replace(plant, segments=(), machines=()), db=file).close()
    assert 'The main cause is the purchase of "B".' in words(ppc("show", file))
    assert ppc("show", file, "--json").json["findings"]["bottleneck"] is None
    for name, *rest in (
        ("show", "--late"),
        ("show", "--week", 1),
        ("show", "--item", "B"),
        ("trace", "--item", "A", "--week", 1),
        ("plan",),
    ):
        assert "B" in words(ppc(name, file, *rest))


def test_a_week_shows_the_hours_worked_and_the_orders_due(saw):
    found = ppc("show", saw, "--week", 2, "--json").json
    assert list(found["load"][1].values()) == ["sawing", None, 2, 6, 0, 56, 56]
    assert [order["order_id"] for order in found["orders"]] == [2, 1]
    assert "Week 2: days 8 (2024-01-08) to 14 (2024-01-14)" in words(ppc("show", saw, "--week", 2))


@pytest.mark.parametrize(
    "arguments", [("master_schedule",), ("overtime",), ("--item", "A"), ("--week", 13)]
)
def test_weeks_without_capacity_rows_are_marked_wherever_a_plan_is_shown(saw_plan, arguments):
    cells = words(ppc("show", saw_plan, *arguments)).split()
    assert {cell.strip("*") for cell in cells if "*" in cell} == {"13", ""}
    assert ppc("show", saw_plan, *arguments, "--json").json["unchecked_weeks"] == [13]


def test_an_unfinished_run_shows_its_weeks_so_far(unfinished):
    text = words(ppc("show", unfinished))
    assert f"2 of 4 weeks are done. If it has stopped, go on with: ppc resume {unfinished}" in text
    found = ppc("show", unfinished, "--json").json
    assert (found["finished"], found["findings"]["days"]) == (False, 14)
    assert found["findings"]["component_orders"]["unfinished"] == 1


def test_a_run_can_be_shown_before_its_first_week(tmp_path):
    def fail(operation, hour):
        raise KeyboardInterrupt

    file = tmp_path / "run.db"
    with pytest.raises(KeyboardInterrupt):
        erp.run(small_plant(demand=[dated("A", 5, 1)]), db=file, dispatch=fail)
    assert "No machine has worked yet." in words(ppc("show", file, "--late"))
    assert "first week has not been planned" in words(ppc("show", file, "--item", "A"))


def test_a_study_shows_its_results_and_its_tables(study):
    assert "results (2)" in words(ppc("show", study))
    found = ppc("show", study, "results", "--where", "correction_factor<1", "--json").json
    assert [row["correction_factor"] for row in found["rows"]] == [0.5]
    assert ppc("show", study, "--late").code == 2


def test_users_text_is_shown_as_typed(tmp_path):
    name, plant = "[bold]x", small_plant()
    plant = replace(
        plant,
        items=(Item(name, ":smile: [/] \x1b[31m"),),
        routings=(step(name, 1),),
        demand=(Demand(name, 7, week=2),),
    )
    file = tmp_path / "run.db"
    erp.run(plant, db=file).close()
    assert r"[bold]x :smile: [/] \x1b[31m" in words(ppc("show", file, "items"))
    assert r"Item [bold]x (:smile: [/] \x1b[31m)" in words(ppc("show", file, "--item", name))
    assert "x item [bold]x, 1 h" in words(ppc("trace", file, "--item", name, "--week", 2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("worklog",), 'Did you mean "work_log"?'),
        (("state_stock",), 'there is no table "state_stock"'),
        (("--item", "0A"), 'Did you mean "A"?'),
        (("orders", "--sort", "quantiy"), 'Did you mean "quantity"?'),
        (("orders", "--where", "quantity>many"), "Give a number."),
        (("orders", "--where", "quantity"), "write a column"),
        (("--where", "quantity>1"), "need a table"),
        (("segments", "--week", 1), "--week does not apply"),
        (("segments", "--item", "A"), "--item does not apply"),
        (("segments", "--late"), "--late does not apply"),
        (("--week", 17), "there are weeks 1 to 16"),
    ],
)
def test_a_bad_request_is_refused_with_the_cure(saw, arguments, message):
    outcome = ppc("show", saw, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_reading_changes_no_file_and_loads_neither_solver_nor_floor(saw, tmp_path):
    script = f"""
import sys
from tests.commands import ppc
for name, *rest in (
    ("show",),
    ("show", "--item", "B"),
    ("trace", "--order", 3),
    ("export", {str(tmp_path / "out")!r}),
    ("report", "-o", {str(tmp_path / "report.html")!r}),
):
    assert ppc(name, {str(saw)!r}, *rest).code == 0
print(sorted({{"pyomo", "mesa"}} & set(sys.modules)))
"""
    before = saw.read_bytes()
    root = erp.__path__[0] + "/.."
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert done.stdout == "[]\n", done.stderr
    assert saw.read_bytes() == before
    assert list(saw.parent.glob(f"{saw.name}*")) == [saw]
