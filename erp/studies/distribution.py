"""Hand runs to workers, one each at a time, and bring back what they find."""

import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from distributed import Future, KilledWorker

from db.plant import Plant
from erp.studies.cluster import Cluster
from erp.studies.errors import ClusterError
from erp.studies.progress import Forecast, longest_first
from erp.studies.task import Outcome, Task, pack, simulate_and_tell

# A run that loses this many workers is taken to be what kills them.
MOST_LOSSES = 5
PATIENCE_SECONDS = 120  # with no worker at all

_TICK_SECONDS = 0.5
_FETCH_SECONDS = 5


class Distribution:
    """Dask would queue several runs on a worker, where they wait while other workers are idle."""

    def __init__(self, cluster: Cluster, plant: Plant, runs: Mapping[int, Task]) -> None:
        self._cluster, self._plant, self._runs = cluster, pack(plant), runs
        self._topic = f"ppc-{uuid.uuid4().hex}"
        settings = {run: task.effort for run, task in runs.items()}
        self._waiting = deque(longest_first(settings))
        self._busy: dict[str, tuple[int, Future]] = {}
        self._losses: Counter[int] = Counter()
        self._news = threading.Event()
        self._simulations: deque[tuple[int, int]] = deque()
        self._last_seen = time.monotonic()
        self.forecast = Forecast(settings)
        self.workers: set[str] = set()

    def outcomes(self) -> Iterator[dict[int, Outcome]]:
        """Those of the runs that have ended since the last time: at each tick, often none."""
        try:
            self._cluster.client.subscribe_topic(self._topic, self._note)
            while self._waiting or self._busy:
                self._news.clear()
                self._find_workers()
                ended = dict(self._collect())
                self._hand_out()
                while self._simulations:
                    self.forecast.advance(*self._simulations.popleft())
                yield ended
                if self._waiting or self._busy:
                    self._news.wait(_TICK_SECONDS)
        except Exception as error:
            if isinstance(error, OSError) or self._cluster.client.status != "running":
                raise ClusterError("The connection to the scheduler was lost.") from error
            raise

    def _note(self, event: tuple[float, Any]) -> None:
        self._simulations.append(event[1])

    def _find_workers(self) -> None:
        self.workers = self._cluster.workers()
        if self.workers:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > PATIENCE_SECONDS:
            raise ClusterError(
                f"The scheduler has had no worker for {PATIENCE_SECONDS} seconds. Start some."
            )

    def _collect(self) -> Iterator[tuple[int, Outcome]]:
        for worker, (run, future) in list(self._busy.items()):
            try:
                if worker not in self.workers:
                    outcome = self._lost(run)
                elif future.done():
                    outcome = future.result(timeout=_FETCH_SECONDS)
                else:
                    continue
            except TimeoutError:
                continue  # slow, or dead with the result: the next tick shows which
            except (KilledWorker, CancelledError):
                outcome = self._lost(run)
            except ImportError as error:
                raise ClusterError(
                    f"The worker at {worker} lacks a package ({error}). Install ppc there again."
                ) from error
            del self._busy[worker]
            future.release()
            if outcome:
                self.forecast.close(run, len(outcome.iterations))
                yield run, outcome

    def _lost(self, run: int) -> Outcome | None:
        self._losses[run] += 1
        if self._losses[run] < MOST_LOSSES:
            self._waiting.appendleft(run)
            return None
        return Outcome(cause=f"{MOST_LOSSES} workers died during this run. Is memory short?")

    def _hand_out(self) -> None:
        for worker in sorted(self.workers - self._busy.keys())[: len(self._waiting)]:
            run = self._waiting.popleft()
            future = self._cluster.client.submit(
                simulate_and_tell,
                self._plant,
                *self._runs[run].arguments(),
                self._topic,
                run,
                key=f"{self._topic}-{run}-{self._losses[run]}",
                workers=[worker],
            )
            future.add_done_callback(lambda _: self._news.set())
            self._busy[worker] = run, future
            self.forecast.start(run)
