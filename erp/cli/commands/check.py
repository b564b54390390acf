"""`ppc check`."""

from typing import TYPE_CHECKING

import typer

from db.errors import InputError
from erp.cli.options import JsonOption, PlantArgument, SetOption, overrides
from erp.cli.terminal import console, print_json, report_error, report_warning, say, table
from erp.wording import counted, number

if TYPE_CHECKING:
    from db.plant import Plant
    from erp.importing import CheckResult, Load

_LOAD_HEADERS = ("load", "capacity", "use", "most overtime")


def check(
    plant: PlantArgument = "reference", assignments: SetOption = None, as_json: JsonOption = False
) -> None:
    """Read a plant, list all its faults, and show each segment's load."""
    from erp.importing import check_plant

    result = check_plant(plant, overrides(assignments))
    if as_json:
        print_json(result.as_dict())
    else:
        for fault in result.faults:
            report_error(str(fault))
        for warning in result.warnings:
            report_warning(str(warning))
        if result.plant:
            _show_plant(result.plant)
            _show_load(result, result.plant.settings.correction_factor)
        faults = counted(len(result.faults), "fault") if result.faults else "No faults"
        say(f"{faults}, {counted(len(result.warnings), 'warning')}.", "bold")
    if result.faults:
        raise typer.Exit(InputError.exit_code)


def _show_plant(plant: "Plant") -> None:
    days = plant.settings.days
    say(
        f"{plant.name}: {counted(len(plant.items), 'item')} "
        f"({counted(len(plant.end_products), 'end product')}, {len(plant.bought):,} bought), "
        f"{counted(len(plant.machines), 'machine')} in {counted(len(plant.segments), 'segment')}."
    )
    say(f"A run takes {counted(days, 'day')}, {plant.start_date} to {plant.date_of(days)}.\n")


def _hours(load: "Load") -> list[str]:
    use = "-" if load.utilization is None else f"{load.utilization:.0%}"
    return [
        number(load.load_hours),
        number(load.capacity_hours),
        use,
        number(load.max_overtime_hours),
    ]


def _show_load(result: "CheckResult", correction_factor: float) -> None:
    if not (weeks := result.load_weeks):
        say("No plan of this run sees any demand, so there is no load.")
        return
    rows = ([load.segment, *_hours(load)] for load in result.segments)
    console().print(table("Hours a week, without setups", ("segment", *_LOAD_HEADERS), rows))
    if result.machines:
        rows = ([str(load.machine), load.segment, *_hours(load)] for load in result.machines)
        headers = ("machine", "segment", *_LOAD_HEADERS)
        console().print(table("Machines that a routing names", headers, rows, left=(0, 1)))
    span = f"week {weeks[0]}" if len(weeks) == 1 else f"weeks {weeks[0]} to {weeks[-1]}"
    say(f"Load is the mean run time for the demand of {span}, with scrap and with no stock netted.")
    say("Setups come on top: `ppc plan` shows them, week by week.")
    say(
        f"The plan fills {correction_factor:.0%} of capacity (correction_factor) "
        "before it builds ahead or adds overtime."
    )
