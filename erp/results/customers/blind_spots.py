"""What the paper's models do not see in a plant. They plan gross run time, by the week.

Each test reads the master data alone, so a plan and a run say the same.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from db.plant import Plant
from db.routing import routings
from db.units import UNIT, week_of
from planning.bom import Bom
from planning.calendar import Calendar, Floats
from planning.lines import demand_book, lines_of

_MOST_WEEKS = 53
_OFTEN_WEEKS = 3
_WORTH_A_WORD = 0.1  # of the hours that a segment has in a week


def blind_spots(plant: Plant) -> dict[str, str]:
    """Find what the plant's model does not see, with words for the first example of each kind.

    There is nothing to find unless one of the paper's models orders all items.
    """
    is_papers = plant.settings.model in ("static", "fat", "chance")
    if not (is_papers and plant.machines) or any(plant.replenish(i) != "mrp" for i in plant.items):
        return {}
    view = _View(plant)
    finders = {
        "component_stock": view.component_stock,
        "material": view.missing_material,
        "released_orders": view.released_orders,
        "late_open_orders": view.late_open_orders,
        "purchase_lead_times": view.purchase_lead_times,
        "safety_stock": view.safety_stock,
        "due_days": view.due_days,
        "lots": view.lots,
        "setups": view.setups,
    }
    return {kind: words for kind, find in finders.items() if (words := next(find(), None))}


def blind_spot_words(plant: Plant) -> str:
    """Name the model's blind spots in one sentence without its full stop, or give ""."""
    spots = ", nor ".join(blind_spots(plant).values())
    return f"The {plant.settings.model} model does not see {spots}" if spots else ""


def _load(unit_hours: Floats, quantities: Floats) -> Floats:
    """Sum hours by segment and time, from hours by item and segment and units by item and time.

    A matrix product would wait for its threads.
    """
    hours: Floats = np.einsum("is,it->st", unit_hours, quantities)
    return hours


class _View:
    """The plant as arrays by item, segment and day, with a finder for each kind of blind spot.

    The arrays cover the run, or a longer first plan, up to a year.
    """

    def __init__(self, plant: Plant) -> None:
        settings = plant.settings
        self._plant, self._bom, self._calendar = plant, Bom(plant), Calendar(plant)
        self._days = 7 * min(max(settings.weeks, settings.plan_weeks), _MOST_WEEKS)
        lines = lines_of(plant, demand_book(plant, self._calendar).periods)
        self._lines = [line for line in lines if line.due_day <= self._days]
        self._steps = routings(plant)
        self._own_hours = np.zeros((len(plant.items), len(plant.segments)))
        for item, steps in enumerate(self._steps):
            for step in steps:
                self._own_hours[item, step[0].segment] += step[0].unit_hours
        self._all_hours = self._own_hours.copy()  # with those of its components
        for item in reversed(self._bom.top_down):
            for part, each in self._bom.components[item]:
                self._all_hours[item] += float(each) * self._all_hours[part]
        self._week_hours = self._calendar.segment_hours.max(axis=1)
        self._sold = np.zeros((len(plant.items), self._days))
        for line in self._lines:
            self._sold[line.item, max(line.due_day, 1) - 1] += line.quantity / UNIT

    def _name(self, item: int) -> str:
        return f'"{self._plant.items[item].item}"'

    def _matters(self, hours: Floats) -> bool:
        return bool((hours > _WORTH_A_WORD * self._week_hours).any())

    @cached_property
    def _needs(self) -> Floats:
        """[item, day]: running totals of what demand takes, beyond the stock of the parents."""
        plant, needs = self._plant, self._sold.cumsum(axis=1)
        on_order: dict[str, float] = defaultdict(float)
        for order in plant.open_orders:
            on_order[order.item] += order.quantity * order.issued
        for item in self._bom.top_down:
            if parts := self._bom.components[item]:
                record = plant.items[item]
                made = (needs[item] - record.on_hand - on_order[record.item]).clip(0)
                sooner = np.arange(self._days) + plant.lead_time_days(record)
                for part, each in parts:
                    needs[part] += float(each) * made[sooner.clip(max=self._days - 1)]
        return needs

    @cached_property
    def _spare_hours(self) -> Floats:
        """[segment, week]: the corrected regular hours, less the run time of the week's demand."""
        weekly = self._sold.reshape(len(self._sold), -1, 7).sum(axis=2)
        hours = self._calendar.segment_hours[:, : weekly.shape[1]]
        return self._plant.settings.correction_factor * hours - _load(self._all_hours, weekly)

    def component_stock(self) -> Iterator[str]:
        """Find stock of components, for which the model counts hours as if they had to be made."""
        for item, record in enumerate(self._plant.items):
            if self._bom.is_component(item) and (spare := record.on_hand - record.safety_stock) > 0:
                for_parents = self._needs[item, -1] - self._sold[item].sum()
                if self._matters(min(spare, for_parents) * self._all_hours[item]):
                    yield f"the stock of the component {self._name(item)}"

    def _purchases(self) -> Iterator[tuple[int, int, Floats]]:
        """Each bought component, its lead time, and by day how much of it is still to buy."""
        plant = self._plant
        coming = defaultdict(list)
        for order in plant.open_orders:
            coming[order.item].append(order)
        for item, record in enumerate(plant.items):
            if record.item in plant.bought and self._bom.is_component(item):
                lacking = self._needs[item] - record.on_hand
                for order in coming[record.item]:
                    lacking[max(plant.day_of(order.due_date) - 1, 0) :] -= order.quantity
                yield item, plant.lead_time_days(record), lacking

    def missing_material(self) -> Iterator[str]:
        """Find material that cannot come in time, though the model plans work on it."""
        for item, lead_days, lacking in self._purchases():
            if lead_days > 1 and (lacking[: lead_days - 1] > 1e-9).any():
                yield f"that the material {self._name(item)} cannot be there in time"

    def released_orders(self) -> Iterator[str]:
        """Find work left on open orders, for which the model counts no hours."""
        plant, hours = self._plant, np.zeros(len(self._plant.segments))
        steps = routings(plant)
        for order in plant.open_orders:
            ways = [step[0] for step in steps[plant.item_rows[order.item]]]
            for place, way in enumerate(ways[plant.steps_done(order) :]):
                left = order.quantity - (0 if place else order.done_quantity or 0)
                given = None if place else order.hours_left
                hours[way.segment] += left * way.unit_hours if given is None else given
        if self._matters(hours):
            yield "the work that is left on open orders"

    def late_open_orders(self) -> Iterator[str]:
        """Find an open order that comes late in its week, yet counts for the whole of it."""
        plant, there = self._plant, [item.on_hand for item in self._plant.items]
        for order in sorted(plant.open_orders, key=lambda order: order.due_date):
            item, day = plant.item_rows[order.item], max(plant.day_of(order.due_date), 1)
            before = self._sold[item, : day - 1]
            if before[7 * week_of(day) - 7 :].any() and before.sum() > there[item] + 1e-9:
                yield f"that an open order for {self._name(item)} comes too late in its week"
            there[item] += order.quantity

    def purchase_lead_times(self) -> Iterator[str]:
        """Find purchases too slow for the work that the model moves ahead when hours run short."""
        frozen_days = 7 * max(self._plant.settings.frozen_weeks, 1)
        for item, lead_days, lacking in self._purchases():
            weeks = self._spare_hours[:, week_of(lead_days) :]
            if lead_days > frozen_days and lacking[-1] > 0 and (weeks < -1e-9).any():
                yield f"that {self._name(item)} takes {lead_days} days to buy"

    def safety_stock(self) -> Iterator[str]:
        """Find missing safety stock, all of which the model wants in week 1 like any order."""
        plant = self._plant
        missing = np.zeros(len(plant.items))
        for item in plant.product_rows:
            missing[item] = max(plant.items[item].safety_stock - plant.items[item].on_hand, 0)
        hours = missing @ self._all_hours
        short = hours > self._spare_hours[:, 0].clip(0)
        if self._matters(hours * short):
            item = int((missing * self._all_hours[:, short].sum(axis=1)).argmax())
            yield f"that customers come before the safety stock of {self._name(item)}"

    def due_days(self) -> Iterator[str]:
        """Find days by which dated demand needs more hours than the week has had so far."""
        plant, dated = self._plant, np.zeros(self._sold.shape)
        for line in self._lines:
            if line.dated:
                dated[line.item, max(line.due_day, 1) - 1] += line.quantity / UNIT
        stock = np.array([[max(item.on_hand, 0)] for item in plant.items])
        unmet = np.minimum(dated, (self._sold.cumsum(axis=1) - stock).clip(0))
        spare = -_load(self._own_hours, unmet)
        for machine, hours in zip(plant.floor_machines, self._calendar.hours, strict=True):
            spare[plant.segment_rows[machine.segment]] += hours[: self._days]
        by_day = spare.reshape(len(spare), -1, 7).cumsum(axis=2)
        # Where the whole week is short, the model does see it.
        behind = (by_day < -1e-9) & (by_day[:, :, -1:] >= 0)
        for day in np.flatnonzero(behind.any(axis=0)).tolist():
            yield f"how much is due on single days, such as {plant.date_of(day + 1)}"

    def lots(self) -> Iterator[str]:
        """Find lots that matter, as the model spreads each order and counts no lot as a whole."""
        plant, products = self._plant, set(self._plant.product_rows)
        for item, record in enumerate(plant.items):
            if not (steps := self._steps[item]):
                continue
            fixed = record.lot_size if plant.lot_rule(record) == "fixed" else None
            least = max(size or 0 for size in (fixed, record.min_lot, record.lot_multiple))
            has_setups = record.setup_cost or any(step[0].row.setup_seconds for step in steps)
            if least:
                lacking = self._needs[item, -1] - record.on_hand
                most_a_week = np.diff(self._needs[item, 6::7], prepend=0).max()
                if lacking > 0 and self._matters((least - most_a_week) * self._own_hours[item]):
                    yield f"the hours that a whole lot of {self._name(item)} takes"
            elif has_setups and item in products and self._is_split(item):
                yield f"that spreading an order for {self._name(item)} multiplies its setups"

    def _is_split(self, item: int) -> bool:
        """Whether some week has one due day, and its lots would be made on several."""
        plant, record = self._plant, self._plant.items[item]
        if plant.lot_rule(record) != "lot_for_lot":
            return False
        sold = self._sold[item] * (self._sold[item].cumsum() > record.on_hand)
        weeks = sold.reshape(-1, 7)
        for week in np.flatnonzero(((weeks > 0).sum(axis=1) == 1) & (weeks.max(axis=1) >= 2)):
            days = self._calendar.of(item).days_of_week(int(week) + 1)
            if len(days) > 1 and 7 * week + weeks[week].argmax() + 1 >= days[1]:
                return True
        return False

    def setups(self) -> Iterator[str]:
        """Find setups for which the correction factor leaves too little.

        Other models measure them.
        """
        plant, settings = self._plant, self._plant.settings
        if settings.uses_scenarios:
            return
        weeks = self._days // 7
        setups = np.zeros((len(plant.segments), weeks))
        for item, record in enumerate(plant.items):
            timed = [step[0] for step in self._steps[item] if step[0].row.setup_seconds]
            if timed and plant.lot_rule(record) in ("lot_for_lot", "period", "fixed"):
                made = np.diff((self._needs[item] - record.on_hand).clip(0), prepend=0)
                made = made.reshape(weeks, 7)
                lots = (made > 1e-9).sum(axis=1).astype(float)
                if plant.lot_rule(record) == "period":
                    lots = lots.clip(max=7 / plant.lot_days(record))
                if plant.lot_rule(record) == "fixed" and record.lot_size:
                    lots = np.minimum(lots, made.sum(axis=1) / record.lot_size)
                if record.max_lot:
                    lots = np.maximum(lots, made.sum(axis=1) / record.max_lot)
                if record.min_lot:
                    lots = np.minimum(lots, made.sum(axis=1) / record.min_lot)
                for way in timed:
                    setups[way.segment] += lots * way.hours(UNIT)[0]
        hours = self._calendar.segment_hours[:, :weeks]
        left = (1 - settings.correction_factor) * hours + self._spare_hours.clip(0)
        short = ((setups > left + 1e-9) & (hours > 0)).sum(axis=1)
        for segment, j in plant.segment_rows.items():
            if short[j] >= min(_OFTEN_WEEKS, weeks):
                yield f'the setups in segment "{segment}"'
