"""The bill of materials as a graph, with low-level codes."""

from collections import Counter
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter

from db.plant import Plant
from db.units import Grains, as_meant


class Bom:
    """A plant's bill of materials as a graph, whose items are known by their row in `items`."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        rows = plant.item_rows
        self._lines: list[dict[int, Fraction]] = [{} for _ in plant.items]
        self.parents: list[list[int]] = [[] for _ in plant.items]
        for line in plant.valid_bom:
            parent, component = rows[line.parent], rows[line.component]
            quantity = plant.quantity_per_unit(line)
            if component in self._lines[parent]:
                quantity += self._lines[parent][component]
            else:
                self.parents[component].append(parent)
            self._lines[parent][component] = quantity

    @cached_property
    def low_level_codes(self) -> list[int]:
        """The deepest level at which each item is used; 0 for one that is no component."""
        codes = [0] * len(self.parents)
        for item in TopologicalSorter(dict(enumerate(self.parents))).static_order():
            codes[item] = max((codes[parent] + 1 for parent in self.parents[item]), default=0)
        return codes

    @cached_property
    def top_down(self) -> list[int]:
        """All items, each after all of its parents."""
        return sorted(range(len(self.plant.items)), key=self.low_level_codes.__getitem__)

    @cached_property
    def components(self) -> list[list[tuple[int, Fraction]]]:
        """What one good unit of each item takes, its own scrap included."""
        result = []
        for item, lines in zip(self.plant.items, self._lines, strict=True):
            good = 1 - as_meant(item.scrap_rate) if item.scrap_rate else None
            result.append([(part, each / good if good else each) for part, each in lines.items()])
        return result

    @cached_property
    def ratios(self) -> list[list[tuple[int, int, int]]]:
        """`components`, with each quantity as its numerator and denominator."""
        return [[(part, *each.as_integer_ratio()) for part, each in own] for own in self.components]

    @cached_property
    def phantoms_in(self) -> list[frozenset[int]]:
        """For each item, the phantoms that its orders reach, directly or through other phantoms."""
        found = [frozenset[int]()] * len(self.parents)
        for item in reversed(self.top_down):
            if own := [part for part in self._lines[item] if self.plant.items[part].phantom]:
                found[item] = frozenset(own).union(*(found[part] for part in own))
        return found

    def parts_of(
        self, item: int, quantity: Grains, spare: Counter[int] | None = None
    ) -> list[tuple[int, Grains]]:
        """What an order takes from stock, with each phantom's components in its place.

        A phantom's own stock is taken first, out of `spare`.
        """
        if item in self.plant.whole_starts:
            quantity = self.plant.exploded(item, quantity)
        parts = []
        for part, top, bottom in self.ratios[item]:
            parts.append((part, quantity if top == bottom else quantity * top // bottom))
        if not self.phantoms_in[item]:
            return parts
        needs = dict(parts)
        for phantom in sorted(self.phantoms_in[item], key=lambda p: (self.low_level_codes[p], p)):
            rest, needs[phantom] = needs[phantom], 0
            if spare and spare[phantom] > 0:
                needs[phantom] = min(rest, spare[phantom])
                spare[phantom] -= needs[phantom]
            for part, top, bottom in self.ratios[phantom]:
                needs[part] = needs.get(part, 0) + (rest - needs[phantom]) * top // bottom
        return [(part, need) for part, need in needs.items() if need]

    def is_component(self, item: int) -> bool:
        """Whether the item goes into any other."""
        return bool(self.parents[item])

    def cumulative_lead_days(self, workdays_per_week: int) -> list[float]:
        """Each item's longest lead time through its whole BOM, in calendar days."""
        plant = self.plant
        days = [0.0] * len(plant.items)
        for row in reversed(self.top_down):
            item = plant.items[row]
            stretch = 1 if item.item in plant.bought else 7 / workdays_per_week
            below = max((days[component] for component in self._lines[row]), default=0)
            days[row] = plant.lead_time_days(item) * stretch + below
        return days
