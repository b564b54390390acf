"""A study's report: the answer, then the paper's Figures 3 to 14 from its results."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from erp.outputs.reports import study_charts as charts
from erp.outputs.reports.page import chart, render
from erp.studies import Study, verdict
from erp.studies.points import Result, assignments_text, setting_text
from erp.wording import counted

_MOST_ROWS = 1_000
_MODEL_TITLES = {"static": "Static model", "fat": "Fat solution", "chance": "Chance constraint"}
_FIGURE_TITLES = {"tardiness": "Tardiness", "inventory": "Inventory", "overtime_hours": "Overtime"}
# The paper's numbers.
_CONVERGENCE_FIGURE = {"fat": 3, "chance": 4}
_FIRST_FIGURE = {"static": 5, "fat": 8, "chance": 11}


class Panel(NamedTuple):
    title: str
    chart: Markup
    note: str = ""


def study_page(study: Study) -> str:
    by_model = {
        model: results
        for model in _MODEL_TITLES
        if (results := [r for r in study.results if r.settings["model"] == model])
    }
    best = study.recommendation
    return render(
        "study.html",
        title=f"Study of {study.plant.name}",
        study=study,
        scope=verdict.scope(study),
        given=assignments_text(study.design.given),
        answer=verdict.answer(study),
        answered=bool(study.results) and (best is not None or study.max_tardiness is None),
        command=best and study.command(best),
        caveats=verdict.caveats(study),
        keys=verdict.shown_settings(study),
        setting_text=setting_text,
        most_rows=_MOST_ROWS,
        comparison=study.results and chart("figure-14", charts.comparison(study), height=480),
        effects=_effects(study),
        convergence=[_convergence(m, results) for m, results in by_model.items() if m != "static"],
        models=[
            (m, _MODEL_TITLES[m], _model_panels(m, results)) for m, results in by_model.items()
        ],
    )


def _numbered(number: int, title: str, figure: Any, height: int, note: str = "") -> Panel:
    return Panel(
        f"Figure {number}. {title}", chart(f"figure-{number}", figure, height=height), note
    )


def _effects(study: Study) -> list[Panel]:
    return [
        Panel(key, chart(f"effect-{key}", charts.effect(study.results, key), height=280))
        for key in charts.differing(study.results)
        if key not in ("model", "correction_factor")
    ]


def _convergence(model: str, results: Sequence[Result]) -> Panel:
    runs = [run for result in results for run in result.replications]
    stops = sorted(run.iterations[-1].iteration for run in runs if run.stop == "converged")
    note = f"{len(stops):,} of {counted(len(runs), 'run')} converged"
    if stops:
        note += f", at iteration {stops[0]}" + f" to {stops[-1]}" * (stops[0] != stops[-1])
    title = f"Convergence: {_MODEL_TITLES[model].lower()}"
    return _numbered(
        _CONVERGENCE_FIGURE[model], title, charts.convergence(results), 400, f"{note}."
    )


def _model_panels(model: str, results: Sequence[Result]) -> list[Panel]:
    draw, height = (charts.last_runs, 360) if model == "static" else (charts.all_iterations, 520)
    return [
        _numbered(number, f"{title}: {_MODEL_TITLES[model].lower()}", draw(results, name), height)
        for number, (name, title) in enumerate(_FIGURE_TITLES.items(), _FIRST_FIGURE[model])
    ]
