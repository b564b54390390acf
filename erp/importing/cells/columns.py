"""Reading a whole column at once, since its cells tell each other's format."""

from collections.abc import Hashable, Sequence

from erp.importing.cells.grid import BadValueError, Unreadable, clean, quoted
from erp.importing.cells.kinds import Kind
from erp.importing.cells.notation import AmbiguousError, Notation
from erp.importing.faults import Findings, Place


def _hashable(cell: object) -> object:
    if isinstance(cell, list | set | range):
        cell = tuple(cell)
    try:
        hash(cell)
    except TypeError:
        return repr(cell)
    return cell


def read_column(
    name: str,
    kind: Kind,
    cells: Sequence[object],
    rows: Sequence[int | None],
    place: Place,
    notation: Notation,
    findings: Findings,
) -> list[object]:
    """Read a column's values as `column_values` does, and report its faults and doubts."""
    values = column_values(name, kind, cells, notation)
    report_column(name, cells, values, rows, place, notation, findings)
    return values


def column_values(
    name: str, kind: Kind, cells: Sequence[object], notation: Notation
) -> list[object]:
    """Each cell's value: `None` if it is empty, and its `BadValueError` if it is refused."""
    # With its type in the key, True is not taken for 1.
    keys: list[tuple[type, Hashable]] = [
        (str, cell) if type(cell) is str else (type(cell), _hashable(cell)) for cell in cells
    ]
    cleaned = {key: clean(key[1]) for key in dict.fromkeys(keys)}
    read = kind.reader([cell for cell in cleaned.values() if cell is not None], notation)
    results: dict[tuple[type, Hashable], object] = {}
    for key, cell in cleaned.items():
        if isinstance(cell, Unreadable):
            results[key] = BadValueError(f"{name} {cell.cause}")
            continue
        try:
            results[key] = None if cell is None else read(cell)
        except BadValueError as error:
            results[key] = type(error)(f"{name} {quoted(cell)} {error}")
    return [results[key] for key in keys]


def report_column(
    name: str,
    cells: Sequence[object],
    values: Sequence[object],
    rows: Sequence[int | None],
    place: Place,
    notation: Notation,
    findings: Findings,
    *blamed: str,
) -> None:
    """Report a column's bad cells as faults, and its doubtful ones as warnings.

    Ambiguous cells share one fault, as one setting mends them all.
    """
    ambiguous = []
    for row, value in zip(rows, values, strict=True):
        if isinstance(value, AmbiguousError):
            ambiguous.append((row, value))
        elif isinstance(value, BadValueError):
            findings.refuse(place.at(row), str(value), *blamed)
    if ambiguous:
        more = f" That settles all {len(ambiguous):,} such cells." if len(ambiguous) > 1 else ""
        findings.refuse(place.at(ambiguous[0][0]), f"{ambiguous[0][1]}{more}", *blamed)
    for cell, doubt in notation.doubts:
        row = next(
            row for row, raw in zip(rows, cells, strict=True) if clean(_hashable(raw)) == cell
        )
        findings.warn(place.at(row), f"{name} {quoted(cell)} {doubt}")
