"""Choose the parts that a plant's settings call for, and hand them to the weekly loop."""

from collections.abc import Sequence
from dataclasses import dataclass

from db.orders import DispatchRule
from db.plant import Plant
from db.storage.database import Database
from db.storage.master_data import Job
from erp.loop.growing_log import GrowingLog
from erp.loop.lean_record import LeanRecord
from erp.loop.policies import release_rule, watching
from erp.loop.records import RunRecord, StoredRecord
from erp.loop.replay import Replay, Tape, Taping
from erp.loop.rules import planning_model
from erp.loop.simulation import Simulation
from erp.measurement.seeds import seed_of
from planning.dispatch import ranking_of
from planning.factors import Scenario
from planning.forecasts import demand_source
from planning.models import PlanningModel
from planning.planner import Planner
from shopfloor.floor import ShopFloor
from shopfloor.scheduled_floor import ScheduledFloor
from shopfloor.times import ExactTimes, Times


@dataclass
class Shortcuts:
    """What a run may leave out if its database is not to be kept."""

    rows: bool  # whether its orders and their work are to be stored
    tape: Tape | None = None  # for the plans, if they are the same for every seed
    record: LeanRecord | None = None  # of the last simulation, if it stored no rows


def simulation(
    database: Database,
    job: Job,
    planner: Planner,
    dispatch: DispatchRule,
    scenarios: Sequence[Scenario],
    shortcuts: Shortcuts | None = None,
) -> Simulation:
    """Put together the floor, the model, the demand and the record that a plant calls for."""
    plant = planner.plant
    if (seed := seed_of(plant, job)) != plant.settings.seed:
        plant = plant.with_seed(seed)
    times = times_of(database, plant)
    floor: ShopFloor
    if plant.settings.follows_schedule:
        floor = ScheduledFloor(plant, planner.calendar, times)
    else:
        rules = dispatch, ranking_of(dispatch)
        floor = ShopFloor(plant, planner.calendar, *rules, times, release_rule(planner))
    demand = demand_source(planner, seed)
    tape = shortcuts.tape if shortcuts else None
    if tape and tape.scope:
        model: PlanningModel = Replay(tape)
    else:
        model = planning_model(planner, dispatch, scenarios)
        model = watching(model, planner, floor, demand.actual(), database)
        if tape and not model.scope.floor:
            model = Taping(model, tape, plant.settings.days)
    record: RunRecord
    traced = is_traced(job, plant, shortcuts)
    if shortcuts and not shortcuts.rows:
        record = shortcuts.record = LeanRecord(database, job.iteration, planner, demand.actual())
        floor.keep_logs(work=traced, movements=traced or record.reads_movements)
    else:
        record = StoredRecord(database, job, planner, demand.actual())
    log = GrowingLog(plant, floor) if traced and not job.weeks_done else None
    return Simulation(record, planner, model, demand, floor, log)


def iterates(job: Job, plant: Plant) -> bool:
    """Whether a run measures its own scenarios, by Algorithm 1."""
    return plant.settings.uses_scenarios and not job.given_scenarios


def is_traced(job: Job, plant: Plant, shortcuts: Shortcuts | None) -> bool:
    """Whether a simulation's hours are traced to the master schedule once it has ended."""
    return iterates(job, plant) or not shortcuts


def times_of(database: Database, plant: Plant) -> Times:
    """The source of true times, which knows the orders that the database holds."""
    if not plant.has_random_orders:
        return ExactTimes()
    from shopfloor.random_times import RandomTimes

    orders = database.query(
        "SELECT order_id, item, due_day FROM orders ORDER BY max(release_day, 0), order_id"
    )
    return RandomTimes(plant, ((n, plant.item_rows[item], day) for n, item, day in orders))
