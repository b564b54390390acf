"""A local worker: `python -m` runs this, and gives the scheduler's address on standard input.

Dask's own local workers import the caller's `__main__` again, which would start a script's
study once more in each of them.
"""

import asyncio
import gc
import os
import signal
import sys
import threading
from importlib import import_module

import dask
from distributed import Worker

from erp.studies.batches.cluster import LOCAL_CONFIG, LOOPBACK


def _exit_with_client() -> None:
    """End this process when its input closes, which happens however the client ends."""
    while os.read(0, 1024):
        pass
    os._exit(0)


async def _work(address: str) -> None:
    async with Worker(
        address,
        host=LOOPBACK,
        nthreads=1,
        memory_limit=0,
        dashboard=False,
        dashboard_address=f"{LOOPBACK}:0",
    ) as worker:
        await worker.finished()


def main() -> None:
    """Load ppc, and then work for the scheduler whose address comes on standard input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The libraries' objects live as long as the process, so they are never searched for garbage.
    gc.disable()
    import_module("erp.loop.lean")
    gc.freeze()
    gc.enable()
    address = sys.stdin.readline().strip()
    if address:
        threading.Thread(target=_exit_with_client, daemon=True).start()
        dask.config.set(LOCAL_CONFIG)
        asyncio.run(_work(address))
    # A simulation may still hold a thread, for which a normal exit would wait.
    os._exit(0)


if __name__ == "__main__":
    main()
