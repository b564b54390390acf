"""One BOM for each item, out of all that an export holds."""

import datetime as dt
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from erp.importing.exports.building.catalog import UNKNOWN_UNIT, ItemCatalog, Record
from erp.importing.exports.building.parents import with_parents
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.exports.reading.matching import ExportSheet
from erp.importing.faults import Findings

_REPEATED = "A subassembly that is listed again counts once."


@dataclass(eq=False)
class ExportedBom:
    """One BOM of one item: its rows in the export, and the lines that they give the plant."""

    item: str
    rows: list[ListEntry]
    fellows: Sequence[str] = ()  # all variants that have this BOM, if there are several
    base_quantity: float = 1
    lines: list[Record] = field(default_factory=list)

    @property
    def head(self) -> ListEntry:
        """The row that holds what concerns the whole BOM."""
        return self.rows[0]

    @property
    def title(self) -> str:
        """How a note names it."""
        name = self.head["bom"] or next(iter(self.head["id"] or ()), None)
        return f"{name} ({self.head.where})" if name else self.head.where

    @property
    def content(self) -> list[str]:
        """A key that is equal for the copies of a subassembly which an indented list repeats."""
        return sorted(
            f"{row['component']} {row['component_id']} {row['quantity'] or 0:.9g} {row['unit']}"
            for row in self.rows
        )


class ExportedBoms:
    """All BOMs of an export. `chosen` holds the one that counts for each item."""

    def __init__(
        self,
        entries: list[ListEntry],
        catalog: ItemCatalog,
        renamed: Mapping[str, str],
        start: dt.date,
        findings: Findings,
        notes: Notes,
    ) -> None:
        self._catalog, self._renamed, self._start, self._notes = catalog, renamed, start, notes
        self._of_item: dict[str, list[ExportedBom]] = defaultdict(list)
        self._by_id: dict[str, list[ExportedBom]] = defaultdict(list)
        self._by_reference: dict[str, list[ExportedBom]] = defaultdict(list)
        self._by_row: dict[tuple[ExportSheet, int], list[ExportedBom]] = defaultdict(list)
        self._parts: dict[str, dict[str, float]] = {}
        for _, rows in itertools.groupby(entries, lambda entry: entry.sheet):
            for group in self._groups(list(rows), findings):
                self._add(group)
        self._inherit()
        self.chosen = {item: self._choose(boms) for item, boms in self._of_item.items()}
        self._follow_routes()
        self.services = {
            code
            for code, item in catalog.items.items()
            if item.get("stocked") is False and code not in self.chosen
        }
        for bom in self.chosen.values():
            self._fill(bom)

    def _groups(self, rows: list[ListEntry], findings: Findings) -> Iterator[list[ListEntry]]:
        """The rows of each BOM in one file. In a flat list, those with one parent are one BOM."""
        indented = "level" in rows[0]
        if indented:
            rows = with_parents(rows, findings, self._notes)
        nested = indented or any(row.head != row.row for row in rows)
        groups: dict[object, list[ListEntry]] = defaultdict(list)
        for row in rows:
            if row["unused"]:
                self._notes.left_out("BOM lines that are marked as not used.", row.where)
                continue
            own = (row["id"], row["bom"], row["rank"], row.head if nested and not row["id"] else 0)
            groups[row["parent"], row["parent_id"], own].append(row)
        if rows and rows[0].may_nest and not nested:
            for group in groups.values():
                if len(group) > 1 and not group[0]["id"] and group[0]["parent"]:
                    text = "Rows that each name the same parent are one BOM."
                    self._notes.assumed(text, group[0]["parent"])
        if indented or not rows[0]["repeated"]:
            yield from groups.values()
            return
        uses = Counter(row["component"] or row["component_id"] for row in rows)
        for group in groups.values():
            yield self._once(group, uses[group[0]["parent"] or group[0]["parent_id"]])

    def _once(self, rows: list[ListEntry], uses: int) -> list[ListEntry]:
        """Drop the repeats of a flattened BOM, which lists a subassembly again for each use."""
        if uses < 2:
            return rows
        alike: dict[object, list[ListEntry]] = defaultdict(list)
        for row in rows:
            alike[tuple(row.items())].append(row)
        if any(len(copies) % uses for copies in alike.values()):
            return rows
        self._notes.assumed(_REPEATED, rows[0]["parent"] or rows[0]["parent_id"])
        return [row for copies in alike.values() for row in copies[::uses]]

    def _add(self, rows: list[ListEntry]) -> None:
        head = rows[0]
        if fellows := self._catalog.variants(head, "parent"):
            text = (
                "Items that share the name which a BOM gives are variants, and all have that BOM."
            )
            self._notes.assumed(text, *fellows)
            head.ask("shared", self._notes, *fellows)
            for item in fellows:
                self._enter(ExportedBom(item, rows, fellows))
        elif head["parent"] is None and head["parent_id"] is None:
            text = f"Rows of {head.sheet.title} that name no parent."
            self._notes.left_out(text, *(f"row {row.row}" for row in rows))
        elif found := self._catalog.find(head, "parent"):
            self._enter(ExportedBom(found, rows))

    def _enter(self, bom: ExportedBom) -> None:
        self._of_item[bom.item].append(bom)
        for key in bom.head["id"] or ():
            self._by_id[key].append(bom)
        if bom.head["bom"]:
            self._by_reference[bom.head["bom"]].append(bom)
        for number in {row.head for row in bom.rows}:
            self._by_row[bom.head.sheet, number].append(bom)

    def _inherit(self) -> None:
        """Give a variant with no BOM of its own that of the item which it is a variant of."""
        for code, item in self._catalog.items.items():
            if item.get("variant_of") in self._of_item and code not in self._of_item:
                bom = self._choose(self._of_item[item["variant_of"]])
                self._enter(ExportedBom(code, bom.rows))
                self._notes.assumed("A variant with no BOM of its own has its template's.", code)

    def _follow_routes(self) -> None:
        """What becomes of an item that has a BOM, though the other system would buy it."""
        for code, bom in list(self.chosen.items()):
            item = self._catalog.items[code]
            is_own_work = not (bom.head["kit"] or bom.head["subcontracted"])
            if not (is_own_work and item.get("bought") and not item.get("made")):
                continue
            if item.get("buy_if_marked"):
                del self.chosen[code]
                self._notes.left_out("The BOMs of items that are marked as bought.", code)
            elif not bom.head.ask("bought", self._notes, code):
                text = "An item with a BOM is made, even if it is marked as bought."
                self._notes.assumed(text, code)

    def _choose(self, boms: list[ExportedBom]) -> ExportedBom:
        named = self._catalog.items[boms[0].item].get("default_bom")

        def order(bom: ExportedBom) -> tuple[float, ...]:
            head = bom.head
            return (
                not any(self._is_valid(row) for row in bom.rows),
                named not in (head["id"] or ()),
                bool(head["draft"]),
                not head["preferred"],
                head["rank"] or 0,
                bool(bom.fellows),
            )

        chosen, *others = sorted(boms, key=order)
        content = chosen.content if others else None
        for other in others:
            about = f"{chosen.item}: {chosen.title}, not {other.title}"
            if "level" not in other.head:
                text = "Of an item's BOMs, the default counts, else the first by sequence and row."
                self._notes.assumed(text, about)
            elif other.content == content:
                self._notes.assumed(_REPEATED, chosen.item)
            else:
                self._notes.needed(
                    "A subassembly is listed again with other parts or quantities, and the first "
                    "counts. If the quantities are totals for the product, set extended = true in "
                    "a mapping file, under [indented.bom].",
                    about,
                )
        return chosen

    def _is_valid(self, row: Record) -> bool:
        day = self._start
        return bool((row.get("valid_from") or day) <= day <= (row.get("valid_to") or day))

    def _fill(self, bom: ExportedBom) -> None:
        item, head = self._catalog.items[bom.item], bom.head
        size = self._catalog.units.ratio(head["base_unit"], item.get("unit"))
        if size is None:
            self._notes.needed(
                f"BOMs are left out, as their unit cannot be converted. {UNKNOWN_UNIT}",
                f"{bom.item} ({head['base_unit']} to {item['unit']})",
            )
            return
        bom.base_quantity = (head["base_quantity"] or 1) * size
        lines: dict[object, Record] = {}
        for row in bom.rows:
            if row["only_for"] and not self._catalog.applies(row, bom.item, bom.fellows):
                about = f"{row['component'] or row['component_id']} in {bom.item}"
                self._notes.left_out("BOM lines that are for other variants.", about)
                continue
            if (line := self._line(bom, row, size)) is None:
                continue
            key = tuple(value for name, value in line.items() if name != "quantity")
            if (first := lines.setdefault(key, line)) is line:
                continue
            first["quantity"] += line["quantity"]
            about = f"{line['component']} in {bom.item}"
            self._notes.assumed("Lines of one component in one BOM add up.", about)
        bom.lines = list(lines.values())
        if head["kit"] and bom.lines:
            item["phantom"] = True
            self._notes.assumed("A kit is a phantom: its parts are planned in its place.", bom.item)
        for name in ("make_calendar_days", "scrap_rate", "subcontracted"):
            if head[name]:
                item[name] = head[name]
        if head["bom_lot_size"] and head["has_lot_size"] and "lot_rule" not in item:
            item["lot_rule"] = "fixed"
            item["lot_size"] = item["max_lot"] = head["bom_lot_size"] * size
            self._notes.assumed(
                "A BOM's batch size is the quantity of each of its orders.", bom.item
            )

    def _line(self, bom: ExportedBom, row: ListEntry, base_size: float) -> Record | None:
        parent = bom.item
        if row["component"] is None and row["component_id"] is None and row["quantity"] is None:
            return None  # the parent's own row
        if row["valid_to"] and row["valid_to"] < self._start:
            text = f"BOM lines of {row.sheet.title} that ended before start_date."
            self._notes.left_out(text, f"row {row.row}")
            return None
        component = self._catalog.find(row, "component")
        if component is None or component in self.services:
            return None
        if row["quantity"] is None:
            text = "BOM lines with no quantity are left out. Give them one in the export."
            self._notes.needed(text, f"{component} in {parent} ({row.where})")
            return None
        if row["quantity"] <= 0:
            text = "BOM lines with a quantity of 0 or less. ppc plans no by-products."
            self._notes.left_out(text, f"{component} in {parent} ({row.where})")
            return None
        size = self._catalog.size(component, row)
        if size is None:
            self._notes.needed(
                "BOM lines keep a unit that cannot be converted to the component's, so ppc check "
                f"will refuse them. {UNKNOWN_UNIT}",
                f"{component} in {parent} ({row['unit']})",
            )
        base = row["base_quantity"] * base_size if row["base_quantity"] else bom.base_quantity
        begins = row["valid_from"]
        return {
            "parent": parent,
            "component": component,
            "quantity": row["quantity"] * (size or 1),
            "base_quantity": None if base == 1 else base,
            "unit": None if size else row["unit"],
            "valid_from": begins if begins and begins > self._start else None,
            "valid_to": row["valid_to"],
        }

    def lines(self) -> list[Record]:
        """The rows of the plant's table `bom`."""
        return [line for bom in self.chosen.values() for line in bom.lines]

    def has_lines(self, item: str) -> bool:
        """Whether the item takes any component on `start_date`."""
        return item in self.chosen and any(map(self._is_valid, self.chosen[item].lines))

    def parts(self, item: str) -> dict[str, float]:
        """What one unit takes on `start_date`, with the parts of kits in their place."""
        if item not in self._parts:
            parts: dict[str, float] = defaultdict(float)
            level = {item: 1.0}
            for _ in range(len(self.chosen)):  # ends a cycle, which the plant's check reports
                below: dict[str, float] = defaultdict(float)
                for parent, wanted in level.items():
                    for line in filter(self._is_valid, self.chosen[parent].lines):
                        part = line["component"]
                        each = line["quantity"] / (line["base_quantity"] or 1)
                        (below if self.is_kit(part) else parts)[part] += wanted * each
                if not (level := below):
                    break
            self._parts[item] = parts
        return self._parts[item]

    def kits_in(self, item: str) -> list[str]:
        """The kits among an item's components, and those within these."""
        found = [item]
        for parent in found:
            for line in filter(self._is_valid, self.chosen[parent].lines):
                if self.is_kit(part := line["component"]) and part not in found:
                    found.append(part)
        return found[1:]

    def is_kit(self, item: str) -> bool:
        """Whether its parts are planned in its place."""
        return bool(self._catalog.items[item].get("phantom")) and self.has_lines(item)

    def of_operation(self, entry: ListEntry) -> list[ExportedBom] | None:
        """The BOMs that an operation belongs to, or `None` if the export does not say."""
        if found := self._by_row.get((entry.sheet, entry.head)):
            return found
        key, text = entry["bom_id"], entry["bom"]
        for reference in filter(None, (key, text)):
            if reference in self._renamed:
                items = self._catalog.named(self._renamed[reference])
                if len(items) == 1:
                    return [self.chosen.get(items[0]) or ExportedBom(items[0], [entry])]
                return None
            if reference in self._by_id:
                return self._by_id[reference]
        if not text:
            return None
        shared = self._by_reference.get(text, [])
        is_one = len({bom.head.where for bom in shared}) == 1
        return self._by_name(text) or (shared if is_one else None)

    def _by_name(self, text: str) -> list[ExportedBom] | None:
        """Find BOMs by the name that they are shown with: a product, or `reference: product`."""
        reference, _, product = text.partition(": ")
        for name, shown in ((reference, product), (None, text)):
            found = []
            for item in self._catalog.named(shown) if shown else ():
                boms = self._of_item.get(item, [])
                fitting = [bom for bom in boms if bom.head["bom"] == name] or boms
                if len(fitting) > 1:
                    return None
                found += fitting
            if found:
                return found
        return None

    def counts(self, bom: ExportedBom) -> bool:
        """Whether the operations of this BOM are its item's."""
        return self.chosen.get(bom.item) is bom or bom.item not in self._of_item

    def has_several(self, item: str) -> bool:
        """Whether the export holds more than one BOM for the item."""
        return len(self._of_item.get(item, ())) > 1
