"""The changes in a planner's words, the weightiest first."""

import math
from collections.abc import Sequence

from db.tunings import Advice
from erp.studies.tuning.course import Found
from erp.studies.tuning.pruning import Bundle
from erp.studies.tuning.space import (
    CAPS,
    DISPATCH,
    FACTOR,
    LEAD,
    LOTS,
    MARGIN,
    RESERVE,
    SAFETY,
    UP_TO,
    Knob,
    LotChoice,
    Policy,
    Space,
)
from erp.studies.tuning.trials import shortfall
from erp.wording import counted, listed, with_unit

_NAMED_ITEMS = 5
_DISPATCH = {
    "edd": "the earliest due day first",
    "fifo": "first come, first served",
    "spt": "the shortest job first",
    "slack": "the least slack first",
    "critical_ratio": "the lowest critical ratio first",
    "least_setup": "the least changeover first",
}


def advise(space: Space, found: Found, service: float) -> list[Advice]:
    """What the service depends on comes before what saves money."""
    tuned, ranked = found.weighed, []
    for bundle, rest in found.effects.items():
        words = _words(space, tuned.policy, bundle)
        if rest is None:
            ranked.append(((0.0, -math.inf), Advice(words, None, None)))
            continue
        needed = shortfall(rest.worst, service) - shortfall(tuned.worst, service)
        saving = rest.cost - tuned.cost
        ranked.append(((max(needed, 0.0), saving), Advice(words, tuned.worst - rest.worst, saving)))
    return [advice for _, advice in sorted(ranked, key=lambda pair: pair[0], reverse=True)]


def named(items: Sequence[str]) -> str:
    """Name a few items in quotes, and count the rest."""
    quoted = [f'"{item}"' for item in items]
    if len(quoted) > _NAMED_ITEMS:
        quoted[_NAMED_ITEMS - 1 :] = [counted(len(quoted) - _NAMED_ITEMS + 1, "more item")]
    return listed(quoted)


def _words(space: Space, policy: Policy, bundle: Bundle) -> str:
    knob = bundle[0]
    new, old = policy[knob], space.given[knob]
    if knob.kind == DISPATCH:
        return f"Dispatch by {new}, {_DISPATCH[new]} (now {old})."
    if knob.kind == FACTOR:
        now = f"correction_factor, now {100 * old:g}%"
        return f"Let the plan fill {100 * new:g}% of regular hours ({now})."
    if knob.kind == RESERVE:
        return f"Hold {100 * new:g}% of the hours back in planning (reserve, now {100 * old:g}%)."
    if knob.kind == MARGIN:
        kept = f"{new:g} standard deviation{'' if new == 1 else 's'} of" if new else "no extra"
        return f"Let the plan keep {kept} time in hand (time_margin, now {old:g})."
    if knob.kind in CAPS:
        return f"Set {knob.kind} to {new:g} (now {old:g})."
    items = named([knob.item or "" for knob in bundle])
    news = {_value(space, knob, policy[knob]) for knob in bundle}
    olds = {_value(space, knob, space.given[knob]) for knob in bundle}
    now = f" (now {olds.pop()})" if len(olds) == 1 else ""
    if len(news) > 1:
        what = {LOTS: "lots", LEAD: "lead times"}.get(knob.kind, "safety stocks")
        return f"Change the {what} of {items}, as the table changes has them."
    if knob.kind == SAFETY and all(knob.item in space.by_point for knob in bundle):
        return f"Order {items} at a reorder point of {news.pop()}{now}."
    if knob.kind == LOTS:
        verbs = {"Buy" if knob.item in space.plant.bought else "Make" for knob in bundle}
        return f"{verbs.pop() if len(verbs) == 1 else 'Order'} {items} {news.pop()}{now}."
    if knob.kind == LEAD:
        return f"Plan {items} with a lead time of {counted(new, 'working day')}{now}."
    if not new:
        return f"Hold no safety stock of {items}{now}."
    return f"Hold a safety stock of {news.pop()} of {items}{now}."


def _value(space: Space, knob: Knob, value: LotChoice | float) -> str:
    unit = space.item(knob).unit
    if not isinstance(value, LotChoice):
        return with_unit(f"{value:,.15g}", None if knob.kind == LEAD or not value else unit)
    words = {
        "lot_for_lot": "lot for lot",
        "period": f"in lots that cover {counted(int(value.size), 'calendar day')}",
        UP_TO: f"up to {with_unit(f'{value.size:,.15g}', unit)} above the reorder point",
        "fixed": f"in lots of {with_unit(f'{value.size:,.15g}', unit)}",
    }
    return words.get(value.rule, f"by the lot rule {value.rule}")
