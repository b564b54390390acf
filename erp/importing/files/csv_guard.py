"""Text in a CSV file that a spreadsheet must not run as a formula."""

import re

# Text that already looks guarded is guarded again, so that reading gives it back exactly.
_RISKY = re.compile(r"'*[=+\-@\t\r]")


def guard_text(text: str) -> str:
    return f"'{text}" if _RISKY.match(text) else text


def unguard_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
