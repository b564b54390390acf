"""A tuning's result in the terminal."""

from erp.cli.outputs import command
from erp.cli.screens.grids import print_grid
from erp.cli.terminal import console, print_prose, say, table
from erp.studies.tuning import verdict
from erp.studies.tuning.stored_tuning import Tuning


def print_tuning(tuning: Tuning) -> None:
    print_prose(f"{tuning.plant.name}: {verdict.scope(tuning)}", "bold")
    if not tuning.finished:
        print_prose(verdict.answer(tuning), "yellow")
        if tuning.path:
            say(f"Go on with: {command('resume', tuning.path)}")
        return
    say("")
    header, *rows = verdict.comparison_rows(tuning)
    print_grid(header, rows)
    if tuning.advice:
        grid = table(None, verdict.ADVICE_HEADERS, map(verdict.advice_row, tuning.advice))
        grid.show_edge = False
        for column in grid.columns[1:]:
            column.no_wrap = True
        console().print(grid)
        print_prose(verdict.advice_note(tuning), "dim")
        say("")
    print_prose(verdict.answer(tuning), "bold")
    for limit in verdict.limits(tuning):
        print_prose(limit)
    for caveat in verdict.caveats(tuning):
        print_prose(caveat, "yellow")
