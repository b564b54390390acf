"""Dask clusters of the tests' own, on loopback."""

from unittest.mock import patch

from distributed import LocalCluster


def loopback_cluster(**options):
    return LocalCluster(
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        **options,
    )


def one_job():
    """A context in which a study does its runs in this process, whatever the number of cores."""
    return patch("erp.studies.batches.workers.usable_cores", lambda: 1)
