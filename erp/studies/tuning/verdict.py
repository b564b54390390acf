"""A tuning's result in words, for the terminal, the JSON and the report alike."""

from collections import defaultdict
from collections.abc import Iterator

from db.figures import Service
from db.tunings import Advice, ServiceLimit
from erp.results.delays import PLACES
from erp.studies.comparison import points_text, share_text, signed_text
from erp.studies.tuning.advice import named
from erp.studies.tuning.stored_tuning import StoredTuning
from erp.studies.tuning.trials import shortfall
from erp.wording import counted, model_words, number

ADVICE_HEADERS = ("change", "worst product", "cost a week")

_MOST_LIMITS = 3
_FEW_RUNS = 500
_COST_PARTS = {
    "overtime": "overtime",
    "holding": "stock",
    "wip": "work in progress",
    "setup": "setups",
}


def scope(tuning: StoredTuning) -> str:
    """Say what was run: how many runs of how many days, and on which seeds."""
    settings, seeds = tuning.plant.settings, tuning.seeds
    words = f"{counted(len(tuning.trials), 'run')} of {counted(settings.days, 'day')}"
    words += f", from the {model_words(settings)}."
    if len(seeds) > 1:
        words += (
            f" Before and after are means over the seeds {seeds[0]} to {seeds[-1]}, which "
            "served only to check the result."
        )
    return words


def answer(tuning: StoredTuning) -> str:
    """Say whether the service was met, and at what cost."""
    if not tuning.finished:
        return f"Unfinished, after {counted(len(tuning.trials), 'run')}."
    aim, before, after = f"{100 * tuning.aim.service:g}%", tuning.before, tuning.after
    met = aim if tuning.aim.service == 1 else f"at least {aim}"
    cost = f"{number(after.cost.total)} a week"
    if tuning.met and not tuning.changes:
        return f"Change nothing: every product has {met} on time, and nothing cheaper was found."
    if tuning.met:
        return (
            f"With {counted(len(tuning.changes), 'change')}, every product has {met} on "
            f"time, for {cost} against {number(before.cost.total)} now."
        )
    missed = f"The service of {aim} was not reached."
    if not tuning.changes:
        return f"{missed} No change was found that comes nearer, or as near for less."
    return (
        f"{missed} The nearest plant gives its worst product "
        f"{share_text(after.service.worst_fill_rate)} on time against "
        f"{share_text(before.service.worst_fill_rate)} now, for {cost} against "
        f"{number(before.cost.total)}."
    )


def limits(tuning: StoredTuning) -> list[str]:
    """Products that the same cause holds up share a sentence."""
    alike: dict[tuple[str, str], list[ServiceLimit]] = defaultdict(list)
    for limit in tuning.limits:
        alike[limit.cause_kind, limit.cause_name].append(limit)
    found = []
    for (kind, _), (worst, *others) in list(alike.items())[:_MOST_LIMITS]:
        words = f'"{worst.item}" has {share_text(worst.fill_rate)} on time. {worst.words}'
        if others:
            words += f" The same holds up {named([limit.item for limit in others])}."
        if kind in PLACES:
            words += " Tuning adds no hours or machines there: try those with ppc study --vary."
        elif kind in ("purchase", "supplier", "subcontractor", "open_order"):
            words += " Tuning changes neither suppliers' terms nor what is there on day 1."
        found.append(words)
    return found


def caveats(tuning: StoredTuning) -> list[str]:
    """Where the plant's data make a change look better than it may be."""
    if not tuning.finished:
        return []
    plant, tuned, found = tuning.plant, tuning.tuned, list(_on_luck(tuning))
    pairs = list(zip(plant.items, tuned.items, strict=True))
    if tuning.changes and not plant.is_random:
        found.append(
            "Nothing in this plant is random, so the tuned plant keeps nothing in hand against "
            "surprises. Before you cut real stock or lead times, tune with the uncertainty that "
            "you have, such as --set forecast_error=0.2 --set time_cv=0.3."
        )
    relotted = {change.key for change in tuning.changes if change.column.startswith("lot_")}
    free_orders = [
        old.item
        for old, new in pairs
        if old.item in plant.bought
        and not (old.setup_cost or old.min_lot or old.lot_multiple)
        and (old.item in relotted or plant.lot_rule(old) != tuned.lot_rule(new))
    ]
    if free_orders:
        found.append(
            f"An order for {named(free_orders)} costs nothing here, and may be of any size. If "
            "the supplier sees it otherwise, give a setup_cost, min_lot or lot_multiple, or use "
            f"--keep items.{free_orders[0]}.lot_rule."
        )
    free_stock = [
        old.item
        for old, new in pairs
        if new.safety_stock > old.safety_stock and not plant.holding_cost(old)
    ]
    if free_stock:
        found.append(
            f"Stock of {named(free_stock)} costs nothing here, so there may be more than is "
            "needed. Give a holding_cost or a unit_cost."
        )
    before, after = tuning.before, tuning.after
    owed = after.service.owed_at_end
    if owed >= before.service.owed_at_end + 1 and after.cost.overtime < before.cost.overtime:
        found.append(
            f"The tuned plant ends the run owing {number(owed)} units, against "
            f"{number(before.service.owed_at_end)} now, so some of the overtime that it saves may "
            "be work left undone. Tune over more --days, or for a higher --service."
        )
    if not tuning.met and after.cost.total > before.cost.total:
        found.append(
            "Short of the service, any gain in it counts for more than any cost, so the last "
            "points may be dear. For a cheaper plant, tune for a --service that can be met."
        )
    if len(tuning.trials) > tuning.aim.runs:
        found.append(
            f"This took more than the {tuning.aim.runs:,} runs asked for, as before and after need "
            f"{len(tuning.seeds)} each, and left few for the search. Try more --runs."
        )
    elif not tuning.met and len(tuning.seeds) > 1 and tuning.aim.runs < _FEW_RUNS:
        found.append("These are few runs for a plant with chance in it. Try more --runs.")
    if failed := [trial for trial in tuning.trials if trial.measured.cause]:
        cause = (failed[0].measured.cause or "").replace("\n", " ")
        found.append(f"{counted(len(failed), 'run')} failed, and did not count. The first: {cause}")
    return found


def _on_luck(tuning: StoredTuning) -> Iterator[str]:
    """Where the few reported seeds and the many that sized the buffers disagree."""
    known, service = tuning.confirmation, tuning.aim.service
    if known is None or known.seeds <= len(tuning.seeds):
        return
    misses = shortfall(tuning.after.service.worst_fill_rate, service)
    if (misses and known.low >= service) or (not misses and known.high < service):
        rate, low, high = map(share_text, known[:3])
        yield (
            f"The {len(tuning.seeds)} seeds of before and after are "
            f"{'unlucky' if misses else 'lucky'} ones. Going by {known.seeds:,} others, the worst "
            f"product has {rate} on time (90% interval: {low} to {high})."
        )


def comparison_rows(tuning: StoredTuning) -> list[list[str]]:
    """The first is the header."""
    sides = tuning.before, tuning.after

    def interval(name: str) -> str:
        _, low, high = tuning.differences[name]
        text, unit = (signed_text, "") if name == "cost" else (points_text, " points")
        return f"{text(low or 0)} to {text(high or 0)}{unit}"

    on_time = (share_text(side.service.unit_fill_rate) for side in sides)
    rows = [
        ["", "before", "after", "difference, 90% interval"],
        ["units on time", *on_time, interval("unit_fill_rate")],
        ["worst product", *(_worst(side.service) for side in sides), interval("worst_fill_rate")],
    ]
    if any(owed := [side.service.owed_at_end for side in sides]):
        rows.append(["owed at the end", *map(number, owed), ""])
    rows.append(["cost a week", *(number(side.cost.total) for side in sides), interval("cost")])
    for field, title in _COST_PARTS.items():
        if any(costs := [getattr(side.cost, field) for side in sides]):
            rows.append([f"of it {title}", *map(number, costs), ""])
    return rows if len(tuning.seeds) > 1 else [row[:-1] for row in rows]


def advice_note(tuning: StoredTuning) -> str:
    """Say how to read the figures beside the changes."""
    note = "Beside each change is what it does once all the others are made."
    if len(tuning.seeds) > 1 and len(tuning.advice) > 1:
        return f"{note} These figures rest on few seeds."
    return note


def advice_row(advice: Advice) -> list[str]:
    """One change, under `ADVICE_HEADERS`."""
    words, gain, saving = advice
    if gain is None or saving is None:
        return [words, "not measured", ""]
    points = points_text(gain)
    return [words, "" if points == "0" else f"{points} points", signed_text(-saving)]


def _worst(service: Service) -> str:
    share = share_text(service.worst_fill_rate)
    return share if share == "100%" else f"{share} ({service.worst_item})"
