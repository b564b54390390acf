"""The scenarios of a chance calibration of the reference plant, and runs that plan with them."""

import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from db.storage.results import read_scenarios
from erp.loop.calibration import finish_run
from erp.loop.running import resume_run, run
from erp.loop.start import new_database, prepare
from erp.results.stored_run import Run
from planning.factors import Scenario

FILE = Path("build/calibration.db")
CORRECTION_FACTOR = 0.95


@cache
def scenarios() -> list[Scenario]:
    """A hundred. They take minutes to measure, so their database is kept."""
    if FILE.exists():
        stored = resume_run(FILE)
    else:
        print(f"Measuring 100 scenarios into {FILE}.", file=sys.stderr)
        stored = run(db=FILE, model="chance", correction_factor=CORRECTION_FACTOR, iterations=99)
    with stored:
        return [Scenario(*factors) for factors in read_scenarios(stored.database, stored.plant)]


def run_with(model: str, given: Sequence[Scenario]) -> Run:
    """What `erp.run` does with `scenarios`, for any part of the calibration."""
    settings = {"model": model, "correction_factor": CORRECTION_FACTOR}
    planner, rules, _ = prepare("reference", settings, None)
    database = new_database("run", planner, given)
    finish_run(database, planner, rules.dispatch_rule(planner.plant))
    return Run(database)
