"""A run or a plan at a glance, and its late orders."""

import textwrap
from collections.abc import Mapping, Sequence

from erp.cli.outputs import command
from erp.cli.screens.grids import print_excerpt, print_grid
from erp.cli.terminal import PROSE_WIDTH, console, say
from erp.results.answer import hold_up_table
from erp.results.catalog import MASTER_DATA
from erp.results.findings import FloorFindings
from erp.results.selection import Excerpt
from erp.results.stored_run import Run, resume_command

_MOST_CAUSES = 8


def order_columns() -> tuple[str, ...]:
    """A narrow terminal gets fewer, so that the cause stays beside its order."""
    if console().width < 90:
        return "order_id", "item", "due_day", "lateness_hours", "held_up_by"
    return "order_id", "item", "quantity", "due_day", "status", "lateness_hours", "held_up_by"


def print_unfinished(run: Run) -> None:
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
    """`counts` gives each table's rows."""
    width = min(console().width, PROSE_WIDTH)
    for title, is_master in (("Results", False), ("Master data", True)):
        # Joined by a sign that never breaks, so that a name and its count stay on one line.
        names = [f"{t}\0({n:,})" for t, n in counts.items() if (t in MASTER_DATA) == is_master]
        listed = textwrap.fill(f"{title}: {', '.join(names)}", width, subsequent_indent="  ")
        say(listed.replace("\0", " "))
    say(f"\nSee more with: {show_command} {' | '.join(hints)}")


def print_late(run: Run, findings: FloorFindings, orders: Excerpt) -> None:
    if findings.hold_ups:
        headers, rows = hold_up_table(findings)
        say("Where the delay of all late orders arose", "bold")
        stacked = [headers[0], *("\n".join(header.rsplit(" ", 1)) for header in headers[1:])]
        print_grid(stacked, rows[:_MOST_CAUSES])
        if rows[_MOST_CAUSES:]:
            say(f"{len(rows) - _MOST_CAUSES} more are hidden. --json lists all.\n", "dim")
    print_excerpt(run.plant, orders, "Late orders", only=order_columns())
    if orders.table.rows and run.path:
        say(f"See why with: {command('trace', run.path)} --order {orders.table.rows[0][0]}")
