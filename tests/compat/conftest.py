import shutil
from pathlib import Path

import pytest


@pytest.fixture
def unpack_files(tmp_path, monkeypatch):
    """Makes a folder with the databases and exports of a release, such as 0_1, the current one."""

    def unpack(release):
        shutil.unpack_archive(Path(__file__).parent / f"release_{release}" / "files.zip", tmp_path)
        monkeypatch.chdir(tmp_path)
        return tmp_path

    return unpack


@pytest.fixture
def old_files(unpack_files):
    return unpack_files("0_1")
