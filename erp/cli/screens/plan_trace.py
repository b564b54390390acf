"""What `ppc trace` prints of a plan."""

from erp.cli.screens.blocks import print_blocks
from erp.cli.screens.traces import print_tree
from erp.cli.screens.tree import Branch, tree_lines
from erp.cli.terminal import print_prose, say
from erp.outputs.sections.chains import chain, line_outcome
from erp.results.plans.book import Allotment, PlanBook, PlanOrder, day_at, day_until
from erp.results.plans.tracing import PlanTrace
from erp.wording import amount, counted, exact, listed

_MOST_LINES = 10


def print_plan_trace(trace: PlanTrace, depth: int | None) -> None:
    """Print each line or order that was asked for, with the tree of what serves it."""
    book = trace.book

    def tree(roots: list[Branch]) -> None:
        print_tree(
            tree_lines(roots, lambda n: [_part(book, a) for a in book.orders[n].supplies], depth)
        )
        say("")

    if trace.lines:
        _print_headline(trace)
    elif not trace.orders:
        say("No order for this item is due in that week.")
    for line in trace.lines:
        print_prose(line_outcome(book, line), "bold")
        tree([_part(book, allotment) for allotment in line.supplies])
        print_blocks([chain(book, line)])
    for order in trace.orders:
        tree([_branch(book, order, order.quantity)])
        lines = sorted(book.served[order], key=lambda x: (x.customer_order is None, x.due_day))
        say(
            f"It serves {counted(len(lines), 'line')} of demand" if lines else "It goes to stock.",
            "bold",
        )
        for line in lines[:_MOST_LINES]:
            name = f'"{line.customer_order}": ' if line.customer_order else ""
            print_prose(f"- {name}{line_outcome(book, line)}", indent="  ")
        say("")


def _print_headline(trace: PlanTrace) -> None:
    name = f'Customer order "{trace.lines[0].customer_order}"'
    if customers := list(dict.fromkeys(filter(None, (line.customer for line in trace.lines)))):
        name += f" of {listed(customers)}"
    late = [line for line in trace.lines if line.late]
    if not trace.book.has_promises:
        print_prose(f"{name} has no promise, as only the finite model makes any.", "bold")
    elif any(line.ship_day is None for line in trace.lines):
        print_prose(f"{name} is not complete within the horizon.", "bold")
    elif late:
        days = max((line.ship_day or 0) - line.due_day for line in late)
        print_prose(f"{name} is promised {counted(days, 'day')} late.", "bold red")
    else:
        print_prose(f"{name} is promised on time.", "bold")
    say("")


def _part(book: PlanBook, allotment: Allotment) -> Branch:
    if allotment.source:
        return _branch(book, allotment.source, allotment.quantity)
    source = "from stock" if allotment.covered else "that no order covers yet"
    return Branch(
        f"{amount(book.plant, allotment.item, allotment.quantity)} x {allotment.item} {source}"
    )


def _branch(book: PlanBook, order: PlanOrder, units: float) -> Branch:
    date = book.plant.date_of
    part = "" if exact(units) == exact(order.quantity) else f"{exact(units)} of "
    label = f"{order.title}: {part}{amount(book.plant, order.item, order.quantity)} x {order.item}"
    details = (
        "" if order.open else f", {'buy' if order.bought else 'release'} {date(order.release_day)}"
    )
    details += f", {'comes' if order.bought else 'finished'} {date(order.ready_day)}"
    if needed := book.needed_days.get(order):
        details += f", needed {date(needed)}"
    notes = []
    for work in order.operations:
        first, last = day_at(work.start_hour), day_until(work.end_hour)
        days = f"{date(first)} to {date(last)}" if last > first else date(first)
        hours = exact(work.hours(setup=True) + work.hours(setup=False))
        notes.append(f"step {work.step} on {work.machine}: {days}, {hours} h")
    return Branch(label, order.order_id, details, notes, late=bool(needed))
