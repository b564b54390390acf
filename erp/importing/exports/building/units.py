"""Converting quantities, by ppc's own units and those that an export or its mapping defines."""

from collections.abc import Mapping

from db.measures import conversion, kind_of
from erp.importing.exports.reading.extraction import Entry

UNKNOWN_UNIT = 'Give its size in a mapping file, under [unit_sizes], as in Box = [12, "Units"].'


class Units:
    def __init__(self, entries: list[Entry], sizes: Mapping[str, tuple[float, str]]) -> None:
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
