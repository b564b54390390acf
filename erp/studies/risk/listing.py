"""A risk's orders and products as rows of text, for the terminal and the report alike."""

from collections import Counter
from collections.abc import Sequence

from db.odds import OrderOdds, ProductOdds
from db.plant import Plant
from erp.studies.comparison import share_text
from erp.studies.risk.stored_risk import StoredRisk
from erp.wording import number, percent, with_unit

Cells = dict[str, str]

TEXT_COLUMNS = ("order", "customer", "item", "product", "usual cause")


def order_rows(risk: StoredRisk, orders: Sequence[OrderOdds]) -> list[Cells]:
    """Each order's cells, by header."""
    plant = risk.plant
    lines = Counter((o.customer_order, o.customer) for o in risk.orders)
    has_orders = any(name for name, _ in lines)

    def cells(order: OrderOdds) -> Cells:
        has_more_lines = lines[order.customer_order, order.customer] > 1
        whole = order.whole_order_probability
        return {
            "order": order.customer_order or ("forecast" if has_orders else ""),
            "customer": order.customer or "",
            "item": order.item,
            "quantity": _amount(plant, order.item, order.quantity),
            "due": str(plant.date_of(order.due_day)),
            "on time": "overdue" if order.due_day < 1 else percent(order.on_time_probability),
            "90% interval": _interval(order.low, order.high),
            "whole order": percent(whole) if has_more_lines and whole is not None else "",
            "half ship by": _ship_date(plant, order, order.ship_day_p50),
            "9 in 10 ship by": _ship_date(plant, order, order.ship_day_p90),
            "usual cause": order.cause or "",
        }

    return [cells(order) for order in orders]


def product_rows(risk: StoredRisk, products: Sequence[ProductOdds]) -> list[Cells]:
    """Each product's cells, by header. The spread is left out after a single run."""

    def cells(product: ProductOdds) -> Cells:
        spread = {
            "bad run (1 in 10)": share_text(product.fill_rate_p10),
            "median": share_text(product.fill_rate_p50),
            "good run (1 in 10)": share_text(product.fill_rate_p90),
        }
        return {
            "product": product.item,
            "demand": _amount(risk.plant, product.item, product.demand),
            "fill rate": share_text(product.fill_rate),
        } | (spread if risk.runs_done > 1 else {})

    return [cells(product) for product in products]


def _amount(plant: Plant, item: str, quantity: float) -> str:
    return with_unit(number(quantity), plant.items[plant.item_rows[item]].unit)


def _interval(low: float, high: float) -> str:
    return "" if low == high else f"{percent(low)} to {percent(high)}"


def _ship_date(plant: Plant, order: OrderOdds, day: int | None) -> str:
    if day is None:
        return "after the run"
    return "due date" if day == order.due_day else f"{plant.date_of(day)} (+{day - order.due_day})"
