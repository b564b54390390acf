"""What customers got of each product."""

from collections import defaultdict

import numpy as np
from markupsafe import Markup

from db.units import week_of
from erp.outputs.reports.page import BLUE, GREEN, ORANGE, RED, chart, label
from erp.outputs.reports.product_charts import ALL, unit_label
from erp.outputs.reports.traces import Figure, figure, series
from erp.results.customers.lines import read_deliveries
from erp.results.customers.verdict import Verdict
from erp.results.history import History
from erp.wording import item_title, number, percent
from planning.calendar import Floats

MOST_PRODUCTS = 30


def _worst_first(verdict: Verdict) -> list[tuple[str, float, float]]:
    rated = [(p.item, p.fill_rate, p.demand) for p in verdict.products if p.fill_rate is not None]
    return sorted(rated, key=lambda product: product[1])


def fill_rates(verdict: Verdict) -> Markup | None:
    """Chart each product's share on time, the worst first. Gives None if no demand fell due."""
    products = _worst_first(verdict)[:MOST_PRODUCTS]
    if not products:
        return None
    places = list(range(len(products)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": places,
        "x": [100 * rate for _, rate, _ in products],
        "text": [
            label(f"{percent(rate)} of ") + f"{number(demand)} {unit_label(verdict.plant, item)}"
            for item, rate, demand in products
        ],
        "textposition": "auto",
        "hoverinfo": "skip",
        "marker": {"color": [GREEN if rate > 1 - 1e-9 else ORANGE for _, rate, _ in products]},
    }
    names = [label(item_title(verdict.plant, item)) for item, _, _ in products]
    layout = {
        "xaxis": {"range": [0, 100], "ticksuffix": "%", "title": {"text": "on time"}},
        "yaxis": {
            "tickvals": places,
            "ticktext": names,
            "autorange": "reversed",
            "zeroline": False,
        },
        "margin": {"t": 10},
    }
    return chart("fill-rates", {"data": [bars], "layout": layout}, height=70 + 30 * len(products))


def by_week(history: History, verdict: Verdict) -> list[tuple[str, Figure]]:
    """Chart each week's demand as on time, late or still owed, for all products and for each.

    Lines that were overdue on day 1 belong to no week.
    """
    units: dict[str, Floats] = defaultdict(lambda: np.zeros((3, history.weeks)))
    for line in read_deliveries(history.database):
        if line.due_day >= 1:
            late = line.shipped_quantity - line.on_time_quantity
            owed = line.quantity - line.shipped_quantity
            units[line.item][:, week_of(line.due_day) - 1] += line.on_time_quantity, late, owed

    def stacked(own: Floats, unit: str) -> Figure:
        kinds = (("on time", BLUE), ("shipped late", ORANGE), ("still owed", RED))
        data = [series("bar", name, y, c) for (name, c), y in zip(kinds, own, strict=True)]
        return figure(data, "week", unit, barmode="stack", legend={"traceorder": "normal"})

    each = [
        (item_title(history.plant, item), stacked(units[item], unit_label(history.plant, item)))
        for item, _, _ in _worst_first(verdict)
    ]
    if len(each) < 2:
        return each
    return [(ALL, stacked(np.sum(list(units.values()), axis=0), "units")), *each]
