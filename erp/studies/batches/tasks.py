"""One run of a batch, as a worker does it."""

import threading
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from db.errors import PpcError
from db.figures import Iteration
from db.plant import Plant, Settings
from erp.loop.progress import ProgressCallback
from erp.studies.batches.own_rules import Functions, with_functions

if TYPE_CHECKING:
    from erp.loop.lean import LeanRun, LeanRuns

# Pyomo hangs when two threads solve, and a cluster's worker may have many.
_ONE_AT_A_TIME = threading.Lock()
_MOST_CAUSE_LINES = 4

# Reads something that JSON can hold from a finished run. Workers must be able to import it.
Reader = Callable[["LeanRun"], Any]


@dataclass(frozen=True)
class RunTask:
    """A run of the batch's plant, with `changes` to its cells, and the `details` to read from it.

    With `scenarios_seed`, Algorithm 1 is that of this seed, which a worker carries out only once.
    Every other seed is one simulation, planned with its scenarios.
    """

    settings: Settings
    changes: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Reader] = field(default_factory=dict)
    scenarios_seed: int | None = None
    history: bool = False  # whether the readers need the orders and their work

    @property
    def effort(self) -> Settings:
        """The settings of a plain run that would take as long as this task."""
        iterates = self.scenarios_seed in (None, self.settings.seed)
        return self.settings if iterates else replace(self.settings, iterations=0)


@dataclass(frozen=True)
class RunOutcome:
    """A run's simulations, or the cause of its failure."""

    iterations: list[Iteration] = field(default_factory=list)
    stop: str | None = None
    cause: str | None = None
    details: dict[str, Any] = field(default_factory=dict)


class Simulator:
    """Does runs of one plant, one after the other, and keeps what they have in common."""

    def __init__(self, plant: Plant, functions: Functions | None = None) -> None:
        self._plant, self._functions = plant, functions or {}
        self._measured: tuple[dict[str, Any], LeanRun] | None = None  # whose scenarios others use

    def simulate(self, task: RunTask, progress: ProgressCallback | None = None) -> RunOutcome:
        """Do one run and read its details. One that fails gives its cause, and raises nothing."""
        with _ONE_AT_A_TIME:
            try:
                with self._run(task, progress) as done:
                    found = {name: read(done) for name, read in task.details.items()}
                    return RunOutcome(done.iterations, done.stop, details=found)
            except PpcError as error:
                return RunOutcome(cause=_shortened(str(error)))
            except Exception as error:
                return RunOutcome(cause=_shortened(f"{type(error).__name__}: {error}"))

    def _run(
        self, task: RunTask, progress: ProgressCallback | None
    ) -> AbstractContextManager["LeanRun"]:
        run = self._runs.run
        own = with_functions(vars(task.settings), self._functions) | dict(task.changes)
        if task.scenarios_seed is None:
            return run(own, None, progress, history=task.history)
        measuring = own | {"seed": task.scenarios_seed}
        is_own = measuring == own
        if self._measured is None or self._measured[0] != measuring:
            self._measured = (
                measuring,
                run(measuring, None, progress if is_own else None, history=True),
            )
        if is_own:
            return nullcontext(self._measured[1])
        return run(own, self._measured[1], progress, history=task.history)

    @cached_property
    def _runs(self) -> "LeanRuns":
        from erp.loop.lean import LeanRuns

        return LeanRuns(self._plant)


def _shortened(cause: str) -> str:
    lines = cause.splitlines()
    if (more := len(lines) - _MOST_CAUSE_LINES) > 0:
        lines[_MOST_CAUSE_LINES:] = [f"  and {more:,} more"]
    return "\n".join(lines)
