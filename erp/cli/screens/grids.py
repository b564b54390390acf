"""Tables in the terminal, however wide or long."""

from collections.abc import Collection, Iterable, Sequence

from rich.cells import cell_len
from rich.text import Text

from db.plant import Plant
from db.units import week_of
from erp.cli.terminal import console, print_prose, say, table, text
from erp.outputs.sections.blocks import UNCHECKED
from erp.results.catalog import LIST_TABLES, MASTER_DATA
from erp.results.selection import Excerpt, is_day
from erp.wording import amount, exact

Row = Sequence[str | Text]

_GAP = 3
_WRAP_WIDTH = 18  # a longer text may be wrapped to this
_MOST_RICH_ROWS = 300  # rich lays out some thousand cells a second
_PLAN_TABLES = ("master_schedule", "overtime", "planned_orders")


def hours(value: float) -> str:
    """Write hours to two decimals, or to more if that would show some as none."""
    return exact(round(value, 2) or value)


def dated(plant: Plant, day: int) -> str:
    """Write a day of the run with its date, such as `3 (2027-01-06)`."""
    return f"{day} ({plant.date_of(day)})"


def print_weeks(
    title: str, weeks: Iterable[int], unchecked_weeks: Collection[int], rows: Sequence[Row]
) -> None:
    """Print a table with a column for each week. Each row is a label and its cells.

    The weeks that were not checked against capacity get the star that `UNCHECKED` explains.
    """
    if rows:
        print_prose(title, "bold")
        print_grid(["week", *(f"{w}{'*' if w in unchecked_weeks else ''}" for w in weeks)], rows)


def print_excerpt(
    plant: Plant,
    excerpt: Excerpt,
    title: str,
    *,
    unchecked_weeks: Collection[int] = (),
    only: Sequence[str] = (),
) -> None:
    """Print rows of a table under a title, and count the hidden ones. `only` picks the columns."""
    source, hidden = excerpt
    count = len(source.rows)
    say(f"{title}: {f'{count:,} of {count + hidden:,}' if hidden else count or 'none'}", "bold")
    if not count:
        return
    columns = list(only or source.columns)
    if source.name in (*MASTER_DATA, *LIST_TABLES, "exceptions"):
        cells_by_column = zip(source.columns, zip(*source.rows, strict=True), strict=True)
        columns = [name for name, own in cells_by_column if any(v is not None for v in own)]
    marked = unchecked_weeks if source.name in _PLAN_TABLES else ()
    records, rows, starred = source.as_dicts(), [], False
    for record in records:
        cells = {column: _cell(plant, column, record[column]) for column in columns}
        if "quantity" in cells and "unit" not in record and "item" in record:
            cells["quantity"] = amount(plant, record["item"], record["quantity"])
        when = "week" if "week" in record else "due_day"
        if marked and (record[when] if when == "week" else week_of(record[when])) in marked:
            cells[when], starred = f"*{cells[when]}", True
        rows.append(list(cells.values()))
    worded = {c for c in columns for record in records if isinstance(record[c], str)}
    left = [i for i, column in enumerate(columns) if column in worded]
    print_grid(columns, rows, left)
    if starred:
        print_prose(UNCHECKED)
    if hidden:
        more = "1 more row is" if hidden == 1 else f"{hidden:,} more rows are"
        say(f"{more} hidden. --limit 0 shows all.\n", "dim")


def _cell(plant: Plant, column: str, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) and is_day(column):
        return dated(plant, value)
    if not isinstance(value, float):
        return str(value)
    return hours(value) if column.endswith(("hour", "hours")) else exact(value)


def print_grid(headers: Sequence[str], rows: Sequence[Row], left: Collection[int] = (0,)) -> None:
    """Print a table. Columns that do not fit go on in another block, after the first column."""
    out = console()
    cells = [[text(cell).plain.replace("\n", "\\n") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    if len(rows) > _MOST_RICH_ROWS:
        _print_plainly(headers, cells, widths, left)
        return
    if sum(max(w, len(h)) + _GAP for w, h in zip(widths, headers, strict=True)) > out.width:
        headers = [
            header.replace("_", "_\n") if len(header) > width else header
            for header, width in zip(headers, widths, strict=True)
        ]
    needs = [
        max(min(width, _WRAP_WIDTH) if i in left and i else width, *map(len, header.split("\n")))
        for i, (width, header) in enumerate(zip(widths, headers, strict=True))
    ]
    for block in _blocks(needs, out.width):
        grid = table(
            None,
            [headers[i] for i in block],
            [
                [Text(cell[i], getattr(row[i], "style", "")) for i in block]
                for cell, row in zip(cells, rows, strict=True)
            ],
            left=[place for place, i in enumerate(block) if i in left],
        )
        for column, i in zip(grid.columns, block, strict=True):
            column.no_wrap = i not in left
        grid.show_edge = False
        out.print(grid, "")


def _blocks(widths: list[int], room: int) -> list[list[int]]:
    first = min(widths[0], room // 2)
    blocks, used = [[0]], first
    for column, width in enumerate(widths[1:], 1):
        if used + _GAP + width > room and len(blocks[-1]) > 1:
            blocks.append([0])
            used = first
        blocks[-1].append(column)
        used += _GAP + width
    return blocks


def _print_plainly(
    headers: Sequence[str], rows: list[list[str]], widths: list[int], left: Collection[int]
) -> None:
    widths = [max(width, len(header)) for width, header in zip(widths, headers, strict=True)]
    for row in (headers, *rows):
        padding = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (
            cell + pad if i in left else pad + cell
            for i, (cell, pad) in enumerate(zip(row, padding, strict=True))
        )
        print((" " * _GAP).join(cells).rstrip())
    print()
