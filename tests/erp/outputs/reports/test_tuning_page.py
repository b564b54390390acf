"""A tuning's report in a browser."""

import erp
from tests.erp.studies.tuning.here import runs_here, shop

NAME = "<img src=x onerror=alert(1)> %{y}"


def test_the_report_tells_the_change_and_draws_every_run(open_page, tmp_path):
    with runs_here():
        tuning = erp.tune(shop(NAME, safety_stock=50), runs=10)
    page = open_page(erp.report(tuning, tmp_path / "tuning.html"))
    assert f'Hold no safety stock of "{NAME}"' in page.inner_text("#advice-table")
    cells = page.locator("#changes-table td").all_inner_texts()
    assert cells == ["items", NAME, "safety_stock", "50", "0"]

    costs = [trial.measured.cost.total for trial in tuning.trials]
    _, met, before, after = page.evaluate("document.getElementById('service-chart').data")
    assert (met["x"], before["x"], after["x"]) == (costs, costs[:1], [0])
    assert "<img" not in "".join(met["text"])
    search = page.evaluate("document.getElementById('search-chart').data")
    best = next(trace["y"] for trace in search if trace["name"] == "best so far")
    assert best == [min(costs[:n]) for n in range(1, len(costs) + 1)]
    assert page.faults == []
