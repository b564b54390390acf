import math
from dataclasses import replace

import pytest

from db.figures import Iteration
from db.plant import Machine
from erp.outputs.reports.study_page import study_page
from erp.studies.batches.tasks import RunOutcome
from tests.commands import ppc
from tests.erp.studies.made_up import made_up_study, outcome, summary
from tests.plants import small_plant


def stops_at(factor):
    return 5 + round(factor * 100) * 7 % 70


def like_the_paper(settings):
    factor, model = settings.correction_factor, settings.model
    last = {"static": 0, "fat": min(stops_at(factor), 60), "chance": 100}[model]
    converged = model == "fat" and last == stops_at(factor)
    iterations = []
    for number in range(last + 1):
        late = max(factor - 0.85, 0) * 200 / (1 + number)
        hours = (1.02 - factor) * 80 + math.sqrt(number)
        figures = summary(
            hours * 5000, late, late * 1.2, steady=late < 15, overtime_hours=hours, inventory=number
        )
        distance = None if not number else 0 if converged and number == last else 9 / number**2
        iterations.append(Iteration(number, distance, figures))
    return RunOutcome(iterations, None if not last else "converged" if converged else "limit")


@pytest.fixture(scope="module")
def show(open_page, tmp_path_factory):
    def shown(study):
        file = tmp_path_factory.mktemp("report") / "study.html"
        file.write_text(study_page(study), encoding="utf-8")
        return open_page(file)

    return shown


@pytest.fixture(scope="module")
def paper(show):
    return show(made_up_study(like_the_paper, "reference", grid="paper", max_tardiness=1))


def traces(page, chart):
    return page.evaluate("id => document.getElementById(id).data", chart)


def drawn(page):
    return page.eval_on_selector_all(".chart:has(.main-svg)", "all => all.map(chart => chart.id)")


def test_the_paper_grid_draws_figures_3_to_14_offline_and_without_errors(paper):
    numbers = [14, *range(3, 14)]
    assert drawn(paper) == ["service-chart", *(f"figure-{number}" for number in numbers)]
    titles = paper.locator("h3").all_inner_texts()[1:]
    assert [title.partition(".")[0] for title in titles] == [f"Figure {n}" for n in numbers]
    assert paper.faults == []


def test_the_answer_and_its_command_are_on_the_first_screen(paper):
    assert "model=fat, correction_factor=0.99" in paper.inner_text("#answer")
    assert paper.inner_text("#answer .command") == (
        "ppc run reference --model fat --cf 0.99 --set pooling=none"
    )
    assert paper.locator("#frontier-table").bounding_box()["y"] < 500


def test_figure_14_has_the_last_iteration_of_every_setting(paper):
    by_name = {trace["name"]: trace for trace in traces(paper, "figure-14")}
    assert [len(by_name[f"model={m}"]["x"]) for m in ("static", "fat", "chance")] == [51, 51, 16]
    assert by_name["recommended"]["x"] == pytest.approx([(2.4 + math.sqrt(60)) * 5000])
    assert by_name["recommended"]["y"] == pytest.approx([28 / 61])


def test_a_map_ends_each_column_where_its_run_stopped(paper):
    shades = traces(paper, "figure-9")[0]
    assert shades["x"] == [n / 100 for n in range(50, 101)]
    for factor, column in zip(shades["x"], zip(*shades["z"], strict=True), strict=True):
        last = min(stops_at(factor), 60)
        assert list(column) == [*range(last + 1), *[None] * (60 - last)]
    marks = traces(paper, "figure-3")[1]
    assert dict(zip(marks["x"], marks["y"], strict=True)) == {
        factor: stops_at(factor) for factor in shades["x"] if stops_at(factor) <= 60
    }


def test_the_static_iteration_does_not_wash_out_a_maps_shades(paper):
    shades = traces(paper, "figure-11")[0]
    assert (max(shades["z"][0]), shades["zmax"]) == pytest.approx((30, 15))


def test_a_seed_that_has_converged_keeps_its_last_value_in_the_mean(show):
    def seed(settings):
        stock = [[2, 4], [6, 8, 12]][settings.seed]
        runs = [Iteration(n, n or None, summary(inventory=s)) for n, s in enumerate(stock)]
        return RunOutcome(runs, "converged")

    page = show(made_up_study(seed, None, {"model": "fat", "demand_cv": 0.1}, replications=2))
    assert traces(page, "figure-9")[0]["z"] == [[4], [6], [8]]
    assert page.faults == []


def test_a_grid_with_one_correction_factor_is_drawn_over_its_other_settings(show):
    vary = {"dispatch": "edd,spt", "lot_days": [1, 2]}
    page = show(made_up_study([outcome(10 * n, 4 - n) for n in range(4)], vary=vary))
    assert drawn(page) == [
        "service-chart", "figure-14", "effect-dispatch", "effect-lot_days",
        "figure-5", "figure-6", "figure-7",
    ]  # fmt: skip
    ticks = page.locator("#figure-5 .xtick").all_text_contents()
    assert ticks == ["edd, 1", "edd, 2", "spt, 1", "spt, 2"]
    assert traces(page, "figure-5")[0]["y"] == [4, 3, 2, 1]
    assert page.faults == []


def test_more_lines_than_colours_still_show_every_result(show):
    vary = {"correction_factor": [0.8, 0.9], "lot_days": range(1, 10)}
    page = show(made_up_study(lambda settings: outcome(1, settings.lot_days), vary=vary))
    [line] = traces(page, "figure-5")
    assert line["y"] == [value for days in range(1, 10) for value in (days, days, None)]
    assert page.faults == []


def test_names_and_causes_stay_text_in_a_study_without_results(show):
    text = "</td><script>alert(1)</script> {{ 7 }}"
    plant = replace(small_plant(), name=text)
    page = show(made_up_study([RunOutcome(cause=text), None], plant, vary={"seed": [1, 2]}))
    assert page.inner_text("h1") == f"Study of {text}"
    assert page.inner_text("#failures-table td.bad") == text
    assert "No setting has a result." in page.inner_text("#answer")
    assert "unfinished" in page.inner_text("#answer")
    assert page.faults == []


def test_two_points_stand_side_by_side_under_the_users_own_key(show):
    key = "machines.<b>saw</b> 1.5.count"
    plant = small_plant(machines=[Machine("<b>saw</b> 1.5", "S", 8)])
    runs = [outcome(10, fill=0.7, worst="<i>A"), outcome(25)]
    page = show(made_up_study(runs, plant, vary={key: "1,2"}, service=0.9))
    rows = [row.split("\t") for row in page.locator("#side-by-side-table tr").all_inner_texts()]
    assert rows[0] == [key, "1", "2"]
    assert rows[3:5] == [
        ["worst product", "70% (<i>A)", "100%"], ["  against the first", "", "+30 points"],
    ]  # fmt: skip
    assert traces(page, "service-chart")[0]["y"] == [0.7, 1]
    assert f"{key}=2" in page.locator("#service-chart .legendtext").all_text_contents()
    assert page.faults == []


def test_ppc_report_writes_the_page_of_a_study(tmp_path):
    file, page = tmp_path / "s.db", tmp_path / "s.html"
    with made_up_study([outcome(5), outcome(7)], vary={"seed": [1, 2]}, db=file) as study:
        expected = study_page(study)
    assert ppc("report", file, "-o", page).code == 0
    assert page.read_text(encoding="utf-8") == expected


def test_an_unfinished_study_is_reported_as_such_but_not_exported(tmp_path):
    file, page = tmp_path / "s.db", tmp_path / "s.html"
    made_up_study([outcome(5), None], vary={"seed": [1, 2]}, db=file).close()
    assert ppc("report", file, "-o", page).code == 0
    assert "The study is unfinished" in page.read_text(encoding="utf-8")
    assert "is unfinished. Go on with" in ppc("export", file, tmp_path / "s.xlsx").err
