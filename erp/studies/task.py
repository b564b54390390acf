"""One run, as a worker does it."""

import pickle
import threading
import zlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from db.errors import PpcError
from db.figures import Iteration
from db.plant import Plant, Settings
from erp.loop.progress import Progress
from erp.studies.risk.sample import take_sample
from erp.studies.tuning import findings

if TYPE_CHECKING:
    from erp.results.stored_run import Run

# Pyomo hangs when two threads solve, and a cluster's worker may have many.
_ONE_AT_A_TIME = threading.Lock()
_MOST_CAUSE_LINES = 4
# The last run whose scenarios others plan with, by its plant and settings.
_MEASURED: dict[tuple[bytes, str], "Run"] = {}


# What a task may ask to be read from its finished run. Each gives something that JSON can hold.
# That run has no `planned_orders` or `load_trace`, and load factors only from Algorithm 1.
DETAILS: dict[str, Callable[["Run"], Any]] = {
    "bottleneck": lambda run: run.findings()["bottleneck"],
    "risk": take_sample,
    "fill_rates": findings.fill_rates,
    "product_causes": findings.product_causes,
}


@dataclass(frozen=True)
class Task:
    """A run of the study's plant. `changes` are to its cells, and `details` name `DETAILS`.

    With `scenarios_seed`, Algorithm 1 is that of this seed, which a worker carries out only once.
    Every other seed is one simulation, planned with its scenarios.
    """

    settings: Settings
    changes: dict[str, Any] = field(default_factory=dict)
    details: tuple[str, ...] = ()
    scenarios_seed: int | None = None

    @property
    def effort(self) -> Settings:
        """Those of a run that takes as long."""
        iterates = self.scenarios_seed in (None, self.settings.seed)
        return self.settings if iterates else replace(self.settings, iterations=0)

    def arguments(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        """For `simulate`, as plain values."""
        shared = {} if self.scenarios_seed is None else {"scenarios_seed": self.scenarios_seed}
        return vars(self.settings) | self.changes | shared, self.details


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
        try:
            with _run(packed_plant, settings, progress) as done:
                found = {name: DETAILS[name](done) for name in details}
                return Outcome(done.iterations, done.stop, details=found)
        except PpcError as error:
            return Outcome(cause=_shortened(str(error)))
        except Exception as error:
            return Outcome(cause=_shortened(f"{type(error).__name__}: {error}"))


def _run(
    packed_plant: bytes, settings: dict[str, Any], progress: Callable[[Progress], None] | None
) -> AbstractContextManager["Run"]:
    from erp.loop.running import run_for_figures

    plant, own = pickle.loads(zlib.decompress(packed_plant)), dict(settings)
    seed = own.pop("scenarios_seed", None)
    if seed is None:
        return run_for_figures(plant, own, progress=progress)
    measuring, is_own = own | {"seed": seed}, own["seed"] == seed
    key = packed_plant, repr(measuring)
    if key not in _MEASURED:
        _MEASURED.clear()
        _MEASURED[key] = run_for_figures(plant, measuring, progress=progress if is_own else None)
    if is_own:
        return nullcontext(_MEASURED[key])
    return run_for_figures(plant, own, scenarios=_MEASURED[key], progress=progress)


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
