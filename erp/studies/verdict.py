"""A study's answer in sentences, for the terminal, the report and JSON alike."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from erp.studies.comparison import share_text
from erp.studies.points import Result, model_settings
from erp.studies.recommendation import lateness, objection, tardiness, total_cost, worst_fill_rate
from erp.studies.stored_study import StoredStudy
from erp.wording import counted, number

_OBJECTIONS = {
    "unsteady": "the floor keeps falling behind",
    "no interval": "too few days are measured for an interval",
    "uncertain": "the upper end of the interval is above it",
}

_POOR_FILL_RATE = 0.95
_OF_ITEMS = ("lead_time_days", "lot_rule", "lot_days")
_CAPACITY_TABLES = ("machines", "calendar", "crews")
_IGNORED = {"finite": "correction_factor"}  # the other models ignore `reserve`


def shown_settings(study: StoredStudy) -> tuple[str, ...]:
    """Name the settings that tell a study's points apart."""
    return study.design.varied or model_settings(study.plant.settings.model)


def scope(study: StoredStudy) -> str:
    """Say how many points and runs a study has, and what its intervals are."""
    design = study.design
    seeds = f" with {design.replications:,} seeds each" if design.replications > 1 else ""
    done = sum(run.status == "done" for run in study.runs)
    return (
        f"{counted(len(design.points), 'setting')}{seeds}, {done:,} of "
        f"{counted(len(study.runs), 'run')} done. Intervals are 90%, "
        f"{'across seeds' if seeds else 'from within each run'}."
    )


def scored_days(study: StoredStudy) -> str:
    """What the figures of service and cost cover."""
    if not study.is_scored:
        return "Figures are means after each run's own warm-up."
    warmup = study.plant.settings.warmup_days
    if "warmup_days" in study.design.varied:
        return "Service and cost are over the days after each setting's warmup_days."
    days = f"the days after day {warmup:,}" if warmup else "all days"
    return f"Service and cost are over {days}."


def frontier_rule(study: StoredStudy) -> str:
    """Say in words what puts a point on this study's frontier."""
    other = "tardiness" if study.service is None else "the worst product's service"
    return f"no other setting is better in both cost and {other}"


def answer(study: StoredStudy) -> str:
    """Say which point is recommended and what it gives, or why none is."""
    goal, best = study.goal, study.recommendation
    if not study.results:
        return "No setting has a result."
    if not goal.is_set:
        return "No setting is recommended without a bound: --service 0.95, or --max-tardiness."
    bounds = []
    if goal.max_tardiness is not None:
        bounds.append(f"tardiness within {goal.max_tardiness:g}")
    if goal.service is not None:
        bounds.append(f"every product at least {100 * goal.service:g}% on time")
    within = " and ".join(bounds)
    if best is None:
        return _no_answer(study, within)
    late = tardiness(best.summary)
    at = f", at a tardiness of {number(late.mean)} (upper bound {number(late.high)})"
    by_tardiness = goal.max_tardiness is not None
    return (
        f"The cheapest {'steady ' if by_tardiness else ''}setting with {within} is {best.label}. "
        f"It costs {number(total_cost(best.summary))} a week{at if by_tardiness else ''}."
        f"{_delivered(best)}"
    )


def _no_answer(study: StoredStudy, within: str) -> str:
    goal = study.goal
    nearest = min(study.results, key=lambda r: (lateness(r.summary, goal), total_cost(r.summary)))
    if goal.service is None:
        return (
            f"No setting is steady and keeps {within} at the upper end of its interval. The least "
            f"mean is {number(tardiness(nearest.summary).mean)}, with {nearest.label}."
        )
    if all(worst_fill_rate(result.summary) is None for result in study.results):
        return "No demand is due in the scored days. Raise days, or lower warmup_days."
    steady = "is steady and " if goal.max_tardiness is not None else ""
    return (
        f"No setting {steady}keeps {within}. The best service is that of {nearest.label}, which "
        f"costs {number(total_cost(nearest.summary))} a week.{_delivered(nearest)}"
    )


def _delivered(result: Result) -> str:
    service = result.summary.service
    if service is None or service.unit_fill_rate is None:
        return ""
    if service.worst_fill_rate == 1:
        return " All demand ships on time."
    units, worst = share_text(service.unit_fill_rate), share_text(service.worst_fill_rate)
    product = (
        f', and {worst} of the worst product, "{service.worst_item}"' if worst != units else ""
    )
    return f" {units} of all units ship on time{product}."


def caveats(study: StoredStudy) -> list[str]:
    """What the answer leaves out or passes over."""
    return [
        *_on_the_study(study),
        *_on_what_is_varied(study),
        *_on_passing_over(study),
        *_on_the_choice(study),
    ]


def _on_the_study(study: StoredStudy) -> Iterator[str]:
    design = study.design
    if not study.is_scored:
        yield (
            f"This study is from ppc {design.version}, so it has no service and no cost of work in "
            "progress. Its figures and recommendation skip each run's own warm-up, which can hide "
            "late orders. Run it again to compare all settings over the same days."
        )
    failed = {failure.number for failure in study.failures}
    if failed:
        yield f"Left out, as a run failed: {counted(len(failed), 'setting')}."
    if waiting := len(design.points) - len(study.results) - len(failed):
        yield (
            f"The study is unfinished, so the answer may change. Still to run: "
            f"{counted(waiting, 'setting')}."
        )


def _on_what_is_varied(study: StoredStudy) -> Iterator[str]:
    design, explained = study.design, set()
    for model in dict.fromkeys(result.settings["model"] for result in study.results):
        ignored = _IGNORED.get(model, "reserve")
        values = {r.settings[ignored] for r in study.results if r.settings["model"] == model}
        if len(values) > 1:
            explained.add(ignored)
            yield f"The {model} model ignores {ignored}. It has {model_settings(model)[1]} instead."
    for key in design.varied:
        if key not in explained and _makes_no_difference(study, key):
            hint = (
                f" An item's own {key} outranks it: try items.*.{key}." if key in _OF_ITEMS else ""
            )
            yield f"{key} makes no difference to any figure.{hint}"
    if any(key.partition(".")[0] in _CAPACITY_TABLES for key in design.varied):
        yield "Cost leaves out machines, people and regular hours. Weigh any saving against those."
    if study.comparison and design.replications == 1 and "seed" not in design.varied:
        from erp.studies.design import plant_at

        if any(plant_at(study.plant, point).is_random for point in design.points):
            yield "This is one seed, so a difference may be luck. Add --replications 20."


def _makes_no_difference(study: StoredStudy, key: str) -> bool:
    """Whether some results differ in this setting alone, and all those have the same figures."""
    others = [other for other in study.design.varied if other != key]
    alike = defaultdict(list)
    for result in study.results:
        alike[tuple(map(result.text, others))].append(result.summary)
    pairs = [(first, other) for first, *rest in alike.values() for other in rest]
    return bool(pairs) and all(first == other for first, other in pairs)


def _on_passing_over(study: StoredStudy) -> Iterator[str]:
    best = study.recommendation
    passed_over = Counter(
        objection(result.summary, study.goal)
        for result in study.results
        if best is None or total_cost(result.summary) < total_cost(best.summary)
    )
    noun = "cheaper setting" if best else "setting"
    for key, reason in _OBJECTIONS.items():
        if count := passed_over[key]:
            these = counted(count, noun)
            yield f"Passed over: {these} whose mean is within the bound, as {reason}."


def _on_the_choice(study: StoredStudy) -> Iterator[str]:
    best = study.recommendation
    if best is None:
        return
    summary, rate = best.summary, worst_fill_rate(best.summary)
    if not summary.steady:
        yield (
            "This setting is not steady: the floor was falling behind as the run ended. "
            "Confirm it with more days."
        )
    if study.service is None and rate is not None and rate < _POOR_FILL_RATE:
        yield (
            "Tardiness is a mean over the products, against the master schedule, and customers "
            "wait all the same. --service 0.95 goes by the worst product."
        )
    if summary.overload_hours:
        yield (
            "With this setting the master schedule exceeds the corrected capacity by "
            f"{number(summary.overload_hours)} hours in all. Its run shows where."
        )
