"""What `ppc trace` prints."""

from collections import defaultdict
from collections.abc import Iterable

from rich.text import Text

from erp.cli.screens.grids import dated, exact, hours, print_grid
from erp.cli.screens.prose import print_prose
from erp.cli.screens.tree import Branch, Line, tree_lines
from erp.cli.terminal import console, say, text
from erp.results.history import History
from erp.results.pegging import OrderTrace, WeekTrace
from erp.results.timelines import Timeline
from erp.wording import duration, percent

_SOURCES = {"opening_stock": "from opening stock", "uncovered": "that no order covers yet"}
_MOST_ROWS = 20


def print_week_trace(trace: WeekTrace, depth: int | None) -> None:
    history = trace.history
    print_prose(
        f"Week {trace.week} of item {trace.item}, from day "
        f"{dated(history.plant, 7 * trace.week - 6)}: {exact(trace.quantity)} in the MPS",
        "bold",
    )

    def branch(order_id: int, units: float) -> Branch:
        order = history.timelines[order_id]
        label = f"order {order_id}: {_part(units, order)}item {order.item}"
        return _branch(history, order, label, trace.shares[order_id])

    below = defaultdict(list)
    for link in trace.links:
        below[link.parent_id].append(
            branch(link.order_id, link.quantity)
            if link.order_id
            else Branch(f"{exact(link.quantity)} x item {link.item} {_SOURCES[link.source]}")
        )
    roots = [branch(fill.order_id, fill.quantity) for fill in trace.fills]
    if (rest := trace.quantity - sum(f.quantity for f in trace.fills)) > 1e-9 * trace.quantity:
        roots.append(Branch(f"{exact(rest)} x item {trace.item} {_SOURCES['uncovered']}"))
    _print_lines(tree_lines(roots, below.__getitem__, depth))

    if trace.order_ids:
        late = sum(history.timelines[order_id].late for order_id in trace.order_ids)
        by_segment = ", ".join(f"{name} {hours(total)}" for name, total in trace.hours.items())
        say(f"\nOrders: {len(trace.order_ids):,}, of which late: {late:,}.")
        say(f"Hours of setup and run for this week: {by_segment or 'none'}.")


def print_order_trace(trace: OrderTrace, depth: int | None) -> None:
    history = trace.history
    plant, order = history.plant, history.timelines[trace.order_id]
    say(f"Order {order.order_id}: {exact(order.quantity)} x item {order.item}", "bold")
    released = f"day {dated(plant, order.release_day)}" if order.release_day > 0 else "before day 1"
    end = (
        f"still {order.status.replace('_', ' ')} at the end of day {history.last_day}"
        if order.finish_day is None
        else f"finished day {dated(plant, order.finish_day)}"
    )
    print_prose(f"Released {released}, due day {dated(plant, order.due_day)}, {end}.")
    say(f"It is {_verdict(history, order)}.\n", "red" if order.late else "")
    _print_sum(order)
    if order.stays:
        print_grid(
            ("step", "segment", "machine", "queueing", "setup", "run", "pauses"),
            [[str(s.step), s.segment, s.machine or "any", *map(hours, s[3:])] for s in order.stays],
            (1, 2),
        )
    if trace.waited_for:
        say("The component that it waited for longest, and so on down, in hours", "bold")
        _print_chain([history.timelines[order_id] for order_id in trace.waited_for])
    say("Where its units went", "bold")
    _print_way_up(trace, depth)
    if trace.reaches:
        say("\nIts part in the master schedule", "bold")
        rows = [[s.item, str(s.week), exact(s.quantity), hours(s.hours)] for s in trace.reaches]
        print_grid(("end product", "week", "of its units", "of its hours"), rows[:_MOST_ROWS])
        if rows[_MOST_ROWS:]:
            say(f"{len(rows) - _MOST_ROWS:,} more rows are hidden. --json lists all.", "dim")


def _terms(order: Timeline) -> list[tuple[str, float]]:
    waiting = "supplier" if order.kind == "purchase" else "material"
    return [
        ("late release" if order.release_day > 0 else "overdue on day 1", order.late_release_hours),
        (f"waiting for {waiting}", order.material_hours),
        ("queueing", order.queue_hours),
        ("setup and run", order.work_hours),
        ("pauses", order.pause_hours),
    ]


def _print_sum(order: Timeline) -> None:
    rows = [[f"{'+' if i else ' '} {n}", hours(h)] for i, (n, h) in enumerate(_terms(order))]
    rows.append(["- planned lead time", exact(order.lead_time_hours)])
    end = "run's end" if order.finish_day is None else "finish"
    print_grid(("", "hours"), [*rows, [f"= {end} - due", hours(order.lateness_hours)]])


def _print_chain(chain: list[Timeline]) -> None:
    def row(order: Timeline) -> list[str]:
        longest = max(order.stays, key=lambda stay: stay.hours, default=None)
        terms = (*(h for _, h in _terms(order)), order.lead_time_hours, order.lateness_hours)
        place = (longest.machine or longest.segment) if longest else ""
        return [str(order.order_id), order.item, *(exact(round(h, 1)) for h in terms), place]

    headers = ("order", "item", "late\nrelease", "material", "queue", "work", "pauses")
    print_grid((*headers, "lead\ntime", "late\nby", "longest\nat"), list(map(row, chain)), (1, 9))


def _print_way_up(trace: OrderTrace, depth: int | None) -> None:
    history = trace.history
    above: dict[int, list[Branch]] = defaultdict(list)
    rest = {order_id: history.timelines[order_id].quantity for order_id in trace.order_ids}
    for link in trace.links:
        parent = history.timelines[link.parent_id]
        label = (
            f"{exact(link.quantity)} into order {parent.order_id}: "
            f"{exact(parent.quantity)} x item {parent.item}"
        )
        above[link.order_id or 0].append(_branch(history, parent, label, 1))
        rest[link.order_id or 0] -= link.quantity
    for fill in trace.fills:
        label = f"{exact(fill.quantity)} for week {fill.week} of item {fill.item} in the MPS"
        above[fill.order_id].append(Branch(label))
        rest[fill.order_id] -= fill.quantity
    for order_id, units in rest.items():
        order = history.timelines[order_id]
        if units > 1e-9 * order.quantity:
            outside = order.item in history.products and order.release_day < 1
            use = "for customers, outside the MPS" if outside else "for stock or for later weeks"
            above[order_id].append(Branch(f"{exact(units)} {use}"))
    _print_lines(tree_lines(above[trace.order_id], above.__getitem__, depth))


def _part(units: float, order: Timeline) -> str:
    whole = exact(order.quantity)
    return f"{whole} x " if exact(units) == whole else f"{exact(units)} of {whole} x "


def _branch(history: History, order: Timeline, label: str, share: float) -> Branch:
    """`share` is the part of the order's hours that belongs to the trace."""
    work = "bought" if order.kind == "purchase" else f"{hours(order.work_hours)} h"
    if order.work_hours and share < 1 - 1e-9:
        work = f"{percent(share)} of {work}"
    details = f", {work}, due {dated(history.plant, order.due_day)}, {_verdict(history, order)}"
    notes = []
    if order.late:
        terms = " + ".join(f"{name} {hours(h)}" for name, h in _terms(order) if h)
        lead, late = exact(order.lead_time_hours), hours(order.lateness_hours)
        notes.append(f"{terms or 0} - lead time {lead} = {late} h")
    return Branch(label, order.order_id, details, notes, order.late)


def _verdict(history: History, order: Timeline) -> str:
    if not order.late:
        return "not due yet" if order.finish_day is None else "on time"
    so_far = " so far" * (order.finish_day is None)
    cause = history.delays[order.order_id].cause
    extent = f"{duration(order.lateness_hours)} late{so_far}"
    return f"{extent if order.lateness_hours else 'late from now on'}, held up by {cause}"


def _print_lines(lines: Iterable[Line]) -> None:
    """In a terminal, long lines are wrapped clear of the tree's guides."""
    out = console()
    for guides, words, late in lines:
        line = text(words.replace("\n", "\\n"), "red" if late else "")
        if not out.is_terminal:
            print(guides + line.plain)
            continue
        for part in line.wrap(out, max(out.width - len(guides), 20)):
            out.print(Text.assemble((guides, "dim"), part), soft_wrap=True)
            guides = guides.replace("├─", "│ ").replace("└─", "  ")
