"""Take over the scenarios that an earlier run measured."""

from pathlib import Path

from db.errors import InputError
from db.plant import Plant
from db.storage.database import Database
from db.storage.master_data import read_job, read_plant
from db.storage.results import read_scenarios
from db.tables.plans import DailyDemand
from erp.measurement.seeds import trains_on_other_seeds
from planning.calendar import Calendar
from planning.demand import Outlook
from planning.factors import Scenario, with_lead_weeks
from planning.lines import demand_book, lines_of
from planning.planner import Planner


def reuse_scenarios(source: Database, planner: Planner) -> list[Scenario]:
    """Read an earlier run's scenarios for this plant, or refuse those that do not fit it.

    A week's factors belong to that week's quantities, so a plant with other demand gets only the
    means.
    """
    plant, name = planner.plant, source.path or Path("the earlier run")
    if not plant.settings.uses_scenarios:
        raise InputError(
            f"the {plant.settings.model} model uses no scenarios. To plan with those of {name}, "
            "add --model fat or --model chance."
        )
    with source.transaction():
        job, earlier = read_job(source), read_plant(source)
        kind, finished = job.kind, job.finished
        _check_same_shape(plant, earlier, name)
        stored = read_scenarios(source, plant) if kind == "run" else []
        if not stored:
            state = "is unfinished, and has measured" if kind == "run" else f"is a {kind}, with"
            raise InputError(f"{name} {state} no scenario. Name the database of a finished run.")
        last_day = 7 * min(s.weeks + s.plan_weeks - 1 for s in (plant.settings, earlier.settings))
        rows = source.rows(DailyDemand)
    if earlier.forecast_errors:
        rows = _first_forecast(earlier).daily_rows()
    if earlier.settings.seed == plant.settings.seed and trains_on_other_seeds(earlier) and finished:
        stored = stored[:-1] or stored  # the last was measured on the future that is to be met
    before = {row for row in rows if row[1] <= last_day}
    now = {row for row in planner.outlook.daily_rows() if row[1] <= last_day}
    weeks = None if now == before and plant.settings.pooling != "all" else 0
    leads = planner.static_factors.shape[-1] - 1
    return [
        Scenario(with_lead_weeks(weekly[:weeks], leads), with_lead_weeks(mean, leads))
        for weekly, mean in stored
    ]


def _first_forecast(plant: Plant) -> Outlook:
    calendar = Calendar(plant)
    return Outlook(plant, calendar, lines_of(plant, demand_book(plant, calendar).periods))


def _check_same_shape(plant: Plant, earlier: Plant, name: Path) -> None:
    for kind, ours, theirs in (
        ("end products", {row.item for row in plant.demand}, {row.item for row in earlier.demand}),
        ("segments", set(plant.segment_rows), set(earlier.segment_rows)),
    ):
        if ours != theirs:
            example = min(ours ^ theirs)
            raise InputError(
                f'{name} is a run of a plant with other {kind}: "{example}" is only in '
                f"{'this plant' if example in ours else 'that one'}. Measure scenarios for this "
                "plant with ppc run --model fat."
            )
