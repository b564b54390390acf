"""A risk's report in a browser."""

import erp
from tests.erp.studies.risk.futures import order, risk_of, trader

NAME = "<img src=x onerror=alert(1)> %{y}"


def test_the_report_lists_the_orders_and_draws_the_runs_and_each_products_band(open_page, tmp_path):
    orders = [order("A", 8, "SO1", 5), order(NAME, 3, NAME, 7)]
    risk = risk_of(trader(orders, late_share=0.5, late_days=2), 10)
    page = open_page(erp.report(risk, tmp_path / "risk.html"))
    listed = page.locator("#orders-table tbody td:first-child").all_inner_texts()
    assert listed == [NAME, "SO1"]
    assert sum(page.evaluate("document.getElementById('fill-rate-spread').data[0].y")) == 10

    page.select_option("#banded", label=NAME)
    median = page.evaluate("document.getElementById('backlog').data[2].y")
    assert median[:4] == [0, 0, 7, 7]
    assert median == [day.backlog_p50 for day in risk.days if day.item == NAME]
    assert page.faults == []
