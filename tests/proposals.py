"""Read a plan as a test wants it, and find the plants whose right answers are known."""

from pathlib import Path

CASES = Path(__file__).parent / "cases" / "plants"
# A run under one of the paper's models has these too, but empty.
TABLES_OF_PLANS = {
    "promises", "schedule", "pegging", "overtime_days", "plan_load", "exceptions", "ask",
    "plan_changes", "changes", "chains", "plan_cost",
}  # fmt: skip


def orders(plan, item):
    """Quantity, release day and due day."""
    sql = "SELECT quantity, release_day, due_day FROM planned_orders WHERE item = ? ORDER BY rowid"
    return plan.database.query(sql, item)


def total(plan, item):
    return sum(quantity for quantity, _, _ in orders(plan, item))


def schedule(plan, item):
    sql = "SELECT quantity FROM master_schedule WHERE item = ? ORDER BY week"
    return [quantity for (quantity,) in plan.database.query(sql, item)]


def overtime(result):
    return result.database.query("SELECT total(hours) FROM overtime")[0][0]


def kinds(plan):
    return [(exception.kind, exception.subject) for exception in plan.exceptions]


def late_orders(run):
    sql = "SELECT count(*) FROM orders WHERE coalesce(finish_day, ? + 1) > due_day"
    return run.database.query(sql, run.plant.settings.days)[0][0]


def days_waited(run):
    """On how many days any customer waits."""
    return run.database.query("SELECT count(*) FROM daily_kpis WHERE customer_backlog > 0")[0][0]
