"""A risk in the terminal: the orders most at risk, and the products with the lowest fill rates."""

from collections.abc import Collection

from erp.cli.screens.grids import print_grid
from erp.cli.terminal import console, print_prose, say
from erp.studies.risk import verdict
from erp.studies.risk.listing import TEXT_COLUMNS, Cells, order_rows, product_rows
from erp.studies.risk.stored_risk import Risk

_MOST_ORDERS, _MOST_PRODUCTS = 15, 10
# Each is shown only in a terminal of this width, so that the cause stays beside its order.
_LEAST_WIDTH = {
    "90% interval": 110,
    "whole order": 125,
    "quantity": 140,
    "half ship by": 160,
    "customer": 180,
}


def print_odds(risk: Risk) -> None:
    print_prose(f"{risk.plant.name}: {verdict.scope(risk)}", "bold")
    say("")
    hidden = [header for header, width in _LEAST_WIDTH.items() if console().width < width]
    orders = order_rows(risk, risk.at_risk[:_MOST_ORDERS])
    _print_rows("Orders most at risk", orders, len(risk.at_risk), hidden)
    products = product_rows(risk, risk.weakest_products[:_MOST_PRODUCTS])
    _print_rows("Fill rates, the lowest first", products, len(risk.weakest_products))


def print_answer(risk: Risk) -> None:
    for sentence in verdict.answer(risk):
        print_prose(sentence, "bold")
    for caveat in verdict.caveats(risk):
        print_prose(caveat, "yellow")


def _print_rows(title: str, rows: list[Cells], of: int, hidden: Collection[str] = ()) -> None:
    if not rows:
        return
    say(f"{title}: {len(rows):,} of {of:,}" if len(rows) < of else title, "bold")
    headers = [header for header in rows[0] if header not in hidden]
    left = [place for place, header in enumerate(headers) if header in TEXT_COLUMNS]
    print_grid(headers, [[row[header] for header in headers] for row in rows], left)
