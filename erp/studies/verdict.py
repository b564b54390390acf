"""A study's answer in sentences, for the terminal, the report and JSON alike."""

from collections import Counter
from typing import TYPE_CHECKING

from db.units import week_of
from erp.studies.recommendation import objection
from erp.wording import counted, number

if TYPE_CHECKING:
    from erp.studies.stored_study import Study

_OBJECTIONS = {
    "unsteady": "the floor keeps falling behind",
    "no interval": "too few days are measured for an interval",
    "uncertain": "the upper end of the interval is above it",
}


# A study keeps only a run's total relaxation. Rounding to whole units causes this much a week.
_ROUNDING_HOURS = 3


def shown_settings(study: "Study") -> tuple[str, ...]:
    """Those that tell its points apart."""
    return study.design.varied or ("model", "correction_factor")


def scope(study: "Study") -> str:
    design = study.design
    seeds = f" with {design.replications:,} seeds each" * (design.replications > 1)
    done = sum(run.status == "done" for run in study.runs)
    return (
        f"{counted(len(design.points), 'setting')}{seeds}, {done:,} of "
        f"{counted(len(study.runs), 'run')} done. Intervals are 90%, "
        f"{'across seeds' if seeds else 'from within each run'}."
    )


def answer(study: "Study") -> str:
    bound, best = study.max_tardiness, study.recommendation
    if not study.results:
        return "No setting has a result."
    if bound is None:
        return "No setting is recommended without a bound on tardiness (--max-tardiness)."
    within = f"tardiness within {bound:g}"
    if best is None:
        least = min(study.results, key=lambda result: result.summary["tardiness"].mean)
        return (
            f"No setting is steady and keeps {within} at the upper end of its interval. The least "
            f"mean is {number(least.summary['tardiness'].mean)}, with {least.label}."
        )
    tardiness = best.summary["tardiness"]
    return (
        f"The cheapest steady setting with {within} is {best.label}. It costs "
        f"{number(best.summary['total_cost'].mean)} a week, at a tardiness of "
        f"{number(tardiness.mean)} (upper bound {number(tardiness.high)})."
    )


def caveats(study: "Study") -> list[str]:
    """What the answer leaves out or passes over."""
    notes = []
    failed = {failure.number for failure in study.failures}
    if failed:
        notes.append(f"Left out, as a run failed: {counted(len(failed), 'setting')}.")
    if waiting := len(study.design.points) - len(study.results) - len(failed):
        notes.append(
            f"The study is unfinished, so the answer may change. Still to run: "
            f"{counted(waiting, 'setting')}."
        )
    bound, best = study.max_tardiness, study.recommendation
    if bound is None:
        return notes
    passed_over = Counter(
        objection(result.summary, bound)
        for result in study.results
        if best is None or result.summary["total_cost"].mean < best.summary["total_cost"].mean
    )
    noun = "cheaper setting" if best else "setting"
    notes += [
        f"Passed over: {counted(count, noun)} whose mean is within the bound, as {reason}."
        for key, reason in _OBJECTIONS.items()
        if (count := passed_over[key])
    ]
    if best and best.settings["warmup_days"] is None:
        warmup = best.summary.warmup_days
        if warmup and warmup == best.settings["days"] // 2:
            notes.append(
                f"This setting's warm-up reached its limit of {warmup:,} days, half of the run. "
                "Its cost leaves those out, and may not have settled: confirm it with more days."
            )
    if best and best.summary.relaxation_hours > _ROUNDING_HOURS * week_of(best.settings["days"]):
        notes.append(
            "With this setting the master schedule exceeds the corrected capacity by "
            f"{number(best.summary.relaxation_hours)} hours in all. Its run shows where."
        )
    return notes
