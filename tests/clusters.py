"""Dask clusters of the tests' own, on loopback."""

from contextlib import contextmanager
from unittest.mock import patch

from distributed import LocalCluster

from erp.studies.cluster import open_cluster


def loopback_cluster(**options):
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    )


def worker_in_a_thread():
    """A context in which a study gets one worker in this process, which spares it the imports."""

    @contextmanager
    def in_a_thread(jobs, scheduler, runs):
        assert scheduler is None
        with (
            loopback_cluster(n_workers=1, threads_per_worker=1, processes=False) as own,
            open_cluster(None, own.scheduler_address, runs) as opened,
        ):
            yield opened

    return patch("erp.studies.cluster.open_cluster", in_a_thread)
