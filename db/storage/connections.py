"""Connections to SQLite files, on a local disk or a network share."""

import os
import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote

SIDE_FILES = ("-wal", "-shm", "-journal")

_NETWORK_SYSTEMS = (
    "nfs", "cifs", "smb", "afpfs", "afs", "webdav", "davfs", "9p", "ceph", "lustre", "gpfs",
    "beegfs", "vboxsf", "fuse.sshfs", "fuse.glusterfs", "fuse.rclone", "fuse.gvfsd",
)  # fmt: skip


def connect(path: Path, mode: str, wait_seconds: float = 5) -> sqlite3.Connection:
    """Open a SQLite file in the mode `ro`, `rw` or `rwc`. The caller begins each transaction."""
    return sqlite3.connect(
        f"{uri(path.resolve())}?mode={mode}",
        timeout=wait_seconds,
        uri=True,
        isolation_level=None,
        check_same_thread=False,
    )


def uri(path: PurePath) -> str:
    """Write a path as a URI for SQLite.

    That may name no host, so a share's server joins the path.
    """
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def is_on_network(path: PurePath) -> bool:
    """Say whether a file lies on a network share.

    The path must be resolved, so that Windows has put the share in place of a mapped drive.
    """
    if path.drive:
        return not path.drive.endswith(":")
    import psutil

    try:
        mounts = {m.mountpoint: m.fstype for m in psutil.disk_partitions(all=True)}
    except OSError:
        return False
    system: str = next((mounts[str(p)] for p in (path, *path.parents) if str(p) in mounts), "")
    return system.startswith(_NETWORK_SYSTEMS)


def beside(path: Path, suffix: str) -> Path:
    """Name the file that has this suffix after a database's real name, such as its `-wal`."""
    real = path.resolve()
    return real.with_name(real.name + suffix)
