"""`ppc check`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from db.errors import InputError
from erp.cli.commands.given_plant import plant_source
from erp.cli.options import JsonOption, PlantArgument, SetOption, overrides
from erp.cli.terminal import print_json, print_prose, report_error, report_warning, say
from erp.wording import counted, number, with_unit

if TYPE_CHECKING:
    from db.plant import Plant
    from erp.importing import CheckResult, Load

_LOAD_HEADERS = ("run", "setups", "capacity", "use", "most overtime", "worst week")
_MOST_ITEMS = 5


def check(
    plant: PlantArgument = "reference", assignments: SetOption = None, as_json: JsonOption = False
) -> None:
    """Read a plant, list all its faults, and show each segment's load.

    Each fault comes with its file, row, cause and cure. Warnings point to what looks wrong but does
    not stop a run. Nothing is planned or written.

    Example: ppc check starter
    """
    from erp.importing import check_plant

    result = check_plant(plant_source(plant), overrides(assignments))
    if as_json:
        print_json(result.as_dict())
    else:
        for fault in result.faults:
            report_error(str(fault))
        for warning in result.warnings:
            report_warning(str(warning))
        if result.plant:
            _show_plant(result.plant)
            _show_consumption(result, result.plant)
            _show_load(result, result.plant)
        faults = counted(len(result.faults), "fault") if result.faults else "No faults"
        say(f"{faults}, {counted(len(result.warnings), 'warning')}.", "bold")
    if result.faults:
        raise typer.Exit(InputError.exit_code)


def _show_plant(plant: "Plant") -> None:
    days, machines = plant.settings.days, len(plant.floor_machines)
    floor = f"{counted(machines, 'machine')} in {counted(len(plant.segments), 'segment')}"
    say(
        f"{plant.name}: {counted(len(plant.items), 'item')} "
        f"({counted(len(plant.end_products), 'end product')}, {len(plant.bought):,} bought), "
        f"{floor if machines else 'no machines'}."
    )
    say(f"A run takes {counted(days, 'day')}, {plant.start_date} to {plant.date_of(days)}.\n")


def _show_consumption(result: "CheckResult", plant: "Plant") -> None:
    if not (consumed := sorted(result.consumed_forecast.items(), key=lambda entry: -entry[1])):
        return
    parts = [
        f"{with_unit(number(quantity), plant.items[plant.item_rows[item]].unit)} of {item}"
        for item, quantity in consumed[:_MOST_ITEMS]
    ]
    if rest := consumed[_MOST_ITEMS:]:
        total = number(sum(quantity for _, quantity in rest))
        parts.append(f"and {total} of {counted(len(rest), 'other item')}")
    say(f"Firm orders consume this much of the forecast: {', '.join(parts)}.\n")


def _hours(load: "Load") -> list[str]:
    def use(share: float | None) -> str:
        return "-" if share is None else f"{share:.0%}"

    worst = use(load.worst_week_utilization) if load.worst_week_capacity_hours else "closed"
    return [
        number(load.load_hours + load.unfilled_batch_hours),
        number(load.setup_hours),
        number(load.capacity_hours),
        use(load.utilization_with_setups),
        number(load.max_overtime_hours),
        f"{load.worst_week}: {worst}" if load.worst_week else "-",
    ]


def _show_load(result: "CheckResult", plant: "Plant") -> None:
    from erp.cli.screens.grids import print_grid

    if not plant.machines:
        say("With no machines there is no load: orders take their lead times.")
        return
    if not (weeks := result.load_weeks):
        say("No plan of this run sees any demand, so there is no load.")
        return
    segments = {load.segment: load for load in result.segments}
    named = [m for m in result.machines if replace(m, machine=None) != segments[m.segment]]
    for title, header, loads in (
        ("Hours a week", "segment", result.segments),
        ("Machines that a routing names", "machine", named),
        ("Crews", "crew", result.crews),
    ):
        if loads:
            say(title, "bold")
            print_grid((header, *_LOAD_HEADERS), [[load.name, *_hours(load)] for load in loads])
    span = f"week {weeks[0]}" if len(weeks) == 1 else f"weeks {weeks[0]} to {weeks[-1]}"
    print_prose(
        f"These are means for the demand of {span}, with scrap and the lot rules' setups, "
        "and with no stock netted."
    )
    for load in (*result.segments, *named, *result.crews):
        if load.alternative_hours:
            say(f"Alternatives can take {number(load.alternative_hours)} hours off {load.name}.")
    if plant.changeovers:
        say("Setups are those of the routings. Changeovers depend on the sequence: run the plant.")
    if plant.settings.model == "finite":
        say(f"The plan holds back {plant.settings.reserve:.0%} of capacity (reserve).")
    else:
        say(
            f"The plan fills {plant.settings.correction_factor:.0%} of capacity with run time "
            "(correction_factor) before it builds ahead or adds overtime."
        )
