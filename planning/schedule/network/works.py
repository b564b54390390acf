"""The plant as the search sees it: its machines' hours, its steps' options, and its items.

Machines and needs are put in the order of their names, so that the order of a table's rows changes
no plan.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from db.plant import Item
from db.routing import Changeovers, Step, Way, routings
from db.units import DAY, HOUR, SECOND, UNIT, as_meant
from planning.calendar import WorkingDays
from planning.lead_times import LeadTime
from planning.planner import Planner
from planning.schedule.kernel.records import DATE, ITEM, NEVER, OPTION, Array
from planning.schedule.network.facts import facts_of
from planning.schedule.network.joining import LONGEST_COVER_DAYS

_PLAIN: dict[str, Any] = dict.fromkeys(OPTION.names or (), 0) | {
    **dict.fromkeys(("machine", "calendar", "crew", "family", "changeovers"), -1),
    **dict.fromkeys(("begun_setup", "fixed_run"), -1),
    **dict.fromkeys(("base", "good", "pace"), 1),
}
# An item that is this many times as dear to hold as another, for a day's work, is always preferred.
_WIDEST_DEARNESS = 32
_MOST_SAFETY_DAYS = 28


def option_row(**fields: Any) -> tuple[Any, ...]:
    """A record of `OPTION`. What is not given is that of a step with no machine and no time."""
    return tuple((_PLAIN | fields).values())


class Works:
    """What the search needs of a plant, worked out once. Items keep their rows."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.plant = planner, planner.plant
        self.paced = self.plant.without_randomness()  # where breakdowns are a slower pace
        plant, calendar = self.plant, planner.calendar
        names = [machine.machine for machine in plant.floor_machines]
        self.machines = sorted(range(len(names)), key=names.__getitem__)  # their rows
        self.places = {row: place for place, row in enumerate(self.machines)}
        self.names = [names[row] for row in self.machines]
        self.by_name = np.argsort(np.argsort(np.array([i.item for i in plant.items], object)))
        self.bought = [item.item in plant.bought and not item.phantom for item in plant.items]
        self.sold = frozenset(plant.product_rows)
        self.routings = routings(self.paced)
        self._set_days()
        self.overtime_costs = [
            plant.segments[plant.segment_rows[plant.floor_machines[row].segment]].overtime_cost
            for row in self.machines
        ]
        self._crews = {crew.crew: place for place, crew in enumerate(plant.crews)}
        people = (min(crew.people, len(names)) for crew in plant.crews)
        self.crews = np.cumsum([0, *people]).astype(np.int32)
        self._changeovers, self._changeover_rows = Changeovers(plant), dict[Any, int]()
        self._changeover_ticks: list[int] = [-1]
        self._families: dict[str, dict[str, int]] = defaultdict(dict)
        for row in sorted(plant.changeovers, key=lambda row: row.from_family):
            own = self._families[row.segment]
            own.setdefault(row.from_family, len(own) + 1)
        self._set_steps()
        self.changeovers = np.array(self._changeover_ticks, np.int64)
        self.parts = [self._flat_parts(row) for row in range(len(plant.items))]
        leads = list({id(own): own for own in planner.mrp.lead_times}.values())
        self.releases = np.array([self._releases(own, calendar) for own in leads], np.int32)
        self.items = self._items({id(own): place for place, own in enumerate(leads)})

    @cached_property
    def first_needs(self) -> Array:
        """By item, the day on which it is first needed, or day 28."""
        planner = self.planner
        first = [_MOST_SAFETY_DAYS] * len(self.plant.items)
        for line in planner.lines:
            first[line.item] = min(first[line.item], line.due_day)
        for item in planner.bom.top_down:
            for part, _ in planner.bom.components[item]:
                first[part] = min(first[part], planner.mrp.lead_times[item][first[item]][1])
        return np.array(first)

    @cached_property
    def lone_machines(self) -> frozenset[str]:
        """The names of the machines, and groups of them, that are only a part of their segment."""
        plant = self.plant
        sizes = Counter(machine.segment for machine in plant.floor_machines)
        return frozenset(
            name
            for name, rows in plant.machines_named.items()
            if len(rows) < sizes[plant.floor_machines[rows[0]].segment]
        )

    @cached_property
    def facts(self) -> dict[str, str]:
        """Digests of the plant, by which the next plan tells whether it has changed."""
        return facts_of(self.plant)

    @cached_property
    def sells_parts(self) -> list[bool]:
        """By item, whether any of its components is also sold."""
        return [any(part in self.sold for part, _ in parts) for parts in self.parts]

    @cached_property
    def purchase_reach_days(self) -> int | None:
        """How far beyond its release the needs lie that size a purchase, if that has a limit."""
        plant, mrp, reach = self.plant, self.planner.mrp, 0
        office = self.planner.calendar.office or self.planner.calendar
        closed = int(np.diff(office.working_days).max(initial=7))
        for row in np.flatnonzero(self.bought).tolist():
            sizer = mrp.sizers[row]
            if sizer.weighs and plant.lot_rule(plant.items[row]) != "period":
                return None
            cover = sizer.lot_days * sizer.weighs + LONGEST_COVER_DAYS * self.items[row].joins
            reach = max(reach, mrp.lead_times[row].days + int(cover))
        return reach + 2 * closed

    @cached_property
    def open_end_days(self) -> int:
        """For how many days at the end of a horizon its lots may be cut short by that end."""
        planner, plant = self.planner, self.plant
        made = [row for row, bought in enumerate(self.bought) if not bought]
        covers = [
            plant.lot_days(plant.items[row])
            if plant.lot_rule(plant.items[row]) == "period"
            else LONGEST_COVER_DAYS
            for row in made
            if planner.mrp.sizers[row].weighs or plant.items[row].setup_cost
        ]
        return max([7, *covers]) + max((planner.days_to_customer[row] for row in made), default=0)

    def _set_days(self) -> None:
        """The calendar's days, and two regular weeks after them."""
        calendar, plant = self.planner.calendar, self.plant
        self.days = days = 7 * calendar.weeks + 14
        week = np.array([m.weekday_hours for m in plant.floor_machines]).reshape(-1, 7)
        week = np.roll(week, -plant.start_date.weekday(), axis=1)
        hours = np.hstack([calendar.hours, week, week])[self.machines]
        extra = np.pad(calendar.overtime_limit, ((0, 0), (0, 14)))[self.machines]
        works = flags_of(calendar, days)
        outside = works[None] * 24.0  # a subcontractor counts whole working days
        self.regular = np.minimum(np.rint(np.vstack([hours, outside]) * HOUR), DAY).astype(np.int64)
        most = np.rint(np.vstack([hours + extra, outside]) * HOUR)
        self.most = np.minimum(most, DAY).astype(np.int64)

        office = flags_of(calendar.office or calendar, days + 7)
        open_days = np.flatnonzero(office)
        dates = self.dates = np.zeros(days, DATE)
        place = np.searchsorted(open_days, np.arange(days))
        dates["ships"], dates["office"] = open_days[place], place + 1
        dates["before"] = np.cumsum(works) - works
        longest = self.most[:-1].max(axis=0, initial=0)
        dates["days_per_tick"] = works / np.where(longest, longest, DAY)
        self.office_by_day = np.cumsum(office)
        self.office_week = int(office[-7:].sum())
        self._workdays = calendar.workdays_per_week

    def _set_steps(self) -> None:
        """Each item's steps, with their options. One with no routing has a step of no machine."""
        rows: list[tuple[Any, ...]] = []
        starts: list[int] = []
        self.first_steps = np.zeros(len(self.plant.items) + 1, np.int64)
        for row, (item, steps) in enumerate(zip(self.plant.items, self.routings, strict=True)):
            for step in steps:
                starts.append(len(rows))
                rows += self._options(step)
            if not (steps or self.bought[row] or item.phantom):
                starts.append(len(rows))
                if (days := item.lead_time_days or 0) > 1:
                    outside = len(self.machines)
                    rows.append(
                        option_row(calendar=outside, fixed_run=days * DAY, days_per_tick=1 / DAY)
                    )
                else:
                    rows.append(option_row())
            self.first_steps[row + 1] = len(starts)
        self.options = np.array([*rows, option_row()], OPTION)  # a line has the last, or any
        self.first_options = np.array([*starts, len(rows)], np.int64)

    def _options(self, step: Step) -> list[tuple[Any, ...]]:
        if all(self._takes_no_time(way) for way in step):
            return [option_row(wait=min(round(way.row.wait_hours * HOUR) for way in step))]
        options = [
            self.option(way, place, machine)
            for place, way in enumerate(step)
            for machine in way.machines
        ]
        options.sort(key=lambda o: (o["machine"], o["unit_ticks"], o["setup"], o["wait"]))
        return [option_row(**option) for option in options]

    def _takes_no_time(self, way: Way) -> bool:
        changeovers = self._changeovers.seconds_before(way.row).values()
        return not (way.row.unit_seconds or way.row.setup_seconds or any(changeovers))

    def option(self, way: Way, place: int, machine: int) -> dict[str, Any]:
        """The fields of one machine's way to do a step, which is at `place` among its ways."""
        row, record = way.row, self.paced.floor_machines[machine]
        pace, true = record.efficiency, self.plant.floor_machines[machine]
        planned = self.plant.alternatives[row.item]
        own = next(rows[place] for rows in planned if rows[0].step == row.step)
        week = sum(record.weekday_hours) * HOUR or DAY
        return _PLAIN | {
            "machine": self.places[machine],
            "calendar": self.places[machine],
            "way": place,
            "crew": self._crews.get(row.crew or "", -1),
            "crew_sets_up_only": bool(row.crew) and row.crew_for == "setup",
            "whole_starts": self.plant.item_rows[row.item] in self.plant.whole_starts,
            "family": self.family(row.segment, row.family or row.item),
            "changeovers": self._changeover_row(way, pace),
            "setup": min(way.ticks(0, pace)[0], NEVER),
            "wait": min(round(row.wait_hours * HOUR), NEVER),
            "unit_ticks": row.unit_seconds * SECOND,
            "base": row.base_quantity,
            "batch": row.batch_size or 0,
            "good": way.good_share,
            "pace": pace,
            "days_per_tick": self._workdays / week,
            "time_cv": self.plant.own(own, "time_cv"),
            "repair_variance": _repair_variance(
                true.mtbf_hours, true.mttr_hours, week / self._workdays
            ),
        }

    def family(self, segment: str, name: str) -> int:
        """A family's number in its segment. All that no changeover begins from share 0."""
        return self._families[segment].get(name, 0)

    def _changeover_row(self, way: Way, pace: float) -> int:
        row = way.row
        if not (seconds := self._changeovers.seconds_before(row)):
            return -1
        key = row.segment, tuple(sorted(seconds.items())), pace
        if key not in self._changeover_rows:
            self._changeover_rows[key] = len(self._changeover_ticks)
            for family in ("*", *self._families[row.segment]):
                time = seconds.get(family, seconds.get("*"))
                self._changeover_ticks.append(-1 if time is None else round(time * SECOND / pace))
        return self._changeover_rows[key]

    def _flat_parts(self, item: int) -> list[tuple[int, float]]:
        """What a unit takes, with each phantom's components in its place."""
        bom, items = self.planner.bom, self.plant.items
        parts: dict[int, Fraction] = dict(bom.components[item])
        while phantoms := [part for part in parts if items[part].phantom]:
            phantom = min(phantoms, key=bom.low_level_codes.__getitem__)
            quantity = parts.pop(phantom)
            for part, each in bom.components[phantom]:
                parts[part] = parts.get(part, 0) + quantity * each
        return sorted(
            ((p, float(q)) for p, q in parts.items() if q), key=lambda p: items[p[0]].item
        )

    def _releases(self, lead_time: LeadTime, calendar: WorkingDays) -> Array:
        """By due day the release day, from 0. A purchase's row is not used."""
        own = lead_time.calendar or calendar
        before = 7 * (lead_time.days + 1)
        working = np.flatnonzero(flags_of(own, self.days, before)) - before
        place = np.searchsorted(working, np.arange(self.days), side="right") - max(
            lead_time.days, 1
        )
        return working[place.clip(0)]

    def _items(self, leads: dict[int, int]) -> Array:
        plant, mrp = self.plant, self.planner.mrp
        items = np.zeros(len(plant.items), ITEM)
        holding = [plant.holding_cost(item) / 7 for item in plant.items]
        items["holding"], items["new_by"] = holding, NEVER
        items["setup_cost"] = [item.setup_cost for item in plant.items]
        items["lead"] = [leads[id(own)] for own in mrp.lead_times]
        items["bought_holding"] = [
            sum(holding[part] * each for part, each in parts if self.bought[part])
            for parts in self.parts
        ]
        for row, (good, of) in plant.whole_starts.items():
            items["whole_good"][row] = good / of
        rates = np.zeros(len(items))
        # By item: the working days that a unit takes, and those that a further lot costs.
        self.unit_days, self.lot_days = np.zeros(len(items)), np.zeros(len(items))
        options = self.options[self.first_options[:-1]]
        per_unit = options["unit_ticks"] / np.where(
            options["batch"], options["batch"], options["base"]
        )
        step_items = np.repeat(np.arange(len(items)), np.diff(self.first_steps))
        np.add.at(self.unit_days, step_items, per_unit / options["pace"] * options["days_per_tick"])
        waste = (
            options["setup"] + (options["batch"] > 0) * options["unit_ticks"] / options["pace"] / 2
        )
        np.add.at(self.lot_days, step_items, waste * options["days_per_tick"])
        self.shares_work = np.bincount(step_items, np.diff(self.first_options) > 1, len(items)) > 0
        np.divide(holding, self.unit_days, out=rates, where=self.unit_days > 0)
        if rates.any():
            items["dearness"] = np.log2((rates / rates.max()).clip(1 / _WIDEST_DEARNESS))
        limits = [self._lot_limits(row, item) for row, item in enumerate(plant.items)]
        items["piece"], items["least"], items["most"], items["joins"] = zip(*limits, strict=True)
        items["joins"] &= (self.lot_days > 0) | (items["setup_cost"] > 0)
        return items

    def _lot_limits(self, row: int, item: Item) -> tuple[float, float, float, bool]:
        """The piece in which lots are split, the least and greatest lot, and if they may join."""
        is_fixed = self.plant.lot_rule(item) == "fixed"
        sizes = [as_meant(size) for size in (item.lot_multiple, is_fixed and item.lot_size) if size]
        sizes.append(Fraction(1, 1000) if item.divisible else Fraction(1))
        piece = Fraction(
            math.lcm(*(size.numerator for size in sizes)),
            math.gcd(*(size.denominator for size in sizes)),
        )
        splits = (
            self.unit_days[row] > 0
            and piece <= 2 * max(sizes)
            and row not in self.plant.whole_starts
        )
        most = (self.planner.mrp.sizers[row].largest or math.inf) / UNIT
        least = max(item.min_lot or 0, float(piece))
        return float(piece) if splits else 0.0, least, most, not is_fixed


def _repair_variance(mtbf: float | None, mttr: float | None, day: float) -> float:
    """What breakdowns add to the variance of a day's work, in days squared."""
    return 2 * mttr**2 / (mtbf + mttr) * HOUR / day if mtbf and mttr else 0.0


def flags_of(days: WorkingDays, count: int, before: int = 0) -> Array:
    """Whether each of the first `count` days is a working day, after so many days before day 1."""
    regular = np.array([days.shift(day, 0) == day for day in range(-6, 1)])
    flags = np.resize(regular, before + count)
    known = min(7 * days.weeks, count)
    flags[before : before + known] = np.isin(np.arange(1, known + 1), days.working_days)
    return flags
