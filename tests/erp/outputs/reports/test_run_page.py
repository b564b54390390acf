from dataclasses import replace

import pytest
from playwright.sync_api import expect

import erp
from db.plant import BomLine, Demand, Item, Machine, Segment
from erp.outputs.reports import browsing, load_charts, product_charts
from erp.results.history import History
from tests.commands import ppc
from tests.plants import date, small_plant, step

SCRIPT = "<script>alert(1)</script>"
MARKUP = '<b>%{y}</b><a href="//example.org">&amp;</a>'


@pytest.fixture(scope="module")
def run():
    """Too much for its one machine, which also breaks down."""
    return erp.run(
        replace(
            small_plant(days=28, model="fat", iterations=1),
            name=SCRIPT,
            segments=(Segment(MARKUP, 10),),
            machines=(Machine(MARKUP, MARKUP, 8, 1, mtbf_hours=30, mttr_hours=2),),
            items=(Item(SCRIPT, "</script><!--", 1), Item("007", "Gear", 1), Item("B")),
            bom=(BomLine(SCRIPT, "B", 2),),
            routings=tuple(step(item, 1, 1, segment=MARKUP) for item in (SCRIPT, "007", "B")),
            demand=tuple(Demand(i, 21, week=week) for i in (SCRIPT, "007") for week in (2, 3, 4)),
        )
    )


@pytest.fixture(scope="module")
def history(run):
    return History(run.database, run.plant)


@pytest.fixture(scope="module")
def page(run, open_page, tmp_path_factory):
    return open_page(erp.report(run, tmp_path_factory.mktemp("report") / "report.html"))


def column(page, number):
    return page.locator(f"#order-table tbody td:nth-child({number})").all_text_contents()


def search(page, text):
    page.fill("#order-search", text)
    return page.text_content("#order-count")


def test_the_report_opens_with_the_answer(page, run):
    answer, floor = page.inner_text("#answer"), page.inner_text("main")
    assert answer.startswith(f"{run.summary.service.unit_fill_rate:.0%} of demand shipped on time.")
    assert f'The main cause is machine "{MARKUP}".' in answer
    assert f"\n{run.findings()['end_product_orders']['late']} of " in floor
    assert f'The bottleneck is segment "{MARKUP}".' in floor


def test_the_report_charts_each_product_and_lists_the_late_lines(page, run):
    rates = sorted(100 * run.table("product_service")["fill_rate"])
    shown = page.evaluate("() => document.getElementById('fill-rates').data[0].x")
    assert shown == pytest.approx(rates)
    names = page.locator("#fill-rates .ytick").all_text_contents()
    assert set(names) == {f"{SCRIPT}: </script><!--", "007: Gear"}
    late = run.table("deliveries").query("on_time_quantity < quantity")
    assert page.locator("#late-lines tr").count() - 1 == len(late) > 0


def test_a_plant_without_machines_has_a_report_without_load(open_page, tmp_path):
    demand = (Demand("A", 5, date=date(3), customer_order=SCRIPT, customer=MARKUP),)
    plant = replace(small_plant(), segments=(), machines=(), routings=(), demand=demand)
    plant = replace(plant, items=(Item("A", lead_time_days=10, unit="kg"),))
    page = open_page(erp.report(erp.run(plant), tmp_path / "report.html"))
    assert page.faults == []
    assert page.locator("#gantt, #use, #factors").count() == 0
    assert page.locator("#late-lines td").all_text_contents() == [
        SCRIPT, MARKUP, "A", "5 kg", "0", "2024-01-03", "2024-01-10", "7", 'the purchase of "A"',
    ]  # fmt: skip


def test_every_chart_draws_offline_and_without_an_error(page):
    drawn = page.eval_on_selector_all(
        ".chart",
        "all => all.map(c => [c.id, c.querySelectorAll('.point, .js-line, .hm image').length > 0])",
    )
    daily = [f"daily-{name}" for name in ("tardiness", "inventory", "overtime_hours", "total_cost")]
    course = [f"course-{name}" for name in ("distance", "tardiness", "inventory", "total_cost")]
    others = ["fill-rates", "service", "use", "load", "completed", "stock", "gantt", "factors"]
    assert dict(drawn) == dict.fromkeys([*daily, *course, *others], True)
    assert page.faults == []


def test_users_text_shows_as_typed_in_the_page_and_in_charts(page):
    assert page.title() == page.text_content("h1") == SCRIPT
    assert page.locator("#factors .xtick").all_text_contents() == [SCRIPT, "007"]
    assert page.locator("#gantt .ytick").all_text_contents() == [MARKUP]
    assert page.locator("#use .ytick").all_text_contents() == [MARKUP]
    assert page.locator(".chart a").count() == 0
    page.select_option("#bom-product", f"{SCRIPT}: </script><!--")
    assert page.locator("#bom b").all_text_contents() == [f"{SCRIPT}: </script><!--", "B"]


def test_the_search_finds_orders_by_item_name_and_number(page, run):
    table = run.table("lateness")
    gears = table[table["item"] == "007"]
    assert search(page, "007").endswith(f" of {len(gears)}")
    assert search(page, "gear").endswith(f" of {len(gears)}")
    assert set(column(page, 2)) == {"007: Gear"}
    page.check("#order-late")
    assert sorted(map(int, column(page, 1))) == gears[gears["late"]]["order_id"].tolist()
    page.uncheck("#order-late")
    assert (search(page, "#3"), column(page, 1)) == ("1 to 1 of 1", ["3"])
    assert search(page, "(no such[") == "No order matches."


def test_a_header_sorts_the_orders(page, run):
    search(page, "")
    page.click("#order-table th >> nth=0")
    assert int(column(page, 1)[0]) == len(run.table("orders"))


def test_the_gantt_chart_zooms_to_the_work_of_those_days(page, run):
    page.evaluate("Plotly.relayout('gantt', {'xaxis.range[0]': 9, 'xaxis.range[1]': 11})")
    page.wait_for_function("() => document.getElementById('gantt-week').value === ''")
    shown = page.evaluate(
        "() => document.getElementById('gantt').data.filter(t => t.name !== 'repair')"
        ".flatMap(t => t.x).reduce((a, b) => a + 24 * b, 0)"
    )
    log = run.table("work_log").query("192 <= start_hour < 240")
    assert shown == pytest.approx((log["end_hour"] - log["start_hour"]).sum(), abs=0.01)


def test_a_bar_names_its_order_and_leads_to_it(page):
    bar = page.locator("#gantt .point").first
    bar.scroll_into_view_if_needed()
    bar.hover(force=True)
    hint = page.text_content("#gantt .hovertext")
    assert f"on {MARKUP}" in hint
    bar.click(force=True)
    expect(page.locator("#order-table tbody td:first-child")).to_have_text([hint.split()[1]])


def test_an_order_in_the_table_leads_to_its_work(page):
    search(page, "#3")
    page.click("#order-table tbody a >> nth=0")
    assert page.text_content("#gantt-order").endswith("is outlined.")
    assert page.faults == []


def test_choosing_a_product_draws_its_master_schedule(page, run):
    page.select_option("[data-chooses=completed]", "007: Gear")
    planned = run.table("master_schedule").query("item == '007' and week <= 4")["quantity"]
    assert page.evaluate("document.getElementById('completed').data[0].y") == planned.tolist()


def test_units_behind_the_plan_agree_with_tardiness(run, history):
    _, figure = product_charts.planned_and_completed(history, sorted(history.products))[0]
    at_week_ends = run.table("daily_kpis")["tardiness"][6::7] * len(history.products)
    assert figure["data"][2]["y"] == at_week_ends.tolist()
    assert at_week_ends.iloc[-1] > 0


def test_load_shows_setups_overtime_and_shortfall_apart(run, history):
    lines = {
        line["name"]: list(line["y"])
        for line in load_charts.load(history, history.usage[0])["data"]
    }
    overtime, log = run.table("overtime").query("week <= 4"), run.table("work_log")
    hours = (log["end_hour"] - log["start_hour"]).groupby(log["kind"]).sum().to_dict()
    assert {kind: sum(lines[kind]) for kind in hours} == pytest.approx(hours, abs=0.01)
    assert lines["regular hours"] == [56] * 4
    assert lines["with overtime"] == pytest.approx(list(56 + overtime["hours"]), abs=0.001)
    assert lines["shortfall against corrected capacity"] == pytest.approx(
        list(overtime.query("overloaded")["relaxation_hours"]), abs=0.01
    )


def test_a_huge_run_says_what_its_report_leaves_out(run, tmp_path, monkeypatch):
    monkeypatch.setattr(browsing, "MOST_ORDERS", 5)
    monkeypatch.setattr(browsing, "MOST_STRETCHES", 20)
    html = erp.report(run, tmp_path / "report.html").read_text("utf-8")
    assert f"the last {len(run.table('orders')) - 5} orders are left out" in html
    assert "the chart ends with day" in html


def test_a_report_replaces_a_file_only_with_force_and_never_the_database(tmp_path):
    file, output = tmp_path / "run.db", tmp_path / "report.html"
    erp.run(small_plant(days=1), db=file).close()
    output.write_text("old")
    assert (ppc("report", file, "-o", output).code, output.read_text()) == (2, "old")
    assert ppc("report", file, "-o", output, "--force").code == 0
    assert "No machine has worked yet." in output.read_text("utf-8")
    assert "own input" in ppc("report", file, "-o", file, "--force").err


@pytest.mark.slow
def test_the_report_stays_usable_on_bikes(outside_data, open_page, tmp_path):
    run = erp.run(outside_data / "plants" / "bikes", days=56)
    file = erp.report(run, tmp_path / "bikes.html")
    assert file.stat().st_size < 6_000_000
    page = open_page(file)
    page.select_option("#gantt-week", "the whole run")
    assert page.locator("#gantt .ytick").count() == len(run.plant.machines)
    assert page.locator("#order-table tbody tr").count() == 25
    assert page.evaluate("document.querySelectorAll('*').length") < 15_000
    assert page.faults == []
