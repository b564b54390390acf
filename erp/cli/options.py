"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from db.errors import InputError

PlantArgument = Annotated[
    str,
    typer.Argument(
        metavar="PLANT",
        help="A folder of CSV files, a workbook, a zip file, an earlier database, or the "
        "name of a shipped plant: starter or reference.",
    ),
]
FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A database that ppc wrote.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting, such as days=100, or a cell of the plant, such as "
        "items.LEG.on_hand=80. May be repeated.",
    ),
]
DbOption = Annotated[
    Path | None,
    typer.Option(
        "--db",
        metavar="FILE",
        help="The database to write. By default, it is a new file in the folder runs.",
    ),
]
ModelOption = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="M",
        help="The planning model. finite schedules each machine and promises days. static, "
        "fat and chance plan capacity by the week. given reads the master schedule from "
        "the plant.",
    ),
]
CfOption = Annotated[
    str | None,
    typer.Option(
        "--cf",
        metavar="X",
        help="The correction factor: the share of capacity that the models static, fat and "
        "chance may fill, such as 0.8.",
    ),
]
DaysOption = Annotated[
    str | None, typer.Option("--days", metavar="N", help="The number of calendar days to simulate.")
]
IterationsOption = Annotated[
    str | None,
    typer.Option(
        "--iterations",
        metavar="N",
        help="Under the models fat and chance, the most times to simulate again with the "
        "load that has been measured.",
    ),
]
ScenariosOption = Annotated[
    Path | None,
    typer.Option(
        "--scenarios",
        metavar="FILE",
        help="Under the models fat and chance, plan with the load factors that this earlier "
        "run measured.",
    ),
]
JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        metavar="N",
        help="The number of processes to use. By default, there is one for each core.",
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Have the runs done by the workers of the Dask scheduler at this address.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]


def overrides(assignments: list[str] | None, **flags: str | None) -> dict[str, object]:
    """Collect the settings from --set and from flags of their own, which win. All stay text."""
    from erp.importing.tables.changes import split_assignment

    settings: dict[str, object] = {}
    for assignment in assignments or ():
        key, equals, value = split_assignment(assignment)
        if not equals or not key.strip():
            raise InputError(f'--set "{assignment}": write it as KEY=VALUE, such as days=100.')
        settings[key.strip()] = value.strip()
    return settings | {key: value for key, value in flags.items() if value is not None}
