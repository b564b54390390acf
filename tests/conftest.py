import gc
import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "ppc",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("PPC_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ppc")


def pytest_collection_finish():
    """What is imported by now stays, so no test need pay for searching it for garbage."""
    gc.freeze()


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not {"CI", "PPC_SLOW"} & os.environ.keys():
        pytest.skip("slow: set PPC_SLOW=1 to run it")


@pytest.fixture
def ctrl_c():
    """A function that presses Ctrl-C. A shell's background job would ignore that by itself."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def _need(found, reason):
    """Skip a test whose tool or data is missing, but fail it in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return found


@pytest.fixture(scope="session")
def outside_data():
    """The folder with `plants/` and `cases/` that are other people's, and so not in the project."""
    return Path(_need(os.environ.get("PPC_TEST_DATA"), "PPC_TEST_DATA is not set"))


@pytest.fixture(scope="session")
def cbc():
    return _need(shutil.which("cbc"), "CBC is not on PATH")


@pytest.fixture(scope="session")
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    return _need(found, "Chromium is not on PATH")
