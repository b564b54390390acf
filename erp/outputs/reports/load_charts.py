"""Load against capacity, and the factors by which the plan expects load."""

from collections import defaultdict

import numpy as np

from erp.outputs.reports.page import BLUE, GREY, INK, ORANGE, PINK, RED, label
from erp.outputs.reports.traces import Figure, figure, series
from erp.results.history import History
from erp.results.usage import Usage, without_alike_machines
from planning.bom import Bom
from planning.calendar import Calendar
from planning.factors import static_scenario

MOST_PRODUCTS = 40  # in one chart of factors
_HEAT = [[0, "#ffffff"], [0.6, "#b5d7ea"], [0.803, "#005a8f"], [0.805, ORANGE], [1, "#a63603"]]


def places(history: History) -> list[Usage]:
    """List the places that get a chart: segments, machines that routings single out, and crews."""
    return [*without_alike_machines(history.plant, history.usage), *history.crew_usage]


def use(history: History) -> Figure:
    """A heat map of work as a share of regular hours. Past 100% it turns from blue to orange."""
    shown = places(history)
    names = [label(f"crew {u.crew}" if u.crew else u.machine or u.segment) for u in shown]
    rows = [
        [
            round(100 * work / regular) if regular else None
            for work, regular in zip(u.work_hours.tolist(), u.regular_hours.tolist(), strict=True)
        ]
        for u in shown
    ]
    heat = {
        "type": "heatmap",
        "z": rows,
        "x": list(range(1, history.weeks + 1)),
        "y": list(range(len(shown))),
        "zmin": 0,
        "zmax": 125,
        "xgap": 1,
        "ygap": 1,
        "colorscale": _HEAT,
        "colorbar": {"ticksuffix": "%", "thickness": 12, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "week %{x}: %{z}% of regular hours<extra></extra>",
    }
    if history.weeks <= 32:
        heat |= {"texttemplate": "%{z}", "textfont": {"size": 11}}
    ticks = [name if u.machine else f"<b>{name}</b>" for name, u in zip(names, shown, strict=True)]
    plain = {"showgrid": False, "zeroline": False, "ticks": ""}
    layout = {
        "xaxis": plain | {"title": {"text": "week"}, "dtick": 1 if history.weeks <= 32 else None},
        "yaxis": plain
        | {"tickvals": list(range(len(ticks))), "ticktext": ticks, "autorange": "reversed"},
        "margin": {"t": 10},
    }
    return {"data": [heat], "layout": layout}


def use_height(history: History) -> int:
    """Give the height in pixels that the heat map of `use` needs."""
    return max(70 + 24 * len(places(history)), 160)


def load(history: History, usage: Usage) -> Figure:
    """Chart one place's hours by week against the hours that it had."""
    step = {"shape": "hvh"}
    data = [
        series("bar", "run", usage.run_hours, BLUE),
        series("bar", "setup", usage.setup_hours, ORANGE),
    ]
    if usage.repair_hours.any():
        data.append(series("bar", "repair", usage.repair_hours, GREY))
    if usage.no_crew_hours.any():
        data.append(series("bar", "waiting for a crew", usage.no_crew_hours, PINK))
    data.append(series("line", "regular hours", usage.regular_hours, INK, line=step))
    if (usage.open_hours > usage.regular_hours).any():
        dotted = step | {"dash": "dot"}
        data.append(series("line", "with overtime", usage.open_hours, INK, line=dotted))
    shortfalls = history.database.query(
        "SELECT week, round(relaxation_hours, 2) FROM overtime "
        "WHERE segment = ? AND week <= ? AND overloaded ORDER BY week",
        usage.segment,
        history.weeks,
    )
    if shortfalls and usage.machine is None:
        weeks, hours = zip(*shortfalls, strict=True)
        marker = {
            "color": RED,
            "size": 10,
            "symbol": "diamond",
            "line": {"color": "#fff", "width": 1},
        }
        name = "shortfall against corrected capacity"
        data.append({"mode": "markers", "name": name, "x": weeks, "y": hours, "marker": marker})
    return figure(data, "week", "hours", barmode="stack", legend={"traceorder": "normal"})


def factors(history: History, first_segment: str) -> list[tuple[str, Figure]]:
    """Chart static against measured load factors, for each segment's heaviest products.

    Each factor is summed over its lead weeks.
    """
    plant = history.plant
    static = static_scenario(Bom(plant), Calendar(plant)).mean.sum(axis=2)
    measured: dict[tuple[str, str], float] = defaultdict(float)
    for segment, item, hours in history.database.query(
        "SELECT segment, item, hours_per_unit FROM mean_load_factors "
        "WHERE scenario = (SELECT max(scenario) FROM mean_load_factors)"
    ):
        measured[segment, item] += hours
    products = [product.item for product in plant.end_products]
    charts = []
    for segment in sorted(plant.segment_rows, key=lambda name: name != first_segment):
        own = np.array(
            [static[plant.segment_rows[segment]], [measured[segment, p] for p in products]]
        )
        greatest = np.argsort(-own.max(axis=0), kind="stable")[:MOST_PRODUCTS]
        shown = [k for k in sorted(greatest) if own[:, k].any()]
        names = [label(products[k]) for k in shown]
        data = [
            {
                "type": "bar",
                "name": name,
                "x": names,
                "y": line.tolist(),
                "marker": {"color": colour},
            }
            for name, line, colour in zip(
                ("static", "measured"), own[:, shown], (GREY, BLUE), strict=True
            )
        ]
        chart = figure(data, "", "hours per unit")
        chart["layout"]["xaxis"] = {"type": "category", "title": {"text": "end product"}}
        chart["layout"]["yaxis"]["hoverformat"] = ".4~g"
        charts.append((f'segment "{segment}"', chart))
    return charts
