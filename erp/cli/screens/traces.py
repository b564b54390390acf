"""What `ppc trace` prints."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich.text import Text

from db.plant import Plant
from erp.cli.screens.grids import dated, hours, print_grid
from erp.cli.screens.tree import Branch, TreeLine, tree_lines
from erp.cli.terminal import console, print_prose, say, text
from erp.results.customers.tracing import CustomerTrace
from erp.results.history import History
from erp.results.timelines import Stay, Timeline
from erp.results.traces import OrderTrace, WeekTrace
from erp.wording import amount, counted, duration, exact, listed, percent

_SOURCES = {"opening_stock": "from opening stock", "uncovered": "that no order covers yet"}
_MOST_ROWS = 20
_MOST_CAUSES = 4
_STEP_COLUMNS = {
    "pool_hours": "in pool", "queue_hours": "queueing", "crew_hours": "no crew",
    "setup_hours": "setup", "run_hours": "run", "pause_hours": "pauses", "wait_hours": "wait",
}  # fmt: skip
_CHAIN_COLUMNS = {
    "late_release_hours": "late\nrelease", "material_hours": "material", "pool_hours": "pool",
    "queue_hours": "queue", "crew_hours": "no\ncrew", "work_hours": "work", "pause_hours": "pauses",
    "wait_hours": "waits", "lead_time_hours": "lead\ntime", "lateness_hours": "late\nby",
}  # fmt: skip


class _WayDown:
    """The tree below some orders' units."""

    def __init__(self, trace: WeekTrace | CustomerTrace) -> None:
        self._history, self._shares = trace.history, trace.shares
        self._below = defaultdict(list)
        for link in trace.links:
            self._below[link.parent_id].append(
                self.branch(link.order_id, link.item, link.quantity, link.source)
            )

    def branch(self, order_id: int | None, item: str, units: float, source: str) -> Branch:
        plant = self._history.plant
        if not order_id:
            return Branch(f"{amount(plant, item, units)} x item {item} {_SOURCES[source]}")
        order = self._history.timelines[order_id]
        part = f"{exact(units)} of " if exact(units) != exact(order.quantity) else ""
        label = f"order {order.number}: {part}{_what(plant, order)}"
        return _branch(self._history, order, label, self._shares[order_id])

    def print(self, roots: list[Branch], depth: int | None) -> None:
        print_tree(tree_lines(roots, self._below.__getitem__, depth))


def print_customer_trace(trace: CustomerTrace, depth: int | None) -> None:
    """Print how a customer order was served, with the tree of orders for each of its lines."""
    history, plant = trace.history, trace.history.plant
    customers = dict.fromkeys(filter(None, (line.customer for line in trace.lines)))
    name = f'Customer order "{trace.customer_order}"'
    if customers:
        name += f" of {listed(list(customers))}"
    if trace.late:
        days = max(line.days_late for line in trace.late.values())
        still_open = any(line.ship_day is None for line in trace.lines)
        extent = f"{counted(days, 'day')} late{' so far' if still_open else ''}" if days else "late"
        print_prose(f"{name} is {extent}, held up by {next(iter(trace.causes))}.", "bold red")
        if len(trace.causes) > 1:
            shares = [f"{cause} ({percent(share)})" for cause, share in trace.causes.items()]
            print_prose(f"Its delay comes from {listed(shares[:_MOST_CAUSES])}.")
    else:
        print_prose(f"{name} shipped on time{' so far' if trace.not_due else ''}.", "bold")
    if trace.not_due:
        print_prose(f"Lines that are due after the simulated days: {trace.not_due}.")

    tree = _WayDown(trace)
    for line in trace.lines:
        end = (
            f"shipped day {dated(plant, line.ship_day)}"
            if line.ship_day
            else f"{exact(line.quantity - line.shipped_quantity)} still owed"
        )
        on_time = (
            f", {exact(line.on_time_quantity)} on time"
            if line.late and line.on_time_quantity
            else ""
        )
        say("")
        print_prose(
            f"{amount(plant, line.item, line.quantity)} x item {line.item}, due day "
            f"{dated(plant, line.due_day)}: {end}{on_time}",
            "bold",
        )
        units: dict[tuple[int | None, str], float] = defaultdict(float)
        for part in trace.parts[line.line]:
            units[part.order_id, part.source] += part.quantity
        orders = [history.timelines[order_id] for order_id, _ in units if order_id]
        if line.late and any(not o.late and o.due_day > line.due_day for o in orders):
            print_prose('Its units were planned for after that day. "On time" is by the plan.')
        tree.print([tree.branch(o, line.item, q, how) for (o, how), q in units.items()], depth)
        if (chain := trace.waited_for(line.line))[1:]:
            say("")
            print_prose("The order of its last units, and what each waited for, in hours", "bold")
            _print_chain([history.timelines[order_id] for order_id in chain])


def print_week_trace(trace: WeekTrace, depth: int | None) -> None:
    """Print the tree of orders that make an end product's week of the master schedule."""
    history = trace.history
    print_prose(
        f"Week {trace.week} of item {trace.item}, from day "
        f"{dated(history.plant, 7 * trace.week - 6)}: "
        f"{amount(history.plant, trace.item, trace.quantity)} in the MPS",
        "bold",
    )
    tree = _WayDown(trace)
    roots = [tree.branch(fill.order_id, fill.item, fill.quantity, "order") for fill in trace.fills]
    if (rest := trace.quantity - sum(f.quantity for f in trace.fills)) > 1e-9 * trace.quantity:
        roots.append(tree.branch(None, trace.item, rest, "uncovered"))
    tree.print(roots, depth)

    if trace.order_ids:
        late = sum(history.timelines[order_id].late for order_id in trace.order_ids)
        by_segment = ", ".join(f"{name} {hours(total)}" for name, total in trace.hours.items())
        say(f"\nOrders: {len(trace.order_ids):,}, of which late: {late:,}.")
        print_prose(f"Hours of setup and run for this week: {by_segment or 'none'}.")


def print_order_trace(trace: OrderTrace, depth: int | None) -> None:
    """Print where an order's time went, what it waited for, and where its units went."""
    history = trace.history
    plant, order = history.plant, history.timelines[trace.order_id]
    say(f"Order {order.number}: {_what(plant, order)}", "bold")
    released = f"day {dated(plant, order.release_day)}" if order.release_day > 0 else "before day 1"
    end = (
        f"still {order.status.replace('_', ' ')} at the end of day {history.last_day}"
        if order.finish_day is None
        else f"finished day {dated(plant, order.finish_day)}"
    )
    print_prose(f"Released {released}, due day {dated(plant, order.due_day)}, {end}.")
    print_prose(f"It is {_verdict(history, order)}.", "red" if order.late else "")
    say("")
    _print_sum(order)
    if order.stays:
        _print_steps(order)
    if trace.waited_for:
        print_prose("The component that it waited for longest, and so on down, in hours", "bold")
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
    """List the parts of an order's time by name. Crews and waits that it never met are left out."""
    waiting = "supplier" if order.kind == "purchase" else "material"
    wait = "at the subcontractor" if order.outside_hours else "waits after steps"
    return [
        ("late release" if order.release_day > 0 else "overdue on day 1", order.late_release_hours),
        (f"waiting for {waiting}", order.material_hours),
        *([("waiting in the pool", order.pool_hours)] if order.pool_hours else []),
        ("queueing", order.queue_hours),
        *([("waiting for a crew", order.crew_hours)] if order.crew_hours else []),
        ("setup and run", order.work_hours),
        ("pauses", order.pause_hours),
        *([(wait, order.wait_hours)] if order.wait_hours else []),
    ]


def _columns(records: Sequence[Stay | Timeline], titles: dict[str, str]) -> dict[str, str]:
    """Fields with their headers, but crews and waits only where there are any."""
    return {
        field: title
        for field, title in titles.items()
        if field not in ("pool_hours", "crew_hours", "wait_hours")
        or any(getattr(r, field) for r in records)
    }


def _print_steps(order: Timeline) -> None:
    columns = _columns(order.stays, _STEP_COLUMNS)
    rows = [
        [str(s.step), s.segment, s.machine or "any", *(hours(getattr(s, f)) for f in columns)]
        for s in order.stays
    ]
    print_grid(("step", "segment", "machine", *columns.values()), rows, (1, 2))


def _print_sum(order: Timeline) -> None:
    rows = [[f"{'+' if i else ' '} {n}", hours(h)] for i, (n, h) in enumerate(_terms(order))]
    rows.append(["- planned lead time", exact(order.lead_time_hours)])
    end = "run's end" if order.finish_day is None else "finish"
    print_grid(("", "hours"), [*rows, [f"= {end} - due", hours(order.lateness_hours)]])


def _print_chain(chain: list[Timeline]) -> None:
    columns = _columns(chain, _CHAIN_COLUMNS)

    def row(order: Timeline) -> list[str]:
        longest = max(order.stays, key=lambda stay: stay.hours, default=None)
        place = (longest.machine or longest.segment) if longest else ""
        terms = (exact(round(getattr(order, field), 1)) for field in columns)
        return [order.number, order.item, *terms, place]

    headers = ("order", "item", *columns.values(), "longest\nat")
    print_grid(headers, list(map(row, chain)), (1, len(headers) - 1))


def _print_way_up(trace: OrderTrace, depth: int | None) -> None:
    history = trace.history
    above: dict[int, list[Branch]] = defaultdict(list)
    good = history.network.quantity.tolist()
    rest = {order_id: good[order_id] for order_id in trace.order_ids}
    for link in trace.links:
        parent = history.timelines[link.parent_id]
        label = f"{exact(link.quantity)} into order {parent.number}: {_what(history.plant, parent)}"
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
        if (scrap := order.quantity - good[order_id]) > 1e-9 * order.quantity:
            above[order_id].append(Branch(f"{exact(scrap)} scrapped"))
    print_tree(tree_lines(above[trace.order_id], above.__getitem__, depth))


def _what(plant: Plant, order: Timeline) -> str:
    return f"{amount(plant, order.item, order.quantity)} x item {order.item}"


def _branch(history: History, order: Timeline, label: str, share: float) -> Branch:
    """Make an order's branch. `share` is the part of its hours that belongs to the trace."""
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
    so_far = " so far" if order.finish_day is None else ""
    cause = history.delays[order.order_id].cause
    extent = f"{duration(order.lateness_hours)} late{so_far}"
    return f"{extent if order.lateness_hours else 'late from now on'}, held up by {cause}"


def print_tree(lines: Iterable[TreeLine]) -> None:
    """Print a tree's lines. In a terminal, long ones are wrapped clear of the guides."""
    out = console()
    for guides, words, late in lines:
        line = text(words.replace("\n", "\\n"), "red" if late else "")
        if not out.is_terminal:
            print(guides + line.plain)
            continue
        for part in line.wrap(out, max(out.width - len(guides), 20)):
            out.print(Text.assemble((guides, "dim"), part), soft_wrap=True)
            guides = guides.replace("├─", "│ ").replace("└─", "  ")
