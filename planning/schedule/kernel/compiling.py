"""Compile the kernel with Numba, and keep the machine code in the user's cache folder."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing allocates, so there are no references to count; and no division can be by zero.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path | None:
    """The first folder for compiled code that can be written, if there is any.

    Numba notices a change in a function's own file, but not in those that it calls. So the folder
    is named for all of the kernel's source, and for all else that the machine code depends on.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    machine = numba.__version__, sys.version, __file__, llvm.get_host_cpu_name()
    name = hashlib.sha256(sources + repr(machine).encode(errors="replace")).hexdigest()[:16]
    homes = [os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME")]
    with suppress(RuntimeError):  # no home folder
        usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}.get(sys.platform, ".cache")
        homes.append(str(Path.home() / usual))
    for home in filter(None, homes):
        with suppress(OSError):
            folder = Path(home, "ppc", name)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def entry(function: Function) -> Function:
    """Compile a function that Python calls."""
    folder, before = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or before)
    try:
        return cast(Function, numba.njit(cache=bool(folder), **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = before


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def small(function: Function) -> Function:
    """The same, for one that is called so often that it is copied into its callers."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))
