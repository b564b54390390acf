"""What a tuning reads from a finished run, on its worker."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from db.tunings import Diagnosis
from erp.measurement.service import product_service, scored_days
from erp.results.customers.causes import cause_shares, late_lines
from erp.results.customers.lines import read_deliveries
from erp.results.customers.verdict import judge
from erp.results.delays import PLACES
from erp.results.history import History
from erp.results.stored_run import Run


def fill_rates(run: Run) -> dict[str, float]:
    """The fill rate of each product that has demand in the scored days."""
    products = product_service(run.database, run.plant)
    return {p.item: p.fill_rate for p in products if p.fill_rate is not None}


def diagnosis(run: Run) -> Diagnosis:
    """A product's causes share its late units by the delay that each has caused."""
    database, plant, rates = run.database, run.plant, fill_rates(run)
    with database.transaction():
        history, first_day = History(database, plant), scored_days(database, plant).start
        by_product = defaultdict(list)
        for line in late_lines(history, read_deliveries(database)):
            if line.delivery.due_day >= first_day:
                by_product[line.delivery.item].append(line)
        quantities = defaultdict(list)
        for item, quantity in database.query(
            "SELECT item, quantity FROM production_orders WHERE release_day >= 1 ORDER BY quantity"
        ):
            quantities[item].append(quantity)
    delays = [
        (product, cause.kind, cause.name, share * (1 - rates[product]))
        for product, lines in by_product.items()
        for cause, share in cause_shares(lines).items()
    ]
    return Diagnosis(delays, {item: own[len(own) * 3 // 4] for item, own in quantities.items()})


def product_causes(run: Run) -> dict[str, dict[str, Any]]:
    """For each product that was late, what held it up the most, and the verdict's words for it."""
    with run.database.transaction():
        history = History(run.database, run.plant)
        verdict, found = judge(history), {}
        # What was overdue on day 1 counts in no fill rate, so it limits none.
        counted = [line for line in verdict.late if line.delivery.due_day >= 1]
        for item in dict.fromkeys(line.delivery.item for line in counted):
            late = [line for line in counted if line.delivery.item == item]
            causes = cause_shares(late)
            cause = next(iter(causes))
            usage = history.usage_of(cause) if cause.kind in PLACES else None
            words = replace(verdict, late=late, causes=causes, usage=usage).main_cause or ()
            found[item] = cause._asdict() | {"words": " ".join(words).strip()}
        return found
