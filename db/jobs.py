"""What a database holds and what was asked of it, as plain data."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Job:
    """What a database holds (`run`, `plan`, `study` or `tuning`), and how far it has come."""

    kind: str
    plant: str
    finished: bool = False
    iteration: int = 0  # of Algorithm 1, the one whose orders the tables hold
    weeks_done: int = 0
    given_scenarios: int = 0  # taken over from an earlier run
    stop: str | None = None


class StudyRun(NamedTuple):
    """One point of a study with one seed."""

    run: int
    point: int
    seed: int
    status: str = "pending"  # or done, or failed
    last_iteration: int | None = None
    stop: str | None = None
    cause: str | None = None
