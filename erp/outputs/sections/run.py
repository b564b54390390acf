"""What is said of a run: its verdict, its late lines, its floor and its figures."""

from db.figures import FIGURES, Estimate, Summary, compared_quarters
from db.plant import Plant, Settings
from db.storage.database import Database
from erp.measurement.nervousness import forecast_accuracy
from erp.outputs.sections.blocks import Block, Listing, Remark, Suggestion
from erp.results.customers.advice import FINITE
from erp.results.customers.blind_spots import blind_spot_words
from erp.results.customers.verdict import Verdict
from erp.results.findings import FloorFindings, Punctuality
from erp.results.schedules import read_shortfalls
from erp.results.stored_run import Run
from erp.wording import (
    FIGURE_UNITS,
    Statement,
    amount,
    counted,
    duration,
    exact,
    listed,
    model_words,
    number,
    percent,
)

_NAMED_PRODUCTS = 3
_MOST_CAUSES = 8


def verdict_section(run: Run, verdict: Verdict) -> list[Block]:
    """What customers got, why, what it cost, and the next command."""
    blocks: list[Block] = [*verdict.statements]
    if not run.job.finished:
        return blocks
    reason = verdict.advice.reason
    if verdict.advice.options != FINITE:
        blocks += blind_spots(run.plant)
    elif words := blind_spot_words(run.plant):
        reason = f"{words}. {reason}"
    return [*blocks, Suggestion(Statement("Next:", reason), verdict.advice.command_line(run.path))]


def blind_spots(plant: Plant) -> list[Remark]:
    """What the plant's model does not see in it, if anything."""
    words = blind_spot_words(plant)
    return [Remark(f"{words}; {' '.join(FINITE)} does.", "warning")] if words else []


def late_lines(verdict: Verdict, limit: int | None) -> Listing:
    """The lines of demand that were late, the worst first."""
    plant = verdict.plant
    named = any(line.delivery.dated for line in verdict.late)
    records = [
        {
            "order": row.customer_order or ("forecast" if named and not row.dated else ""),
            "customer": row.customer or "",
            "item": row.item,
            "name": plant.items[plant.item_rows[row.item]].name,
            "quantity": amount(plant, row.item, row.quantity),
            "on time": exact(row.on_time_quantity),
            "due": str(plant.date_of(row.due_day)),
            "shipped": str(plant.date_of(row.ship_day)) if row.ship_day else "still open",
            "days late": f"{line.days_late:,}{'' if row.ship_day else '+'}",
            "held up by": str(line.cause),
        }
        for line in verdict.late[:limit]
        for row in (line.delivery,)
    ]
    days = counted(verdict.days.stop - 1, "simulated day")
    is_open = any(record["shipped"] == "still open" for record in records)
    return Listing.of(
        "late-lines",
        records,
        ("order", "customer", "item", "name", "held up by"),
        title="Late lines of demand",
        total=len(verdict.late),
        note=f"+ Still open after the {days}." if is_open else "",
        least_widths={"shipped": 100, "customer": 120, "on time": 130, "name": 150},
    )


def floor_statements(plant: Plant, findings: FloorFindings) -> list[Statement]:
    """How the floor's orders kept their own due days, and where it was busiest.

    Only the verdict judges the run, and only it shares the delay among causes.
    """
    products, components, backlog = findings.products, findings.components, findings.backlog
    if products.late:
        headline = _late(products, "end products")
    elif products.due:
        headline = f"No order for an end product was late, of {products.due:,} that were due."
    else:
        headline = "No order for an end product was due yet."
    parts = [_late(components, "components")] if components.late else []
    if backlog.days:
        parts.append(
            f"Customers waited on {number(backlog.days)} of {number(findings.days)} days, for up "
            f"to {number(backlog.most_units)} units."
        )
    else:
        parts.append("No customer had to wait.")
    orders = Statement(headline, " ".join(parts))
    return [orders, _bottleneck(plant, findings)] if findings.bottleneck else [orders]


def _late(orders: Punctuality, what: str) -> str:
    count = f"{number(orders.late)} of {number(orders.due)} orders for {what}"
    if orders.late == 1:
        extent = f"was late, by {duration(orders.most_hours)}"
    else:
        extent = (
            f"were late, by {duration(orders.mean_hours)} on average and "
            f"{duration(orders.most_hours)} at most"
        )
    left = f" ({number(orders.unfinished)} still unfinished)" if orders.unfinished else ""
    return f"{count} {extent}{left}."


def _bottleneck(plant: Plant, findings: FloorFindings) -> Statement:
    worst, busiest, segment = findings.bottleneck, findings.busiest, findings.bottleneck_segment
    if not (worst and busiest and segment and worst.work_hours.any()):
        return Statement("There is no bottleneck.", "No machine has worked yet.")
    regular, opened = percent(worst.share_of_regular), percent(worst.share_of_open)
    detail = f"It worked {regular} of its regular hours"
    if opened != regular:
        detail += f" ({opened} of its hours with overtime)"
    detail += f", and was full in {worst.full_weeks or 'none'} of {len(worst.run_hours)} weeks."
    if worst.setup_share:
        detail += f" Setups took {percent(worst.setup_share)} of its work."
    if worst.machine:
        detail += (
            f" Its whole {segment.title} worked {percent(segment.share_of_regular)}, and the "
            "master schedule sees only segments."
        )
    names = [m.machine for m in plant.floor_machines if m.segment == worst.segment]
    if not worst.machine and len(names) == 1 and names != [worst.segment]:
        detail += f' Its only machine is "{names[0]}".'
    if busiest is not worst and busiest is not segment:
        detail += f" The busiest is {busiest.title}, at {percent(busiest.share_of_regular)}."
    return Statement(f"The bottleneck is {worst.title}.", detail)


def hold_ups(findings: FloorFindings) -> Listing:
    """The count of late orders, by what held each up most."""
    found = [h for h in findings.hold_ups if h.product_orders or h.component_orders]
    records = [
        {
            "held up by": str(hold_up.cause),
            "end products": number(hold_up.product_orders) if findings.products.late else "",
            "components": number(hold_up.component_orders) if findings.components.late else "",
        }
        for hold_up in found[:_MOST_CAUSES]
    ]
    return Listing.of(
        "hold-ups",
        records,
        ("held up by",),
        title="Late orders by cause",
        total=len(found),
        note="An order that waited for a component counts for whatever held that component up.",
    )


def figures_section(run: Run) -> list[Block]:
    """The figures of a finished run, and what a planner must know to read them."""
    settings, summary = run.plant.settings, run.summary
    rows = [(f, number(summary[f].mean), _interval(summary[f]), FIGURE_UNITS[f]) for f in FIGURES]
    columns, days = ("figure", "mean", "90% interval", "unit"), "over all days"
    if summary.warmup_days:
        days = f"after a warm-up of {counted(summary.warmup_days, 'day')}"
    blocks: list[Block] = [
        Statement(
            f"{run.plant.name}: {counted(settings.days, 'day')}, {model_words(settings)}. "
            f"The paper's figures, as means {days}:"
        ),
        Listing("figure-table", columns, rows, (0, 3), note=_papers_cost(settings, summary)),
    ]
    if (flow := summary.flow) and flow.flow_hours is not None and flow.floor_hours is not None:
        pool = f", {duration(flow.floor_hours)} of it on the floor" if settings.has_pool else ""
        blocks.append(
            Remark(
                f"A production order took {duration(flow.flow_hours)} on average once it held its "
                f"components{pool}. The floor held {number(flow.wip_orders)} orders, and finished "
                f"{number(flow.throughput)} a day."
            )
        )
    if run.stop:
        reason = "converged" if run.stop == "converged" else "stopped at its limit"
        blocks.append(Remark(f"Algorithm 1 {reason} at iteration {run.job.iteration}."))
    if not summary.steady:
        blocks.append(Remark(falling_behind(run.database, run.plant), "warning"))
    if shortfalls := read_shortfalls(run.database, run.plant):
        words = "no master schedule fitted the corrected capacity"
        if settings.model == "finite":
            words = "all overtime was too little, and the plan put work off"
        headers = ("segment", "weeks", "first", "last", "shortfall hours", "real hours")
        cells = [(row.segment, *map(number, row[1:])) for row in shortfalls]
        blocks += Remark(f"In some weeks {words}:", "warning"), Listing("short", headers, cells)
    return blocks


def _papers_cost(settings: Settings, summary: Summary) -> str:
    """Say why the figure `total_cost` is not the cost of the verdict, if the two read otherwise."""
    cost = summary.cost
    if cost is None or number(cost.total) == number(summary["total_cost"].mean):
        return ""
    left_out = ["work in progress"] if cost.wip else []
    if summary.warmup_days != (settings.warmup_days or 0):
        left_out.append("the warm-up")
    if not left_out:
        return ""
    return (
        f"total_cost is the paper's cost. It differs from the cost of {number(cost.total)} a week "
        f"above, as it leaves out {listed(left_out)}."
    )


def _interval(estimate: Estimate) -> str:
    """Write an estimate's interval, from zero at least, as no figure can be negative."""
    if estimate.low is None:
        return "too few days"
    return f"{number(max(estimate.low, 0))} to {number(estimate.high)}"


def foresight(run: Run) -> list[Statement]:
    """How well the plans foresaw demand, and how much they changed. Nothing if all was known."""
    plant, summary = run.plant, run.summary
    if not plant.is_uncertain:
        return []
    accuracy = forecast_accuracy(run.database, plant)
    found = []
    if accuracy:
        near, far = accuracy[0], accuracy[min(plant.settings.frozen_weeks, len(accuracy) - 1)]
        side = "lower" if far.bias < 0 else "higher"
        detail = f"On average demand was {abs(far.bias):.1%} {side}."
        if percent(far.error) != percent(near.error):
            detail += f" As a week began, its error was {percent(near.error)}."
        when = f" {counted(far.weeks_ahead, 'week')} ahead" if far.weeks_ahead else ""
        headline = f"The forecast{when} had an error of {percent(far.error)}."
        found.append(Statement(headline, detail))
    if summary.nervousness is not None:
        headline = f"The master schedule changed by {summary.nervousness:.1%} from plan to plan."
        found.append(Statement(headline, "That is its nervousness."))
    if plant.is_random:
        headline = f"This is one future, that of seed {plant.settings.seed}."
        found.append(Statement(headline, "ppc risk gives the odds over many."))
    return found


def falling_behind(database: Database, plant: Plant) -> str:
    """What it means that a run is not steady. One late peak of demand can trip that rule too."""
    from erp.measurement.figures import unsteady_products  # it brings planning and SciPy along

    items = unsteady_products(database, plant)
    if items and len(items) < len(plant.end_products):
        names = [f'"{item}"' for item in items[:_NAMED_PRODUCTS]]
        if len(items) > _NAMED_PRODUCTS:
            names.append(f"{len(items) - _NAMED_PRODUCTS} more")
        return (
            f"The floor keeps falling behind on {listed(names)}, going by the run's last quarter. "
            "A longer run would tell whether that passes."
        )
    behind = [units for (units,) in database.query("SELECT tardiness FROM daily_kpis ORDER BY day")]
    second, last = compared_quarters(len(behind))
    level = sum(behind[second]) / len(behind[second])
    level_days = [day + 1 for day in range(last.start, last.stop) if behind[day] <= level]
    if not level_days:
        return "The floor keeps falling behind, so these means would grow with a longer run."
    return (
        "The floor keeps falling behind, going by the run's last quarter. But on day "
        f"{level_days[-1]} it was no further behind than in the second quarter, so this may be a "
        "passing peak. A longer run would tell."
    )
