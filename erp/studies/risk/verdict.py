"""A risk's answer in sentences, for the terminal, the report and JSON alike."""

from collections import Counter
from collections.abc import Iterator

from db.plant import Plant
from erp.studies.comparison import share_text
from erp.studies.risk.estimates import wilson_interval
from erp.studies.risk.stored_risk import StoredRisk
from erp.wording import counted, listed, model_words, number

SAFE_ODDS = 0.9

_FEW_RUNS = 30
_TO_TRY = (
    "Say what is uncertain with --set: forecast_error=0.2 for demand that is no customer's order "
    "yet, time_cv=0.3 for times, late_share=0.2 and late_days=5 for suppliers, or "
    "random_scrap=true for items with a scrap_rate. Machines break down if they have mtbf_hours "
    "and mttr_hours."
)


def scope(risk: StoredRisk) -> str:
    """Say how many runs were made, over which days, and what was random in them."""
    plant, runs = risk.plant, counted(len(risk.runs), "run")
    if risk.runs_done < len(risk.runs):
        runs = f"{risk.runs_done:,} of {runs}"
    span = f"{plant.start_date} to {plant.date_of(plant.settings.days)}"
    random = f" Random: {listed(random_parts(plant))}." if plant.is_random else ""
    return f"{runs} from {span}, {model_words(plant.settings)}.{random}"


def random_parts(plant: Plant) -> list[str]:
    """Name what is random in a plant, so that a planner sees what the odds leave out."""
    has_forecasts = any(row.customer_order is None for row in plant.demand)
    errs = any(error for error, _ in plant.forecast_errors.values())
    parts = {
        "demand": errs or (has_forecasts and plant.settings.demand_cv),
        "times": any(plant.own(step, "time_cv") for step in plant.routings),
        "scrap": plant.random_scrap_rates,
        "late purchases": plant.late_purchases,
        "breakdowns": plant.has_breakdowns,
    }
    return [name for name, is_on in parts.items() if is_on]


def answer(risk: StoredRisk) -> list[str]:
    """Say how many lines are at risk and why, and how service and cost vary."""
    if not risk.runs_done:
        return ["No run is done, so there are no odds."]
    if not risk.plant.is_random:
        nothing = "Nothing in this plant is random, so all runs would be alike, and one was made."
        return [f"{nothing} {_TO_TRY}", *_on_orders(risk), *_on_all_demand(risk)]
    return [*_on_orders(risk), *_on_all_demand(risk)]


def is_reassuring(risk: StoredRisk) -> bool:
    """Whether every line's odds, and every product's fill rate in a bad run, reach `SAFE_ODDS`."""
    rates = [product.fill_rate_p10 or 0.0 for product in risk.weakest_products]
    odds = [order.on_time_probability for order in risk.orders]
    return risk.plant.is_random and min(odds + rates, default=0) >= SAFE_ODDS


def _on_orders(risk: StoredRisk) -> Iterator[str]:
    ahead = [order for order in risk.orders if order.due_day >= 1]
    unsafe = [order for order in ahead if order.on_time_probability < SAFE_ODDS]
    lines = counted(len(ahead), "dated line")
    if unsafe:
        one = len(unsafe) == 1
        state = f"{'has' if one else 'have'} odds below {SAFE_ODDS:.0%} of shipping on time"
        if not risk.plant.is_random:
            state = f"{'is' if one else 'are'} late"
        elif never := sum(not order.on_time_probability for order in unsafe):
            state += f", and {never:,} {'was' if never == 1 else 'were'} late in every run"
        [(cause, count)] = Counter(order.cause for order in unsafe).most_common(1)
        of_them = "" if count == len(unsafe) else f" for {count:,} of them"
        why = f"The usual cause{of_them} is {cause}."
        if count == 1 and not one:
            why = "Each has a cause of its own."
        yield f"{len(unsafe):,} of {lines} {state}. {why}"
    elif ahead:
        worst = min(order.on_time_probability for order in ahead)
        least = "every run" if worst == 1 else f"at least {share_text(worst)} of the runs"
        yield f"Each dated line ({len(ahead):,} in all) shipped on time in {least}."
    if overdue := len(risk.orders) - len(ahead):
        yield f"Overdue on day 1, and so late for certain: {counted(overdue, 'line')}."


def _on_all_demand(risk: StoredRisk) -> Iterator[str]:
    rate, cost = risk.fill_rate_spread, risk.cost_spread
    if rate:
        usual = f"Of all units, {share_text(rate.mean)} ship on time"
        low, high = share_text(rate.p10), share_text(rate.p90)
        yield usual + _range(low, high)
    if cost and cost.mean:
        yield f"The cost is {number(cost.mean)} a week" + _range(number(cost.p10), number(cost.p90))


def _range(low: str, high: str) -> str:
    return "." if low == high else f" on average, and {low} to {high} in eight runs of ten."


def caveats(risk: StoredRisk) -> list[str]:
    """Say what the odds leave out, and where they rest on too little."""
    if not risk.runs_done:
        return []
    return [*_on_the_runs(risk), *_on_the_model(risk), *_on_the_days(risk)]


def _on_the_model(risk: StoredRisk) -> Iterator[str]:
    model = risk.plant.settings.model
    if model != "finite" and any(o.customer_order and o.due_day >= 1 for o in risk.at_risk):
        yield (
            f"The {model} model spreads an order over the days up to its date, as several lots "
            "that can each be late. If you make or buy it as one, use --model finite."
        )


def _on_the_runs(risk: StoredRisk) -> Iterator[str]:
    runs = risk.runs_done
    if risk.failures:
        yield (
            f"The odds leave out {counted(len(risk.failures), 'run')} that failed, and those may "
            "have been the worst."
        )
    if not risk.finished:
        waiting = len(risk.runs) - runs - len(risk.failures)
        yield (
            f"This risk is unfinished, with {counted(waiting, 'run')} to go. The odds may change, "
            "and its own tables stay empty until the end."
        )
    if not risk.plant.is_random:
        return
    if runs < _FEW_RUNS:
        low, _ = wilson_interval(runs, runs)
        yield (
            f"With {counted(runs, 'run')} the odds are rough: a line that was never late may still "
            f"have only {low:.0%}. Give more --replications."
        )
    first = risk.summaries[0]
    if runs > 1 and all((s.service, s.cost) == (first.service, first.cost) for s in risk.summaries):
        yield "All runs had the same service and cost: what is random here made no difference."


def _on_the_days(risk: StoredRisk) -> Iterator[str]:
    plant, last_day = risk.plant, risk.plant.settings.days
    due_days = [plant.day_of(row.date) for row in plant.demand if row.date and row.quantity]
    if later := [day for day in due_days if day > last_day]:
        yield (
            f"Due after the run, and so without odds: {counted(len(later), 'line')}. The last is "
            f"due on day {max(later):,}, so give more --days than that."
        )
    elif not due_days:
        yield (
            "This plant's demand is all by week or month, so no order has odds. Give a row of "
            "demand a date and a customer_order."
        )
    if unknown := sum(order.ship_day_p90 is None for order in risk.orders):
        yield (
            f"Too often still open when the run ends to have a safe ship day: "
            f"{counted(unknown, 'line')}. More --days may find one."
        )
    if (warmup := plant.settings.warmup_days) and risk.fill_rate_spread:
        yield f"Fill rates and cost are over the days after day {warmup:,}. Odds cover all days."
