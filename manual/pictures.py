"""Take the pictures of the board, the terminal and a report anew: python -m manual.pictures.

It needs Chromium on the path. `python -m benchmarks.policies` draws the one other picture.
"""

import io
import os
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from playwright.sync_api import FloatRect, Locator, Page, sync_playwright
from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

import erp
from erp.serving.server import PlanServer

IMAGES = Path(__file__).parents[1] / "docs/images"
RUN = ("run", "starter", "--db", "run.db")
TERMINAL = (
    '<pre style="display: inline-block; margin: 0; padding: 16px; font-size: 14px; '
    'line-height: 1.35; color: {foreground}; background: {background}">{code}</pre>'
)


def box(element: Locator) -> FloatRect:
    """Where an element is on the screen."""
    if (found := element.bounding_box()) is None:
        sys.exit(f"The page does not show {element}.")
    return found


def shoot_down_to(page: Page, bottom: float, name: str) -> None:
    """Save the top of the page, at its whole width."""
    clip = FloatRect(x=0, y=0, width=page.evaluate("innerWidth"), height=bottom)
    page.screenshot(path=IMAGES / name, clip=clip, full_page=True)


def terminal(page: Page) -> None:
    """The verdict with which `ppc run` opens, in the colours that it prints."""
    printed = subprocess.run(
        [sys.executable, IMAGES.parents[1] / "main.py", *RUN],
        env=os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"},
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    last_line = printed.index("\n", printed.index("ppc run run.db"))
    console = Console(file=io.StringIO(), record=True, width=110)
    console.print(Text(f"$ ppc {' '.join(RUN)}\n", "bold green"))
    console.print(Text.from_ansi(printed[:last_line]))
    page.set_content(console.export_html(theme=MONOKAI, code_format=TERMINAL, inline_styles=True))
    page.locator("pre").screenshot(path=IMAGES / "terminal.png")


def report(page: Page) -> None:
    """The top of the report of the run that `terminal` made."""
    erp.report("run.db", "report.html")
    page.set_viewport_size({"width": 1000, "height": 1400})
    page.goto(Path("report.html").resolve().as_uri())
    weeks = page.locator(".chart").nth(1)
    weeks.locator(".main-svg").first.wait_for()
    shoot_down_to(page, box(weeks)["y"] + box(weeks)["height"], "report.png")


def board(page: Page) -> None:
    """The tutorial's shop in its busiest weeks, after a long operation was dragged to Monday."""
    export = erp.init("odoo", odoo=True)
    imported = erp.import_plant(export, "imported", settings={"start_date": "2027-03-01"})
    erp.run(imported, days=21, next_plant="metal-shop").close()
    server = PlanServer("metal-shop")
    serving = Thread(target=server.run)
    serving.start()
    try:
        page.set_viewport_size({"width": 1366, "height": 768})
        page.goto(server.address)
        page.click("nav >> text=Board")
        page.select_option("#zoom", label="two weeks")
        laser = page.locator('.cell[data-machine="Laser"]')
        monday, next_monday, friday = (box(laser.nth(day)) for day in (0, 7, 11))
        frames = map(box, page.locator('.bar[data-step="10"]', has_text="FRAME").all())
        second_week = (bar for bar in frames if next_monday["x"] <= bar["x"] <= friday["x"])
        bar = max(second_week, key=lambda bar: bar["width"])
        with page.expect_event("load", timeout=120_000):
            page.mouse.move(bar["x"] + bar["width"] / 2, bar["y"] + 10)
            page.mouse.down()
            page.mouse.move(monday["x"] + monday["width"] / 2, monday["y"] + 20, steps=4)
            page.mouse.up()
        page.wait_for_selector("body[data-drawn]")
        last_row = box(page.locator(".cell").last)
        shoot_down_to(page, last_row["y"] + last_row["height"] + 16, "board.png")
    finally:
        server.stop()
        serving.join()


def main() -> None:
    """Replace the three pictures in docs/images."""
    chromium = shutil.which("chromium") or sys.exit("Install Chromium first.")
    with TemporaryDirectory() as folder, chdir(folder), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for take in (terminal, report, board):
            take(browser.new_page())


if __name__ == "__main__":
    main()
