"""Which settings meet the plan at the least cost."""

from collections.abc import Mapping
from typing import Any

from db.figures import Summary
from erp.studies.points import setting_text
from erp.wording import command_line

_FLAGS = {"model": "--model", "correction_factor": "--cf"}


def frontier(summaries: Mapping[int, Summary]) -> list[int]:
    """The points that no other beats in mean cost or tardiness without losing in the other.

    The cheapest comes first.
    """
    places = {n: (s["total_cost"].mean, s["tardiness"].mean) for n, s in summaries.items()}
    best: list[int] = []
    for point in sorted(places, key=lambda point: (places[point], point)):
        if not best or places[point][1] < places[best[-1]][1] or places[point] == places[best[-1]]:
            best.append(point)
    return best


def objection(summary: Summary, max_tardiness: float) -> str | None:
    """Why a point cannot be recommended."""
    mean, _, high = summary["tardiness"]
    if mean > max_tardiness:
        return "late"
    if not summary.steady:
        return "unsteady"
    if high is None:
        return "no interval"
    return "uncertain" if high > max_tardiness else None


def cheapest_within(summaries: Mapping[int, Summary], max_tardiness: float) -> int | None:
    """Of equally cheap points the one with the least tardiness, and then the first."""
    fit = [
        (summary["total_cost"].mean, summary["tardiness"].mean, point)
        for point, summary in summaries.items()
        if objection(summary, max_tardiness) is None
    ]
    return min(fit)[2] if fit else None


def run_command(source: str, settings: Mapping[str, Any]) -> str:
    words = ["ppc", "run", source]
    for key in sorted(settings, key=lambda key: key not in _FLAGS):
        value = setting_text(settings[key])
        words += (_FLAGS[key], value) if key in _FLAGS else ("--set", f"{key}={value}")
    return command_line(*words)
