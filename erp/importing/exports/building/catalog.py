"""The items of an export, which all other lists refer to."""

from collections.abc import Iterable, Mapping
from typing import Any

from erp.importing.cells.grid import quoted
from erp.importing.exports.building.register import Register, code_and_name
from erp.importing.exports.building.units import UNKNOWN_UNIT, Units
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import Entry

Record = dict[str, Any]
_REFERENCES = ("item", "parent", "component")


class Catalog:
    """`items` holds each item's fields by its code. No item is made up beside a list of items."""

    def __init__(
        self,
        lists: Mapping[str, list[Entry]],
        renamed: Mapping[str, str],
        units: Units,
        notes: Notes,
    ) -> None:
        self.items: dict[str, Record] = {}
        self.used: set[str] = set()
        self.units, self._notes = units, notes
        self._register = Register(renamed)
        self._found: dict[tuple[str | None, str | None], list[str]] = {}
        if "items" in lists:
            for entry in lists["items"]:
                self._add(entry)
        else:
            self._add_named(entry for entries in lists.values() for entry in entries)

    def _add(self, entry: Entry) -> None:
        code, name = entry["item"], entry["name"]
        if code is None and (parts := code_and_name(entry["alias"] or name or "")):
            code = parts[0]
        if code is None:
            if (code := entry["alias"] or name) is None:
                self._notes.left_out("Items with neither a code nor a name.", entry.where)
                return
            if entry.head == entry.row and code in self.items:
                text = "Items that share a name and have no code became one. Give each a code."
                self._notes.needed(text, code)
            self._notes.assumed("An item with no code goes by its name.", code)
        self._register.add(code, (name, entry["alias"]), entry["id"] or ())
        values = {field: value for field, value in entry.items() if value is not None}
        item = self.items.setdefault(code, values)
        if item is values:
            item["item"] = code
            return
        if values.pop("made", False):  # one of several routes is enough
            item["made"] = True
        for field, value in values.items():
            if item.setdefault(field, value) != value and field not in ("id", "alias"):
                text = "Where an item is listed again with other values, the first count."
                self._notes.assumed(text, f"{code} ({field})")

    def _add_named(self, entries: Iterable[Entry]) -> None:
        named = dict.fromkeys(
            text
            for entry in entries
            for field in _REFERENCES
            if (text := entry[field] or entry[f"{field}_id"])
        )
        for text in sorted(named, key=lambda text: not code_and_name(text)):
            if not self._register.named(text):
                code, name = code_and_name(text) or (text, None)
                self.items[code] = {"item": code, "name": name}
                self._register.add(code, [name], [code])
        self._notes.assumed(
            "There is no list of items, so the items are those that the other lists name."
        )

    def candidates(self, entry: Entry, field: str = "item") -> list[str]:
        reference = entry.get(field), entry.get(f"{field}_id")
        if (found := self._found.get(reference)) is None:
            text, key = reference
            found = self.named(text) if text else []
            if key and len(found) != 1:
                found = self._register.by_id(key) or found
            self._found[reference] = found
        return found

    def named(self, text: str) -> list[str]:
        return self._register.named(text)

    def find(self, entry: Entry, field: str = "item") -> str | None:
        """The code of the item that a row refers to. If there is none, a note says why."""
        found = self.candidates(entry, field)
        if len(found) == 1:
            self.used.add(found[0])
            return found[0]
        text, title = entry[field] or entry[f"{field}_id"], entry.sheet.title
        if text is None:
            self._notes.left_out(f"Rows of {title} that name no {field}.", f"row {entry.row}")
        elif found:
            self._notes.needed(
                f"Rows of {title} are left out, as several items bear the name that they give. "
                "Export the item's code with them, or name it in a mapping file, under [ids.item].",
                f"{quoted(text)} ({' or '.join(found[:5])})",
            )
        else:
            self._notes.needed(
                f"Rows of {title} are left out, as they name items that the list of items lacks. "
                "Export those too, or give their codes in a mapping file, under [ids.item].",
                text,
            )
        return None

    def size(self, code: str, entry: Entry, unit: str | None = None) -> float | None:
        """How many of the item's own unit one of the row's unit is."""
        if size := entry.get("unit_size"):
            return float(size)
        unit, own = entry.get("unit") or unit, self.items[code].get("unit")
        if unit and not own:
            own = self.items[code]["unit"] = unit
            self._notes.assumed("An item with no unit takes the first that a row gives it.", code)
        return self.units.ratio(unit, own)

    def size_or_note(self, code: str, entry: Entry, unit: str | None = None) -> float | None:
        if (size := self.size(code, entry, unit)) is None:
            self._notes.needed(
                f"Quantities in {entry.sheet.title} are left out, as their unit cannot be "
                f"converted to the item's. {UNKNOWN_UNIT}",
                f"{code} ({entry['unit'] or unit} to {self.items[code]['unit']})",
            )
        return size
