"""A risk's report: the orders most at risk, the spread of the runs, and stock over time."""

from collections import defaultdict
from collections.abc import Sequence

from markupsafe import Markup

from db.odds import DayBand, Spread
from erp.outputs.reports.page import BLUE, INK, RED, chart, embed, render
from erp.outputs.reports.product_charts import ALL, unit_label
from erp.outputs.reports.traces import Figure
from erp.outputs.sections import many_runs as sections
from erp.studies.answers import Risk
from erp.studies.points import assignments_text
from erp.studies.risk import verdict
from erp.studies.risk.sample import MOST_BANDED_PRODUCTS
from erp.wording import item_title

_MOST_ROWS = 500


def risk_page(risk: Risk) -> str:
    """Render a risk's report as one HTML page."""
    bands = _bands(risk)
    return render(
        "risk.html",
        title=f"Risk of {risk.plant.name}",
        risk=risk,
        scope=verdict.scope(risk),
        given=assignments_text(risk.design.given),
        opening=sections.risk_answer(risk),
        is_reassuring=verdict.is_reassuring(risk),
        orders=sections.orders_at_risk(risk, _MOST_ROWS),
        products=sections.weakest_products(risk, _MOST_ROWS),
        failures=sections.failures(risk, _MOST_ROWS),
        spreads=_spreads(risk),
        banded=[title for title, _ in bands],
        most_banded=MOST_BANDED_PRODUCTS,
        bands=embed("bands", [figures for _, figures in bands]),
    )


def _spreads(risk: Risk) -> list[Markup]:
    """Draw a histogram of the fill rate and of the cost, if the runs differ in them."""
    rates = [100 * rate for rate in risk.unit_fill_rates]
    charts = []
    if risk.fill_rate_spread and len(set(rates)) > 1:
        figure = _histogram(rates, risk.fill_rate_spread, 100, "units on time")
        figure["layout"]["xaxis"]["ticksuffix"] = "%"
        charts.append(chart("fill-rate-spread", figure, height=300))
    if risk.cost_spread and len(set(risk.total_costs)) > 1:
        figure = _histogram(risk.total_costs, risk.cost_spread, 1, "cost a week")
        charts.append(chart("cost-spread", figure, height=300))
    return charts


def _histogram(values: Sequence[float], spread: Spread, scale: float, title: str) -> Figure:
    """Draw a histogram with bins of our own, as Plotly's would reach past 100%."""
    least, most = min(values), max(values)
    width = (most - least) / min(20, len(values))
    counts: dict[int, int] = defaultdict(int)
    for value in values:
        counts[min(int((value - least) / width), min(20, len(values)) - 1)] += 1
    bars = {
        "type": "bar",
        "x": [least + (place + 0.5) * width for place in counts],
        "y": list(counts.values()),
        "width": 0.94 * width,
        "marker": {"color": BLUE},
        "hovertemplate": "%{y} of the runs, near %{x}<extra></extra>",
    }
    marks = [
        {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
        | {"line": {"color": INK, "width": 1.5, "dash": "dot"}}
        for x in (scale * spread.p10, scale * spread.p90)
    ]
    layout = {
        "xaxis": {"title": {"text": title}, "hoverformat": ",.4~r"},
        "yaxis": {"title": {"text": "runs"}} | ({"dtick": 1} if max(counts.values()) < 8 else {}),
        "shapes": marks,
        "margin": {"t": 15},
    }
    return {"data": [bars], "layout": layout}


def _bands(risk: Risk) -> list[tuple[str, dict[str, Figure]]]:
    """Chart stock and backlog: of all products together, and then of each, the weakest first."""
    plant, by_item = risk.plant, defaultdict(list)
    for day in risk.days:
        by_item[day.item].append(day)

    def figures(days: list[DayBand], unit: str) -> dict[str, Figure]:
        _, _, *columns = zip(*days, strict=True)
        first = plant.start_date.isoformat()
        return {
            "stock": _band(columns[:3], first, BLUE, f"in stock ({unit})"),
            "backlog": _band(columns[3:], first, RED, f"owed to customers ({unit})"),
        }

    places = {product.item: place for place, product in enumerate(risk.weakest_products)}
    items = sorted(filter(None, by_item), key=lambda item: places.get(item, len(places)))
    each = [(item_title(plant, i), figures(by_item[i], unit_label(plant, i))) for i in items]
    return [(ALL, figures(by_item[None], "units")), *each] if len(each) > 1 else each


def _band(columns: Sequence[Sequence[float]], first_date: str, colour: str, title: str) -> Figure:
    low, median, high = columns
    days = {"type": "scatter", "mode": "lines", "x0": first_date, "dx": 86_400_000}
    edge = days | {"line": {"width": 0, "color": colour}}
    data = [
        edge | {"name": "90th percentile", "y": high},
        edge | {"name": "10th percentile", "y": low, "fill": "tonexty", "fillcolor": f"{colour}38"},
        days | {"name": "median", "y": median, "line": {"color": colour, "width": 2}},
    ]
    scale = {"rangemode": "tozero"} if any(high) or any(low) else {"range": [0, 1], "dtick": 1}
    layout = {
        "xaxis": {"type": "date", "hoverformat": "%a %Y-%m-%d"},
        "yaxis": {"title": {"text": title}, "hoverformat": ",.2~f"} | scale,
        "hovermode": "x unified",
        "showlegend": False,
        "margin": {"t": 15},
    }
    return {"data": data, "layout": layout}
