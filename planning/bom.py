"""The bill of materials as a graph, with low-level codes."""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter

from db.plant import Plant


class Bom:
    """Edges lead from parent to component. Items are known by their row in `plant.items`."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        rows = plant.item_rows
        quantities: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
        for line in plant.valid_bom:
            quantities[rows[line.parent], rows[line.component]] += plant.quantity_per_unit(line)
        self.graph: list[dict[int, Fraction]] = [{} for _ in plant.items]
        self._parents: dict[int, list[int]] = {}
        for (parent, component), quantity in quantities.items():
            self.graph[parent][component] = quantity
            self._parents.setdefault(component, []).append(parent)

    @cached_property
    def low_level_codes(self) -> list[int]:
        """The deepest level at which each item is used; 0 for one that is no component."""
        codes = [0] * len(self.plant.items)
        for item in TopologicalSorter(self._parents).static_order():
            codes[item] = max((codes[p] + 1 for p in self._parents.get(item, ())), default=0)
        return codes

    @cached_property
    def top_down(self) -> list[int]:
        """All items, each after all of its parents."""
        return sorted(range(len(self.plant.items)), key=self.low_level_codes.__getitem__)

    @cached_property
    def components(self) -> list[list[tuple[int, Fraction]]]:
        """What one good unit of each item takes, its own scrap included."""
        result = []
        for row, item in enumerate(self.plant.items):
            good_share = 1 - Fraction(str(item.scrap_rate))
            edges = self.graph[row].items()
            result.append([(component, quantity / good_share) for component, quantity in edges])
        return result

    def is_component(self, item: int) -> bool:
        return item in self._parents

    def cumulative_lead_days(self, workdays_per_week: int) -> list[float]:
        """Each item's longest lead time through its whole BOM, in calendar days."""
        plant = self.plant
        days = [0.0] * len(plant.items)
        for row in reversed(self.top_down):
            item = plant.items[row]
            stretch = 1 if item.item in plant.bought else 7 / workdays_per_week
            below = max((days[component] for component in self.graph[row]), default=0)
            days[row] = plant.lead_time_days(item) * stretch + below
        return days
