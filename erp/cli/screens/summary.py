"""A run's figures in the terminal."""

from db.figures import FIGURES, Estimate
from erp.cli.screens.grids import print_grid
from erp.cli.terminal import print_prose
from erp.measurement.nervousness import forecast_accuracy
from erp.results.foresight import foresight
from erp.results.schedules import read_shortfalls
from erp.results.stored_run import Run
from erp.results.trend import falling_behind
from erp.wording import FIGURE_UNITS, model_words, number


def interval(estimate: Estimate) -> str:
    """No figure can be negative, so the interval is shown from zero at least."""
    if estimate.low is None:
        return "too few days"
    return f"{number(max(estimate.low, 0))} to {number(estimate.high)}"


def print_summary(run: Run) -> None:
    """The figures of a finished run, and what a planner must know to read them."""
    settings, summary = run.plant.settings, run.summary
    print_prose(
        f"{run.plant.name}: {settings.days} days, {model_words(settings)}. "
        f"Means after a warm-up of {summary.warmup_days} days:",
        "bold",
    )
    rows = [(f, number(summary[f].mean), interval(summary[f]), FIGURE_UNITS[f]) for f in FIGURES]
    print_grid(("figure", "mean", "90% interval", "unit"), rows, left=(0, 3))
    if run.stop:
        reason = "converged" if run.stop == "converged" else "stopped at its limit"
        print_prose(f"Algorithm 1 {reason} at iteration {run.job.iteration}.")
    for statement in foresight(run.plant, summary, forecast_accuracy(run.database, run.plant)):
        print_prose(" ".join(statement).strip())
    if not summary.steady:
        print_prose(falling_behind(run.database, run.plant), "yellow")
    _print_shortfalls(run)


def _print_shortfalls(run: Run) -> None:
    rows = read_shortfalls(run.database, run.plant)
    if not rows:
        return
    words = "no master schedule fitted the corrected capacity"
    if run.plant.settings.model == "finite":
        words = "all overtime was too little, and the plan put work off"
    print_prose(f"In some weeks {words}:", "yellow")
    headers = (
        "segment",
        "weeks",
        "first",
        "last",
        "shortfall\nhours",
        "real hours in\nthose weeks",
    )
    print_grid(headers, [(row.segment, *map(number, row[1:])) for row in rows])
