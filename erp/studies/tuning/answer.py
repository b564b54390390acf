"""`Tuning`: a stored tuning together with its answer in words."""

from os import PathLike
from pathlib import Path
from typing import Any

from db.storage.files import open_to_read
from erp.studies.tuning import verdict
from erp.studies.tuning.stored_tuning import StoredTuning


class Tuning(StoredTuning):
    """The result of a tuning: the changes that it advises, and the figures before and after.

    `plant` is the plant as it was given, and `tuned` has the changes. Until the tuning has ended
    there are only `trials`. It holds its database open until it is closed.
    """

    def as_dict(self) -> dict[str, Any]:
        """What `ppc tune --json` prints."""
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
    """Open the database of a tuning for reading.

    Args:
        path: A file that `tune` wrote, in this release or an earlier one.

    Raises:
        DatabaseError: The file is missing, damaged, too new, or holds no tuning.
    """
    return Tuning(open_to_read(Path(path)))
