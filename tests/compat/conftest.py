import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def kept():
    """What release 0.1 answered and wrote. `record.py` says how."""
    return Path(__file__).parent / "release_0_1"


@pytest.fixture
def old_files(kept, tmp_path, monkeypatch):
    """Makes a folder with the databases and exports of release 0.1 the current one."""
    shutil.unpack_archive(kept / "files.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
