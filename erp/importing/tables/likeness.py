"""Which table a file or sheet that is not read may have been meant for."""

from collections.abc import Collection, Iterable
from difflib import SequenceMatcher

from erp.importing.cells.grid import HEADER_WITHIN, Grid, name_key, words
from erp.importing.faults import Findings
from erp.importing.tables.headers import find_header
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import SETTING_NAMES

_OTHER_NAMES = {name: table.other_names for name, table in TABLES.items()} | {
    "settings": ("parameters", "config", "configuration", "options", "einstellungen")
}
# Lists that add to a table, so that they are worth a word even when it is there.
_FURTHER_ROWS = {
    "open_orders": ("purchase_orders", "production_orders", "work_orders"),
    "demand": ("forecast", "sales_orders", "customer_orders"),
    "calendar": ("holidays",),
}


def is_export(names: Iterable[str]) -> bool:
    """Whether results lie beside the tables. Those have such names and columns by right."""
    return not {"masterschedule", "plannedorders"}.isdisjoint(map(name_key, names))


def resembles(name: str, table: str, table_is_there: bool) -> bool:
    """Whether a file or sheet of this name was probably meant to be the table.

    Where the table is there already, only a close likeness counts.
    """
    key, wanted = name_key(name), name_key(table)
    if key.startswith(wanted):
        rest = key.removeprefix(wanted).strip("0123456789")
        if rest in ("", "copy", "kopie", "new", "v", "final", "csv"):
            return True
    if table_is_there:
        return _alike(key, [wanted])
    has_the_words = f" {' '.join(words(table))} " in f" {' '.join(words(name))} "
    return has_the_words or _alike(key, [table, *_OTHER_NAMES[table]])


def adds_to(name: str, table: str) -> bool:
    """Whether a name suggests further rows for the table, as `forecast` does for `demand`."""
    return _alike(name_key(name), _FURTHER_ROWS.get(table, ()))


def _alike(key: str, names: Iterable[str]) -> bool:
    return any(SequenceMatcher(None, key, name_key(name)).ratio() >= 0.82 for name in names)


def table_by_content(grid: Grid, candidates: Collection[str]) -> str | None:
    """Name the first of the candidate tables whose required columns the grid has, if any."""
    for name in candidates:
        if name == "settings":
            keys = {name_key(cell) for row in grid.rows[:HEADER_WITHIN] for cell in row.cells[:2]}
            if len(keys & SETTING_NAMES.keys()) > 1:
                return name
        # A forecast by week has the columns of `given_schedule` too.
        elif len(TABLES[name].required) > 1 and name != "given_schedule":
            header = find_header(grid, TABLES[name], Findings())
            if header and header.body and header.fields >= set(TABLES[name].required):
                return name
    return None


def common_prefixes(names: Iterable[str]) -> list[str]:
    """Find the prefixes that tables' names share, such as `shop` in `shop-items`, `shop-demand`."""
    keys = set(map(name_key, names))
    prefixes = (key.removesuffix("items") for key in keys if key.endswith("items"))
    return sorted(prefix for prefix in prefixes if f"{prefix}demand" in keys)
