"""A tuning's report: the answer, the changes, the search, and cost against service."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from erp.outputs.reports.page import BLUE, GREEN, GREY, INK, ORANGE, RED, chart, label, render
from erp.outputs.sections import many_runs as sections
from erp.outputs.sections.blocks import Listing
from erp.studies.comparison import share_text
from erp.studies.tuning import verdict
from erp.studies.tuning.answer import Tuning
from erp.studies.tuning.stored_tuning import Figures
from erp.studies.tuning.trials import shortfall
from erp.wording import number

Chart = dict[str, Any]

_MOST_ROWS = 1_000
_HOVERED_CHANGES = 12
_WORST = {"title": {"text": "worst product, on time"}, "tickformat": ".0%"}


class _Dot(NamedTuple):
    trial: int
    cost: float
    worst: float
    meets: bool
    hover: str


def tuning_page(tuning: Tuning) -> str:
    """Render a tuning's report as one HTML page."""
    dots, headers = _dots(tuning), ("table", "key", "column", "old", "new")
    rows = [list(map(_cell, change)) for change in tuning.changes[:_MOST_ROWS]]
    return render(
        "tuning.html",
        title=f"Tuning of {tuning.plant.name}",
        tuning=tuning,
        scope=verdict.scope(tuning),
        opening=sections.tuning_answer(tuning),
        changes=sections.tuning_changes(tuning),
        cells=Listing("changes-table", headers, rows, (0, 1, 2), total=len(tuning.changes)),
        search=dots and chart("search-chart", _search(tuning, dots), height=520),
        service=dots and chart("service-chart", _service(tuning, dots), height=440),
    )


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _dots(tuning: Tuning) -> list[_Dot]:
    dots = []
    for trial in tuning.trials:
        service, cost, *_ = trial.measured
        if service and cost and (worst := service.worst_fill_rate) is not None:
            changes = [f"{key} = {value}" for key, value in json.loads(trial.changes).items()]
            if len(changes) > _HOVERED_CHANGES:
                changes[_HOVERED_CHANGES:] = ["..."]
            figures = f"{number(cost.total)} a week, {share_text(worst)}"
            lines = [f"run {trial.trial} ({trial.stage}): {figures}", *changes]
            meets = not shortfall(worst, tuning.aim.service)
            dots.append(_Dot(trial.trial, cost.total, worst, meets, "<br>".join(map(label, lines))))
    return sorted(dots)


def _scatter(dots: Sequence[_Dot], x: str, y: str, **more: Any) -> list[Chart]:
    kinds = (("misses the service", GREY, "x", False), ("meets it", BLUE, "circle", True))
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "legendgroup": name,
            "x": [getattr(dot, x) for dot in dots if dot.meets == meets],
            "y": [getattr(dot, y) for dot in dots if dot.meets == meets],
            "text": [dot.hover for dot in dots if dot.meets == meets],
            "hovertemplate": "%{text}<extra></extra>",
            "marker": {"color": colour, "symbol": symbol, "size": 6, "opacity": 0.65},
        }
        | more
        for name, colour, symbol, meets in kinds
    ]


def _cost_axis(dots: Sequence[_Dot]) -> Chart:
    """Give the axis of cost, which is logarithmic if some runs cost many times the best."""
    costs = [dot.cost for dot in dots]
    wide = 0 < 5 * min(costs) < max(costs)
    log = {"type": "log", "dtick": "D2", "tickformat": ",~r"}
    return {"title": {"text": "cost a week"}} | (log if wide else {})


def _aim(tuning: Tuning, axis: str) -> Chart:
    aim = tuning.aim.service
    across = {"type": "line", "xref": "paper", "yref": axis, "x0": 0, "x1": 1, "y0": aim, "y1": aim}
    return across | {"name": "service", "showlegend": True, "line": {"color": RED, "dash": "dot"}}


def _search(tuning: Tuning, dots: Sequence[_Dot]) -> Chart:
    data = _scatter(dots, "trial", "cost")
    data += _scatter(dots, "trial", "worst", yaxis="y2", showlegend=False)
    # Where anything is random, the best single run is only the luckiest.
    if len(tuning.seeds) == 1:
        best = [dots[0]]
        for dot in dots[1:]:
            pair = (best[-1], dot)
            best.append(min(pair, key=lambda d: (shortfall(d.worst, tuning.aim.service), d.cost)))
        line = {"type": "scatter", "mode": "lines", "x": [dot.trial for dot in dots]}
        line |= {"name": "best so far", "hoverinfo": "skip", "legendgroup": "best"}
        look: Chart = line | {"line": {"color": GREEN, "shape": "hv"}}
        data.append(look | {"y": [dot.cost for dot in best]})
        data.append(look | {"y": [dot.worst for dot in best], "yaxis": "y2", "showlegend": False})
    layout = {
        "xaxis": {"title": {"text": "run"}, "anchor": "y2"},
        "yaxis": _cost_axis(dots) | {"domain": [0.42, 1]},
        "yaxis2": _WORST | {"domain": [0, 0.36]},
        "shapes": [_aim(tuning, "y2")],
    }
    return {"data": data, "layout": layout}


def _service(tuning: Tuning, dots: Sequence[_Dot]) -> Chart:
    def ring(name: str, figures: Figures, colour: str) -> Chart:
        marker = {
            "symbol": "diamond",
            "size": 15,
            "color": colour,
            "line": {"width": 2, "color": INK},
        }
        place = {"x": [figures.cost.total], "y": [figures.service.worst_fill_rate]}
        return {"type": "scatter", "mode": "markers", "name": name, "marker": marker} | place

    data = _scatter(dots, "cost", "worst")
    if tuning.finished:
        data += [ring("before", tuning.before, ORANGE), ring("after", tuning.after, GREEN)]
    layout = {"xaxis": _cost_axis(dots), "yaxis": _WORST, "shapes": [_aim(tuning, "y")]}
    return {"data": data, "layout": layout}
