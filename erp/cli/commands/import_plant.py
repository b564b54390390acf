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
    list[str],
    typer.Argument(
        metavar="EXPORT...",
        help="CSV files, workbooks, folders or zip files, or the https:// address of an Odoo.",
    ),
]
_OutputOption = Annotated[
    Path, typer.Option("-o", "--output", metavar="PLANT", help="The folder to write the plant to.")
]
_MapOption = Annotated[
    Path | None,
    typer.Option(
        "--map",
        metavar="FILE",
        help="A mapping file, which says what the columns mean in the export of a system "
        "that ppc does not know.",
    ),
]
_ForceOption = Annotated[
    bool,
    typer.Option(
        "--force",
        help="Where the export clashes with your edits to an earlier import, take the "
        "export's values and set your edits aside.",
    ),
]
_DatabaseOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The name of Odoo's database. The API key is read from the environment variable "
        "PPC_ODOO_KEY.",
    ),
]
_UserOption = Annotated[
    str | None,
    typer.Option(
        metavar="LOGIN",
        help="The login of the user whose API key it is. Odoo 18 and older need it.",
    ),
]
_CompanyOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The company to read, if it is not that user's own."),
]
_SkipOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="MODEL", help="Do not read this model of Odoo, such as sale.order. May be repeated."
    ),
]


def import_plant(
    sources: _SourcesArgument,
    output: _OutputOption,
    mapping: _MapOption = None,
    assignments: SetOption = None,
    force: _ForceOption = False,
    as_json: JsonOption = False,
    odoo_db: _DatabaseOption = None,
    odoo_user: _UserOption = None,
    odoo_company: _CompanyOption = None,
    odoo_skip: _SkipOption = None,
) -> None:
    """Write a plant from an ERP system's export, or from Odoo itself.

    It says what it read, what it assumed, and what you must still supply. If you import into the
    same folder again, your own edits to the plant are kept.

    Example: ppc import export -o plant
    """
    from erp.importing import exports

    settings = overrides(assignments)
    result = exports.import_plant(
        sources,
        output,
        mapping=mapping,
        settings=settings,
        force=force,
        odoo_db=odoo_db,
        odoo_user=odoo_user,
        odoo_company=odoo_company,
        odoo_skip=odoo_skip or (),
    )
    if as_json:
        print_json(result.as_dict())
    else:
        _show(result)


def _show(result: "Import") -> None:
    """Print what was read and the notes. What is still needed comes last, where the eye rests."""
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
