"""What a finite plan opens with: the promises that miss their due days."""

from erp.cli.screens.blocks import print_blocks
from erp.cli.screens.grids import print_grid
from erp.cli.terminal import say
from erp.results.customers.promised import TEXT_COLUMNS, promised
from erp.results.stored_run import Run


def print_promises(plan: Run, limit: int | None) -> None:
    if not (found := promised(plan.database, plan.plant)):
        return
    print_blocks([found.statement])
    if shown := found.missed[:limit]:
        if len(shown) < len(found.missed):
            say(f"The first {len(shown):,} of them", "bold")
        columns = found.columns(shown)
        left = [place for place, header in enumerate(columns) if header in TEXT_COLUMNS]
        print_grid(list(columns), list(zip(*columns.values(), strict=True)), left)
