"""The charts of a study, as Plotly data. The paper's surfaces are drawn from above, as maps."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from db.figures import Iteration, Summary
from erp.outputs.reports.page import COLOURS, GREY, INK, RED, label
from erp.studies import Study
from erp.studies.comparison import share_text, worst_product_text
from erp.studies.points import Result, assignments_text
from erp.studies.recommendation import tardiness, total_cost, worst_fill_rate
from erp.wording import FIGURE_UNITS, number

Chart = dict[str, Any]
Trace = dict[str, Any]

_CF = "correction_factor"
_MOST_TICKS = 30
_SHADES = [[0, "#f1f6d8"], [0.25, "#a1dab4"], [0.5, "#41b6c4"], [0.75, "#2c6fb0"], [1, "#14205c"]]
_MAP_TOP = 0.6  # of the chart's height; the last iteration is drawn above it


def _axis(name: str) -> Chart:
    words = "cost" if name == "total_cost" else name.removesuffix("_hours").replace("_", " ")
    title = f"{words}<br><sub>{FIGURE_UNITS[name]}</sub>"
    return {"title": {"text": title}, "rangemode": "tozero", "automargin": True}


class _Measure(NamedTuple):
    """A figure over the scored days."""

    of: Callable[[Summary], float | None]
    axis: Chart

    def values(self, results: Sequence[Result]) -> list[float | None]:
        return [self.of(result.summary) for result in results]


_COST = _Measure(total_cost, _axis("total_cost"))
_TARDINESS = _Measure(lambda summary: tardiness(summary).mean, _axis("tardiness"))
_SERVICE = _Measure(
    worst_fill_rate,
    {"title": {"text": "worst product<br><sub>share on time</sub>"}, "tickformat": ".1~%"},
)


def differing(results: Sequence[Result]) -> list[str]:
    """The settings that are not the same in all of these."""
    keys = dict.fromkeys(key for result in results for key in result.varied)
    return [key for key in keys if len({result.text(key) for result in results}) > 1]


def comparison(study: Study) -> Chart:
    """Chart cost against tardiness, as the paper's Figure 14 does."""
    return _against_cost(study, _TARDINESS, study.max_tardiness, study.service is None)


def service(study: Study) -> Chart:
    """Chart cost against the worst product's share on time."""
    return _against_cost(study, _SERVICE, study.service, study.service is not None)


def _against_cost(study: Study, other: _Measure, bound: float | None, has_frontier: bool) -> Chart:
    def dots(results: Sequence[Result]) -> Trace:
        return _dots(results, _COST.values(results), other.values(results))

    results, keys = study.results, differing(study.results)
    few = [k for k in keys if k != _CF and len(_groups(results, [k])) <= len(COLOURS)]
    groups = _groups(results, ["model"] if "model" in few or not few else few[:1])
    line = {"color": GREY, "width": 1.5, "shape": "hv"}
    frontier = dots(study.frontier) | {"name": "frontier", "mode": "lines", "line": line}
    data = [frontier] if has_frontier else []
    for (name, group), colour in zip(groups.items(), COLOURS, strict=False):
        symbols = ["circle" if result.summary.steady else "x" for result in group]
        marker = {"color": colour, "size": 8, "opacity": 0.8, "symbol": symbols}
        data.append(dots(group) | {"name": name, "marker": marker})
    if study.recommendation:
        ring = {"symbol": "circle-open", "size": 20, "color": INK, "line": {"width": 2}}
        data.append(dots([study.recommendation]) | {"name": "recommended", "marker": ring})
    layout: Chart = {"xaxis": _COST.axis, "yaxis": other.axis, "showlegend": True}
    if bound is not None:
        across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": bound, "y1": bound}
        look = {"name": "bound", "showlegend": True, "line": {"color": RED, "dash": "dot"}}
        layout["shapes"] = [across | look]
    return {"data": data, "layout": layout}


def effect(results: Sequence[Result], key: str) -> Chart:
    """Chart the cost and the service of all results, by the value of one setting."""
    values = [label(result.text(key)) for result in results]
    measures = _COST, _SERVICE if results[0].summary.service else _TARDINESS
    data = []
    axes: Chart = {}
    for suffix, measure, colour in zip(("", "2"), measures, COLOURS, strict=False):
        data.append(
            {
                "type": "box",
                "x": values,
                "y": measure.values(results),
                "text": [_hover(result) for result in results],
                "hovertemplate": "%{text}<extra></extra>",
                "hoveron": "points",
                "boxpoints": "all",
                "pointpos": 0,
                "jitter": 0.5,
                "marker": {"color": colour, "size": 4},
                "line": {"width": 1},
                "xaxis": f"x{suffix}",
                "yaxis": f"y{suffix}",
            }
        )
        domain = [0.56, 1] if suffix else [0, 0.44]
        axes[f"xaxis{suffix}"] = {"type": "category", "domain": domain, "anchor": f"y{suffix}"}
        axes[f"yaxis{suffix}"] = measure.axis | {"anchor": f"x{suffix}"}
    return {"data": data, "layout": axes | {"showlegend": False, "margin": {"t": 10}}}


def last_runs(results: Sequence[Result], name: str) -> Chart:
    """Chart one figure of each result, as the paper's Figures 5 to 7 do.

    It is drawn over the correction factor if that varies, with a line for each of the other
    settings.
    """
    keys = differing(results)
    if _CF not in keys:
        columns = _ResultAxis(results)
        layout = {"xaxis": columns.axis, "yaxis": _axis(name), "showlegend": False}
        return {"data": columns.figures(name), "layout": layout}
    groups = _groups(_by_factor(results), [key for key in keys if key != _CF])
    if len(groups) > len(COLOURS):
        data = [_tangle(list(groups.values()), name)]
    else:
        data = [
            trace
            for (title, group), colour in zip(groups.items(), COLOURS, strict=False)
            for trace in _curve(group, name, colour, title)
        ]
    axes = {"xaxis": {"title": {"text": "correction factor"}}, "yaxis": _axis(name)}
    return {"data": data, "layout": axes | {"showlegend": 1 < len(groups) <= len(COLOURS)}}


def all_iterations(results: Sequence[Result], name: str) -> Chart:
    """Map one figure over all iterations, as the paper's Figures 8 to 13 do.

    The last iteration's values are drawn above the map.
    """
    columns = _ResultAxis(results)
    values = columns.by_iteration(lambda iteration: iteration.summary[name].mean)
    bar = {"len": _MAP_TOP, "y": 0, "yanchor": "bottom", "thickness": 14, "ypad": 0}
    shades = _shades(values) | {"colorbar": bar}
    last = [trace | {"yaxis": "y2"} for trace in columns.figures(name)]
    layout = {
        "xaxis": columns.axis,
        "yaxis": _iteration_axis(len(values)) | {"domain": [0, _MAP_TOP]},
        "yaxis2": _axis(name) | {"domain": [_MAP_TOP + 0.05, 1]},
        "showlegend": False,
        "margin": {"t": 15},
    }
    return {"data": [columns.map(values, name) | shades, *last], "layout": layout}


def convergence(results: Sequence[Result]) -> Chart:
    """Map the distance between scenarios by iteration, as the paper's Figures 3 and 4 do."""
    columns = _ResultAxis(results)
    values = columns.by_iteration(lambda iteration: iteration.distance)
    bar = {"title": {"text": "distance"}, "thickness": 14}
    shades = _shades(values) | {"colorbar": bar}
    stops = [
        (x, max(run.iterations[-1].iteration for run in result.replications), _hover(result))
        for x, result in zip(columns.x, columns.results, strict=True)
        if all(run.stop == "converged" for run in result.replications)
    ]
    converged = {
        "name": "converged",
        "mode": "markers",
        "marker": {"color": RED, "symbol": "diamond", "size": 7},
        "hovertemplate": "converged at iteration %{y}<br>%{text}<extra></extra>",
    } | {key: [stop[n] for stop in stops] for n, key in enumerate(("x", "y", "text"))}
    layout = {"xaxis": columns.axis, "yaxis": _iteration_axis(len(values)), "showlegend": True}
    return {"data": [columns.map(values, "distance") | shades, converged], "layout": layout}


class _ResultAxis:
    """A place on the x axis for each result: its correction factor, if that alone differs."""

    def __init__(self, results: Sequence[Result]) -> None:
        keys = differing(results) or [_CF]
        self._over_factor = keys == [_CF] and len(results) > 1
        self.results = _by_factor(results) if self._over_factor else list(results)
        self.x: list[float] = [result.settings[_CF] for result in self.results]
        self.axis: Chart = {"title": {"text": "correction factor"}, "zeroline": False}
        if self._over_factor:
            return
        self.x = list(range(len(results)))
        names = [label(", ".join(r.text(key) for key in keys)) for r in results]
        self.axis |= {
            "title": {"text": label(", ".join(keys))},
            "range": [-0.5, len(results) - 0.5],
        }
        if len(results) <= _MOST_TICKS:
            self.axis |= {"tickvals": self.x, "ticktext": names}
        else:
            self.axis |= {"showticklabels": False, "showgrid": False}

    def figures(self, name: str) -> list[Trace]:
        if self._over_factor:
            return _curve(self.results, name, COLOURS[0], name)
        means = [result.summary[name].mean for result in self.results]
        lows, highs = _ends(self.results, name)
        bars = {
            "array": [high - mean for high, mean in zip(highs, means, strict=True)],
            "arrayminus": [mean - low for low, mean in zip(lows, means, strict=True)],
            "thickness": 1,
            "width": 0,
        }
        marker = {"color": COLOURS[0], "size": 7}
        return [_dots(self.results, self.x, means) | {"error_y": bars, "marker": marker}]

    def by_iteration(self, value: Callable[[Iteration], float | None]) -> list[list[float | None]]:
        """A row for each iteration, with the mean over seeds. One that stopped keeps its last."""

        def mean(result: Result, row: int) -> float | None:
            runs = [run.iterations for run in result.replications]
            if row >= max(map(len, runs)):
                return None
            values = [value(run[min(row, len(run) - 1)]) for run in runs]
            return None if None in values else fmean(v or 0 for v in values)

        rows = max(len(run.iterations) for result in self.results for run in result.replications)
        return [[mean(result, row) for result in self.results] for row in range(rows)]

    def map(self, values: list[list[float | None]], name: str) -> Trace:
        names = [label(result.label) for result in self.results]
        return {
            "type": "heatmap",
            "x": self.x,
            "y": list(range(len(values))),
            "text": [
                [
                    "" if v is None else f"{n}<br>{name} {number(v)}"
                    for n, v in zip(names, row, strict=True)
                ]
                for row in values
            ],
            "hovertemplate": "iteration %{y}<br>%{text}<extra></extra>",
            "hoverongaps": False,
            "colorscale": _SHADES,
        }


def _shades(values: list[list[float | None]]) -> Trace:
    """Scale a map's colours without iteration 0, which can be fifty times as late as the rest."""
    later, first = ([v for row in rows for v in row if v] for rows in (values[1:], values[:1]))
    return {"z": values, "zmin": 0, "zmax": max(later or first or [1])}


def _groups(results: Sequence[Result], keys: Sequence[str]) -> dict[str, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[label(assignments_text({key: result.text(key) for key in keys}))].append(result)
    return groups


def _by_factor(results: Sequence[Result]) -> list[Result]:
    return sorted(results, key=lambda result: result.settings[_CF])


def _ends(results: Sequence[Result], name: str) -> tuple[list[float], list[float]]:
    """Give the ends of each result's interval, never below 0. Without one, both are the mean."""
    estimates = [result.summary[name] for result in results]
    return (
        [mean if low is None else max(low, 0) for mean, low, _ in estimates],
        [mean if high is None else high for mean, _, high in estimates],
    )


def _curve(results: Sequence[Result], name: str, colour: str, title: str) -> list[Trace]:
    x = [result.settings[_CF] for result in results]
    lows, highs = _ends(results, name)
    band = {
        "x": x + x[::-1],
        "y": highs + lows[::-1],
        "mode": "none",
        "fill": "toself",
        "fillcolor": f"{colour}30",
        "hoverinfo": "skip",
        "showlegend": False,
    }
    line = _dots(results, x, [result.summary[name].mean for result in results])
    look = {"mode": "lines+markers", "name": title, "marker": {"color": colour, "size": 5}}
    return [band | {"legendgroup": title}, line | look | {"legendgroup": title}]


def _tangle(groups: Sequence[Sequence[Result]], name: str) -> Trace:
    """Draw more lines than there are colours as one trace. Pointing at one tells which it is."""
    row = [result for group in groups for result in (*group, None)]
    return {
        "x": [result and result.settings[_CF] for result in row],
        "y": [result and result.summary[name].mean for result in row],
        "text": [result and _hover(result) for result in row],
        "hovertemplate": "%{text}<extra></extra>",
        "mode": "lines+markers",
        "line": {"color": f"{COLOURS[0]}50", "width": 1},
        "marker": {"color": COLOURS[0], "size": 4},
    }


def _dots(results: Sequence[Result], x: Sequence[float | None], y: Sequence[float | None]) -> Trace:
    text = [_hover(result) for result in results]
    return {
        "x": x,
        "y": y,
        "text": text,
        "mode": "markers",
        "cliponaxis": False,
        "hovertemplate": "%{text}<extra></extra>",
    }


def _hover(result: Result) -> str:
    summary = result.summary
    lines = [label(result.label), f"cost a week {number(total_cost(summary))}"]
    if summary.service:
        lines.append(label(f"on time {share_text(summary.service.unit_fill_rate)}"))
        lines.append(label(f"worst product {worst_product_text(summary)}"))
        lines.append(f"tardiness {number(tardiness(summary).mean)}")
    paper = ("tardiness", "inventory", "overtime_hours")
    lines += ["after the warm-up:", *(f" {n} {number(summary[n].mean)}" for n in paper)]
    return "<br>".join(lines if summary.steady else [*lines, "not steady"])


def _iteration_axis(rows: int) -> Chart:
    axis = {"title": {"text": "iteration"}, "range": [-0.5, rows], "zeroline": False}
    return axis | ({"dtick": 1} if rows < 8 else {})
