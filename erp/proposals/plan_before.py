"""What `--after` is given: the plan that a new one goes on from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from db.errors import InputError
from db.plant import Plant
from db.schedule import KeptLine, Precedent
from db.storage.files import open_to_read
from db.storage.master_data import read_job
from db.storage.plans import read_precedent
from db.units import grains
from erp.loop.start import File
from erp.results.plans.stored_plan import Plan


@contextmanager
def opened(after: File | Plan | None) -> Iterator[Plan | None]:
    """Give the plan that `after` names, for the block. A `Plan` that was given stays open."""
    if after is None or isinstance(after, Plan):
        yield after
        return
    if not isinstance(after, str | Path) and not hasattr(after, "__fspath__"):
        raise InputError("after takes a plan, or the file of one that ppc plan --db has written.")
    with open_to_read(Path(after)) as database:
        if (kind := read_job(database).kind) != "plan":
            raise InputError(
                f"{after} holds a {kind}, and --after needs a plan. Make one with "
                "ppc plan PLANT --db FILE."
            )
        yield Plan(database)


def with_model_of(before: Plan | None, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Add the model `finite` if the plan before had it, unless the settings name a model."""
    if before and before.plant.settings.model == "finite":
        return {"model": "finite", **settings}
    return settings


def precedent_of(before: Plan, plant: Plant) -> Precedent | None:
    """What a finite plan remembers. One of release 0.2 has only its promises."""
    start = before.plant.start_date
    if start > plant.start_date:
        raise InputError(
            f"the plan given as --after starts on {start}, and this plant on {plant.start_date}, "
            "which is sooner. Give an earlier plan, or set start_date to today."
        )
    if precedent := read_precedent(before.database):
        return precedent
    lines = [
        KeptLine(
            p.item,
            p.customer_order,
            p.due_day - 1,
            grains(p.quantity),
            None,
            None,
            p.ship_day - 1,
            0,
            0,
        )
        for p in before.promises or ()
        if p.due_day is not None and p.ship_day
    ]
    return Precedent(start.toordinal(), 0, {}, [], lines, [], {}, {}) if lines else None
