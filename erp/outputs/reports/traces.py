"""Plotly traces as plain dictionaries, which are far quicker to build than its classes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]


def series(kind: str, name: str, values: ArrayLike, colour: str, **more: Any) -> dict[str, Any]:
    """A `bar` or a `line` over days, weeks or iterations that count from 1."""
    look: dict[str, Any] = {"type": "bar", "marker": {"color": colour}}
    if kind == "line":
        line = {"color": colour, "width": 2} | more.pop("line", {})
        look = {"type": "scatter", "mode": "lines" if np.size(values) > 1 else "markers"}
        look |= {"line": line}
    return (
        look
        | {"name": name, "x0": 1, "dx": 1, "y": np.asarray(values, float).round(3).tolist()}
        | more
    )


def figure(data: list[dict[str, Any]], x: str, y: str, **layout: Any) -> Figure:
    """Put traces into a figure whose axes have the titles `x` and `y`. `x` counts whole numbers."""
    steps = max(trace.get("dx", 1) * len(trace["y"]) for trace in data)
    axes = {
        "xaxis": {"title": {"text": x}} | ({"dtick": 1} if steps <= 14 else {}),
        "yaxis": {"title": {"text": y}, "rangemode": "tozero", "hoverformat": ",.2~f"},
    }
    return {"data": data, "layout": axes | {"hovermode": "x unified"} | layout}
