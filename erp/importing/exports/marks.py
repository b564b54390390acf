"""The mark by which an order that ppc proposed is known when it comes back in an export.

Odoo works out a manufacturing order's end by itself, and takes no due date from a file. So the
date travels in the order's text field Source.
"""

import datetime as dt
import re
from contextlib import suppress

_MARK = re.compile(r"\bppc due (\d{4}-\d\d-\d\d)(?:, start (\d{4}-\d\d-\d\d))?")


def order_mark(start: dt.date, due: dt.date) -> str:
    """The text for the source of a proposed order. It names the start only if that is too late."""
    return f"ppc due {due}" if start <= due else f"ppc due {due}, start {start}"


def marked_due_date(source: str | None, start: dt.date | None) -> dt.date | None:
    """The date in a mark, unless somebody has since moved the order to start after it."""
    if mark := _MARK.search(source or ""):
        with suppress(ValueError):
            due, latest = (dt.date.fromisoformat(text or mark[1]) for text in mark.groups())
            return due if start is None or start <= latest else None
    return None
