"""A study's results in the terminal."""

from collections import defaultdict
from collections.abc import Sequence

from erp.cli.outputs import command
from erp.cli.screens.grids import print_grid
from erp.cli.screens.risk import print_answer, print_odds
from erp.cli.terminal import print_prose, say
from erp.studies import Study, verdict
from erp.studies.comparison import comparison_rows, share_text, worst_product_text
from erp.studies.points import Failure, Result
from erp.studies.recommendation import tardiness, total_cost
from erp.studies.risk.stored_risk import Risk
from erp.wording import counted, number

_MOST_ROWS = 25
_MOST_CAUSES = 5


def print_study_summary(study: Study) -> None:
    if isinstance(study, Risk):
        print_odds(study)
        _print_failures(study)
        print_answer(study)
    else:
        _print_settings(study)
    if not study.finished and study.path:
        say(f"Go on with: {command('resume', study.path)}")


def _print_settings(study: Study) -> None:
    """All results if they are few, else the frontier. The answer comes last, by the prompt."""
    print_prose(f"{study.plant.name}: {verdict.scope(study)}", "bold")
    print_prose(verdict.scored_days(study))
    say("")
    if study.comparison:
        _print_side_by_side(study)
    elif len(study.results) > _MOST_ROWS:
        print_prose(f"The frontier: {verdict.frontier_rule(study)}", "bold")
        best = [study.recommendation] if study.recommendation else []
        shown = {result.number: result for result in (*study.frontier, *best)}
        _print_results(study, list(shown.values()), mark_frontier=False)
    elif study.results:
        _print_results(study, study.results, mark_frontier=True)
    _print_failures(study)
    print_prose(verdict.answer(study), "bold")
    if study.recommendation and (line := study.command(study.recommendation)):
        say(f"Run it with: {line}")
    for caveat in verdict.caveats(study):
        print_prose(caveat, "yellow")


def _print_side_by_side(study: Study) -> None:
    header, *rows = comparison_rows(study.comparison, verdict.shown_settings(study))
    if study.max_tardiness is not None:
        late = [tardiness(result.summary) for result in study.results]
        rows.append(["tardiness", *(number(estimate.mean) for estimate in late)])
        rows.append(["  upper bound", *(number(estimate.high) for estimate in late)])
    print_grid(header, rows)


def _print_results(study: Study, results: Sequence[Result], *, mark_frontier: bool) -> None:
    keys = verdict.shown_settings(study)
    best = {result.number for result in study.frontier if mark_frontier}
    rows = []
    for result in results:
        marks = {
            "recommended": result is study.recommendation,
            "frontier": result.number in best,
            "not steady": not result.summary.steady,
        }
        marked = ", ".join(mark for mark, holds in marks.items() if holds)
        rows.append([*map(result.text, keys), *_figures(study, result).values(), marked])
    names = ["cf" if key == "correction_factor" else key for key in keys]
    headers = [*names, *_figures(study, results[0]), ""]
    print_grid(headers, rows, left={*range(len(keys)), len(headers) - 1})


def _figures(study: Study, result: Result) -> dict[str, str]:
    summary, cells = result.summary, {}
    if summary.service:
        cells["on time"] = share_text(summary.service.unit_fill_rate)
        cells["worst product"] = worst_product_text(summary)
    cells["cost a week"] = number(total_cost(summary))
    if study.max_tardiness is not None or study.service is None:
        cells["tardiness"] = number(tardiness(summary).mean)
    if study.max_tardiness is not None:
        cells["upper bound"] = number(tardiness(summary).high)
    return cells


def _print_failures(study: Study) -> None:
    by_cause: dict[str, list[Failure]] = defaultdict(list)
    for failure in study.failures:
        by_cause[failure.cause].append(failure)
    for cause, (first, *others) in list(by_cause.items())[:_MOST_CAUSES]:
        more = f" and {counted(len(others), 'more run')}" if others else ""
        say(f"Failed: {first.label}{more}: {cause}", "red")
    if len(by_cause) > _MOST_CAUSES:
        say(f"The table failures has {len(by_cause) - _MOST_CAUSES:,} more causes.", "red")
