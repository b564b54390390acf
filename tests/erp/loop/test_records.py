"""A run goes the same whether its state is kept in a database or in memory."""

import pytest

import erp
from erp.loop.records import MemoryRecord
from erp.loop.rules import planning_model
from erp.loop.simulation import Simulation
from planning.dispatch import DISPATCH_RULES, ranking_of
from planning.forecasts import demand_source
from planning.planner import Planner
from shopfloor.floor import ShopFloor
from shopfloor.random_times import RandomTimes
from shopfloor.scheduled_floor import ScheduledFloor


class WorkKept(MemoryRecord):
    def store(self, week):
        self.work = getattr(self, "work", []) + week.floor.journal.work
        super().store(week)


@pytest.mark.parametrize("model", ["static", "finite"])
def test_a_run_without_a_database_does_the_same_work(model):
    settings = {"model": model, "days": 28, "time_cv": 0.3, "forecast_error": 0.2}
    plant, rule = erp.load_plant("starter", settings), DISPATCH_RULES["edd"]
    planner = Planner(plant)
    floor = ShopFloor(plant, planner.calendar, rule, ranking_of(rule), RandomTimes(plant))
    if model == "finite":
        floor = ScheduledFloor(plant, planner.calendar, RandomTimes(plant))
    record, demand = WorkKept(planner), demand_source(planner, plant.settings.seed)
    list(Simulation(record, planner, planning_model(planner, rule, ()), demand, floor).weeks())
    stored = [row[1:] for row in erp.run(plant).database.query("SELECT * FROM work_log")]
    assert record.work == stored != []
