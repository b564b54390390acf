"""A database among other programs: readers, rival writers, and network shares."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest
from filelock import FileLock

import erp
from db.errors import UnmergedLogWarning
from db.storage import connections, files, locks
from tests.commands import ppc
from tests.plants import small_plant


def days_in_a_copy(file):
    with closing(sqlite3.connect(shutil.copy(file, file.with_name("copy.db")))) as copy:
        return copy.execute("SELECT max(day) FROM daily_kpis").fetchone()[0]


def run_beside_a_reader(file, *statements):
    readers = []

    def look(progress):
        if not readers:
            readers.append(sqlite3.connect(file, isolation_level=None))
            for statement in statements:
                readers[0].execute(statement).fetchall()

    erp.run(small_plant(), days=21, db=file, progress=look).close()
    return closing(readers[0])


@pytest.fixture
def impatient(monkeypatch):
    def connect(path, mode, wait_seconds=0):
        return connections.connect(path, mode, 0)

    monkeypatch.setattr(files, "connect", connect)


def test_a_finished_file_is_whole_though_a_reader_has_it_open(tmp_path):
    with run_beside_a_reader(tmp_path / "run.db", "SELECT * FROM orders"):
        assert days_in_a_copy(tmp_path / "run.db") == 21


def test_weeks_that_a_reader_holds_in_the_log_are_named_and_resume_moves_them(tmp_path, impatient):
    file = tmp_path / "run.db"
    with pytest.warns(UnmergedLogWarning, match="A copy of .* alone would lack them"):
        reader = run_beside_a_reader(file, "BEGIN", "SELECT * FROM orders")
    with reader as connection:
        connection.execute("COMMIT")
        assert ppc("resume", file).code == 0
        assert days_in_a_copy(file) == 21


def test_a_lock_on_a_file_that_its_last_holder_removed_does_not_count(tmp_path, monkeypatch):
    """The holder ends, and a third writer begins, while the second reaches for the lock."""
    file, third = tmp_path / "run.db.lock", []

    class Overtaken(FileLock):
        def acquire(self, **options):
            super().acquire(**options)
            if not third:
                file.unlink()
                third.append(FileLock(file))
                third[0].acquire(blocking=False)

    monkeypatch.setattr(locks, "FileLock", Overtaken)
    with pytest.raises(erp.DatabaseError, match="in use"):
        erp.run(small_plant(), db=tmp_path / "run.db")


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_without_flock_there_is_still_one_writer_and_nothing_is_left(code, tmp_path, monkeypatch):
    def no_flock(*_):
        raise OSError(code, "no flock")

    def second_writer(progress):
        with pytest.raises(erp.DatabaseError, match=r"in use.*delete .*run.db.lock-holder"):
            erp.run(small_plant(), db=file, force=True)

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_flock)
    file = tmp_path / "run.db"
    erp.run(small_plant(), days=7, db=file, progress=second_writer).close()
    assert list(tmp_path.iterdir()) == [file]


def test_a_users_files_are_not_taken_for_the_lock_or_the_draft(tmp_path):
    for name in ("poetry.lock", "run.db.new"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(erp.InputError, match="in the way"):
        erp.run(small_plant(), days=7, db=tmp_path / "poetry")
    erp.run(small_plant(), days=7, db=tmp_path / "run.db").close()
    assert [(tmp_path / name).read_text() for name in ("poetry.lock", "run.db.new")] == ["mine"] * 2


def test_the_old_file_stays_if_the_new_one_cannot_be_opened(tmp_path, monkeypatch):
    file = tmp_path / "run.db"
    erp.run(small_plant(), days=7, db=file).close()
    before, connect = file.read_bytes(), sqlite3.connect

    def no_writing(name, **options):
        return connect(str(name).replace("mode=rw", "mode=ro").replace("=roc", "=rwc"), **options)

    monkeypatch.setattr(sqlite3, "connect", no_writing)
    with pytest.raises(erp.DatabaseError, match="readonly"):
        erp.run(small_plant(), days=14, db=file, force=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_shares_server_is_no_host_in_the_uri(tmp_path):
    """https://www.sqlite.org/uri.html allows no authority but an empty one or localhost."""
    share = PureWindowsPath(r"\\server\share\a b#.db")
    assert connections.uri(share) == "file:////server/share/a%20b%23.db"
    assert connections.uri(PureWindowsPath(r"C:\runs\a.db")) == "file:///C:/runs/a.db"
    sqlite3.connect(connections.uri(PurePosixPath(f"/{tmp_path}/a.db")), uri=True).close()
    assert (tmp_path / "a.db").exists()


@pytest.mark.parametrize(
    ("path", "shared"),
    [(r"\\server\share\a.db", True), (r"\\?\UNC\server\share\a.db", True), (r"\\?\C:\a.db", False)],
)
def test_a_windows_share_is_told_from_a_drive(path, shared):
    assert connections.is_on_network(PureWindowsPath(path)) == shared


@pytest.fixture
def share(tmp_path, monkeypatch):
    """A local folder that the list of mounts calls a share."""
    mounts = [SimpleNamespace(mountpoint=str(tmp_path.resolve()), fstype="cifs")]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    return tmp_path


def test_a_run_on_a_share_keeps_no_write_ahead_log(share):
    seen = set()

    def look(progress):
        seen.update(os.listdir(share))  # noqa: PTH208
        erp.open_run(share / "run.db").close()

    with erp.run(small_plant(), days=14, db=share / "run.db", progress=look) as run:
        assert run.job.finished
    assert seen == {"run.db", "run.db.lock"}


def test_a_run_that_was_killed_within_a_week_on_a_share_opens(share):
    erp.run(small_plant(), days=14, db=share / "run.db").close()
    killed = (
        "import os, sqlite3; c = sqlite3.connect('run.db'); c.execute('PRAGMA cache_size = 1');"
        "c.execute('DELETE FROM daily_kpis');"
        "c.execute('UPDATE items SET name = zeroblob(500000)'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed], cwd=share, check=True)
    assert (share / "run.db-journal").exists()
    with erp.open_run(share / "run.db") as run:
        assert len(run.table("daily_kpis")) == 14
