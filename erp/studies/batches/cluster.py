"""The workers of a study: processes of our own, or those of a scheduler that is running."""

import asyncio
import logging
import os
import pkgutil
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Protocol

import dask
from distributed import Client, LocalCluster, Security, rpc
from distributed.comm import get_address_host_port
from distributed.versions import VersionMismatchWarning

from db.errors import ClusterError, InputError
from erp.version import VERSION

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
LOCAL_CONFIG: dict[str, object] = {
    # Dask documents TLS as being for other hosts, but would demand it on loopback too.
    "distributed.comm.require-encryption": False,
    "distributed.comm.default-scheme": "tcp",
    **{f"distributed.comm.tls.{key}": None for key in ("ca-file", "ciphers")},
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # We see for ourselves when a process ends, and one deep in a solve may miss its heartbeats.
    "distributed.scheduler.worker-ttl": None,
    # These would take turns with the simulation many times a second.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    # Its logs for developers would keep each of the last thousand runs' arguments.
    "distributed.admin.low-level-log-length": 10,
}

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_STARTS_PER_JOB = 3
_VERSION_NAME = "erp.version:VERSION"


class Cluster(Protocol):
    """A Dask client and its workers. `outlasts_us` says whether they go on after this process."""

    client: Client
    outlasts_us: bool

    def workers(self) -> set[str]:
        """The addresses of those that can take a run now."""


@contextmanager
def open_cluster(jobs: int, scheduler: str | None, solvers: Collection[str]) -> Iterator[Cluster]:
    """Start so many local workers for the block, or connect to those of a scheduler."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        if scheduler is None:
            yield _Local(jobs, stack)
        else:
            yield _Remote(scheduler, sorted(solvers), stack)


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Dask's traceback for a lost worker, as we repeat its run or raise an error."""
    loggers = [
        logging.getLogger(name)
        for name in ["distributed", *logging.root.manager.loggerDict]
        if name.partition(".")[0] in ("distributed", "tornado")
    ]
    with ExitStack() as stack:
        for logger in loggers:
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", VersionMismatchWarning)
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


class _Local:
    """A scheduler in this process, and workers that are started again when they die."""

    outlasts_us = False

    def __init__(self, jobs: int, stack: ExitStack) -> None:
        self._log: IO[bytes] = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._known: set[str] = set()
        self._deaths = 0  # since a worker last came up
        self._processes: list[subprocess.Popen[bytes]] = []
        stack.enter_context(dask.config.set(LOCAL_CONFIG))
        cluster = LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=False,
        )
        stack.enter_context(cluster)
        self._address = cluster.scheduler_address
        self.client = stack.enter_context(_connect(self._address, timeout=60))
        stack.callback(self._stop)
        for _ in range(jobs):
            self._processes.append(self._start())

    def _start(self) -> subprocess.Popen[bytes]:
        paths = os.pathsep.join(path or os.curdir for path in sys.path)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "erp.studies.batches.worker_process"],
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONPATH": paths},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            bufsize=0,
        )
        assert process.stdin
        with suppress(BrokenPipeError):
            process.stdin.write(f"{self._address}\n".encode())
        return process

    def workers(self) -> set[str]:
        present = set(self.client.nthreads())
        if present - self._known:
            self._known, self._deaths = present, 0
        for slot, process in enumerate(self._processes):
            if process.poll() is not None:
                self._deaths += 1
                if self._deaths > _STARTS_PER_JOB * len(self._processes):
                    raise ClusterError(f"The workers end as they start: {self._last_words()}")
                _end(process)
                self._processes[slot] = self._start()
        return present

    def _last_words(self) -> str:
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return f"{lines[-1]}." if lines else "is memory short? Try fewer --jobs."

    def _stop(self) -> None:
        for process in self._processes:
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()


class _Remote:
    """Someone else's cluster. Each worker is asked for its versions before it gets a run."""

    outlasts_us = True

    def __init__(self, address: str, solvers: list[str], stack: ExitStack) -> None:
        self._solvers = solver_versions(solvers)
        self._known: set[str] = set()
        _require_scheduler(address)
        try:
            self.client = stack.enter_context(_connect(address, CONNECT_SECONDS))
        except OSError as error:
            raise _no_answer(address, error) from None
        try:
            found = self.client.run_on_scheduler(pkgutil.resolve_name, _VERSION_NAME)
        except (ImportError, AttributeError) as error:
            found = error
        _require_version(f"The scheduler at {address}", found)
        self.workers()

    def workers(self) -> set[str]:
        present = set(self.client.nthreads())
        if new := sorted(present - self._known):
            answers = self.client.run(
                pkgutil.resolve_name, _VERSION_NAME, workers=new, on_error="return"
            )
            for worker, found in answers.items():
                if not isinstance(found, OSError):  # it has just died
                    _require_version(f"The worker at {worker}", found)
                    self._admit(worker)
        self._known &= present
        return set(self._known)

    def _admit(self, worker: str) -> None:
        """Of several equally good plans, another version of a solver may choose another."""
        asked = {"workers": [worker], "on_error": "return"}
        found = self.client.run(solver_versions, list(self._solvers), **asked).get(worker)
        if found is None or isinstance(found, OSError):
            return
        if isinstance(found, Exception):
            raise InputError(f"The worker at {worker} lacks a solver: {found}")
        for name, version in self._solvers.items():
            if found[name] != version:
                raise InputError(
                    f"The worker at {worker} has {name} {found[name]}, and this computer has "
                    f"{version}, whose plans may differ. Install the same version on both, and "
                    "start the worker again."
                )
        self._known.add(worker)


def solver_versions(solvers: Collection[str]) -> dict[str, str]:
    """By the solver's name. HiGHS is always among them, as it also screens the rows for CBC."""
    from planning.mps.highs import highs_version

    found = {"highs": highs_version()}
    if "cbc" in solvers:
        from planning.mps.cbc import find_cbc

        banner = subprocess.run([find_cbc(), "-quit"], capture_output=True, text=True).stdout
        version = re.search(r"\d+\.\d+[\w.]*|devel\w*", banner, re.IGNORECASE)
        found["cbc"] = version[0] if version else "of an unknown version"
    return found


def _require_scheduler(address: str) -> None:
    """Refuse an address with no scheduler behind it, on which Dask's client would hang."""
    try:
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise InputError(f'"{address}" is no address of a scheduler. Write it as tcp://HOST:8786.')

    async def identify() -> str:
        secrets = Security().get_connection_args("client")
        async with rpc(address, connection_args=secrets, timeout=CONNECT_SECONDS) as server:
            return str((await server.identity())["type"])

    try:
        # In a thread, as a notebook has an event loop running already.
        with ThreadPoolExecutor(1) as pool:
            kind = pool.submit(asyncio.run, asyncio.wait_for(identify(), CONNECT_SECONDS)).result()
    except Exception as error:
        raise _no_answer(address, str(error) or f"waited {CONNECT_SECONDS} seconds") from None
    if kind in ("Worker", "Nanny"):
        raise _no_answer(address, "a worker does")


def _no_answer(address: str, cause: object) -> InputError:
    return InputError(
        f'No Dask scheduler answers at "{address}" ({cause}). Check that it runs, and give its '
        "own port, not its dashboard's: tcp://HOST:8786."
    )


@contextmanager
def _connect(address: str, timeout: float) -> Iterator[Client]:
    # `with client` would make it the default for a caller's own Dask work.
    client = Client(address, timeout=timeout, set_as_default=False, name="ppc")
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _require_version(who: str, found: object) -> None:
    if found != VERSION:
        finding = f"has ppc {found}" if isinstance(found, str) else f"cannot import ppc ({found})"
        raise InputError(f"{who} {finding}. Install ppc {VERSION} there, and start it again.")
