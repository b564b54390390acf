"""A run or a plan at a glance, and its late orders."""

import textwrap
from collections.abc import Mapping, Sequence

from db.plant import Plant
from erp.cli.outputs import command
from erp.cli.screens.blocks import print_blocks
from erp.cli.screens.grids import print_excerpt
from erp.cli.terminal import PROSE_WIDTH, console, say
from erp.outputs.sections import run as sections
from erp.results.catalog import MASTER_DATA
from erp.results.customers.advice import trace_advice
from erp.results.customers.verdict import Verdict
from erp.results.findings import FloorFindings
from erp.results.selection import Excerpt
from erp.results.stored_run import Run, resume_command


def order_columns() -> tuple[str, ...]:
    """Choose the columns for a list of orders.

    A narrow terminal gets fewer, so that the cause stays beside its order.
    """
    if console().width < 90:
        return "order_id", "item", "due_day", "lateness_hours", "held_up_by"
    return "order_id", "item", "quantity", "due_day", "status", "lateness_hours", "held_up_by"


def print_unfinished(run: Run) -> None:
    """If a run is unfinished, say how far it has come and how to go on."""
    job, settings = run.job, run.plant.settings
    if not job.finished:
        iterates = settings.uses_scenarios and not job.given_scenarios
        say(
            f"This run is unfinished: {job.weeks_done} of {settings.weeks} weeks are done"
            f"{f' in iteration {job.iteration}' if iterates else ''}. If it has stopped, go on "
            f"with: {resume_command(run.database)}\n",
            "yellow",
        )


def print_tables(show_command: str, counts: Mapping[str, int], hints: Sequence[str]) -> None:
    """List a database's tables, with the rows that `counts` gives each, and how to see them."""
    width = min(console().width, PROSE_WIDTH)
    for title, is_master in (("Results", False), ("Master data", True)):
        # Joined by a sign that never breaks, so that a name and its count stay on one line.
        names = [f"{t}\0({n:,})" for t, n in counts.items() if (t in MASTER_DATA) == is_master]
        listed = textwrap.fill(f"{title}: {', '.join(names)}", width, subsequent_indent="  ")
        say(listed.replace("\0", " "))
    say(f"\nSee more with: {show_command} {' | '.join(hints)}")


def print_run(run: Run, verdict: Verdict) -> None:
    """Print the verdict and, if the run is finished, its figures."""
    print_blocks(sections.verdict_section(run, verdict))
    if run.job.finished:
        print_blocks([*sections.figures_section(run), *sections.foresight(run)])


def print_blind_spots_beside_json(plant: Plant) -> None:
    """Say on standard error what the plant's model does not see, so that JSON stands alone."""
    for remark in sections.blind_spots(plant):
        say(remark.text, stderr=True)


def print_late_lines(run: Run, verdict: Verdict, limit: int | None) -> None:
    """Print the late lines of demand, and the command that traces the worst."""
    print_blocks([sections.late_lines(verdict, limit)])
    if verdict.late and (name := verdict.late[0].delivery.customer_order):
        say(f"See why with: {trace_advice('', name).command_line(run.path)}\n")


def print_late_orders(run: Run, findings: FloorFindings, orders: Excerpt) -> None:
    """Print the floor's late orders by cause and one by one, and how to trace the first."""
    print_blocks([sections.hold_ups(findings)])
    print_excerpt(run.plant, orders, "Late orders", only=order_columns())
    if orders.table.rows and run.path:
        say(f"See why with: {command('trace', run.path)} --order {orders.table.rows[0][0]}")
