"""In words: what sets a line's day in a plan."""

from itertools import groupby

from erp.outputs.sections.blocks import Listing
from erp.results.plans.book import ChainLink, PlanBook, PlanLine, day_at, day_until
from erp.wording import amount, counted, exact

_WORDS = {
    "work": "step {step} of {order}",
    "queue": "other work: step {step} of {order}",
    "crew": "its crew is busy with step {step} of {order}",
    "wait": "the wait of {order}",
    "subcontract": "{order} is at the subcontractor",
    "purchase": "the delivery of {order}",
    "start": "{order} may not begin sooner",
    "pin": "{order} is pinned",
    "frozen": "the week is frozen",
}


def line_outcome(book: PlanBook, line: PlanLine) -> str:
    """What a line asks for, and when it ships."""
    plant, quantity = book.plant, amount(book.plant, line.item, line.quantity)
    words = f'{quantity} of "{line.item}", due {plant.date_of(line.due_day)}'
    if not book.has_promises:
        return words
    if line.ship_day is None:
        words += ": past the horizon"
    elif line.late:
        late = counted(line.ship_day - line.due_day, "day")
        words += f": ships {plant.date_of(line.ship_day)}, {late} late"
    else:
        words += ": ships on time"
    return f"{words}, because of {line.limited_by}" if line.limited_by else words


def chain(book: PlanBook, line: PlanLine) -> Listing:
    """The work, waits and purchases that set a line's day, with a run of other work as one row."""
    records = []
    for _, same in groupby(book.chains.get(line.line, ()), _group):
        first, *others = links = list(same)
        order = book.orders.get(first.order_id or 0)
        what = _WORDS.get(first.kind, first.kind).format(
            step=first.step, order=order.title if order else "an order"
        )
        records.append(
            {
                "from": _moment(book, day_at(first.start_hour), first.start_hour),
                "until": _moment(book, day_until(links[-1].end_hour), links[-1].end_hour),
                "machine": ", ".join(dict.fromkeys(link.machine or "" for link in links)),
                "item": first.item if all(o.item == first.item for o in others) else "",
                "what": f"other work: {len(links):,} operations" if others else what,
            }
        )
    texts = ("from", "until", "machine", "item", "what")
    return Listing.of(f"chain-{line.line}", records, texts, title="What sets its day")


def _group(link: ChainLink) -> object:
    return link.kind if link.kind == "queue" else link


def _moment(book: PlanBook, day: int, hour: float) -> str:
    into_day = round(hour - 24 * (day - 1), 1)
    date = book.plant.date_of(day)
    return f"{date} +{exact(into_day)} h" if 0 < into_day < 24 else str(date)
