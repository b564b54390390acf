"""The live page in a browser, as a planner uses it."""

import base64
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

import erp
from tests.erp.serving.shop import contents, serving

DROP = """([name, data]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true });
  document.getElementById("drop").dispatchEvent(event);
}"""


@contextmanager
def planning(page):
    """Waits for the page that follows an action."""
    with page.expect_event("load", timeout=120_000):
        yield
    page.wait_for_selector("body[data-drawn]")


def drag(page, bar, machine, date):
    start = bar.bounding_box()
    cell = page.locator(f'.cell[data-machine="{machine}"][data-date="{date}"]').bounding_box()
    page.mouse.move(start["x"] + start["width"] / 2, start["y"] + 10)
    page.mouse.down()
    page.mouse.move(cell["x"] + cell["width"] / 2, cell["y"] + 20, steps=4)
    page.mouse.up()


@pytest.mark.slow
def test_a_dropped_export_is_planned_and_a_dragged_operation_is_saved_as_a_pin(open_page):
    """Three weeks after the export, orders are overdue, and the laser has no hour to spare."""
    archive = Path(shutil.make_archive("odoo", "zip", erp.init("export", odoo=True)))
    with serving() as server:
        page = open_page(server.address)
        page.fill("#date", "2027-03-22")
        with planning(page):
            page.evaluate(DROP, [archive.name, base64.b64encode(archive.read_bytes()).decode()])
        expect(page.locator("[data-view=notes]")).to_contain_text("Only confirmed orders count")

        first = server.desk.plan
        laser = [
            w for w in first.book.operations if w.machine == "Laser" and 168 < w.start_hour < 300
        ]
        work, day = max(laser, key=lambda w: w.hours(setup=False)), first.plant.start_date
        page.click("nav >> text=Board")
        page.select_option("#zoom", "36")
        bar = page.locator(f'.bar[data-order="{work.order.order_id}"][data-step="{work.step}"]')
        before = contents(Path("plants/odoo"))
        with planning(page):
            drag(
                page, max(bar.all(), key=lambda piece: piece.bounding_box()["width"]), "Laser", day
            )
        ships = zip(first.promises, server.desk.plan.promises, strict=True)
        moved = {old.customer_order for old, new in ships if old.ship_day != new.ship_day}
        assert set(page.locator("#moved-table td:first-child").all_inner_texts()) == moved != set()
        expect(page.locator("#draft")).to_contain_text("The plan costs")
        assert contents(Path("plants/odoo")) == before

        with planning(page):
            page.click("#save")
        expect(page.locator("#draft")).to_contain_text("Saved to")
        assert page.faults == []
    rows = Path("plants/odoo/pins.csv").read_text("utf-8-sig").splitlines()
    assert rows == ["order,step,machine,date", f"FIRM-1,{work.step},Laser,2027-03-22"]
    firmed = erp.load_plant("plants/odoo").open_orders[-1]
    assert (firmed.order, firmed.item, firmed.issued) == ("FIRM-1", work.order.item, False)


@pytest.fixture
def page(shop, open_page):
    with serving(shop) as server:
        opened = open_page(f"{server.address}#board")
        yield opened
        assert opened.faults == []
        opened.close()


def test_a_drag_to_another_machine_moves_a_promise_and_can_be_undone(page):
    page.select_option("#zoom", "84")
    bar = page.locator('.bar[data-order="1"][data-step="10"]')
    drag(page, bar, "bench", "2027-03-02")
    expect(page.locator("#trouble")).to_contain_text("bench cannot do this step")
    drag(page, bar, "saw", "2027-03-06")
    expect(page.locator("#trouble")).to_contain_text("saw is closed")
    with planning(page):
        drag(page, bar, "slow saw", "2027-03-01")  # 12 hours, and 2 on the bench
    assert page.locator("#moved-table td").all_inner_texts() == ["SO-1", "2027-03-01", "2027-03-02"]
    expect(page.locator('.cell[data-machine="slow saw"] .bar.pinned.cursor')).to_have_count(2)
    with planning(page):
        page.click("#undo")
    expect(page.locator("#moved-table, .cell .bar.pinned")).to_have_count(0)


@pytest.mark.slow
def test_every_action_works_from_the_keyboard(page, shop):
    press = page.keyboard.press

    def tab_to(selector):
        for _ in range(60):
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
            press("Tab")
        raise AssertionError(f"Tab does not reach {selector}")

    tab_to("#grid")
    press("ArrowRight")
    expect(page.locator("#details h3")).to_contain_text("MO-1")
    press("Enter")
    press("ArrowDown")  # to the slow saw
    tab_to("#details button.main")
    with planning(page):
        press("Enter")
    expect(page.locator("#grid")).to_be_focused()

    tab_to("nav a[href='#purchase_list']")
    press("Enter")
    tab_to(".shown td:last-child button")
    with planning(page):
        press("Enter")
    expect(page.locator("#draft")).to_contain_text('Firmed 10 x tube as "FIRM-1"')
    expect(page.locator(".shown tbody")).to_contain_text("FIRM-1")  # it is still to be placed

    tab_to("#ask-open")
    press("Enter")
    page.keyboard.type("frame")
    press("Tab")
    page.keyboard.type("2\n")
    expect(page.locator("#ask-answer")).to_contain_text("can ship on 2027-03-04", timeout=60_000)
    press("Escape")
    tab_to("#save")
    with planning(page):
        press("Enter")
    plant = erp.load_plant(shop)
    assert [(pin.order, pin.machine) for pin in plant.pins] == [("MO-1", "slow saw")]
    assert [(order.item, order.quantity) for order in plant.open_orders[1:]] == [("tube", 10)]
