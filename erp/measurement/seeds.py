"""Which future a simulation meets. Algorithm 1 must not measure on the one that it reports."""

from db.limits import MAX_ITERATIONS
from db.plant import Plant
from db.storage.master_data import Job


def trains_on_other_seeds(plant: Plant) -> bool:
    """Whether Algorithm 1 must measure its scenarios on other seeds than the one it reports."""
    return plant.settings.uses_scenarios and plant.is_uncertain and plant.is_random


def seed_of(plant: Plant, job: Job) -> int:
    """Give the seed of a job's current simulation.

    Algorithm 1's other seeds are negative, so no replication is ever run on one of them.
    """
    settings = plant.settings
    is_last = job.given_scenarios or job.iteration >= settings.iteration_limit
    if is_last or not trains_on_other_seeds(plant):
        return settings.seed
    return -1 - job.iteration - settings.seed * MAX_ITERATIONS
