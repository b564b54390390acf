"""`erp.plan`: today's master schedule, order proposals and promises. Nothing is released."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from db.errors import InputError
from db.plant import Plant
from db.storage.files import move_to_file, open_to_read
from db.storage.master_data import Job, write_job
from db.storage.plans import write_findings, write_master_plan, write_proposals
from erp.collector import no_collections
from erp.importing.protection import check_output
from erp.loop.start import File, new_database, prepare, warn_of_ignored_policies
from erp.proposals.exceptions import all_exceptions
from erp.proposals.load import proposal_load
from erp.proposals.new_order import for_ask, new_order
from erp.proposals.stage import Stage
from erp.results.plans.stored_plan import Plan
from erp.results.stored_run import Run
from planning.dispatch import DISPATCH_RULES


@no_collections()
def plan(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    db: File | None = None,
    force: bool = False,
    scenarios: File | Run | None = None,
    ask: tuple[str, float | str] | None = None,
    **more_settings: Any,
) -> Plan:
    """Plan as on the morning of day 1. The arguments are those of `erp.run`.

    `ask` is the item and the quantity of a new order to find a day for. It implies `finite`.
    """
    check_output(db, force=force, inputs=[plant, scenarios])
    settings = {**(settings or {}), **more_settings}
    planner, rules, given = prepare(
        plant, settings if ask is None else for_ask(settings), scenarios
    )
    warn_of_ignored_policies(plant, settings, planner.plant)
    plant, calendar = planner.plant, planner.calendar
    if plant.settings.uses_scenarios and not given:
        raise InputError(
            f"the {plant.settings.model} model plans with measured scenarios. Measure them with "
            f"ppc run --model {plant.settings.model} --db FILE, then add --scenarios FILE; "
            "or use --model static."
        )
    order = None if ask is None else new_order(plant, ask)
    finite = plant.settings.model == "finite"
    # The paper's models never meet the floor here, so a rule of the user's own may be missing.
    dispatch = rules.dispatch_rule(plant) if finite else DISPATCH_RULES["edd"]
    stage = Stage(planner, dispatch, rules.lot_rules(plant), given)
    database = new_database("plan", planner, given)
    first = stage.model.plan(planner.first_week(), planner.outlook)
    master, nettings = first.master, list(first.nettings(1))
    proposals = [proposal for netting in nettings for proposal in netting.proposals]
    with database.transaction():
        capacity = calendar.segment_hours, calendar.segment_overtime_limit
        write_master_plan(database, plant, master, master.overtime_hours[1], capacity)
        write_proposals(database, plant, proposals, partial(planner.mrp.release_day, today=1))
        write_job(database, Job("plan", plant.name, finished=True, given_scenarios=len(given)))

    answer = None
    if finite:
        from erp.proposals.finite_plan import assess  # only this needs the floor's libraries

        load, found, answer = assess(stage, database, first, nettings, order)
    else:
        load = proposal_load(planner, master, proposals)
        found = all_exceptions(planner, master, nettings, load)
    write_findings(database, load, found, answer)
    if db is not None:
        move_to_file(database, Path(db), force=force).close()
        database = open_to_read(Path(db), verify=False)
    return Plan(database)
