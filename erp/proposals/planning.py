"""`erp.plan`: today's master schedule, order proposals and promises. Nothing is released."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from db.errors import InputError
from db.planner_records import PlanException, WeekLoad
from db.plant import Plant
from db.storage.database import Database
from db.storage.files import move_to_file, open_to_read
from db.storage.master_data import Job, write_job
from db.storage.plans import write_findings, write_master_plan, write_proposals
from erp.collector import no_collections
from erp.importing.protection import check_output
from erp.loop.rules import planning_model
from erp.loop.start import File, new_database, prepare, warn_of_ignored_policies
from erp.proposals.exceptions import all_exceptions
from erp.proposals.load import proposal_load
from erp.proposals.new_order import for_ask, new_order
from erp.proposals.plan_before import opened, precedent_of, with_model_of
from erp.results.plans.book import PlanBook
from erp.results.plans.changes import write_changes
from erp.results.plans.stored_plan import Plan
from erp.results.stored_run import Run
from planning.dispatch import DISPATCH_RULES
from planning.factors import Scenario
from planning.planner import Planner


@no_collections()
def plan(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    db: File | None = None,
    force: bool = False,
    scenarios: File | Run | None = None,
    ask: tuple[str, float | str] | None = None,
    after: File | Plan | None = None,
    progress: Callable[[float], object] | None = None,
    **more_settings: Any,
) -> Plan:
    """Plan as on the morning of day 1: what to make, what to buy, and when.

    Nothing is simulated, released or printed. Under the model `finite` the plan also has a schedule
    for each machine, and a promise for each line of demand.

    Args:
        plant: A folder, workbook or zip file, a `Plant`, or the name of a shipped plant
            (`reference` or `starter`).
        settings: Values that override the plant's own. A key is the name of a setting, or names a
            cell as `TABLE.KEY.COLUMN`.
        db: The database file to write. Without it, the plan stays in memory.
        force: Replace that file if it exists.
        scenarios: An earlier run, or its file, whose measured load factors to plan with. The models
            `fat` and `chance` need it.
        ask: The item and the quantity of a new order to find a day for. It implies the model
            `finite`, and the answer is `Plan.ask`.
        after: An earlier plan, or its file. The new plan keeps that one's promises where it can,
            and lists what has changed. It implies `finite` if that plan was finite and no model is
            named.
        progress: A function that is called during each long search, with the share of it that is
            done.
        **more_settings: Settings as keywords, as for `run`.

    Returns:
        The plan. Close it, or use it in a `with` block, to let go of its file.

    Raises:
        PlantError: The plant or a setting has faults.
        InputError: Another argument cannot be used, or does not suit the model.
        PolicyError: A function of your own failed.
        SolverError: The solver found no master schedule.
        StorageError: The database could not be written.

    Examples:
        >>> with erp.plan("starter", model="finite") as plan:
        ...     to_buy = plan.table("purchase_list")
        ...     print([promise for promise in plan.promises if promise.limited_by])
        []
    """
    check_output(db, force=force, inputs=[plant, scenarios])
    settings = {**(settings or {}), **more_settings}
    with opened(after) as before:
        settings = with_model_of(before, settings if ask is None else for_ask(settings))
        planner, rules, given = prepare(plant, settings, scenarios)
        warn_of_ignored_policies(planner.plant)
        plant = planner.plant
        if plant.settings.uses_scenarios and not given:
            raise InputError(
                f"the {plant.settings.model} model plans with measured scenarios. Measure them "
                f"with ppc run --model {plant.settings.model} --db FILE, then add --scenarios "
                "FILE; or use --model static."
            )
        order = None if ask is None else new_order(plant, ask)
        precedent = precedent_of(before, plant) if before else None
        database = new_database("plan", planner, given)
        if plant.settings.model == "finite":
            from erp.proposals.finite_plan import plan_finitely  # only this needs Numba

            findings = plan_finitely(database, planner, rules, precedent, order, progress)
        else:
            findings = *_plan_by_mrp(database, planner, given), None
        with database.transaction():
            write_job(database, Job("plan", plant.name, finished=True, given_scenarios=len(given)))
        write_findings(database, *findings)
        if before:
            write_changes(before.book, PlanBook(database, plant))
    if db is not None:
        move_to_file(database, Path(db), force=force).close()
        database = open_to_read(Path(db), verify=False)
    return Plan(database)


def _plan_by_mrp(
    database: Database, planner: Planner, scenarios: Sequence[Scenario]
) -> tuple[list[WeekLoad], list[PlanException]]:
    """Store the master schedule and MRP's proposals. Returns their load and their exceptions."""
    plant, calendar = planner.plant, planner.calendar
    # These models never meet the floor here, so a dispatch rule of the user's own may be missing.
    model = planning_model(planner, DISPATCH_RULES["edd"], scenarios)
    first = model.plan(planner.first_week(), planner.outlook)
    master, nettings = first.master, list(first.nettings(1))
    proposals = [proposal for netting in nettings for proposal in netting.proposals]
    with database.transaction():
        capacity = calendar.segment_hours, calendar.segment_overtime_limit
        write_master_plan(database, plant, master, master.overtime_hours[1], capacity)
        write_proposals(database, plant, proposals, partial(planner.mrp.release_day, today=1))
    load = proposal_load(planner, master, proposals)
    return load, all_exceptions(planner, master, nettings, load)
