"""The blocks of a section of output, printed in the terminal."""

from collections.abc import Iterable

from rich.text import Text

from erp.cli.screens.grids import print_grid
from erp.cli.terminal import console, print_command, print_prose, say, text
from erp.outputs.sections.blocks import Alarm, Block, Listing, Remark, Suggestion
from erp.wording import Statement

_STYLES = {"plain": "", "note": "dim", "warning": "yellow"}


def print_blocks(blocks: Iterable[Block]) -> None:
    """Print a section, and an empty line after it."""
    spaced = True
    for block in blocks:
        if isinstance(block, Listing):
            if block.rows:
                if block.title and not spaced:
                    say("")
                _print_listing(block)
                spaced = True
            continue
        if isinstance(block, Remark):
            print_prose(
                block.text, _STYLES[block.tone], indent="  " if block.text[:2] == "- " else ""
            )
        elif isinstance(block, Suggestion):
            _print_statement(block.lead)
            print_command(block.command)
        else:
            _print_statement(block)
        spaced = False
    if not spaced:
        say("")


def _print_statement(statement: Statement) -> None:
    gap = " " if all(statement) else ""
    print_prose(Text.assemble(text(statement.headline, "bold"), gap, text(statement.detail)))


def _print_listing(listing: Listing) -> None:
    part = f"{len(listing.rows):,} of {listing.total:,}"
    if listing.title:
        print_prose(f"{listing.title}: {part}" if listing.hidden else listing.title, "bold")
    width, least = console().width, listing.least_widths
    shown = [i for i, header in enumerate(listing.headers) if least.get(header, 0) <= width]
    rows = [
        [text(row[i], "red") if isinstance(row[i], Alarm) else row[i] for i in shown]
        for row in listing.rows
    ]
    left = [place for place, i in enumerate(shown) if i in listing.text_columns]
    print_grid([listing.headers[i] for i in shown], rows, left)
    if listing.hidden and not listing.title:
        say(f"These are {part}.\n", "dim")
    if listing.note:
        print_prose(listing.note, "dim")
        say("")
