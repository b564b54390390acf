"""Carry a run to its end: one simulation, or all those of Algorithm 1."""

from contextlib import nullcontext
from dataclasses import replace

from db.figures import Iteration
from db.orders import DispatchRule
from db.plant import CUSTOM_RULE, FUNCTION_SETTINGS, Plant
from db.storage import results
from db.storage.database import Database
from db.storage.floor import read_floor_log
from db.storage.master_data import Job, read_job, write_job
from db.tables import results as tables
from erp.collector import no_collections
from erp.loop.parts import Shortcuts, simulation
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
            del run
            job, iteration = _conclude(database, job, planner, scenarios, shortcuts)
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
) -> tuple[Job, Iteration]:
    """Measure a finished simulation, add its scenario, and store the job that follows it."""
    plant = planner.plant
    # Every key that is written here has just been read from its table.
    with no_collections(), database.keys_unchecked(), database.transaction():
        trace = distance = None
        if _iterates(job, plant) or not shortcuts:
            trace, measured = _measure_load(database, planner, len(scenarios), shortcuts)
            distance = measured.distance(scenarios[-1]) if job.iteration else None
            scenarios.append(measured)
        iteration = Iteration(job.iteration, distance, summarise(database, planner))
        job = _next(job, plant, distance)
        results.write_iteration(database, iteration)
        results.write_product_service(database, product_service(database, plant))
        if not job.finished:
            results.clear_simulation(database)
            if plant.forecast_errors and not (shortcuts and shortcuts.record):
                write_demand(database, planner, job)
        elif trace and not shortcuts:
            database.insert(tables.LoadTrace, trace.rows(plant))
        write_job(database, job)
    return job, iteration


def _measure_load(
    database: Database, planner: Planner, number: int, shortcuts: Shortcuts | None
) -> tuple[TracedHours, Scenario]:
    """Trace the finished simulation, and store its factors as the scenario of this number."""
    plant, lean = planner.plant, shortcuts.record if shortcuts else None
    log = lean.take_log() if lean else read_floor_log(database, plant)
    network = order_network(log, plant)
    trace = trace_load(log, plant, network)
    measured = realised_factors(trace, network, planner.static_factors, plant.settings.pooling)
    if not lean:
        results.write_scenario(database, plant, number, measured.weekly, measured.mean)
    return trace, measured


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


def _iterates(job: Job, plant: Plant) -> bool:
    return plant.settings.uses_scenarios and not job.given_scenarios


def _next(job: Job, plant: Plant, distance: float | None) -> Job:
    """Give the job after this simulation: finished, or at its next iteration.

    Scenarios of different seeds agree only by luck, so they never count as converged.
    """
    settings, agree = plant.settings, distance is not None and distance <= CONVERGED_DISTANCE
    if not _iterates(job, plant):
        stop = None
    elif agree and not trains_on_other_seeds(plant):
        stop = "converged"
    elif job.iteration >= settings.iteration_limit:
        stop = "limit"
    else:
        return replace(job, iteration=job.iteration + 1, weeks_done=0)
    return replace(job, finished=True, weeks_done=settings.weeks, stop=stop)
