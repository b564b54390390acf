"""`ppc import`."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from erp.cli.options import JsonOption, SetOption, overrides
from erp.cli.terminal import print_json, print_prose, say
from erp.wording import command_line

if TYPE_CHECKING:
    from erp.importing.exports import Import

_SourcesArgument = Annotated[
    list[Path],
    typer.Argument(metavar="EXPORT...", help="CSV files, workbooks, folders or zip files."),
]
_OutputOption = Annotated[
    Path, typer.Option("-o", "--output", metavar="PLANT", help="The plant's folder.")
]
_MapOption = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE", help="A mapping file, for any other system."),
]
_ForceOption = Annotated[
    bool,
    typer.Option("--force", help="Let the export win over your edits, which are set aside."),
]


def import_plant(
    sources: _SourcesArgument,
    output: _OutputOption,
    mapping: _MapOption = None,
    assignments: SetOption = None,
    force: _ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a plant from an export of Odoo, ERPNext or any other system."""
    from erp.importing import exports

    settings = overrides(assignments)
    result = exports.import_plant(sources, output, mapping=mapping, settings=settings, force=force)
    if as_json:
        print_json(result.as_dict())
    else:
        _show(result)


def _show(result: "Import") -> None:
    """What is still needed comes last, where the eye rests."""
    from erp.importing.exports.notes import HEADINGS, NOTES_FILE

    say("Read", "bold")
    for line in result.read:
        print_prose(f"  {line}", indent="    ")
    groups = [(k, list(notes)) for k, notes in itertools.groupby(result.notes, lambda n: n.kind)]
    for kind, notes in reversed(groups):
        say(f"\n{HEADINGS[kind]}", "bold")
        for note in notes:
            print_prose(f"  - {note.text}", indent="    ")
            if note.about:
                print_prose(f"      {note.examples}", indent="      ")
    rows = ", ".join(f"{table} {count:,}" for table, count in result.rows.items())
    say(f"\nWrote {result.path}. Rows from the export: {rows}.", "bold")
    say(f"These notes are kept in full in {result.path / NOTES_FILE}")
    check, plan = (command_line("ppc", name, result.path) for name in ("check", "plan"))
    say(f"Next: {check}, then {plan}")
