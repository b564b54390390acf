"""Forecasts against true demand, and the change of the master schedule from plan to plan."""

from collections import defaultdict

import numpy as np

from erp.outputs.reports.page import BLUE, GREY, ORANGE
from erp.outputs.reports.product_charts import unit_label
from erp.outputs.reports.traces import Figure, figure, series
from erp.results.history import History
from erp.wording import item_title
from planning.calendar import Floats


def forecasts(history: History, products: list[str]) -> list[tuple[str, Figure]]:
    """Chart true demand against its forecasts, for each of the products whose forecasts err."""
    plant, weeks, query = history.plant, history.weeks, history.database.query
    products = [item for item in products if plant.item_rows[item] in plant.forecast_errors]
    if not products:
        return []
    units: dict[str, Floats] = defaultdict(lambda: np.zeros((3, weeks)))
    sources = (
        "SELECT item, (day + 6) / 7, total(quantity) FROM daily_demand GROUP BY 1, 2",
        "SELECT item, for_week, quantity, min(week) FROM forecasts GROUP BY 1, 2",
        "SELECT item, for_week, quantity FROM forecasts WHERE week = for_week",
    )
    for place, sql in enumerate(sources):
        for item, week, quantity, *_ in query(sql):
            if week <= weeks:
                units[item][place, week - 1] = quantity

    def chart(item: str) -> Figure:
        demand, first, last = units[item]
        data = [
            series("bar", "true demand", demand, GREY),
            series("line", "as a plan first saw it", first, BLUE),
            series("line", "as the week began", last, ORANGE, line={"dash": "dot"}),
        ]
        return figure(data, "week", unit_label(plant, item))

    return [(item_title(plant, item), chart(item)) for item in products]


def nervousness(history: History) -> Figure:
    """Chart how much the master schedule changed with each week's plan."""
    shares = np.zeros(history.weeks)
    for week, share in history.database.query(
        "SELECT week, 100 * change / quantity FROM nervousness WHERE quantity > 0"
    ):
        shares[week - 1] = share
    return figure([series("bar", "change", shares, BLUE)], "week of the plan", "% of its quantity")
