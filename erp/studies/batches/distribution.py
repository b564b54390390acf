"""Hand runs to Dask's workers, one each at a time, and bring back what they find."""

import pickle
import threading
import time
import uuid
import zlib
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import cloudpickle
from distributed import Future, KilledWorker, get_worker

from db.errors import ClusterError, InputError
from db.plant import Plant
from erp.loop.progress import Progress
from erp.studies.batches.cluster import CONNECT_SECONDS, Cluster
from erp.studies.batches.own_rules import Functions
from erp.studies.batches.progress import Store, Tell, TimeLeft, longest_first
from erp.studies.batches.tasks import RunOutcome, RunTask, Simulator

# A run that loses this many workers is taken to be what kills them.
MOST_LOSSES = 5
PATIENCE_SECONDS = 120  # with no worker at all
# A scheduler keeps a topic for ever, even with no subscriber, so all batches share one.
TOPIC = "ppc"

_TICK_SECONDS = 0.5
_FETCH_SECONDS = 5


def pack(plant: Plant, functions: Functions) -> bytes:
    """Pack the plant and a user's functions as bytes, which Dask neither searches nor unpacks."""
    try:
        return zlib.compress(cloudpickle.dumps((plant, dict(functions))))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"A function of yours cannot be sent to other processes ({error}). Let it use no open "
            "file or connection, or give jobs=1."
        ) from error


@lru_cache(maxsize=1)
def _simulator(packed: bytes) -> Simulator:
    return Simulator(*pickle.loads(zlib.decompress(packed)))


def _forget() -> None:
    _simulator.cache_clear()


def _simulate(packed: bytes, task: bytes, batch: str, run: int) -> RunOutcome:
    """On a worker. It tells of each simulation, as Algorithm 1 can take many minutes."""
    worker, own = get_worker(), pickle.loads(task)

    def tell(progress: Progress) -> None:
        if progress.result:
            worker.log_event(TOPIC, (batch, run, progress.iteration + 1))

    return _simulator(packed).simulate(own, tell if own.effort.uses_scenarios else None)


@contextmanager
def distributed_on(cluster: Cluster, packed: bytes) -> Iterator["Distribution"]:
    """Distribute runs on a cluster for the block, and leave nothing of ours there afterwards."""
    client, work = cluster.client, Distribution(cluster, packed)
    client.subscribe_topic(TOPIC, work.note)
    try:
        yield work
    finally:
        with suppress(Exception):  # the scheduler may be gone, which has been said already
            client.unsubscribe_topic(TOPIC)
            if cluster.outlasts_us:
                client.run(_forget, on_error="ignore", callback_timeout=CONNECT_SECONDS)


class Distribution:
    """Gives each worker one run at a time.

    Dask would queue several on a worker, where they wait while other workers are idle.
    """

    def __init__(self, cluster: Cluster, packed: bytes) -> None:
        self._cluster, self._packed = cluster, packed
        self._news = threading.Event()
        self._simulations: deque[tuple[str, int, int]] = deque()
        self._workers: set[str] = set()

    def note(self, event: tuple[float, Any]) -> None:
        """Take a worker's message that one of its simulations has ended."""
        self._simulations.append(event[1])

    def run(self, tasks: Mapping[int, RunTask], store: Store, tell: Tell) -> None:
        """Do all tasks, the longest first. Calls `store` as each ends, and `tell` in between."""
        efforts = {run: task.effort for run, task in tasks.items()}
        self._tasks, self._batch = tasks, uuid.uuid4().hex
        self._waiting, self._left = deque(longest_first(efforts)), TimeLeft(efforts)
        self._busy: dict[str, tuple[int, Future]] = {}
        self._losses: Counter[int] = Counter()
        self._last_seen = time.monotonic()
        while self._waiting or self._busy:
            for run, outcome in self._tick():
                store(run, outcome)
            tell(len(self._workers), self._left.seconds())
            if self._waiting or self._busy:
                self._news.wait(_TICK_SECONDS)

    def _tick(self) -> list[tuple[int, RunOutcome]]:
        """Gives the runs that have ended since the last time, which are often none."""
        try:
            self._news.clear()
            self._find_workers()
            ended = list(self._collect())
            self._hand_out()
        except Exception as error:
            if isinstance(error, OSError) or self._cluster.client.status != "running":
                raise ClusterError("The connection to the scheduler was lost.") from error
            raise
        while self._simulations:
            batch, run, simulations = self._simulations.popleft()
            if batch == self._batch:
                self._left.advance(run, simulations)
        return ended

    def _find_workers(self) -> None:
        self._workers = self._cluster.workers()
        if self._workers:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > PATIENCE_SECONDS:
            raise ClusterError(
                f"The scheduler has had no worker for {PATIENCE_SECONDS} seconds. Start some."
            )

    def _collect(self) -> Iterator[tuple[int, RunOutcome]]:
        for worker, (run, future) in list(self._busy.items()):
            try:
                if worker not in self._workers:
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
                    f"The worker at {worker} lacks a module ({error}). Install ppc there again, "
                    "and any module that a function of yours comes from."
                ) from error
            del self._busy[worker]
            future.release()
            if outcome:
                self._left.close(run, len(outcome.iterations))
                yield run, outcome

    def _lost(self, run: int) -> RunOutcome | None:
        self._losses[run] += 1
        if self._losses[run] < MOST_LOSSES:
            self._waiting.appendleft(run)
            return None
        return RunOutcome(cause=f"{MOST_LOSSES} workers died during this run. Is memory short?")

    def _hand_out(self) -> None:
        for worker in sorted(self._workers - self._busy.keys())[: len(self._waiting)]:
            run = self._waiting.popleft()
            future = self._cluster.client.submit(
                _simulate,
                self._packed,
                pickle.dumps(self._tasks[run]),
                self._batch,
                run,
                key=f"ppc-{self._batch}-{run}-{self._losses[run]}",
                workers=[worker],
            )
            future.add_done_callback(lambda _: self._news.set())
            self._busy[worker] = run, future
            self._left.start(run)
