"""Charts of the paper's figures, day by day and iteration by iteration."""

from collections.abc import Sequence
from typing import Any

from db.figures import Iteration, Summary
from erp.outputs.reports.page import BLUE, GREY, INK, ORANGE
from erp.outputs.reports.traces import Figure, figure, series
from erp.results.history import History
from erp.wording import FIGURE_UNITS

_DAILY = ("tardiness", "inventory", "overtime_hours", "total_cost")


def daily(history: History, summary: Summary) -> dict[str, Figure]:
    """Chart four of the paper's figures by day, each with its warm-up, mean and interval."""
    rows = history.database.query(f"SELECT {', '.join(_DAILY)} FROM daily_kpis ORDER BY day")
    first, last = summary.warmup_days + 0.5, history.last_day + 0.5
    charts = {}
    for name, values in zip(_DAILY, zip(*rows, strict=True), strict=True):
        mean, low, high = summary[name]
        shapes = [{"type": "line", "x0": first, "x1": last, "y0": mean, "y1": mean}]
        shapes[0]["line"] = {"color": ORANGE, "width": 2}
        if low is not None:
            shapes.append(_area(ORANGE, x0=first, x1=last, y0=max(low, 0), y1=high))
        if summary.warmup_days:
            shapes.append(_area(GREY, x0=0.5, x1=first, y0=0, y1=1, yref="paper"))
        line = series("line", name, values, BLUE, line={"width": 1.5})
        charts[name] = _small(name, [line], "day", shapes=shapes)
    return charts


def course(iterations: Sequence[Iteration]) -> dict[str, Figure]:
    """Chart how the distance and three figures change over the iterations of Algorithm 1."""
    marked = {"mode": "lines+markers", "cliponaxis": False}
    distances = [iteration.distance or 0.0 for iteration in iterations[1:]]
    line = series("line", "distance", distances, INK, **marked) | {"y": distances}
    charts = {"distance": _small("distance", [line], "iteration")}
    charts["distance"]["layout"]["yaxis"]["hoverformat"] = ".3~g"
    for name in ("tardiness", "inventory", "total_cost"):
        estimates = [iteration.summary[name] for iteration in iterations]
        bars = {
            "array": [None if e.high is None else e.high - e.mean for e in estimates],
            "arrayminus": [None if e.low is None else e.mean - max(e.low, 0) for e in estimates],
            "color": GREY,
            "thickness": 1,
        }
        means = [estimate.mean for estimate in estimates]
        line = series("line", name, means, BLUE, x0=0, error_y=bars, **marked)
        charts[name] = _small(name, [line], "iteration")
    return charts


def _small(name: str, data: list[dict[str, Any]], x: str, **layout: Any) -> Figure:
    unit = FIGURE_UNITS.get(name, "from the scenario before")
    words = "the paper's cost" if name == "total_cost" else name.replace("_", " ")
    text = f"<b>{words}</b>, {unit}"
    title = {"text": text, "x": 0, "xref": "paper", "font": {"size": 14}}
    chart = figure(data, x, "", title=title, showlegend=False, **layout)
    chart["layout"]["yaxis"]["rangemode"] = "nonnegative" if _all_zero(data) else "tozero"
    return chart


def _all_zero(data: list[dict[str, Any]]) -> bool:
    return not any(value for trace in data for value in trace["y"])


def _area(colour: str, **place: Any) -> dict[str, Any]:
    look = {"fillcolor": colour, "opacity": 0.2, "line": {"width": 0}, "layer": "below"}
    return {"type": "rect"} | look | place
