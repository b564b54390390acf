"""A plan's page in a browser, as a file."""

import datetime as dt
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import erp
from db.plant import BomLine, Demand, Item, Machine, OpenOrder, Plant, Segment, Settings
from tests.plants import MON_FRI, step

SCRIPT, MARKUP = "</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>"
START = dt.date(2027, 3, 1)

# The part takes 12 hours in one lot, so the first order ships on day 2 and is a day late.
PLANT = Plant(
    segments=(Segment("sawing"), Segment("fitting")),
    machines=(Machine(MARKUP, "sawing", 8, 0, MON_FRI), Machine("bench", "fitting", 8, 0, MON_FRI)),
    items=(
        Item("A", SCRIPT, 1),
        Item("part", holding_cost=1, min_lot=12),
        Item("B", holding_cost=1),
        Item("steel", on_hand=12, lead_time_days=2, unit="kg", supplier=MARKUP),
    ),
    routings=(
        step("A", 0.1, segment="fitting"),
        step("part", 1, segment="sawing"),
        step("B", 1, segment="fitting"),
    ),
    demand=(
        Demand("A", 12, START, customer_order=SCRIPT),
        Demand("B", 3, START + dt.timedelta(3), customer_order="SO-2"),
    ),
    bom=(BomLine("A", "part", 1), BomLine("part", "steel", 1), BomLine("B", "steel", 1)),
    open_orders=(OpenOrder("steel", 3, START + dt.timedelta(1), MARKUP),),
    settings=Settings(START, 28, 3, model="finite"),
    name=SCRIPT,
)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return erp.report(erp.plan(PLANT), tmp_path_factory.mktemp("plan") / "plan.html")


@pytest.fixture(scope="module")
def page(file, open_page):
    return open_page(file)


def view(page, name):
    page.click(f"nav a[href='#{name}']")
    shown = page.locator(f"[data-view='{name}']")
    expect(shown).to_be_visible()
    return shown


def test_it_is_one_small_file_that_opens_with_the_late_orders(file, page):
    assert file.stat().st_size < 100_000
    assert "1 of 2 lines" in page.inner_text("#answer")
    cells = page.locator("#late-table td").all_inner_texts()
    assert (cells[0], cells[-3:]) == (SCRIPT, ["2027-03-02", "1", 'segment "sawing"'])
    assert page.locator("#save, #draft").count() == 0


def test_choosing_an_order_lights_up_its_operations_and_names_its_parts(page):
    view(page, "overview").locator("#late-table button").click()

    def items(selector):
        return sorted(text.split()[0] for text in page.locator(selector).all_text_contents())

    assert (items(".cell .bar.lit"), items(".cell .bar:not(.lit)")) == (
        ["A", "part", "part"],
        ["B"],
    )
    expect(page.locator("#details")).to_contain_text("12 kg × steel: in stock")  # noqa: RUF001
    page.fill("#find", "so-2")
    page.press("#find", "Enter")
    assert items(".cell .bar.lit") == ["B"]
    expect(page.locator("#details")).to_contain_text(f"{MARKUP}: 3 kg")


def test_projected_stock_follows_receipts_and_needs(page):
    shown = view(page, "stock")
    page.select_option("#stock-item", label="steel")
    assert shown.locator("td:last-child").all_inner_texts() == ["12", "0", "3", "0"]


def test_the_load_is_the_schedules(page):
    rows = view(page, "load").locator("#load-table tbody tr").all_inner_texts()
    assert [row.split() for row in rows] == [
        ["sawing", "12", "/", "40"],
        ["fitting", "4.2", "/", "40"],
    ]


def test_a_list_is_searched_sorted_and_printed_by_machine(page):
    shown = view(page, "dispatch_list")
    headers = shown.locator("thead th").all_inner_texts()

    def items():
        return shown.locator(f".screen td:nth-child({headers.index('item') + 1})").all_inner_texts()

    shown.locator("th >> text='run'").click()
    assert items() == ["A", "B", "part"]  # 1.2, 3 and 12 hours
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    captions = shown.locator(".paper .caption").all_text_contents()
    assert [caption.partition(" ·")[0] for caption in captions] == [
        "Dispatch: bench",
        f"Dispatch: {MARKUP}",
    ]
    shown.locator("input").fill("bench so-2")
    assert items() == ["B"]


def test_users_text_stays_text_in_every_view(page):
    for link in page.locator("nav a").all():
        link.click()
    assert (page.title(), page.locator("img").count(), page.faults) == (SCRIPT, 0, [])


@pytest.mark.parametrize("changes", [{}, {"segments": (), "machines": (), "routings": ()}])
def test_a_plan_without_a_schedule_has_its_lists_and_stock(open_page, tmp_path, changes):
    plan = erp.plan(replace(PLANT, **changes), model="finite" if changes else "static")
    page = open_page(erp.report(plan, tmp_path / "plan.html"))
    for link in page.locator("nav a").all():
        link.click()
    view(page, "release_list").locator("td button").first.click()
    expect(page.locator("#details")).to_contain_text("Parts")
    assert (page.locator("#grid").count(), page.faults) == (0, [])
