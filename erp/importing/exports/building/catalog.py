"""The items of an export and their units, which all other lists refer to."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from db.measures import conversion, kind_of
from erp.importing.cells.grid import quoted
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\]\s*(.*)", re.DOTALL)


def code_and_name(text: str) -> tuple[str, str] | None:
    """Split a text such as `[M1024] Tube` into its code and its name."""
    match = _CODE_AND_NAME.fullmatch(text)
    return (match[1].strip(), match[2]) if match else None


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class NameRegister:
    """Finds codes by their names and IDs. `renamed` is the mapping file's word on a text."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed
        self._codes: set[str] = set()
        # Each leads to an ordered set of codes.
        self._names: dict[str, dict[str, None]] = defaultdict(dict)
        self._ids: dict[str, dict[str, None]] = defaultdict(dict)
        self._folded: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, code: str, names: Iterable[str | None] = (), ids: Iterable[str] = ()) -> None:
        """Enter a code, with the other names and the IDs that it goes by."""
        self._codes.add(code)
        self._folded[_folded(code)][code] = None
        for name in filter(None, names):
            self._names[name][code] = self._folded[_folded(name)][code] = None
        for key in ids:
            self._ids[key][code] = None

    def by_id(self, key: str) -> list[str]:
        """The codes that have this ID."""
        return self.named(key) if key in self._renamed else list(self._ids.get(key, ()))

    def named(self, text: str) -> list[str]:
        """All that the text can mean, by the surest kind of reference that fits."""
        text = self._renamed.get(text, text)
        if text in self._codes:
            return [text]
        if (parts := code_and_name(text)) and parts[0] in self._codes:
            return [parts[0]]
        found = self._names.get(text) or self._folded.get(_folded(text))
        if not found and not text.isdigit():  # an unknown code must not pass for a number's owner
            found = self._ids.get(text)
        if not found and (code := text.partition(": ")[0]) in self._codes:
            return [code]
        return list(found or ())


UNKNOWN_UNIT = 'Give its size in a mapping file, under [unit_sizes], as in Box = [12, "Units"].'


def name_units(lists: Mapping[str, list[ListEntry]], known: Mapping[str, str]) -> None:
    """Where a row gives a unit by its ID, put the unit's name."""
    listed = {key: row["unit"] for row in lists.get("units", ()) for key in row["id"] or ()}
    names = {**known, **{key: name for key, name in listed.items() if name}}
    for entries in lists.values():
        for _, same_file in itertools.groupby(entries, lambda entry: entry.sheet):
            rows = list(same_file)
            for field in rows[0].keys() & _UNIT_FIELDS:
                for row in rows:
                    row[field] = names.get(row[field], row[field])


class UnitSizes:
    """Converts quantities, by ppc's own units and those that an export or its mapping defines."""

    def __init__(self, entries: list[ListEntry], sizes: Mapping[str, tuple[float, str]]) -> None:
        # From a unit to each that it is defined by or defines, with how many of that it is.
        self._links: dict[str, dict[str, float]] = {}
        self._ratios: dict[tuple[str, str], float | None] = {}
        self._kinds: dict[str | None, str | None] = {}
        for entry in entries:
            size = entry["size"] or (entry["per_reference"] and 1 / entry["per_reference"])
            reference = entry["reference"] or (entry["category"] and f"\0{entry['category']}")
            if entry["unit"] and size and reference:
                self._link(entry["unit"], size, reference)
        for unit, (size, reference) in sizes.items():
            self._link(unit, size, reference)

    def _link(self, unit: str, size: float, reference: str) -> None:
        self._links.setdefault(unit.casefold(), {})[reference.casefold()] = size
        self._links.setdefault(reference.casefold(), {})[unit.casefold()] = 1 / size

    def _equivalents(self, unit: str) -> dict[str, float]:
        sizes, queue = {unit: 1.0}, [unit]
        for known in queue:
            for other, size in self._links.get(known, {}).items():
                if other not in sizes:
                    sizes[other] = sizes[known] * size
                    queue.append(other)
        return sizes

    def ratio(self, given: str | None, wanted: str | None) -> float | None:
        """How many of `wanted` one of `given` is. Where either is not named, that is 1."""
        if not given or not wanted or given == wanted:
            return 1.0
        if (given, wanted) not in self._ratios:
            self._ratios[given, wanted] = self._search(given.casefold(), wanted.casefold())
        return self._ratios[given, wanted]

    def _search(self, given: str, wanted: str) -> float | None:
        if (known := conversion(given, wanted)) is not None:
            return float(known)  # an export rounds a twelfth
        sources = self._equivalents(given)
        if wanted in sources:
            return sources[wanted]
        for target, target_size in self._equivalents(wanted).items():
            for source, source_size in sources.items():
                if (ratio := conversion(source, target)) is not None:
                    return source_size * float(ratio) / target_size
        return None

    def kind(self, unit: str | None) -> str | None:
        """What it measures, such as `mass` or `count`, if that is known."""
        if unit not in self._kinds:
            alike = self._equivalents(unit.casefold()) if unit else {}
            self._kinds[unit] = next(filter(None, map(kind_of, alike)), None)
        return self._kinds[unit]


Record = dict[str, Any]
_UNIT_FIELDS = ("unit", "base_unit", "purchase_unit", "multiple_unit", "reference")
_REFERENCES = ("item", "parent", "component")


class ItemCatalog:
    """The items of an export, and how rows refer to them. `items` has their fields by code.

    Where the export has a list of items, no other item is made up.
    """

    def __init__(
        self,
        lists: Mapping[str, list[ListEntry]],
        renamed: Mapping[str, str],
        units: UnitSizes,
        notes: Notes,
    ) -> None:
        self.items: dict[str, Record] = {}
        self.used: set[str] = set()
        self.units, self._notes = units, notes
        self._register = NameRegister(renamed)
        self._found: dict[tuple[str | None, str | None], list[str]] = {}
        self._templates: dict[str, dict[str, None]] = defaultdict(dict)
        if "items" in lists:
            for entry in lists["items"]:
                self._add(entry)
            for line in lists.get("bom", ()):  # an indented list may name its product only so
                if "level" in line and (top := line["parent"]) and not self.named(top):
                    self.items[top] = {"item": top}
                    self._register.add(top)
        else:
            self._add_named(entry for entries in lists.values() for entry in entries)

    def _add(self, entry: ListEntry) -> None:
        code, name = entry["item"], entry["name"]
        if code is None and (parts := code_and_name(entry["alias"] or name or "")):
            code = parts[0]
        if code is None:
            if (code := entry["alias"] or name) is None:
                self._notes.left_out("Items with neither a code nor a name.", entry.where)
                return
            is_again = entry.head == entry.row and code in self.items
            if is_again and not entry.ask("same_name", self._notes, code):
                text = "Items that share a name and have no code became one. Give each a code."
                self._notes.needed(text, code)
            self._notes.assumed("An item with no code goes by its name.", code)
        self._register.add(code, (name, entry["alias"]), entry["id"] or ())
        if entry["template"]:
            self._templates[entry["template"]][code] = None
        values = {field: value for field, value in entry.items() if value is not None}
        item = self.items.setdefault(code, values)
        if item is values:
            item["item"] = code
            return
        for route in ("made", "bought"):
            if values.pop(route, False):  # one of several routes is enough
                item[route] = True
        if entry["item"] and entry.head == entry.row and _are_two(item, values):
            text = "Different items have one code, and became one. Give each a code of its own."
            self._notes.needed(text, code)
        for field, value in values.items():
            if item.setdefault(field, value) != value and field not in ("id", "alias"):
                text = "Where an item is listed again with other values, the first count."
                self._notes.assumed(text, f"{code} ({field})")

    def _add_named(self, entries: Iterable[ListEntry]) -> None:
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

    def variants(self, entry: ListEntry, field: str = "item") -> list[str]:
        """All items that a row is for, where it may name a template. None if it is for one."""
        if not entry["variants"]:
            return []
        found = list(self._templates.get(entry[field], ())) or self.candidates(entry, field)
        return found if len(found) > 1 else []

    def applies(self, entry: ListEntry, code: str, fellows: Iterable[str]) -> bool:
        """Whether a BOM line or an operation is for this variant, of those that share its BOM.

        Its `only_for` holds values such as "Colour: Red". Of each attribute that it names, the
        variant must have one value.
        """
        wanted: dict[str, set[str]] = defaultdict(set)
        for text in entry["only_for"] or ():
            attribute, _, value = text.partition(": ")
            wanted[attribute].add(value or attribute)
        for attribute, values in wanted.items():
            own = self._values(code, attribute)
            is_told = "attributes" in self.items[code] or (
                own and any(values & self._values(other, attribute) for other in fellows)
            )
            if not is_told:
                self._notes.needed(
                    "BOM lines or operations that are for some variants only count for these "
                    "items, as the export does not say which variant each is. Export the items' "
                    "attribute values.",
                    f"{code} ({', '.join(entry['only_for'])})",
                )
            elif not own & values:
                return False
        return True

    def _values(self, code: str, attribute: str) -> set[str]:
        """An item's values of an attribute. Failing those, all in its name: `Lamp (Red, S)`."""
        item = self.items[code]
        if "attributes" in item:
            parts = (text.partition(": ") for text in item["attributes"])
            return {value or name for name, _, value in parts if name == attribute}
        _, named, rest = item.get("alias", "").partition(f"{item.get('name')} (")
        inner = rest.removesuffix(")")
        return {inner, *inner.split(", ")} if named else set()

    def candidates(self, entry: ListEntry, field: str = "item") -> list[str]:
        """All items that a row's reference can mean."""
        reference = entry.get(field), entry.get(f"{field}_id")
        if (found := self._found.get(reference)) is None:
            text, key = reference
            found = self.named(text) if text else []
            if key and len(found) != 1:
                found = self._register.by_id(key) or found
            self._found[reference] = found
        return found

    def named(self, text: str) -> list[str]:
        """All items that a code or a name can mean."""
        return self._register.named(text)

    def find(self, entry: ListEntry, field: str = "item") -> str | None:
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

    def size(self, code: str, entry: ListEntry, unit: str | None = None) -> float | None:
        """How many of the item's own unit one of the row's unit is."""
        if size := entry.get("unit_size"):
            return float(size)
        unit, own = entry.get("unit") or unit, self.items[code].get("unit")
        if unit and not own:
            own = self.items[code]["unit"] = unit
            self._notes.assumed("An item with no unit takes the first that a row gives it.", code)
        return self.units.ratio(unit, own)

    def size_or_note(self, code: str, entry: ListEntry, unit: str | None = None) -> float | None:
        """Give what `size` gives, and where that is `None`, add a note that says why."""
        if (size := self.size(code, entry, unit)) is None:
            self._notes.needed(
                f"Quantities in {entry.sheet.title} are left out, as their unit cannot be "
                f"converted to the item's. {UNKNOWN_UNIT}",
                f"{code} ({entry['unit'] or unit} to {self.items[code]['unit']})",
            )
        return size


def _are_two(first: Record, second: Record) -> bool:
    """Whether two rows with one code are different records, and not one that is listed again."""
    return any(
        first.get(field) and second.get(field) and first[field] != second[field]
        for field in ("id", "alias")
    )
