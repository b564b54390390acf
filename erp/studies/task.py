"""One run, as a worker does it."""

import pickle
import threading
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from db.errors import PpcError
from db.figures import Iteration
from db.plant import Plant, Settings
from erp.loop.progress import Progress
from erp.studies.risk.sample import take_sample

if TYPE_CHECKING:
    from erp.results.stored_run import Run

# Pyomo hangs when two threads solve, and a cluster's worker may have many.
_ONE_AT_A_TIME = threading.Lock()
_MOST_CAUSE_LINES = 4


# What a task may ask to be read from its finished run. Each gives something that JSON can hold.
DETAILS: dict[str, Callable[["Run"], Any]] = {
    "bottleneck": lambda run: run.findings()["bottleneck"],
    "risk": take_sample,
}


@dataclass(frozen=True)
class Task:
    """A run of the study's plant. `changes` are to its cells, and `details` name `DETAILS`."""

    settings: Settings
    changes: dict[str, Any] = field(default_factory=dict)
    details: tuple[str, ...] = ()

    def arguments(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        """For `simulate`, as plain values."""
        return vars(self.settings) | self.changes, self.details


@dataclass(frozen=True)
class Outcome:
    """A run's simulations, or the cause of its failure."""

    iterations: list[Iteration] = field(default_factory=list)
    stop: str | None = None
    cause: str | None = None
    details: dict[str, Any] = field(default_factory=dict)


def pack(plant: Plant) -> bytes:
    """As bytes, Dask neither searches the plant for tasks nor unpacks it on the scheduler."""
    return zlib.compress(pickle.dumps(plant))


def simulate(
    packed_plant: bytes,
    settings: dict[str, Any],
    details: Sequence[str] = (),
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    with _ONE_AT_A_TIME:
        from erp.loop.running import run

        plant = pickle.loads(zlib.decompress(packed_plant))
        try:
            with run(plant, settings, progress=progress) as done:
                found = {name: DETAILS[name](done) for name in details}
                return Outcome(done.iterations, done.stop, details=found)
        except PpcError as error:
            return Outcome(cause=_shortened(str(error)))
        except Exception as error:
            return Outcome(cause=_shortened(f"{type(error).__name__}: {error}"))


def simulate_and_tell(
    packed_plant: bytes, settings: dict[str, Any], details: Sequence[str], topic: str, run: int
) -> Outcome:
    """Tells the client of each simulation, as Algorithm 1 can take many minutes."""
    from distributed import get_worker

    worker = get_worker()

    def tell(progress: Progress) -> None:
        if progress.result:
            worker.log_event(topic, (run, progress.iteration + 1))

    return simulate(packed_plant, settings, details, tell)


def _shortened(cause: str) -> str:
    lines = cause.splitlines()
    more = len(lines) - _MOST_CAUSE_LINES
    return "\n".join(lines[:_MOST_CAUSE_LINES] + [f"  and {more:,} more"] * (more > 0))
