"""What is said of a study, a risk and a tuning."""

from collections.abc import Sequence

from erp.outputs.sections.blocks import Alarm, Block, Listing, Remark, Suggestion
from erp.studies import Study, verdict
from erp.studies.answers import Risk
from erp.studies.comparison import comparison_rows, share_text, worst_product_text
from erp.studies.points import Failure, Result
from erp.studies.recommendation import tardiness, total_cost
from erp.studies.risk import verdict as risk_verdict
from erp.studies.risk.listing import TEXT_COLUMNS, order_rows, product_rows
from erp.studies.tuning import verdict as tuning_verdict
from erp.studies.tuning.answer import Tuning
from erp.wording import Statement, command_line, counted, number

_COST_PARTS = ("overtime", "stock", "work in progress", "setups")


def study_answer(study: Study) -> list[Block]:
    """The recommendation, the command that runs it, and the caveats."""
    blocks: list[Block] = [Statement(verdict.answer(study))]
    if study.recommendation and (line := study.command(study.recommendation, from_here=True)):
        blocks.append(Suggestion(Statement("", "Run it with:"), line))
    return blocks + _ending(study, verdict.caveats(study))


def _ending(work: Study | Tuning, caveats: Sequence[str]) -> list[Block]:
    blocks: list[Block] = [Remark(caveat, "warning") for caveat in caveats]
    if not work.finished and work.path:
        blocks.append(
            Suggestion(Statement("", "Go on with:"), command_line("ppc", "resume", work.path))
        )
    return blocks


def side_by_side(study: Study) -> Listing:
    """A few settings, each in a column, with their differences from the first."""
    header, *rows = comparison_rows(study.comparison, verdict.shown_settings(study))
    if study.max_tardiness is not None:
        late = [tardiness(result.summary) for result in study.results]
        rows.append(["tardiness", *(number(estimate.mean) for estimate in late)])
        rows.append(["  upper bound", *(number(estimate.high) for estimate in late)])
    return Listing("side-by-side-table", header, rows)


def results(name: str, study: Study, chosen: Sequence[Result], limit: int | None) -> Listing:
    """A row for each result, without the figures that the study's goal does not go by."""
    keys, frontier = verdict.shown_settings(study), {result.number for result in study.frontier}
    shown, records = chosen[:limit], []
    for result in shown:
        summary = result.summary
        cells = {"cf" if key == "correction_factor" else key: result.text(key) for key in keys}
        if summary.service:
            cells["on time"] = share_text(summary.service.unit_fill_rate)
            cells["worst product"] = worst_product_text(summary)
        cells["cost a week"] = number(total_cost(summary))
        if summary.cost:
            cells |= zip(_COST_PARTS, map(number, summary.cost), strict=False)
        if study.max_tardiness is not None or study.service is None:
            cells["tardiness"] = number(tardiness(summary).mean)
        if study.max_tardiness is not None:
            cells["upper bound"] = number(tardiness(summary).high)
        marks = {
            "recommended": result is study.recommendation,
            "frontier": result.number in frontier and len(chosen) == len(study.results),
            "not steady": not summary.steady,
        }
        marked = ", ".join(mark for mark, holds in marks.items() if holds)
        records.append(cells | {"": marked if summary.steady else Alarm(marked)})
    for part in _COST_PARTS:
        if all(record.get(part) == "0" for record in records):
            records = [record | {part: ""} for record in records]
    return Listing.of(
        name,
        records,
        ("", "cf", *keys),
        total=len(chosen),
        best_row=next((i for i, r in enumerate(shown) if r is study.recommendation), None),
        least_widths=dict.fromkeys(_COST_PARTS, 240),
    )


def failures(study: Study, limit: int) -> Listing:
    """The runs that failed, with a row for each cause."""
    by_cause: dict[str, list[Failure]] = {}
    for failure in study.failures:
        by_cause.setdefault(failure.cause, []).append(failure)
    rows = [
        (first.label + (f" and {counted(len(more), 'more run')}" if more else ""), Alarm(cause))
        for cause, (first, *more) in list(by_cause.items())[:limit]
    ]
    return Listing("failures-table", ("run", "cause"), rows, (0, 1), "Failed", len(by_cause))


def risk_answer(risk: Risk) -> list[Block]:
    """How many lines are at risk, and what ships on time on average."""
    return [*map(Statement, risk_verdict.answer(risk)), *_ending(risk, risk_verdict.caveats(risk))]


def orders_at_risk(risk: Risk, limit: int) -> Listing:
    """The lines that were late in any run, the least likely first."""
    widths = {"90% interval": 110, "whole order": 125, "quantity": 140, "half ship by": 160}
    return Listing.of(
        "orders-table",
        order_rows(risk, risk.at_risk[:limit]),
        TEXT_COLUMNS,
        title="Orders most at risk",
        total=len(risk.at_risk),
        least_widths=widths | {"customer": 180},
    )


def weakest_products(risk: Risk, limit: int) -> Listing:
    """Each product's share on time over the runs."""
    rows, total = product_rows(risk, risk.weakest_products[:limit]), len(risk.weakest_products)
    title = "Fill rates, the lowest first"
    return Listing.of("products-table", rows, TEXT_COLUMNS, title=title, total=total)


def tuning_answer(tuning: Tuning) -> list[Block]:
    """Whether the service was met, at what cost, and what limits it."""
    limits = map(Remark, tuning_verdict.limits(tuning))
    ending = _ending(tuning, tuning_verdict.caveats(tuning))
    return [Statement(tuning_verdict.answer(tuning)), *limits, *ending]


def tuning_changes(tuning: Tuning) -> list[Block]:
    """Set the plant before against the tuned one, and list the changes, once the tuning ends."""
    if not tuning.finished:
        return []
    header, *rows = tuning_verdict.comparison_rows(tuning)
    advice = [tuning_verdict.advice_row(advice) for advice in tuning.advice]
    note = tuning_verdict.advice_note(tuning) if advice else ""
    return [
        Listing("comparison-table", header, rows),
        Listing("advice-table", tuning_verdict.ADVICE_HEADERS, advice, note=note),
    ]
