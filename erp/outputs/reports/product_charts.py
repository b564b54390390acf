"""Each end product's plan, completions, stock and backlog."""

from collections import Counter

import numpy as np

from db.plant import Plant
from db.units import week_of
from erp.outputs.reports.page import BLUE, GREY, RED, label
from erp.outputs.reports.traces import Figure, figure, series
from erp.results.history import History
from erp.results.stock import read_stock_flows
from erp.wording import item_title
from planning.calendar import Floats

ALL = "all end products"
_MOST_POINTS = 200_000  # past this many product days, stock is drawn for each week's end


def by_need_of_attention(history: History) -> list[str]:
    """The end products, those with the most late orders first."""
    late = Counter(order.item for order in history.timelines.values() if order.late)
    return sorted((product.item for product in history.plant.end_products), key=lambda p: -late[p])


def planned_and_completed(history: History, products: list[str]) -> list[tuple[str, Figure]]:
    """Chart the master schedule against completions by week, for all products and for each.

    As for `tardiness`, open orders and units that went into parents are not completions.
    """
    network = history.network
    rows = {product.item: k for k, product in enumerate(history.plant.end_products)}
    for_mps = (network.quantity - network.to_orders.sum(axis=1)).clip(0)
    completed = np.zeros(network.schedule.shape)
    for order in history.timelines.values():
        if order.item in rows and order.finish_day and order.release_day >= 1:
            completed[rows[order.item], week_of(order.finish_day) - 1] += for_mps[order.order_id]

    def chart(planned: Floats, done: Floats, unit: str = "units") -> Figure:
        # The last week's plan is for seven days, so after a part week it says nothing of a lag.
        behind = (planned - done).cumsum(axis=1).clip(0).sum(axis=0)[: history.last_day // 7]
        data = [
            series("bar", "master schedule", planned.sum(axis=0), GREY),
            series("bar", "completed", done.sum(axis=0), BLUE),
            series("line", "behind at the week's end", behind, RED),
        ]
        return figure(data, "week", unit)

    each = [
        (
            item_title(history.plant, item),
            chart(
                network.schedule[[rows[item]]],
                completed[[rows[item]]],
                unit_label(history.plant, item),
            ),
        )
        for item in products
    ]
    return [(ALL, chart(network.schedule, completed)), *each] if len(each) > 1 else each


def stock_and_backlog(history: History, products: list[str]) -> list[tuple[str, Figure]]:
    """Chart the units in stock and those owed, day by day, for all products and for each."""
    flows = read_stock_flows(history, products)
    levels = np.array([(flows[item].stock, flows[item].backlog) for item in products])
    step = 7 if len(products) * history.last_day > _MOST_POINTS and history.last_day >= 7 else 1

    def chart(stock: Floats, backlog: Floats, unit: str = "units") -> Figure:
        look = {"fill": "tozeroy", "x0": step, "dx": step, "line": {"width": 1.5}}
        lines = (("in stock", stock, BLUE), ("owed to customers", backlog, RED))
        data = [series("line", name, y[step - 1 :: step], c, **look) for name, y, c in lines]
        return figure(data, "day", unit)

    each = [
        (item_title(history.plant, p), chart(own[0], own[1], unit_label(history.plant, p)))
        for p, own in zip(products, levels, strict=True)
    ]
    return [(ALL, chart(*levels.sum(axis=0))), *each] if len(each) > 1 else each


def unit_label(plant: Plant, item: str) -> str:
    """Give an item's unit as a chart's label, or "units" if it has none."""
    return label(plant.items[plant.item_rows[item]].unit or "units")
