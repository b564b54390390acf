"""A plan in the terminal. Exceptions and the answer to --ask come last, where the eye ends."""

from erp.cli.outputs import command
from erp.cli.screens.blocks import print_blocks
from erp.cli.terminal import print_prose, say
from erp.collector import no_collections
from erp.outputs.sections import plan as sections
from erp.outputs.sections import plan_weeks
from erp.outputs.sections.run import blind_spots
from erp.results.plans.stored_plan import Plan
from erp.wording import Statement

_MOST_ROWS = 10


@no_collections()
def print_plan(plan: Plan) -> None:
    """Print what `ppc plan` says: the verdict, the changes, today's work and the exceptions."""
    _print_opening(plan, _MOST_ROWS)
    _print_ending(plan, _MOST_ROWS)
    if plan.path:
        say(f"The database is {plan.path}")
        say(
            f"See the lists with: {command('show', plan.path)}   or: {command('report', plan.path)}"
        )
    else:
        print_prose("Add --db FILE to keep the plan with its lists, or --json to get all of it.")


@no_collections()
def print_stored_plan(plan: Plan, limit: int | None) -> None:
    """Print a plan for `ppc show`: what `ppc plan` says, and its tables by week."""
    _print_opening(plan, limit)
    print_blocks([plan_weeks.master_schedule(plan, limit), plan_weeks.load(plan)])
    _print_ending(plan, limit)


def _print_opening(plan: Plan, limit: int | None) -> None:
    print_blocks([Statement(f"{plan.plant.name}: {sections.title(plan)}")])
    late = sections.promises(plan, "late", "Promised late", sections.late_lines(plan), limit)
    print_blocks([*sections.verdict(plan), late])
    print_blocks([*sections.changes_summary(plan), sections.changes(plan, limit)])


def _print_ending(plan: Plan, limit: int | None) -> None:
    print_blocks(sections.today(plan, limit or len(plan.book.orders)))
    print_blocks(sections.exceptions(plan, limit or len(plan.exceptions)))
    print_blocks(blind_spots(plan.plant))
    if plan.ask:
        print_blocks([sections.ask_statement(plan.plant, plan.ask)])
