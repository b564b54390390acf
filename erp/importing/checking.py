"""All that can be said about a plant without planning it."""

from dataclasses import asdict, dataclass, field

from db.plant import Plant
from db.units import UNIT
from erp.importing.checks.capacity import Load, estimate_load
from erp.importing.checks.policies import with_usual_lots
from erp.importing.checks.suspects import warn_of_suspects
from erp.importing.checks.volume import excess, has_countless_lots
from erp.importing.faults import Fault
from erp.importing.loading import Overrides, PlantSource, load
from erp.importing.tables.namesakes import name_newest


@dataclass(frozen=True)
class CheckResult:
    """With any fault there is no `plant` and no load. The load is a mean over `load_weeks`."""

    faults: list[Fault]
    warnings: list[Fault]
    plant: Plant | None = field(default=None, repr=False)
    segments: list[Load] = field(default_factory=list)
    machines: list[Load] = field(default_factory=list)
    load_weeks: list[int] = field(default_factory=list)
    crews: list[Load] = field(default_factory=list)
    # By item, how much of the forecast firm orders consume, and how much lies before day 1.
    consumed_forecast: dict[str, float] = field(default_factory=dict)
    dropped_forecast: dict[str, float] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return not self.faults

    def as_dict(self) -> dict[str, object]:
        def findings(faults: list[Fault]) -> list[dict[str, object]]:
            return [asdict(fault) | {"text": str(fault)} for fault in faults]

        def loads(rows: list[Load]) -> list[dict[str, object]]:
            return [load.as_dict() for load in rows]

        return {
            "ok": self.ok,
            "faults": findings(self.faults),
            "warnings": findings(self.warnings),
            "load_includes_setups": False,
            "load_weeks": self.load_weeks,
            "segments": loads(self.segments),
            "machines": loads(self.machines),
            "crews": loads(self.crews),
            "consumed_forecast": self.consumed_forecast,
            "dropped_forecast": self.dropped_forecast,
        }


def check_plant(source: PlantSource = "reference", settings: Overrides = None) -> CheckResult:
    """A plant's faults and warnings, and its load against capacity. A fault raises nothing."""
    loaded = load(source, settings)
    plant, origin = loaded.plant, loaded.origin
    if plant is None:
        return CheckResult(origin.findings.faults, loaded.warnings)
    if found := excess(plant, "run"):
        origin.warn(found.table, found.place, f"{found.message} A run is refused until then.")
    hours = estimate_load(with_usual_lots(plant), with_lots=not has_countless_lots(plant))
    warn_of_suspects(plant, hours, origin)
    if not origin.strict:
        name_newest(plant, origin)
    consumed, dropped = (
        {plant.items[row].item: total / UNIT for row, total in sorted(by_row.items()) if total}
        for by_row in (hours.book.consumed, hours.book.dropped)
    )
    loads = (hours.segments, hours.machines, hours.weeks, hours.crews)
    return CheckResult([], loaded.warnings, plant, *loads, consumed, dropped)
