"""How far a study has come, and how long the rest may take."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from db.plant import Settings
from erp.studies.batches.tasks import RunOutcome

_SLOW_MODELS = {"chance": -3, "fat": -2, "finite": -1}


@dataclass(frozen=True)
class StudyProgress:
    """How far a study, a risk or a tuning has come, as its `progress` function is told.

    That function is called whenever a run has been stored, and about once a second in between.

    Attributes:
        done: The number of runs that have ended, those that failed included.
        runs: The number of runs in all. For a tuning, it is the most that it may take.
        failed: The number of runs that failed.
        workers: The number of processes at work.
        seconds_left: An estimate of the time still needed, or `None` while there is none.
    """

    done: int
    runs: int
    failed: int
    workers: int
    seconds_left: float | None


StudyCallback = Callable[[StudyProgress], object]
Store = Callable[[int, RunOutcome], None]  # takes a run that has ended, by its number
Tell = Callable[[int, float | None], None]  # takes the count of workers, and the seconds left


def most_simulations(settings: Settings) -> int:
    """Count the simulations that a run may take: one, or all that Algorithm 1 is allowed."""
    return settings.iteration_limit + 1 if settings.model in ("fat", "chance") else 1


def longest_first(runs: Mapping[int, Settings]) -> list[int]:
    """Order the runs with the longest first, so that short ones fill the gaps at the end."""

    def order(run: int) -> tuple[int, int, int]:
        settings = runs[run]
        return _SLOW_MODELS.get(settings.model, 0), -most_simulations(settings) * settings.days, run

    return sorted(runs, key=order)


class TimeLeft:
    """Estimates the time that a batch still needs, by counting work in simulated days.

    Algorithm 1 is taken to stop as early as it has so far.
    """

    def __init__(
        self, runs: Mapping[int, Settings], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._runs, self._clock = runs, clock
        self._started: float | None = None
        self._under_way: dict[int, int] = {}
        # Days by model: the most that open runs can take, and of closed ones the most and the real.
        self._open: Counter[str] = Counter()
        self._allowed: Counter[str] = Counter()
        self._taken: Counter[str] = Counter()
        for settings in runs.values():
            self._open[settings.model] += most_simulations(settings) * settings.days

    def start(self, run: int) -> None:
        """Note that a run has begun. The first one starts the clock."""
        if self._started is None:
            self._started = self._clock()
        self._under_way[run] = 0

    def advance(self, run: int, simulations: int) -> None:
        """Note how many simulations a run that is under way has finished."""
        if run in self._under_way:
            self._under_way[run] = simulations * self._runs[run].days

    def close(self, run: int, simulations: int) -> None:
        """Note that a run has ended. One that failed, with no simulations, tells no length."""
        settings = self._runs[run]
        most = most_simulations(settings) * settings.days
        self._under_way.pop(run, None)
        self._open[settings.model] -= most
        if simulations:
            self._allowed[settings.model] += most
            self._taken[settings.model] += simulations * settings.days

    def seconds(self) -> float | None:
        """Estimate the seconds left from the pace so far, or give None before any work is done."""
        under_way = sum(self._under_way.values())
        worked = self._taken.total() + under_way
        if self._started is None or not worked:
            return None
        expected = sum(
            days * (self._taken[model] / self._allowed[model] if self._allowed[model] else 1)
            for model, days in self._open.items()
        )
        return max(expected - under_way, 0) * (self._clock() - self._started) / worked
