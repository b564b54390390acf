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
    """What `check` has found: a plant's faults and warnings, and its load against capacity.

    If there is any fault, there is no `plant`, and the fields after it are empty.

    Attributes:
        faults: What must be mended before the plant can be planned.
        warnings: What looks wrong, but does not stop a run.
        plant: The checked plant, or `None` if it has faults.
        segments: The load of each segment.
        machines: The load of each machine that a routing names.
        load_weeks: The weeks over which the loads are means.
        crews: The load of each crew.
        consumed_forecast: For each item, the units of its forecast that firm orders consume.
        dropped_forecast: For each item, the units of its forecast that lie before day 1.
    """

    faults: list[Fault]
    warnings: list[Fault]
    plant: Plant | None = field(default=None, repr=False)
    segments: list[Load] = field(default_factory=list)
    machines: list[Load] = field(default_factory=list)
    load_weeks: list[int] = field(default_factory=list)
    crews: list[Load] = field(default_factory=list)
    consumed_forecast: dict[str, float] = field(default_factory=dict)
    dropped_forecast: dict[str, float] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """Whether the plant has no faults. It may still have warnings."""
        return not self.faults

    def as_dict(self) -> dict[str, object]:
        """Give the result as plain values, as `ppc check --json` prints it."""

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
    """Find a plant's faults and warnings, and estimate its load against capacity.

    Nothing is planned, and a fault raises no error. Call this before you trust a new plant, as
    `run` and `plan` refuse faults but do not return the warnings.

    Args:
        source: A folder, workbook or zip file, a shipped plant's name, or a `Plant`.
        settings: Settings and changes to cells that override the plant's own, as for `load_plant`.

    Returns:
        The faults and warnings and, if there is no fault, the plant and its load.

    Examples:
        >>> erp.check("starter").ok
        True
        >>> [fault.file for fault in erp.check("starter", {"days": 0}).faults]
        ['settings']
    """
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
