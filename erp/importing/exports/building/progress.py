"""How far each open production order has got, and which components it still lacks."""

from collections import defaultdict

from db.plant import DONE
from erp.importing.exports.building.boms import ExportedBoms
from erp.importing.exports.building.catalog import ItemCatalog, Record
from erp.importing.exports.building.work_centres import WorkCentres
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry

ROUNDING = 0.01  # ERP systems keep the quantities of an order's components to two decimals


class OrderProgress:
    """Completes rows of `open_orders` from the lists of their operations and components.

    `needs` gathers the rows of `open_needs`. `still_to_take` has each component and quantity that
    an order will take from stock, whether by those rows or by its BOM.
    """

    def __init__(
        self,
        operations: list[ListEntry],
        components: list[ListEntry],
        steps: list[Record],
        catalog: ItemCatalog,
        boms: ExportedBoms,
        centres: WorkCentres,
        notes: Notes,
    ) -> None:
        self._operations, self._components = _by_order(operations), _by_order(components)
        self._catalog, self._boms, self._centres, self._notes = catalog, boms, centres, notes
        self._steps: dict[str, dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for step in sorted(steps, key=lambda step: step["step"]):
            self._steps[step["item"]][step["step"]].append(step)
        self.needs: list[Record] = []
        self.still_to_take: list[tuple[str, float]] = []

    def describe(self, row: Record, order: ListEntry) -> None:
        """Fill in an order's step, machine and `issued`. What it has used leaves `on_hand`."""
        about = order["order"] or order.where
        if order["begun"]:
            order.ask("begun", self._notes, about)
        if operations := self._operations.pop(order["order"], None):
            self._set_step(row, order, operations)
        by_bom = self._by_bom(row)
        if components := self._components.pop(order["order"], None):
            self._set_needs(row, components, by_bom)
        elif row["issued"] is False:
            self.still_to_take += by_bom.items()
        elif row["issued"] is None and by_bom:
            text = "The components of open orders have already left the stock that is listed."
            self._notes.assumed(text, about)

    def _by_bom(self, row: Record) -> dict[str, float]:
        if not self._boms.has_lines(code := row["item"]):
            return {}
        started = row["quantity"] / (1 - self._catalog.items[code].get("scrap_rate", 0))
        return {part: started * each for part, each in self._boms.parts(code).items()}

    def _set_needs(self, row: Record, lines: list[ListEntry], by_bom: dict[str, float]) -> None:
        lacking: dict[str, float] = defaultdict(float)
        for line in lines:
            code = self._catalog.find(line, "component")
            if code is None or code in self._boms.services or line["closed"]:
                continue
            if (size := self._catalog.size_or_note(code, line)) is None:
                continue
            taken = (line["reserved"] if line["picked"] else line["taken"]) or 0
            left = max((line["quantity"] or 0) - (line["done"] or 0) - taken, 0)
            parts = self._boms.parts(code) if self._boms.is_kit(code) else {code: 1.0}
            for part, each in parts.items():
                lacking[part] += left * size * each
                self._take(part, taken * size * each, row["order"])
        lacking = {part: round(left, 9) for part, left in lacking.items() if left > 1e-9}
        if lacking.keys() == by_bom.keys() and all(
            abs(left - by_bom[part]) < ROUNDING for part, left in lacking.items()
        ):
            row["issued"], lacking = False if by_bom else None, by_bom
        else:
            row["issued"] = None
            self.needs += (
                {"order": row["order"], "component": part, "quantity": left}
                for part, left in lacking.items()
            )
        self.still_to_take += lacking.items()

    def _take(self, code: str, quantity: float, order: str) -> None:
        item = self._catalog.items[code]
        if quantity > 0 and item.get("tracked") is not False:
            item["on_hand"] = round(item.get("on_hand", 0) - quantity, 9)
            self._notes.assumed(
                "Components that open orders have used are still in the listed stock, so they are "
                "taken off on_hand. Stock below 0 is a shortage to make up.",
                f"{quantity:.10g} of {code} for {order}",
            )

    def _set_step(self, row: Record, order: ListEntry, operations: list[ListEntry]) -> None:
        steps = self._steps.get(row["item"], {})
        unmatched, of_step = list(operations), {}
        for number, ways in steps.items():
            names = [operation["name"] for operation in unmatched]
            if ways[0]["note"] in names:
                of_step[number] = unmatched.pop(names.index(ways[0]["note"]))
        if extra := [operation["name"] for operation in unmatched if not operation["finished"]]:
            self._notes.needed(
                "Open orders have operations that their item's routing lacks, as they follow "
                "another BOM or were changed. ppc plans them by the routing.",
                f"{row['order']} ({', '.join(map(str, extra))})",
            )
        if not of_step:
            return
        whole = order["quantity"]
        for number, operation in of_step.items():
            if not operation["finished"] and (operation["done"] or 0) < whole:
                if number != next(iter(steps)):
                    row["step"] = number
                self._set_within_step(row, order, operation, steps[number])
                return
        # With work left that the routing does not know, its last step stands for that.
        row["step"] = list(steps)[-1] if extra else DONE

    def _set_within_step(
        self, row: Record, order: ListEntry, operation: ListEntry, ways: list[Record]
    ) -> None:
        booked = 0 if order["booked"] is False else order["done"] or 0
        done, spent = operation["done"] or 0, operation["spent_minutes"] or 0
        if done > booked:
            row["done_quantity"] = row["quantity"] * (done - booked) / (order["quantity"] - booked)
        elif not done and (operation["begun"] or spent) and operation["planned_minutes"]:
            row["hours_left"] = round(max(operation["planned_minutes"] - spent, 0) / 60, 4)
        else:
            return
        row["step"] = ways[0]["step"]
        if not operation["machine"]:
            return
        able = {
            name
            for way in ways
            for name in (
                [way["machine"]] if way["machine"] else self._centres.segments[way["segment"]]
            )
        }
        if (machine := self._centres.known(operation["machine"])) in able:
            row["machine"] = machine
        else:
            self._notes.needed(
                "Open orders are on a work centre that their step does not name, and are planned "
                "on the step's own. Add it to routings.csv as an alternative, if it is one.",
                f"{row['order']} ({operation['machine']})",
            )


def _by_order(entries: list[ListEntry]) -> dict[str, list[ListEntry]]:
    """Each order's rows, from the first file that has any."""
    found: dict[str, list[ListEntry]] = {}
    for entry in entries:
        if entry["order"]:
            rows = found.setdefault(entry["order"], [])
            if not rows or rows[0].sheet is entry.sheet:
                rows.append(entry)
    return found
