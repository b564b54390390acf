"""Writes each guide's table of fields from its mapping. Run it with python -m."""

import re
from collections import defaultdict
from pathlib import Path

from erp.importing.exports.reading.mapping import read_mappings

DOCS = Path(__file__).parents[4] / "docs"
PAGES = {"odoo": "import-odoo.md", "erpnext": "import.md"}
SYSTEMS = {name: system for name, system in read_mappings(None)[1].items() if system.exports}


def _fields(fields):
    """The list's own fields, and then those of each child list."""
    groups = defaultdict(list)
    for name, label in fields.items():
        if "/" in name:
            (parent, own), (group, label) = name.split("/"), label.split("/", 1)
            groups[f"Under *{group}* (`{parent}`): "].append(f"{label} (`{own}`)")
        elif child := re.fullmatch(r"(.+) \((.+)\)", label):
            groups[f"In the table *{child[2]}*: "].append(child[1])
        else:
            groups[""].append(label if name == label else f"{label} (`{name}`)")
    return "<br>".join(
        start + ", ".join(labels)
        for start, labels in sorted(groups.items(), key=lambda g: bool(g[0]))
    )


def table(system):
    has_older = any(export.older_fields for export in system.exports)
    rows = [["list", "fields", "in older versions also"], ["---"] * 3]
    for export in system.exports:
        title = f"{export.title} (`{export.model}`)" if export.model else export.title
        rows.append([title, _fields(export.fields), _fields(export.older_fields)])
    return "".join(f"| {' | '.join(row if has_older else row[:2])} |\n" for row in rows)


def guide(name):
    """The page, and its text with a fresh table."""
    page = DOCS / PAGES[name]
    before, mark, rest = re.split(r"(<!-- Made from .*-->\n\n)", page.read_text("utf-8"))
    return page, before + mark + table(SYSTEMS[name]) + re.sub(r"\A(\|.*\n)*", "", rest)


if __name__ == "__main__":
    for name in SYSTEMS:
        page, text = guide(name)
        page.write_text(text, "utf-8")
