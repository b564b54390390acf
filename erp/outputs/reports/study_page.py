"""A study's report: the answer, service and cost, then the paper's Figures 3 to 14."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from erp.outputs.reports import study_charts as charts
from erp.outputs.reports.page import chart, render
from erp.outputs.reports.risk_page import risk_page
from erp.outputs.sections import many_runs as sections
from erp.studies import Study, verdict
from erp.studies.answers import Risk
from erp.studies.points import Result, assignments_text
from erp.wording import counted

_MOST_ROWS = 1_000
_MODEL_TITLES = {"static": "Static model", "fat": "Fat solution", "chance": "Chance constraint"}
_FIGURE_TITLES = {"tardiness": "Tardiness", "inventory": "Inventory", "overtime_hours": "Overtime"}
# The paper's numbers.
_CONVERGENCE_FIGURE = {"fat": 3, "chance": 4}
_FIRST_FIGURE = {"static": 5, "fat": 8, "chance": 11}


class ChartPanel(NamedTuple):
    """A chart on a study's page, with its title and a note under it."""

    title: str
    chart: Markup
    note: str = ""


def study_page(study: Study) -> str:
    """Render the report of a study, or of a risk, as one HTML page."""
    if isinstance(study, Risk):
        return risk_page(study)
    by_model = {
        model: results
        for model in _MODEL_TITLES
        if (results := [r for r in study.results if r.settings["model"] == model])
    }
    best = study.recommendation
    scored = bool(study.results) and study.is_scored
    return render(
        "study.html",
        title=f"Study of {study.plant.name}",
        study=study,
        scope=verdict.scope(study),
        given=assignments_text(study.design.given),
        opening=sections.study_answer(study),
        answered=bool(study.results) and (best is not None or not study.goal.is_set),
        scored_days=verdict.scored_days(study),
        frontier_rule=verdict.frontier_rule(study),
        side_by_side=study.comparison and sections.side_by_side(study),
        frontier=sections.results("frontier-table", study, study.frontier, _MOST_ROWS),
        results=sections.results("results-table", study, study.results, _MOST_ROWS),
        failures=sections.failures(study, _MOST_ROWS),
        service=scored and chart("service-chart", charts.service(study), height=420),
        comparison=study.results and chart("figure-14", charts.comparison(study), height=480),
        effects=[] if study.comparison else _effects(study),
        convergence=[_convergence(m, results) for m, results in by_model.items() if m != "static"],
        models=[
            (m, _MODEL_TITLES[m], _model_panels(m, results)) for m, results in by_model.items()
        ],
    )


def _numbered(place: int, title: str, figure: Any, height: int, note: str = "") -> ChartPanel:
    return ChartPanel(
        f"Figure {place}. {title}", chart(f"figure-{place}", figure, height=height), note
    )


def _effects(study: Study) -> list[ChartPanel]:
    return [
        ChartPanel(key, chart(f"effect-{key}", charts.effect(study.results, key), height=280))
        for key in charts.differing(study.results)
        if key not in ("model", "correction_factor")
    ]


def _convergence(model: str, results: Sequence[Result]) -> ChartPanel:
    runs = [run for result in results for run in result.replications]
    stops = sorted(run.iterations[-1].iteration for run in runs if run.stop == "converged")
    note = f"{len(stops):,} of {counted(len(runs), 'run')} converged"
    if stops:
        note += f", at iteration {stops[0]}" + (f" to {stops[-1]}" if stops[0] != stops[-1] else "")
    title = f"Convergence: {_MODEL_TITLES[model].lower()}"
    return _numbered(
        _CONVERGENCE_FIGURE[model], title, charts.convergence(results), 400, f"{note}."
    )


def _model_panels(model: str, results: Sequence[Result]) -> list[ChartPanel]:
    draw, height = (charts.last_runs, 360) if model == "static" else (charts.all_iterations, 520)
    return [
        _numbered(place, f"{title}: {_MODEL_TITLES[model].lower()}", draw(results, name), height)
        for place, (name, title) in enumerate(_FIGURE_TITLES.items(), _FIRST_FIGURE[model])
    ]
