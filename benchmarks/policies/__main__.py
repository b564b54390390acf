"""Five ways to run one uncertain plant, each tuned: the table and chart of policy-comparison.md."""

import math
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import erp
from db.figures import Estimate
from erp.importing.checks.structure import Structure
from erp.studies.replication import t_interval

Settings = Mapping[str, Any]

PLANT: Settings = {
    "days": 168,
    "warmup_days": 56,
    "forecast_error": 0.3,
    "time_cv": 0.3,
    "late_share": 0.2,
    "late_days": 3,
    "lot_rule": "period",
}
SERVICE = 0.95
FIRST_SEED = 1000  # of the runs that are reported, which no tuning has seen
CHART = Path(__file__).parents[2] / "docs/images/policies.png"


class Outcome(NamedTuple):
    """A tuned policy's figures, each with its 90% interval across seeds."""

    on_time: Estimate  # per cent of the units
    worst: Estimate  # the same for each run's worst product
    cost: Estimate
    overtime: Estimate
    floor_hours: Estimate
    wip_orders: Estimate


def first_points() -> dict[str, float]:
    """Where tuning starts: each point covers its lead time and a week, and each order a week."""
    plant = erp.load_plant("starter")
    weeks = len({row.week for row in plant.demand})
    weekly = {
        product.item: sum(row.quantity for row in plant.demand if row.item == product.item) / weeks
        for product in plant.end_products
    }
    cells = {}
    for name, need in Structure(plant).explode(weekly).items():
        item = plant.items[plant.item_rows[name]]
        lead_weeks = plant.lead_time_days(item) / (7 if name in plant.bought else 5)
        cells[f"items.{name}.reorder_point"] = point = math.ceil(need * (lead_weeks + 1))
        if not item.lot_size:
            cells[f"items.{name}.order_up_to"] = point + math.ceil(need)
    return dict(cells)


def opening_stock() -> dict[str, float]:
    """The same for all policies. From empty shelves, reorder points would take months to fill."""
    points = first_points()
    return {
        name.replace("reorder_point", "on_hand"): math.ceil(1.25 * point)
        for name, point in points.items()
        if name.endswith("reorder_point")
    }


def policies() -> dict[str, Settings]:
    return {
        "MRP": {},
        "reorder points": {"replenish": "reorder_point", **first_points()},
        "ConWIP": {"release": "conwip", "wip_cap": 6},
        "workload control": {"release": "workload", "workload_norm": 16},
        "finite": {"model": "finite"},
    }


def tuned_outcome(settings: Settings, runs: int, seeds: int, jobs: int | None) -> Outcome:
    with erp.tune(
        "starter", {**PLANT, **opening_stock(), **settings}, service=SERVICE, runs=runs, jobs=jobs
    ) as tuning:
        plant = tuning.tuned
        print(f"  tuned: {tuning.assignments}", file=sys.stderr)
    with erp.study(plant, seed=FIRST_SEED, replications=seeds, jobs=jobs) as study:
        table = study.table("runs")
    shares = (100 * table[name] for name in ("unit_fill_rate", "worst_fill_rate"))
    others = (table[name] for name in ("cost_total", "cost_overtime", "floor_hours", "wip_orders"))
    return Outcome(*(t_interval(column.tolist()) for column in (*shares, *others)))


def row(name: str, outcome: Outcome) -> str:
    cells = (f"{mean:.1f} ± {(high or mean) - mean:.1f}" for mean, _, high in outcome)
    return f"| {name} | {' | '.join(cells)} |"


def draw(outcomes: Mapping[str, Outcome], browser: str) -> None:
    """Service against cost, with intervals. Plotly draws it, and a browser takes the picture."""
    import plotly.graph_objects as go

    def bar(estimate: Estimate) -> dict[str, Any]:
        return {"array": [(estimate.high or estimate.mean) - estimate.mean], "thickness": 1}

    figure = go.Figure()
    colours = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#333333")
    symbols = ("circle", "square", "diamond", "triangle-up", "star")
    for (name, outcome), colour, symbol in zip(outcomes.items(), colours, symbols, strict=False):
        figure.add_scatter(
            x=[outcome.cost.mean],
            y=[outcome.on_time.mean],
            error_x=bar(outcome.cost),
            error_y=bar(outcome.on_time),
            name=name,
            mode="markers",
            marker={"size": 13, "color": colour, "symbol": symbol},
        )
    figure.update_layout(
        template="simple_white",
        xaxis_title="cost a week",
        yaxis_title="units on time, %",
        width=760,
        height=420,
        margin={"t": 20},
    )
    with TemporaryDirectory() as folder:
        figure.write_html(page := Path(folder, "chart.html"), config={"staticPlot": True})
        flags = ("--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=780,440")
        command = [browser, *flags, f"--screenshot={CHART}", page.as_uri()]
        subprocess.run(command, check=True, capture_output=True)


def main() -> None:
    known = policies()
    parser = ArgumentParser("python -m benchmarks.policies", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all, if none of: {', '.join(known)}")
    parser.add_argument("--runs", type=int, default=400, help="for each tuning")
    parser.add_argument("--seeds", type=int, default=30, help="for each policy's figures")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--chart", action="store_true", help=f"also draw {CHART.name}")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no policy {', '.join(unknown)}")
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), "")
    if arguments.chart and not browser:
        parser.error("--chart needs Chromium on PATH")
    outcomes = {}
    for name in arguments.names or known:
        outcomes[name] = tuned_outcome(known[name], arguments.runs, arguments.seeds, arguments.jobs)
        print(row(name, outcomes[name]), flush=True)
    if arguments.chart:
        draw(outcomes, browser)


if __name__ == "__main__":
    main()
