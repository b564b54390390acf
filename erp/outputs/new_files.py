"""Where ppc keeps a database that the user has given no name."""

import datetime as dt
import itertools
import os
import re
from pathlib import Path


def new_file(plant_name: str) -> Path:
    """A name under runs/ that is not in use, even by a command started in the same second."""
    stem = re.sub(r"[^\w.-]+", "-", plant_name).strip(".-")[:60] or "plant"
    stamp = f"{dt.datetime.now():%Y%m%d-%H%M%S}"
    paths = (Path("runs", f"{stem}-{stamp}-{n}.db") for n in itertools.count(os.getpid()))
    return next(path for path in paths if not path.exists())
