"""Faults of identity: a name that is given twice, or that names nothing."""

from collections.abc import Collection
from operator import attrgetter

from db.plant import Plant
from erp.importing.cells.grid import quoted
from erp.importing.origin import Origin
from erp.wording import did_you_mean

_KEYS = {
    "segments": ("segment",),
    "machines": ("machine",),
    "items": ("item",),
    "routings": ("item", "step", "segment", "machine"),
    "changeovers": ("segment", "from_family", "to_family"),
    "crews": ("crew",),
    "calendar": ("date", "segment", "machine"),
    "machine_setups": ("machine",),
    "pins": ("order", "step"),
}
_REFERENCES = {
    "segments": (
        ("machines", "segment"),
        ("routings", "segment"),
        ("calendar", "segment"),
        ("changeovers", "segment"),
    ),
    "crews": (("routings", "crew"),),
    "machines": (
        ("routings", "machine"),
        ("calendar", "machine"),
        ("open_orders", "machine"),
        ("machine_setups", "machine"),
        ("pins", "machine"),
    ),
    "items": (
        ("bom", "parent"),
        ("bom", "component"),
        ("routings", "item"),
        ("demand", "item"),
        ("open_orders", "item"),
        ("open_needs", "component"),
        ("given_schedule", "item"),
    ),
}
_CURES = {"routings": "Give each step its own number, or an alternative another machine"}

# The search for a near miss compares with every known name, which is slow in a large plant.
_COMPARISONS = 100_000


def check_identities(plant: Plant, origin: Origin) -> None:
    """Refuse each row that repeats another's key, and each name that is not in its table."""
    for table, fields in _KEYS.items():
        _check_duplicates(plant, table, fields, origin)
    for target, uses in _REFERENCES.items():
        known: set[str] = set(map(attrgetter(_KEYS[target][0]), getattr(plant, target)))
        # With no table of segments, they are those that the machines name.
        implied = target == "segments" and ((target, 0) in origin.implied or not known)
        source = "machines" if implied else target
        if {target, source} & origin.unread or known == {""}:
            continue
        if target == "machines":
            known.update(name for machine in plant.machines for name in machine.names)
        hints: dict[str, str] = {}
        for table, field in uses:
            for index, name in enumerate(map(attrgetter(field), getattr(plant, table))):
                if name and name not in known:
                    if name not in hints:
                        affordable = len(hints) * len(known) < _COMPARISONS
                        hints[name] = _hint(name, known) if affordable else ""
                    cure = hints[name] or " Add it there, or correct it here."
                    where = origin.place(source).title
                    message = f"{field} {quoted(name)} is not in {where}.{cure}"
                    origin.refuse(table, index, message, field)
                    if not known:
                        origin.wholly_unfit.add(f"{table}.{field}")


def _hint(name: str, known: Collection[str]) -> str:
    digits = name.removesuffix(".0").lstrip("0")
    twins = sorted(other for other in known if other and other.lstrip("0") == digits)
    if twins:
        return (
            f" Did you mean {quoted(twins[0])}? Identifiers are text, so zeros count: "
            "format both columns as text."
        )
    return did_you_mean(name, sorted(known))


def _check_duplicates(plant: Plant, table: str, fields: tuple[str, ...], origin: Origin) -> None:
    records = getattr(plant, table)
    keys = list(map(attrgetter(*fields), records))
    if table == "calendar":  # naming a machine's segment as well changes nothing
        keys = [(date, None if machine else segment, machine) for date, segment, machine in keys]
    if len(set(keys)) == len(keys):
        return
    first: dict[object, int] = {}
    shown = fields[:2] if table == "routings" else fields
    for index, key in enumerate(keys):
        unknown = table == "routings" and not records[index].segment
        if unknown or not origin.is_sound(table, index, *fields):
            continue
        if first.setdefault(key, index) != index:
            values = ((field, getattr(records[index], field)) for field in shown)
            what = ", ".join(
                f"{name} {quoted(value)}" for name, value in values if value is not None
            )
            other = origin.place(table, first[key]).row
            cure = _CURES.get(table, "Keep one of them")
            origin.refuse(table, index, f"{what} is already in row {other}. {cure}.")
