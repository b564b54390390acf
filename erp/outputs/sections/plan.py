"""What is said of a plan: its verdict, its changes, today's work and its exceptions."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from db.planner_records import PlanChange
from db.plans import Quote
from db.plant import Plant
from erp.outputs.sections.blocks import Alarm, Block, Listing, Remark
from erp.results.plans import lists
from erp.results.plans.book import PlanLine, day_at
from erp.results.plans.stored_plan import Plan
from erp.wording import Statement, amount, counted, listed, model_words, number

_CHANGE_WORDS = {
    "promise_later": "later promise",
    "promise_sooner": "sooner promise",
    "line_new": "new line",
    "line_dropped": "dropped line",
    "delivery_later": "later purchase",
    "delivery_sooner": "sooner purchase",
    "order_later": "later order",
    "order_sooner": "sooner order",
    "operation_moved": "moved operation",
    "proposal_new": "new proposal",
    "proposal_dropped": "dropped proposal",
    "overtime": "overtime change",
}


def title(plan: Plan) -> str:
    """Say which plan this is, by its date and its model."""
    return f"the plan of {plan.plant.start_date}, {model_words(plan.plant.settings)}"


def due_lines(plan: Plan) -> list[PlanLine]:
    """The lines within the horizon: named orders first, each kind by due day."""
    book = plan.book
    due = [x for x in book.lines.values() if x.due_day <= book.last_day or x.ship_day is not None]
    return sorted(due, key=lambda line: (line.customer_order is None, line.due_day))


def verdict(plan: Plan) -> list[Statement]:
    """Whether the demand will be met, and the overtime that the plan takes."""
    plant, book, due = plan.plant, plan.book, due_lines(plan)
    by = f"due by {plant.date_of(max([book.last_day, *(line.due_day for line in due)]))}"
    late, lines, details = sum(line.late for line in due), counted(len(due), "line"), []
    if not book.has_promises:
        proposals = counted(sum(not order.open for order in book.orders.values()), "proposal")
        headline = f"It has {proposals} for the demand {by}."
        overloaded = list(
            dict.fromkeys(e.subject for e in plan.exceptions if e.kind in ("overload", "shortfall"))
        )
        if overloaded:
            details.append(f"Hours are short at {listed(overloaded[:5])}.")
        details.append("This model schedules no operation, and promises no day.")
    elif not due:
        headline = f"No demand is {by}."
    elif len(due) == 1:
        headline = f"The only line {by} is promised {'late' if late else 'on time'}."
    elif late:
        headline = f"{late:,} of {lines} {by} {'are' if late > 1 else 'is'} promised late."
    else:
        headline = f"All {lines} {by} are promised on time."
    if book.has_promises:
        if later := len(book.lines) - len(due):
            verb = "have" if later > 1 else "has"
            details.append(
                f"The horizon ends there, so {counted(later, 'more line')} {verb} no day yet."
            )
        if plant.has_surprises:
            details.append("That is if all goes as planned; ppc risk gives the odds.")
    return [Statement(headline, " ".join(details)), *_overtime(plan)]


def _overtime(plan: Plan) -> list[Statement]:
    [(hours, cost, first)] = plan.database.query(
        "SELECT total(hours), total(hours * overtime_cost), total(hours * (week = 1)) "
        "FROM overtime JOIN segments USING (segment)"
    )
    if hours < 0.005:
        return []
    price = f", for {number(cost)}" if cost else ""
    soon = f"{number(round(first, 2))} of them" if first >= 0.005 else "None"
    unit = "hour" if round(hours, 2) == 1 else "hours"
    return [
        Statement(
            f"It takes {number(round(hours, 2))} {unit} of overtime{price}.",
            f"{soon} fall in the first week.",
        )
    ]


def is_good(plan: Plan) -> bool:
    """Whether nothing is late or overloaded."""
    troubles = ("overload", "shortfall", "late_release", "late_promise", "pin_not_met")
    late = any(line.late for line in plan.book.lines.values())
    return not (late or any(exception.kind in troubles for exception in plan.exceptions))


def promises(
    plan: Plan, name: str, heading: str, lines: Sequence[PlanLine], limit: int | None
) -> Listing:
    """Lines with their ship days, and what limits the late ones."""
    plant, last_day = plan.plant, plan.book.last_day

    def days_late(line: PlanLine) -> str:
        days = (line.ship_day or last_day + 1) - line.due_day
        return Alarm(f"{days}{'' if line.ship_day else '+'}") if line.late else ""

    records = [
        {
            "order": line.customer_order or "",
            "customer": line.customer or "",
            "item": line.item,
            "quantity": amount(plant, line.item, line.quantity),
            "due": str(plant.date_of(line.due_day)),
            "promised before": str((line.row and line.row.promised_date) or ""),
            "ships": str(plant.date_of(line.ship_day)) if line.ship_day else "past the horizon",
            "days late": days_late(line),
            "limited by": line.limited_by or "",
        }
        for line in lines[:limit]
    ]
    return Listing.of(
        name,
        records,
        ("order", "customer", "item", "limited by"),
        title=heading,
        total=len(lines),
        least_widths={"customer": 110, "promised before": 130, "quantity": 70},
    )


def late_lines(plan: Plan) -> list[PlanLine]:
    """The lines that are promised late."""
    return [line for line in due_lines(plan) if line.late]


def changes_summary(plan: Plan) -> list[Statement]:
    """How many changes of each kind there are. Nothing, if no plan came before."""
    if plan.after_date is None:
        return []
    since = f"since the plan of {plan.after_date}"
    if not plan.changes:
        return [Statement(f"Nothing has changed {since}.")]
    return [Statement(f"Changes {since}:", f"{counts_of(plan.changes)}.")]


def counts_of(found: Sequence[PlanChange]) -> str:
    """Count changes by their kind, such as "1 later order and 2 new proposals"."""
    counts = Counter(change.kind for change in found)
    return listed([counted(count, _CHANGE_WORDS[kind]) for kind, count in counts.items()])


def changes(plan: Plan, limit: int | None, *, all_kinds: bool = False) -> Listing:
    """The changes that customers and buyers feel, or all of them."""
    kinds = ("promise", "line", "delivery")
    found = [change for change in plan.changes if all_kinds or change.kind.startswith(kinds)]
    records = [
        {
            "change": (Alarm if kind == "promise_later" else str)(_CHANGE_WORDS[kind]),
            "of": subject,
            "was": old or "",
            "now": new or "",
            "because": reason,
        }
        for kind, subject, old, new, reason in found[:limit]
    ]
    name = "changes-table" if all_kinds else "slipped-table"
    return Listing.of(name, records, ("change", "of", "because"), total=len(found))


def today(plan: Plan, limit: int) -> list[Block]:
    """What to release and to buy on the plan's first day, and when the next is due."""
    plant, book = plan.plant, plan.book
    records = [
        {
            "do": "release",
            "item": entry.item,
            "quantity": amount(plant, entry.item, entry.quantity),
            "order": entry.name or "",
            "due": entry.due_date,
            "supplier or material": _material(entry),
            "for": _first_names(entry.customer_orders),
        }
        for entry in lists.releases(book, until=1)
    ]
    bought = [
        {
            "do": (str if entry.action == "buy" else Alarm)(entry.action.replace("_", " ")),
            "item": entry.item,
            "quantity": amount(plant, entry.item, entry.quantity),
            "order": entry.name or "",
            "due": entry.due_date,
            "supplier or material": entry.supplier or "",
            "for": _first_names(entry.customer_orders),
        }
        for entry in lists.purchases(book, until=1)
    ]
    bought.sort(key=lambda record: record["do"] == "buy")
    counts = Counter(record["do"] for record in bought)
    tasks = [f"release {counted(len(records), 'order')}"] if records else []
    tasks += [
        f"{'place' if do == 'buy' else do} {counted(n, 'purchase')}" for do, n in counts.items()
    ]
    if work := [w for w in book.operations if day_at(w.start_hour) == 1]:
        machines = counted(len({w.machine for w in work}), "machine")
        tasks.append(f"work {counted(len(work), 'operation')} on {machines}")
    days = [o.release_day for o in book.orders.values() if not o.open and o.release_day > 1]
    if week := sum(day <= 7 for day in days):
        verb = "follows" if week == 1 else "follow"
        detail = f"{counted(week, 'more proposal')} {verb} by {plant.date_of(7)}."
    elif days:
        detail = f"The next proposal is for {plant.date_of(min(days))}."
    else:
        detail = "" if tasks else "There is nothing to order within the horizon."
    share = max(limit // 2, limit - len(bought))
    shown = records[:share] + bought[: limit - len(records[:share])]
    texts = ("do", "item", "order", "supplier or material", "for")
    return [
        Statement(f"Today: {listed(tasks) or 'nothing to release or to buy'}.", detail),
        Listing.of(
            "today-table",
            shown,
            texts,
            total=len(records) + len(bought),
            least_widths={"for": 100, "supplier or material": 75},
        ),
    ]


def _material(entry: lists.ReleaseEntry) -> str:
    if entry.material == "in stock":
        return "in stock"
    when = f"on {entry.material_date}" if entry.material_date else "not ordered"
    words = f"{_first_names(entry.waits_for)} {when}"
    return Alarm(f"late: {words}") if entry.material == "late" else words


def _first_names(names: str | None) -> str:
    first, *rest = (names or "").split(", ", 2)
    return ", ".join([first, *rest[:1], *(["..."] if rest[1:] else [])])


def exceptions(plan: Plan, limit: int) -> list[Block]:
    """List a plan's exceptions, with at most `limit` of each kind."""
    if plan.database.upgraded_from:
        return [
            Remark(
                "An earlier release stored this plan without its load and exceptions. "
                "Plan again to see them.",
                "warning",
            )
        ]
    by_kind = defaultdict(list)
    for exception in plan.exceptions:
        by_kind[exception.kind].append(exception.message)
    blocks: list[Block] = [Statement("Exceptions" if by_kind else "There are no exceptions.")]
    for messages in by_kind.values():
        blocks += [Remark(f"- {message}") for message in messages[:limit]]
        if hidden := len(messages[limit:]):
            blocks.append(
                Remark(f"  and {hidden:,} more of this kind, in the table exceptions", "note")
            )
    return blocks


def ask_statement(plant: Plant, ask: Quote) -> Statement:
    """The answer to `--ask`."""
    order = f'A new order for {amount(plant, ask.item, ask.quantity)} of "{ask.item}"'
    if ask.ship_day is None:
        return Statement(
            f"{order} finds no day in the horizon on which it makes no other line later.",
            f"It is limited by {ask.limited_by}. Ask for less, or raise horizon_weeks.",
        )
    parts = ["With that due date, or any later one, it makes no other line later."]
    if ask.limited_by:
        parts.append(f"It cannot be sooner because of {ask.limited_by}.")
    cost = number(round(ask.extra_cost, 2)) if ask.extra_cost >= 0.005 else "nothing"
    parts.append(f"It adds {cost} to the plan's cost.")
    if (plain := ask.ship_day_without_overtime) is None:
        parts.append("That takes more overtime, and without it no day of the horizon holds.")
    elif plain > ask.ship_day:
        parts.append(
            f"That takes more overtime. Without it, the order can ship on {plant.date_of(plain)}."
        )
    return Statement(f"{order} can ship on {plant.date_of(ask.ship_day)}.", " ".join(parts))
