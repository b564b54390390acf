"""What `ppc run` and `ppc show` open with, and the late lines of demand."""

from collections.abc import Sequence

from rich.text import Text

from db.plant import Plant
from erp.cli.screens.grids import amount, dated, print_grid
from erp.cli.terminal import console, print_command, print_prose, say, text
from erp.results.answer import Statement
from erp.results.customers.advice import FINITE, trace_advice
from erp.results.customers.blind_spots import blind_spot_words
from erp.results.customers.verdict import Verdict
from erp.results.stored_run import Run
from erp.wording import counted


def print_statements(statements: Sequence[Statement]) -> None:
    for headline, detail in statements:
        print_prose(Text.assemble(text(headline, "bold"), " " * bool(detail), text(detail)))
    say("")


def print_verdict(run: Run, verdict: Verdict) -> None:
    print_statements(verdict.statements)
    if run.job.finished:
        reason = verdict.advice.reason
        if verdict.advice.options != FINITE:
            print_blind_spots(run.plant)
        elif words := blind_spot_words(run.plant):
            reason = f"{words}. {reason}"
        print_prose(Text.assemble(text("Next:", "bold"), " ", text(reason)))
        print_command(verdict.advice.command_line(run.path))
        say("")


def print_blind_spots(plant: Plant, *, as_json: bool = False) -> None:
    """Beside JSON it goes to standard error."""
    if not (words := blind_spot_words(plant)):
        return
    line = f"{words}; {' '.join(FINITE)} does."
    if as_json:
        say(line, stderr=True)
    else:
        print_prose(line, "yellow")
        say("")


def print_late_lines(run: Run, verdict: Verdict, limit: int | None) -> None:
    plant, shown = verdict.plant, verdict.late[:limit]
    if not shown:
        return
    columns = {
        "order": [line.delivery.customer_order or "" for line in shown],
        "customer": [line.delivery.customer or "" for line in shown] * (console().width >= 110),
        "item": [line.delivery.item for line in shown],
        "quantity": [amount(plant, line.delivery.item, line.delivery.quantity) for line in shown],
        "due_day": [dated(plant, line.delivery.due_day) for line in shown],
        "days_late": [f"{x.days_late}{'+' * (x.delivery.ship_day is None)}" for x in shown],
        "held_up_by": [str(line.cause) for line in shown],
    }
    columns = {header: cells for header, cells in columns.items() if any(cells)}
    part = f"{len(shown):,} of " * (len(shown) < len(verdict.late))
    say(f"Late lines of demand: {part}{len(verdict.late):,}", "bold")
    left = [i for i, h in enumerate(columns) if h not in ("quantity", "due_day", "days_late")]
    print_grid(list(columns), list(zip(*columns.values(), strict=True)), left)
    if any(line.delivery.ship_day is None for line in shown):
        print_prose(f"+ Still open after the {counted(verdict.days.stop - 1, 'simulated day')}.")
        say("")
    if name := shown[0].delivery.customer_order:
        say(f"See why with: {trace_advice('', name).command_line(run.path)}\n")
