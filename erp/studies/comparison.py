"""A study of two or three points, side by side. Each is compared with the first, seed by seed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from db.figures import Estimate, Summary
from erp.results.stored_run import Run
from erp.studies.points import Result
from erp.studies.replication import t_interval
from erp.wording import number, percent

SIDE_BY_SIDE = (2, 3)  # points


def read_bottleneck(run: Run) -> dict[str, Any] | None:
    """Give a run's bottleneck, as `Run.findings` has it."""
    found: dict[str, Any] | None = run.findings()["bottleneck"]
    return found


def share_text(share: float | None) -> str:
    """Write a share in per cent, rounded down so that it never reads as a bound that it misses."""
    return "-" if share is None else f"{int(share * 1000 + 1e-6) / 10:g}%"


def signed_text(value: float) -> str:
    """Write a difference with its sign."""
    return f"{'+' if value > 0 else ''}{number(round(value, 6))}"


def points_text(share: float) -> str:
    """Write a difference of two shares in percentage points, with its sign."""
    return signed_text(round(100 * share, 1))


class _Figure(NamedTuple):
    record: str
    field: str
    title: str
    text: Callable[[Any], str] = number
    difference_text: Callable[[float], str] = signed_text
    unit: str = ""

    def of(self, summary: Summary) -> Any:
        return getattr(getattr(summary, self.record), self.field)


_SHARE = (share_text, points_text, " points")
_FIGURES = (
    _Figure("service", "unit_fill_rate", "units on time", *_SHARE),
    _Figure("service", "fill_rate", "mean of the products", *_SHARE),
    _Figure("service", "worst_fill_rate", "worst product", *_SHARE),
    _Figure("service", "on_time_in_full", "lines on time in full", *_SHARE),
    _Figure("service", "mean_days_late", "days late, if late"),
    _Figure("service", "owed_at_end", "units owed at the end"),
    _Figure("cost", "total", "cost a week"),
    _Figure("cost", "overtime", "of it overtime"),
    _Figure("cost", "holding", "of it stock"),
    _Figure("cost", "wip", "of it work in progress"),
    _Figure("cost", "setup", "of it setups"),
)
_HEADLINES = ("unit_fill_rate", "worst_fill_rate", "total")


@dataclass(frozen=True)
class Side:
    """One point of a study of two or three, set against the first point.

    Attributes:
        result: The point's own result.
        first: The result of the first point.
        bottleneck: The bottleneck with its first seed, as in `Run.findings`.
    """

    result: Result
    first: Result
    bottleneck: dict[str, Any] | None

    def difference(self, figure: _Figure) -> Estimate | None:
        """Give this point's difference from the first in one figure, as a mean over the seeds.

        Args:
            figure: The field of `Service` or `Cost` to compare.
        """
        pairs = [
            (figure.of(own.iterations[-1].summary), figure.of(other.iterations[-1].summary))
            for own, other in zip(self.result.replications, self.first.replications, strict=True)
        ]
        differences = [a - b for a, b in pairs if a is not None and b is not None]
        return t_interval(differences) if differences else None

    def as_dict(self) -> dict[str, Any]:
        """Give the service, the cost and their differences from the first point, for JSON.

        Each difference is a mean over the seeds, so the luck that both points share cancels out.
        """
        differences: dict[str, dict[str, Any]] = {"service": {}, "cost": {}}
        for figure in _FIGURES:
            found = self.difference(figure)
            differences[figure.record][figure.field] = found and found._asdict()
        summary = self.result.summary.as_dict()
        return {
            "point": self.result.number,
            "varied": {key: self.result.as_dict()["settings"][key] for key in self.result.varied},
            "service": summary["service"],
            "cost": summary["cost"],
            "bottleneck": self.bottleneck,
            "difference": None if self.result is self.first else differences,
        }


def comparison_rows(sides: Sequence[Side], keys: Sequence[str]) -> list[list[str]]:
    """Lay the points out as rows of text, each with a title and a cell for every point.

    The first rows are those of the settings in `keys`.
    """
    summaries = [side.result.summary for side in sides]
    rows = [[key, *(side.result.text(key) for side in sides)] for key in keys]
    for figure in _FIGURES:
        values = [figure.of(summary) for summary in summaries]
        if figure.field == "fill_rate" or not (figure.field in _HEADLINES or any(values)):
            continue
        cells = list(map(figure.text, values))
        if figure.field == "worst_fill_rate":
            cells = list(map(worst_product_text, summaries))
        rows.append([figure.title, *cells])
        if figure.field in _HEADLINES:
            rows += _difference_rows(sides, figure)
    if any(side.bottleneck for side in sides):
        places = [side.bottleneck or {} for side in sides]
        names = (p.get("crew") or p.get("machine") or p.get("segment", "-") for p in places)
        rows.append(["bottleneck, or busiest", *names])
        uses = (percent(place["share_of_regular"]) if place else "-" for place in places)
        rows.append(["  use of regular hours", *uses])
    if not all(summary.steady for summary in summaries):
        rows.append(["steady", *("yes" if summary.steady else "no" for summary in summaries)])
    return rows


def worst_product_text(summary: Summary) -> str:
    """Write the worst product's fill rate, with its name unless all was on time."""
    service = summary.service
    if service is None or service.worst_fill_rate in (None, 1):
        return share_text(service.worst_fill_rate if service else None)
    return f"{share_text(service.worst_fill_rate)} ({service.worst_item})"


def _difference_rows(sides: Sequence[Side], figure: _Figure) -> list[list[str]]:
    text = figure.difference_text
    means, intervals = ["  against the first", ""], ["  its 90% interval", ""]
    for side in sides[1:]:
        mean, low, high = side.difference(figure) or (None, None, None)
        means.append("-" if mean is None else text(mean) + figure.unit)
        has_width = low != high
        intervals.append(f"{text(low or 0)} to {text(high or 0)}" if has_width else "")
    return [means, intervals] if any(intervals[1:]) else [means]
