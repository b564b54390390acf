"""Carry a run to its end: one simulation, or all those of Algorithm 1."""

from contextlib import nullcontext
from dataclasses import replace

from db.figures import Iteration
from db.floor_state import FloorLog
from db.orders import DispatchRule
from db.plant import CUSTOM_RULE, FUNCTION_SETTINGS, Plant
from db.storage import results
from db.storage.database import Database
from db.storage.floor import read_floor_log
from db.storage.master_data import Job, read_job, write_job
from db.tables import results as tables
from erp.collector import no_collections
from erp.loop.parts import Shortcuts, is_traced, iterates, simulation
from erp.loop.progress import Progress, ProgressCallback
from erp.loop.start import write_demand
from erp.measurement.figures import summarise
from erp.measurement.load import TracedHours, realised_factors, trace_load
from erp.measurement.network import order_network
from erp.measurement.seeds import trains_on_other_seeds
from erp.measurement.service import product_service
from planning.factors import Scenario
from planning.planner import Planner

CONVERGED_DISTANCE = 1e-9


def finish_run(
    database: Database,
    planner: Planner,
    dispatch: DispatchRule,
    progress: ProgressCallback | None = None,
    *,
    shortcuts: Shortcuts | None = None,
) -> None:
    """Do the simulations that a run still needs, and store their figures.

    Each plans with all scenarios so far, and measures one more. With `shortcuts`, `planned_orders`
    and `load_trace` stay empty, and a scenario is measured only for Algorithm 1.
    """
    plant, settings = planner.plant, planner.plant.settings
    job = read_job(database)
    scenarios = [Scenario(*factors) for factors in results.read_scenarios(database, plant)]
    # A floor that is collected only after its last week never counts as old, so it goes cheaply.
    pause = no_collections if shortcuts and _leaves_no_cycles(plant) else nullcontext
    while not job.finished:
        latest = Progress(job.iteration, settings.weeks, settings.weeks, {}, 0)
        with pause():
            run = simulation(database, job, planner, dispatch, scenarios, shortcuts)
            for latest in run.weeks(lean=bool(shortcuts)):
                if progress:
                    progress(latest)
            log = run.log.whole() if run.log else None
            del run
            job, iteration = _conclude(database, job, planner, scenarios, shortcuts, log)
            del log  # or the next collection would have to look through it
        if progress:
            progress(replace(latest, result=iteration))


def _leaves_no_cycles(plant: Plant) -> bool:
    """Whether a week leaves no garbage cycles, as Pyomo's models and users' functions may."""
    settings = plant.settings
    plain = settings.model in ("static", "fat", "chance") and settings.chance_method == "discard"
    own = any(getattr(settings, name) == CUSTOM_RULE for name in FUNCTION_SETTINGS)
    return plain and settings.solver != "cbc" and not own


def _conclude(
    database: Database,
    job: Job,
    planner: Planner,
    scenarios: list[Scenario],
    shortcuts: Shortcuts | None,
    log: FloorLog | None,
) -> tuple[Job, Iteration]:
    """Measure a finished simulation, add its scenario, and store the job that follows it.

    Without its `log`, as after a resume, that is read from the database.
    """
    plant, has_rows = planner.plant, not shortcuts or shortcuts.rows
    # Every key that is written here has just been read from its table.
    with no_collections(), database.keys_unchecked(), database.transaction():
        trace = distance = None
        if is_traced(job, plant, shortcuts):
            trace, measured = _measure_load(log or read_floor_log(database, plant), planner)
            if has_rows:
                factors = measured.weekly, measured.mean
                results.write_scenario(database, plant, len(scenarios), *factors)
            distance = measured.distance(scenarios[-1]) if job.iteration else None
            scenarios.append(measured)
        iteration = Iteration(job.iteration, distance, summarise(database, planner))
        job = _next(job, plant, distance)
        results.write_iteration(database, iteration)
        results.write_product_service(database, product_service(database, plant))
        if not job.finished:
            results.clear_simulation(database)
            if plant.forecast_errors and has_rows:
                write_demand(database, planner, job)
        elif trace and not shortcuts:
            database.insert(tables.LoadTrace, trace.rows(plant))
        write_job(database, job)
    return job, iteration


def _measure_load(log: FloorLog, planner: Planner) -> tuple[TracedHours, Scenario]:
    """Trace a finished simulation's hours, and derive its scenario from them."""
    plant = planner.plant
    network = order_network(log, plant)
    trace = trace_load(log, plant, network)
    return trace, realised_factors(trace, network, planner.static_factors, plant.settings.pooling)


def simulate_again(database: Database, planner: Planner, dispatch: DispatchRule) -> None:
    """Put this release's weeks in place of those that an older one stored.

    It kept less state and had other rules, so going on from them would give the result of neither.
    """
    job = read_job(database)
    scenarios = [Scenario(*factors) for factors in results.read_scenarios(database, planner.plant)]
    with database.transaction():
        results.clear_simulation(database)
        write_demand(database, planner, job)
    weeks = simulation(database, replace(job, weeks_done=0), planner, dispatch, scenarios).weeks()
    for _ in range(job.weeks_done):
        next(weeks)


def _next(job: Job, plant: Plant, distance: float | None) -> Job:
    """Give the job after this simulation: finished, or at its next iteration.

    Scenarios of different seeds agree only by luck, so they never count as converged.
    """
    settings, agree = plant.settings, distance is not None and distance <= CONVERGED_DISTANCE
    if not iterates(job, plant):
        stop = None
    elif agree and not trains_on_other_seeds(plant):
        stop = "converged"
    elif job.iteration >= settings.iteration_limit:
        stop = "limit"
    else:
        return replace(job, iteration=job.iteration + 1, weeks_done=0)
    return replace(job, finished=True, weeks_done=settings.weeks, stop=stop)
