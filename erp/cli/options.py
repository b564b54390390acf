"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from db.errors import InputError

PlantArgument = Annotated[
    str,
    typer.Argument(
        metavar="PLANT", help="A folder of CSV files, a workbook, or a shipped plant's name."
    ),
]
FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A database that ppc wrote.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting, or a cell as TABLE.KEY.COLUMN. May be repeated.",
    ),
]
DbOption = Annotated[
    Path | None, typer.Option("--db", metavar="FILE", help="The database to write.")
]
ModelOption = Annotated[
    str | None, typer.Option("--model", metavar="M", help="static, fat, chance, finite or given.")
]
CfOption = Annotated[
    str | None, typer.Option("--cf", metavar="X", help="The correction factor, in (0, 1].")
]
DaysOption = Annotated[str | None, typer.Option("--days", metavar="N", help="Days to simulate.")]
IterationsOption = Annotated[
    str | None,
    typer.Option("--iterations", metavar="N", help="The most runs after the static one."),
]
ScenariosOption = Annotated[
    Path | None,
    typer.Option(
        "--scenarios", metavar="FILE", help="Plan with the load factors of this earlier run."
    ),
]
JobsOption = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Local processes; one a core if left out.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace an existing output.")]


def overrides(assignments: list[str] | None, **flags: str | None) -> dict[str, object]:
    """The settings given with --set, then those given by flags of their own, still as text."""
    from erp.importing.tables.changes import split_assignment

    settings: dict[str, object] = {}
    for assignment in assignments or ():
        key, equals, value = split_assignment(assignment)
        if not equals or not key.strip():
            raise InputError(f'--set "{assignment}": write it as KEY=VALUE, such as days=100.')
        settings[key.strip()] = value.strip()
    return settings | {key: value for key, value in flags.items() if value is not None}
