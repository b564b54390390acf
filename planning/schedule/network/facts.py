"""Digests by which a plan tells whether the plant has changed since the plan before."""

import hashlib
from collections import defaultdict
from dataclasses import replace

from db.plant import Plant

_SETTINGS = (
    "effort", "reserve", "lot_rule", "lot_days", "lead_time_days", "holding_rate", "office_days",
    "time_cv", "time_margin",
)  # fmt: skip


def facts_of(plant: Plant) -> dict[str, str]:
    """Digests of all that a plan rests on, besides stock, orders and demand."""
    parts: dict[str, list[object]] = defaultdict(list)
    parts["plant"] += [*plant.machines, *plant.segments, *plant.routings, *plant.valid_bom]
    parts["plant"] += [*plant.changeovers, *plant.crews]
    parts["plant"] += [replace(item, on_hand=0) for item in plant.items]
    parts["plant"] += [(name, getattr(plant.settings, name)) for name in _SETTINGS]
    for entry in plant.calendar:
        parts[f"day {entry.date.toordinal()}"].append(entry)
    for pin in plant.pins:
        parts[f"pin {pin.step} {pin.order}"].append(pin)
    # A number is the same whether it was read as 8 or as 8.0.
    texts = {key: "".join(sorted(map(repr, own))) for key, own in parts.items()}
    texts = {key: text.replace(".0,", ",").replace(".0)", ")") for key, text in texts.items()}
    return {
        key: hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=8).hexdigest()
        for key, text in texts.items()
    }
