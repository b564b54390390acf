"""The mark by which an order that ppc proposed is known when it comes back in an export.

Odoo works out a manufacturing order's end by itself, and takes no due date from a file. So the
date travels in the order's text field Source.
"""

import datetime as dt
import re
from contextlib import suppress

_MARK = re.compile(r"\bppc due (\d{4}-\d\d-\d\d)\b")


def order_mark(due: dt.date) -> str:
    """The text for the source of a proposed order."""
    return f"ppc due {due}"


def marked_due_date(source: str | None, start: dt.date | None) -> dt.date | None:
    """The date in a mark, unless the order has since been moved to start after it."""
    if mark := _MARK.search(source or ""):
        with suppress(ValueError):
            due = dt.date.fromisoformat(mark[1])
            return due if start is None or start <= due else None
    return None
