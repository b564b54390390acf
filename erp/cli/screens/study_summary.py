"""A study's results in the terminal."""

from collections import defaultdict
from collections.abc import Sequence

from rich.table import Table

from erp.cli.outputs import command
from erp.cli.terminal import console, say, table
from erp.studies import Study, verdict
from erp.studies.points import Failure, Result, setting_text
from erp.wording import counted, number

_MOST_ROWS = 25
_MOST_CAUSES = 5


def print_study_summary(study: Study) -> None:
    """All results if they are few, else the frontier. The answer comes last, by the prompt."""
    say(f"{study.plant.name}: {verdict.scope(study)}", "bold")
    if len(study.results) > _MOST_ROWS:
        title = "The frontier: no other setting is better in both cost and tardiness"
        console().print(_results_table(study, title, study.frontier, mark_frontier=False))
    elif study.results:
        console().print(_results_table(study, None, study.results, mark_frontier=True))
    _print_failures(study)
    say(verdict.answer(study), "bold")
    if study.recommendation and (line := study.command(study.recommendation)):
        say(f"Run it with: {line}")
    for caveat in verdict.caveats(study):
        say(caveat, "yellow")
    if not study.finished and study.path:
        say(f"Go on with: {command('resume', study.path)}")


def _results_table(
    study: Study, title: str | None, results: Sequence[Result], *, mark_frontier: bool
) -> Table:
    keys = verdict.shown_settings(study)
    best = {result.number for result in study.frontier if mark_frontier}
    rows = []
    for result in results:
        summary = result.summary
        tardiness = summary["tardiness"]
        marks = {
            "recommended": result is study.recommendation,
            "frontier": result.number in best,
            "not steady": not summary.steady,
        }
        others = (summary[name].mean for name in ("inventory", "overtime_hours", "total_cost"))
        rows.append(
            (
                *(setting_text(result.settings[key]) for key in keys),
                *map(number, (tardiness.mean, tardiness.high, *others)),
                ", ".join(mark for mark, holds in marks.items() if holds),
            )
        )
    names = ["cf" if key == "correction_factor" else key for key in keys]
    headers = (*names, "tardiness", "upper bound", "inventory", "overtime hours", "cost a week", "")
    return table(title, headers, rows, left={*range(len(keys)), len(headers) - 1})


def _print_failures(study: Study) -> None:
    by_cause: dict[str, list[Failure]] = defaultdict(list)
    for failure in study.failures:
        by_cause[failure.cause].append(failure)
    for cause, (first, *others) in list(by_cause.items())[:_MOST_CAUSES]:
        more = f" and {counted(len(others), 'more run')}" if others else ""
        say(f"Failed: {first.label}{more}: {cause}", "red")
    if len(by_cause) > _MOST_CAUSES:
        say(f"The table failures has {len(by_cause) - _MOST_CAUSES:,} more causes.", "red")
