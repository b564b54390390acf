"""A study, a risk or a tuning in the terminal. The answer comes last, by the prompt."""

from erp.cli.screens.blocks import print_blocks
from erp.outputs.sections import many_runs as sections
from erp.outputs.sections.blocks import Remark
from erp.studies import Study, verdict
from erp.studies.answers import Risk
from erp.studies.risk import verdict as risk_verdict
from erp.studies.tuning import verdict as tuning_verdict
from erp.studies.tuning.answer import Tuning
from erp.wording import Statement

_MOST_RESULTS, _MOST_CAUSES, _MOST_ORDERS, _MOST_PRODUCTS = 25, 5, 15, 10


def print_many_runs(work: Study | Tuning) -> None:
    """Print what the runs so far have found."""
    if isinstance(work, Tuning):
        print_blocks([Statement(f"{work.plant.name}: {tuning_verdict.scope(work)}")])
        print_blocks([*sections.tuning_changes(work), *sections.tuning_answer(work)])
    elif isinstance(work, Risk):
        print_blocks([Statement(f"{work.plant.name}: {risk_verdict.scope(work)}")])
        print_blocks([sections.orders_at_risk(work, _MOST_ORDERS)])
        print_blocks([sections.weakest_products(work, _MOST_PRODUCTS)])
        print_blocks([sections.failures(work, _MOST_CAUSES), *sections.risk_answer(work)])
    else:
        _print_study(work)


def _print_study(study: Study) -> None:
    """Print all results if they are few, and else only the frontier. Then print the answer."""
    scope = Statement(f"{study.plant.name}: {verdict.scope(study)}")
    print_blocks([scope, Remark(verdict.scored_days(study))])
    if study.comparison:
        print_blocks([sections.side_by_side(study)])
    elif len(study.results) > _MOST_RESULTS:
        best = [study.recommendation] if study.recommendation else []
        shown = list({result.number: result for result in (*study.frontier, *best)}.values())
        rule = Statement(f"The frontier: {verdict.frontier_rule(study)}")
        print_blocks([rule, sections.results("frontier", study, shown, None)])
    else:
        print_blocks([sections.results("results", study, study.results, None)])
    print_blocks([sections.failures(study, _MOST_CAUSES), *sections.study_answer(study)])
