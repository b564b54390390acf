"""`Tuning`: a stored tuning together with its answer in words."""

from os import PathLike
from pathlib import Path
from typing import Any

from db.storage.files import open_to_read
from erp.studies.tuning import verdict
from erp.studies.tuning.stored_tuning import StoredTuning


class Tuning(StoredTuning):
    """The result of a tuning: the changes that it advises, and the figures before and after.

    `tune` and `open_tuning` give one. `plant` is the plant as it was given, and `tuned` has the
    changes. Until the tuning has ended, only `trials` has any content, and `tuned`, `after` and
    `met` raise a `DatabaseError`. It holds its database open until it is closed.

    Attributes:
        tables: The names that `table` takes.
        aim: What the tuning was asked to do.
        finished: Whether it has ended.
        trials: Each run that it made.
        changes: Each cell or setting to change, with its old and new value.
        advice: The changes in words, each with what it gains.
        limits: The products that still miss the service, and why.
        confirmation: The service on the seeds that sized the buffers, or `None` if there were none.
        seeds: The seeds over which `before` and `after` are means.
    """

    def as_dict(self) -> dict[str, Any]:
        """Give the changes and the figures as plain values, as `ppc tune --json` prints them."""
        result: dict[str, Any] = dict.fromkeys(("before", "after", "met", "differences"))
        if self.finished:
            result = {
                "before": self.before.as_dict(),
                "after": self.after.as_dict(),
                "met": self.met,
                "differences": {name: one._asdict() for name, one in self.differences.items()},
            }
        return result | {
            "changes": [change._asdict() for change in self.changes],
            "advice": [advice._asdict() for advice in self.advice],
            "limits": [limit._asdict() for limit in self.limits],
            "confirmation": self.confirmation and self.confirmation._asdict(),
            "notes": [verdict.answer(self), *verdict.limits(self), *verdict.caveats(self)],
            "service": self.aim.service,
            "runs": len(self.trials),
            "seeds": len(self.seeds),
            "finished": self.finished,
            "output": self.aim.output,
            "database": self.path and str(self.path),
        }


def open_tuning(path: str | PathLike[str]) -> Tuning:
    """Open the database of a tuning for reading. It need not be finished.

    Args:
        path: A file that `tune` wrote, in this release or an earlier one. It is not changed.

    Returns:
        The tuning, as far as it has come.

    Raises:
        DatabaseError: The file is missing, damaged or too new, or holds no tuning.
    """
    return Tuning(open_to_read(Path(path)))
