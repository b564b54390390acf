"""Begin a run, or go on with one. `erp.run` and `erp.resume` call these."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from db.errors import DatabaseError
from db.orders import DispatchRule
from db.plant import Plant
from db.policies import MasterRule, ReleaseRule, ReplenishRule
from db.storage.files import merge_log, move_to_file, open_to_read, open_to_write
from db.storage.master_data import read_plant
from erp.importing.protection import check_output
from erp.loop.calibration import finish_run, simulate_again
from erp.loop.progress import ProgressCallback
from erp.loop.rules import Rules
from erp.loop.start import File, new_database, prepare, warn_of_ignored_policies
from erp.results.stored_run import Run, open_run
from planning.lot_sizing import LotRule


def run(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    db: File | None = None,
    force: bool = False,
    scenarios: File | Run | None = None,
    progress: ProgressCallback | None = None,
    **more_settings: Any,
) -> Run:
    """Simulate a plant, with Algorithm 1 if its model is `fat` or `chance`. Prints nothing.

    Settings come as a mapping or as keywords; a policy may be a function. Without
    `db` the run stays in memory. `scenarios` names an earlier run whose factors to plan with.
    """
    check_output(db, force=force, inputs=[plant, scenarios])
    settings = {**(settings or {}), **more_settings}
    planner, rules, given = prepare(plant, settings, scenarios)
    warn_of_ignored_policies(planner.plant)
    dispatch = rules.dispatch_rule(planner.plant)
    database = new_database("run", planner, given)
    if db is None:
        finish_run(database, planner, dispatch, progress)
        return Run(database)
    with move_to_file(database, Path(db), force=force) as writer:
        finish_run(writer, planner, dispatch, progress)
    return Run(open_to_read(Path(db), verify=False))


def resume_run(
    file: File,
    *,
    progress: ProgressCallback | None = None,
    dispatch: DispatchRule | None = None,
    lot_rule: LotRule | None = None,
    model: MasterRule | None = None,
    replenish: ReplenishRule | None = None,
    release: ReleaseRule | None = None,
) -> Run:
    """Go on from the last whole week. A run that used rules of your own needs them again."""
    stored = open_run(file)
    if stored.job.finished:
        merge_log(Path(file))
        return stored
    with stored:
        plant, rules = stored.plant, Rules(dispatch, lot_rule, model, replenish, release)
    planner, rule = rules.planner(plant), rules.dispatch_rule(plant)
    with open_to_write(Path(file), lambda copy: simulate_again(copy, planner, rule)) as writer:
        if read_plant(writer) != plant:
            raise DatabaseError(f"{file} was replaced just now. Resume it again.")
        finish_run(writer, planner, rule, progress)
    return Run(open_to_read(Path(file), verify=False))
