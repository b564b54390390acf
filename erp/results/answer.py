"""The findings on the floor in plain words, for the terminal and the report alike."""

from typing import NamedTuple

from db.figures import Summary
from db.plant import Plant
from erp.results.delays import Cause
from erp.results.findings import FloorFindings, HoldUp, Punctuality
from erp.results.usage import Usage
from erp.wording import duration, listed, number, percent


class Statement(NamedTuple):
    headline: str
    detail: str


def answer(plant: Plant, findings: FloorFindings, summary: Summary | None) -> list[Statement]:
    """`summary` is None while the run is unfinished."""
    statements = [_plan_met(findings, summary)]
    if findings.hold_ups:
        statements.append(_held_up(plant, findings))
    return [*statements, _bottleneck(findings)] if findings.bottleneck else statements


def hold_up_table(findings: FloorFindings) -> tuple[list[str], list[list[str]]]:
    """Headers and rows. A kind of order of which none was late has no columns."""
    found = findings.hold_ups
    columns = [("held up by", [str(hold_up.cause) for hold_up in found])]
    if findings.products.late:
        columns.append(("end product orders", [number(h.product_orders) for h in found]))
        columns.append(("their delay", [percent(h.product_share) for h in found]))
    if findings.components.late:
        columns.append(("component orders", [number(h.component_orders) for h in found]))
        columns.append(("their delay", [percent(h.component_share) for h in found]))
    headers, cells = zip(*columns, strict=True)
    return list(headers), [list(row) for row in zip(*cells, strict=True)]


def _plan_met(findings: FloorFindings, summary: Summary | None) -> Statement:
    products, components, backlog = findings.products, findings.components, findings.backlog
    if products.late:
        headline, parts = "The plan is not met.", [_late(products, "end products")]
    elif products.due:
        headline = "The plan is met."
        parts = [f"No order for an end product was late, of {number(products.due)} that were due."]
    else:
        headline, parts = "No order for an end product was due yet.", []
    if summary and not summary.steady:
        headline = "The plan is not met, and the floor keeps falling behind."
    if components.late:
        parts.append(_late(components, "components"))
    if backlog.days:
        left = f"; {number(backlog.last_units)} were still owed at the end"
        parts.append(
            f"Customers waited on {number(backlog.days)} of {number(findings.days)} days, for up "
            f"to {number(backlog.most_units)} units{left if backlog.last_units else ''}."
        )
    else:
        parts.append("No customer had to wait.")
    return Statement(headline, " ".join(parts))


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


def _held_up(plant: Plant, findings: FloorFindings) -> Statement:
    def share(hold_up: HoldUp) -> float:
        return hold_up.product_share if findings.products.late else hold_up.component_share

    first, *others = findings.hold_ups
    what = "End products" if findings.products.late else "Components"
    detail = f"{_subject(plant, first.cause)} caused {percent(share(first))} of their delay"
    if notable := [f"{h.cause} ({percent(share(h))})" for h in others[:2] if share(h) >= 0.05]:
        detail += f". Then {'come' if notable[1:] else 'comes'} {' and '.join(notable)}"
    return Statement(f"{what} were held up most by {first.cause}.", f"{detail}.")


def _subject(plant: Plant, cause: Cause) -> str:
    names = [machine.machine for machine in plant.floor_machines if machine.segment == cause.name]
    if cause.kind != "segment" or len(names) > 4:
        return "That"
    return f"Its machines {listed(names)}"


def place(usage: Usage) -> str:
    if usage.crew:
        return f'crew "{usage.crew}"'
    return f'machine "{usage.machine}"' if usage.machine else f'segment "{usage.segment}"'


def _bottleneck(findings: FloorFindings) -> Statement:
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
            f" Its whole {place(segment)} worked {percent(segment.share_of_regular)}, and the "
            "master schedule sees only segments."
        )
    if busiest is not worst and busiest is not segment:
        detail += f" The busiest is {place(busiest)}, at {percent(busiest.share_of_regular)}."
    return Statement(f"The bottleneck is {place(worst)}.", detail)
