"""How a run served its customers, what it cost, and the words for both."""

from dataclasses import dataclass
from typing import Any

from db.figures import Cost, ProductService, Service
from db.plant import Plant
from erp.measurement.service import measure_cost, measure_service, product_service, scored_days
from erp.results.customers.advice import NextStep, advise
from erp.results.customers.causes import LateLine, bulk_of_delay, cause_shares, late_lines
from erp.results.customers.lines import read_deliveries
from erp.results.delays import PLACES, Cause
from erp.results.history import History
from erp.results.usage import ROOM, Usage
from erp.wording import Statement, counted, listed, number, percent, with_unit

_NAMED_ORDERS = 3

_MEANINGS = {
    "plan": "It asked for the units later than the customers' days needed.",
    "forecast": "By the time that showed, those weeks had been planned.",
    "scrap": "Orders came short, and the rest had to be ordered again.",
    "purchase": "It was needed sooner than its supplier could deliver.",
    "component": "It was needed sooner than its lead time allows.",
    "lead_time": "Customers wanted it sooner than that allows.",
    "overdue_demand": "No plan could have saved that.",
    "pool": "The release rule kept orders from the floor.",
    "replenish": "It ordered too late for the lead time, or for that of the components.",
    "wait": "The planned lead time leaves too little room for it.",
}


@dataclass(frozen=True)
class Verdict:
    """How a run served its customers over the scored days: what was late, why, and the cost."""

    plant: Plant
    days: range
    service: Service
    products: list[ProductService]
    cost: Cost
    lines_due: int
    late: list[LateLine]  # the worst first
    causes: dict[Cause, float]  # their shares of the delay, in units times days; the main one first
    usage: Usage | None  # of the main cause, if it is a place
    advice: NextStep

    @property
    def cause(self) -> Cause | None:
        """The cause with the greatest share of the delay, or None if nothing was late."""
        return next(iter(self.causes), None)

    @property
    def main_cause(self) -> Statement | None:
        """The main cause in words, or None if nothing was late."""
        return _main_cause(self)

    @property
    def statements(self) -> list[Statement]:
        """The verdict in words: what was on time, what fared worst, why, and what it cost."""
        found = [_on_time(self), _worst(self), self.main_cause]
        return [*filter(None, found), _cost(self)]

    def as_dict(self) -> dict[str, Any]:
        """Give the words and their facts as plain values, as `Run.verdict` does."""
        return {
            "statements": list(map(str, self.statements)),
            "late_lines": len(self.late),
            "worst_lines": [line.as_dict() for line in self.late[:_NAMED_ORDERS]],
            "cause": self.cause and self.cause._asdict(),
            "causes": [cause._asdict() | {"share": share} for cause, share in self.causes.items()],
            "next": self.advice._asdict() | {"options": list(self.advice.options)},
        }


def judge(history: History) -> Verdict:
    """Measure a run's service and cost, find the causes of its lateness, and choose the advice."""
    database, plant = history.database, history.plant
    days, lines = scored_days(database, plant), read_deliveries(database)
    late = [line for line in late_lines(history, lines) if max(line.delivery.due_day, 1) in days]
    late.sort(key=_badness)
    causes, cost = cause_shares(late), measure_cost(database, plant)
    cause = next(iter(causes), None)
    return Verdict(
        plant,
        days,
        measure_service(database, plant),
        product_service(database, plant),
        cost,
        sum(max(line.due_day, 1) in days for line in lines),
        late,
        causes,
        history.usage_of(cause) if cause and cause.kind in PLACES else None,
        advise(history, late, cause, cost),
    )


def _badness(line: LateLine) -> tuple[bool, bool, int, float]:
    """Rank the late lines: customers' orders before forecasts, and then the latest first."""
    row = line.delivery
    return row.customer_order is None, not row.dated, -line.days_late, -row.quantity


def _on_time(verdict: Verdict) -> Statement:
    service, late, days = verdict.service, verdict.late, verdict.days
    after = f" after the warm-up of {counted(days.start - 1, 'day')}" if days.start > 1 else ""
    overdue = sum(line.delivery.due_day < 1 for line in late)
    if service.unit_fill_rate is None:
        headline = f"No demand fell due{after or ' in the simulated days'}."
    elif len(late) == overdue:
        demand = "demand due from day 1" if overdue else "demand"
        headline = f"All {demand} shipped on time{after}."
    else:
        share = percent(service.unit_fill_rate)
        headline = (
            f"{'None of the' if share == '0%' else f'{share} of'} demand shipped on time{after}."
        )
    parts = []
    if late:
        one, all_dated = len(late) == 1, all(line.delivery.dated for line in late)
        noun = "order line" if all_dated else "line"
        count = f"{len(late):,} of {counted(verdict.lines_due, noun)}"
        if not all_dated:
            count += " of demand"
        if verdict.lines_due == 1:
            count = f"The only {noun}"
        mean = number(round(service.mean_days_late, 1))
        extent = f", by {mean} {'day' if mean == '1' else 'days'}{'' if one else ' on average'}"
        parts.append(f"{count} {'was' if one else 'were'} late{'' if mean == '0' else extent}.")
    if overdue:
        parts.append(
            f"{overdue:,} {'was' if overdue == 1 else 'were'} overdue on day 1 already, which "
            "counts in no share."
        )
    if owed := [product for product in verdict.products if product.owed_at_end > 0]:
        units = {verdict.plant.items[verdict.plant.item_rows[p.item]].unit for p in owed}
        unit = units.pop() if len(units) == 1 else None
        unit = unit or ("unit" if service.owed_at_end == 1 else "units")
        parts.append(f"At the end customers were still owed {number(service.owed_at_end)} {unit}.")
    return Statement(headline, " ".join(parts))


def _worst(verdict: Verdict) -> Statement | None:
    service, plant = verdict.service, verdict.plant
    dated = [line for line in verdict.late if line.delivery.dated]
    orders: dict[object, LateLine] = {}
    for line in dated:
        orders.setdefault(line.delivery.customer_order or line.delivery.line, line)
    named = "; ".join(_described(plant, line) for line in list(orders.values())[:_NAMED_ORDERS])
    rates = [product.fill_rate for product in verdict.products if product.fill_rate is not None]
    which = "The late order" if len(orders) == 1 else "The worst orders"
    if len(rates) < 2 or service.worst_fill_rate is None or service.worst_fill_rate > 1 - 1e-9:
        return Statement(f"{which}:", f"{named}.") if named else None
    name = plant.items[plant.item_rows[service.worst_item or ""]].name
    product = f'"{service.worst_item}" ({name})' if name else f'"{service.worst_item}"'
    return Statement(
        f"Product {product} fares worst, with {percent(service.worst_fill_rate)} on time.",
        f"{which}: {named}." if named else "",
    )


def _described(plant: Plant, line: LateLine) -> str:
    row = line.delivery
    quantity = with_unit(number(row.quantity), plant.items[plant.item_rows[row.item]].unit)
    customer = f" for {row.customer}" if row.customer else ""
    what = f'{quantity} of "{row.item}"{customer}, due {plant.date_of(row.due_day)}'
    if row.customer_order:
        what = f'"{row.customer_order}" ({what})'
    late = f"{counted(line.days_late, 'day')} late"
    if row.ship_day is None:
        late = f"still open and {late}" if line.days_late else "still open"
    return f"{what}, {late}"


def _main_cause(verdict: Verdict) -> Statement | None:
    if not verdict.causes:
        return None
    (cause, share), *others = verdict.causes.items()
    parts = [_MEANINGS.get(cause.kind, "")]
    if cause.kind == "plan" and cause.name:
        parts = ["It saw the need only inside the lead time."]
    if cause.kind == "wait" and verdict.plant.settings.model == "finite":
        parts = ["There was too little time for it before the customers' days."]
    if verdict.usage:
        parts = [_how_busy(verdict, cause, verdict.usage)]
    if notable := [f"{other} ({percent(part)})" for other, part in others[:2] if part >= 0.05]:
        then = f"then {'come' if notable[1:] else 'comes'} {listed(notable)}"
        parts.append(f"It accounts for {percent(share)} of the delay; {then}.")
    return Statement(f"The main cause is {cause}.", " ".join(parts).strip())


def _how_busy(verdict: Verdict, cause: Cause, usage: Usage) -> str:
    """Say how busy a place was in the days of the delay, as a mean over the run hides a peak."""
    own = [line.delivery for line in bulk_of_delay(verdict.late, cause)]
    first = max(min(line.due_day for line in own), 1)
    last = max(line.ship_day or verdict.days.stop - 1 for line in own)
    dates = f"From {verdict.plant.date_of(first)} to {verdict.plant.date_of(last)}"
    words = f"{dates} it was busy for {percent(usage.busy(first, last))} of its hours"
    if abs(usage.busy(first, last) - usage.busy(1, verdict.days.stop)) >= 0.1:
        words += f" ({percent(usage.busy(1, verdict.days.stop))} over the whole run)"
    if usage.setup_share >= 0.05:
        words += f", and setups took {percent(usage.setup_share)} of its work"
    if usage.busy(first, last) < ROOM:
        return f"{words}. So it has room, but orders take longer there than their lead times allow."
    return f"{words}."


def _cost(verdict: Verdict) -> Statement:
    cost, warmup = verdict.cost, verdict.days.start - 1
    unpriced = " Lateness itself has no price in this." if verdict.late else ""
    if not cost.total:
        return Statement("It costs nothing in overtime, stock or setups.", unpriced.strip())
    parts = {
        "overtime": cost.overtime,
        "stock": cost.holding,
        "work in progress": cost.wip,
        "setups": cost.setup,
    }
    shares = [f"{number(money)} for {what}" for what, money in parts.items() if money]
    detail = (
        f"That is {listed(shares)}." if shares[1:] else f"That is all {shares[0].split(' ', 1)[1]}."
    )
    after = f" after the warm-up of {counted(warmup, 'day')}" if warmup else ""
    return Statement(f"It costs {number(cost.total)} a week{after}.", detail + unpriced)
