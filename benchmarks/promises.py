"""What a planner meets: the promises that a run keeps, and the wait for a plan and its page."""

import shutil
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import erp
from benchmarks.generator import generated_plant
from benchmarks.timing import Result, outside_plant, side_by_side
from db.plant import Plant
from erp.results.plans.book import day_at
from erp.serving import edits

_NEAR_DAYS = 28


def _kept(plant: str | Path | Plant) -> list[tuple[int, bool]]:
    """Each promised day of the run, and whether its line had shipped by then."""
    with erp.plan(plant, model="finite") as plan, erp.run(plant, model="finite") as run:
        shipped: dict[int, int | None] = dict(
            run.database.query("SELECT line, ship_day FROM deliveries")
        )
        sql = "SELECT line, ship_day FROM promises WHERE ship_day <= ?"
        promised = plan.database.query(sql, run.plant.settings.days)
    return [(day, (shipped[line] or day + 1) <= day) for line, day in promised]


def promises() -> Iterator[Result]:
    groups: dict[str, list[str | Path | Plant]] = {"`starter`": ["starter"]}
    groups["`reference`"] = ["reference"]
    for name in ("pharma", "bikes", "furniture", "order-book"):
        if path := outside_plant(name):
            groups[f"`{name}`"] = [path]
    groups["generated plants 0 to 11"] = [generated_plant(seed) for seed in range(12)]
    for name, plants in groups.items():
        lines = [line for plant in plants for line in _kept(plant)]
        near = [kept for day, kept in lines if day <= _NEAR_DAYS]
        yield Result(
            f"promises kept on {name}",
            f"{sum(near):,} of {len(near):,} for the first four weeks; "
            f"{sum(kept for _, kept in lines):,} of {len(lines):,} in all",
        )


_FRAMES = 120
_SCROLL = """async (frames) => {
  for (let frame = 0; frame < frames; frame++) {
    await new Promise(requestAnimationFrame);
    document.getElementById("grid").scrollBy(20, frame < frames / 2 ? 20 : -20);
  }
}"""


def _shop(name: str) -> Path | None:
    path = outside_plant(name)
    return path and path.parents[1] / "shops" / name


def planning_again() -> Iterator[Result]:
    """Processor time against a first plan. The middle operation is pinned a week later."""
    if (path := _shop("shop-1000")) is None:
        return
    plant = erp.load_plant(path)
    first = erp.plan(plant)
    work = first.book.operations[len(first.book.operations) // 2]
    later = plant.date_of(day_at(work.start_hour) + 7)
    pinned = edits.pin(first.book, work.order.order_id, work.step, work.machine, later)
    sides = {
        "a first plan": partial(erp.plan, plant),
        "again after one pin": partial(erp.plan, pinned.applied_to(plant), after=first),
        "a first plan with `--ask`": partial(erp.plan, plant, ask=(plant.end_products[0].item, 1)),
    }
    times = [t for t, _ in side_by_side(*sides.values(), rounds=2, clock=time.process_time)]
    for name, seconds in zip(sides, times, strict=True):
        ratio = "" if seconds == times[0] else f", {seconds / times[0]:.2f} of a first plan"
        yield Result(f"`shop-1000`, {name}", f"{seconds:.2f} s{ratio}")


def board() -> Iterator[Result]:
    """In Chromium, in a window of 1366 by 768. A frame at 60 Hz has 16.7 ms."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chrome")):
        print("Skipped board: Chromium is not on PATH.", file=sys.stderr)
        return
    for path in filter(None, (_shop("shop-5000"), outside_plant("order-book"))):
        plan = erp.plan(path, model="finite", effort=0.1)
        with TemporaryDirectory() as folder, sync_playwright() as playwright:
            file = erp.report(plan, Path(folder, "plan.html"))
            browser = playwright.chromium.launch(executable_path=chromium)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            session = page.context.new_cdp_session(page)
            session.send("Performance.enable", {"timeDomain": "threadTicks"})
            page.goto(f"{file.as_uri()}#board")
            page.wait_for_selector(".cell .bar")
            opening = _busy_seconds(session)
            page.evaluate(_SCROLL, _FRAMES)
            frame = (_busy_seconds(session) - opening) / _FRAMES
            yield Result(
                f"the board of `{path.name}`, {len(plan.book.operations):,} operations",
                f"{file.stat().st_size / 1e6:.1f} MB, opens in {opening:.1f} s, and scrolls at "
                f"{1000 * frame:.1f} ms a frame",
            )


def _busy_seconds(session: Any) -> float:
    """The processor time of the page's main thread: script, layout and painting."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return float(next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration"))
