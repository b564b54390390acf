"""What a tuning reads from a finished run, on its worker."""

from dataclasses import replace
from typing import Any

from erp.measurement.service import product_service
from erp.results.customers.causes import cause_shares
from erp.results.customers.verdict import judge
from erp.results.delays import PLACES
from erp.results.history import History
from erp.results.stored_run import Run


def fill_rates(run: Run) -> dict[str, float]:
    products = product_service(run.database, run.plant)
    return {p.item: p.fill_rate for p in products if p.fill_rate is not None}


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
