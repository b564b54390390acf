"""Text in a CSV file that a spreadsheet must not run as a formula."""

import re

# Text that already looks guarded is guarded again, so that reading gives it back exactly.
_RISKY = re.compile(r"'*[=+\-@\t\r]")


def guard_text(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would take for a formula."""
    return f"'{text}" if _RISKY.match(text) else text


def unguard_text(text: str) -> str:
    """Remove the apostrophe that `guard_text` has put before a text."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def csv_cell(value: object) -> object:
    """A value as `csv.writer` is to get it: guarded text, and a whole number without its `.0`."""
    if isinstance(value, str):
        return guard_text(value)
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value
