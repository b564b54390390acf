"""What a database holds and what was asked of it, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Job:
    """What a database holds, and how far the work on it has come.

    Attributes:
        kind: `run`, `plan`, `study` or `tuning`. A risk is a `study`.
        plant: The plant's name.
        finished: Whether the work has ended. If not, `resume` goes on with it.
        iteration: The simulation of Algorithm 1 whose orders the tables hold.
        weeks_done: How many weeks of that simulation are stored.
        given_scenarios: How many scenarios were taken over from an earlier run.
        stop: Why Algorithm 1 stopped, `converged` or `limit`. It is `None` if that has not
            happened.
    """

    kind: str
    plant: str
    finished: bool = False
    iteration: int = 0
    weeks_done: int = 0
    given_scenarios: int = 0
    stop: str | None = None


class StudyRun(NamedTuple):
    """One run of a study: one of its points with one seed.

    Attributes:
        run: The run's number, from 1.
        point: The point's number, from 1.
        seed: The seed.
        status: `pending`, `done` or `failed`.
        last_iteration: The number of its last simulation, once it is done.
        stop: Why Algorithm 1 stopped, if the run used it.
        cause: Why the run failed, if it did.
    """

    run: int
    point: int
    seed: int
    status: str = "pending"
    last_iteration: int | None = None
    stop: str | None = None
    cause: str | None = None
