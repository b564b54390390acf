"""A first estimate of load against capacity, from demand alone: no stock is netted."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from db.plant import Plant
from db.units import UNIT, week_of
from planning.bom import Bom
from planning.calendar import Calendar, Floats, WorkingDays
from planning.explosion import gross_lots
from planning.lead_times import lead_times
from planning.lines import demand_book, lines_of
from planning.resources import Loading, Resources, Shares, week_shares

# Monthly orders leave up to four weeks empty, which are there to work in. A longer gap is idle.
_LONGEST_GAP_WEEKS = 4


@dataclass(frozen=True)
class Load:
    """The hours a week that the demand needs of one resource, and the hours that it has.

    The resource is a segment, a machine that routings name, or a crew. Hours are means over
    `CheckResult.load_weeks`, but for those of the worst week. No stock is netted, and each step
    counts on its first alternative.

    Attributes:
        segment: The segment. It is empty for a crew.
        machine: The machine, if this is the load of the steps that name one.
        load_hours: The run time needed, without setups.
        capacity_hours: The regular hours that there are, less `repair_hours`.
        max_overtime_hours: The most overtime that is allowed.
        setup_hours: The setups that the lot rules will cause.
        unfilled_batch_hours: What batches take beyond `load_hours` because they are not full.
        alternative_hours: The part of any excess over capacity that other alternatives can take.
        worst_week: The week whose load is the greatest share of its capacity, or `None` if there is
            no load.
        worst_week_hours: The hours needed in that week, setups included.
        worst_week_capacity_hours: The regular hours of that week.
        crew: The crew, if this is the load of one.
        earlier_hours: The regular hours of up to four weeks before the first demand, divided among
            the weeks of demand.
        repair_hours: The regular hours that breakdowns are expected to take.
    """

    segment: str
    machine: str | None
    load_hours: float
    capacity_hours: float
    max_overtime_hours: float
    setup_hours: float = 0.0
    unfilled_batch_hours: float = 0.0
    alternative_hours: float = 0.0
    worst_week: int | None = None
    worst_week_hours: float = 0.0
    worst_week_capacity_hours: float = 0.0
    crew: str | None = None
    earlier_hours: float = 0.0
    repair_hours: float = 0.0

    @property
    def name(self) -> str:
        """The name of the crew, machine or segment."""
        return self.crew or self.machine or self.segment

    @property
    def hours_with_setups(self) -> float:
        """All hours needed a week: run time, setups and unfilled batches."""
        return self.load_hours + self.setup_hours + self.unfilled_batch_hours

    @property
    def utilization(self) -> float | None:
        """The run time as a share of the regular hours, or `None` if there are no such hours."""
        return _share(self.load_hours, self.capacity_hours)

    @property
    def utilization_with_setups(self) -> float | None:
        """`hours_with_setups` as a share of the regular hours, or `None` if there are none."""
        return _share(self.hours_with_setups, self.capacity_hours)

    @property
    def worst_week_utilization(self) -> float | None:
        """The worst week's load as a share of its regular hours, or `None` if it has none."""
        return _share(self.worst_week_hours, self.worst_week_capacity_hours)

    def as_dict(self) -> dict[str, object]:
        """Give the fields and the shares as plain values, for JSON."""
        derived = (
            "utilization",
            "hours_with_setups",
            "utilization_with_setups",
            "worst_week_utilization",
        )
        return asdict(self) | {name: getattr(self, name) for name in derived}


def _share(hours: float, capacity: float) -> float | None:
    return hours / capacity if capacity else None


def last_planned_week(plant: Plant) -> int:
    """Give the week in which the horizon of the run's last plan ends."""
    return plant.settings.weeks + plant.settings.plan_weeks - 1


class LoadEstimate:
    """The load of every resource, over the weeks with demand that some plan of the run sees."""

    def __init__(self, plant: Plant, with_lots: bool) -> None:
        if plant.settings.demand_cv:
            plant = replace(plant, settings=replace(plant.settings, demand_cv=0))
        self._plant, self._with_lots = plant, with_lots
        self.bom, self.calendar = Bom(plant), Calendar(plant)
        self.book = demand_book(plant, self.calendar)
        self.resources = Resources(plant)

        self._last_day = 7 * last_planned_week(plant)
        totals, with_demand = [0.0] * len(plant.items), set[int]()
        for line, days, _ in self.book.periods:
            if line.quantity and (seen := bisect_right(days, self._last_day)):
                totals[line.item] += line.quantity / UNIT * (seen / len(days))
                first, last = (max(week_of(day), 1) for day in (days[0], days[seen - 1]))
                with_demand.update(range(first, last + 1))
        gaps = (range(before + 1, after) for before, after in pairwise(sorted(with_demand)))
        self.weeks = sorted(with_demand.union(*(g for g in gaps if len(g) <= _LONGEST_GAP_WEEKS)))

        # Good units of each item, by its row.
        self.weekly_needs = [total / max(len(self.weeks), 1) for total in totals]
        for row in self.bom.top_down:
            for part, each in self.bom.components[row]:
                self.weekly_needs[part] += self.weekly_needs[row] * float(each)

    @cached_property
    def loads(self) -> list[Load]:
        """The load of each segment, named machine and crew."""
        calendar, resources, weeks = self.calendar, self.resources, self.calendar.weeks
        regular = resources.weekly_hours(calendar.hours, weeks)
        most = resources.weekly_hours(calendar.hours + calendar.overtime_limit, weeks)
        repairs = resources.weekly_hours(calendar.hours, weeks, repairs=False) - regular
        places = np.array(self.weeks or range(1, self._plant.settings.weeks + 1)) - 1
        capacity, overtime = (hours[:, places].mean(axis=1) for hours in (regular, most - regular))
        before = slice(max(places[0] - _LONGEST_GAP_WEEKS, 0), places[0])
        earlier = (regular[:, before].sum(axis=1) / len(places)).tolist()

        smooth, in_lots = (Loading(resources, capacity[:, None]) for _ in range(2))
        dated = Loading(resources, regular)
        for steps, need in zip(resources.steps, self.weekly_needs, strict=True):
            for step in steps if need else ():
                smooth.add_hours(step, [(0, way.unit_hours * need) for way in step], [(0, 1)])
        if self._with_lots and self.weeks:
            self._add_lots(in_lots, dated)
        else:
            in_lots = smooth
        run, (setups, with_batches) = smooth.needed()[1, :, 0], in_lots.needed()[:, :, 0]
        in_lots.use_alternatives()
        moved = (setups + with_batches - in_lots.needed().sum(axis=(0, 2))).clip(0)
        extra = np.array([setups, (with_batches - run).clip(0), moved]).round(9).T.tolist()
        weekly = dated.needed().sum(axis=0).round(9)

        loads = []
        for j, resource in enumerate(resources.all):
            means = float(run[j]), float(capacity[j]), float(overtime[j])
            setup, unfilled, other = extra[j]
            week, peak, limit = _worst_week(weekly[j], regular[j])
            names, crew = (resource.segment, resource.machine), resource.crew
            lost = float(repairs[j, places].mean())
            others = setup, unfilled, other, week, peak, limit, crew, earlier[j], lost
            loads.append(Load(*(names + means + others)))
        return loads

    def _add_lots(self, mean: Loading, dated: Loading) -> None:
        plant, calendar, weeks = self._plant, self.calendar, len(self.weeks)
        lines = (
            line for line in lines_of(plant, self.book.periods) if line.due_day <= self._last_day
        )
        offsets = lead_times(plant, calendar)

        @cache
        def shares(own: WorkingDays, lead_days: int, first: int, last: int) -> Shares:
            """Work that falls before day 1 is taken as done."""
            ahead = bisect_right(own.working_days, last) / lead_days if first < 1 else 1
            return [(t, s * ahead) for t, s in week_shares(own, first, last, calendar.weeks)]

        for netting in gross_lots(self.bom, calendar, lines, 7 * weeks):
            if not self.resources.steps[row := netting.item]:
                continue
            lots = [(lot.due_day, lot.quantity) for lot in netting.proposals]
            own, offset = calendar.of(row), offsets[row]
            # How many lots of each size are worked in each week.
            sizes: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
            for day, quantity in lots:
                for week, share in shares(own, offset.days, offset[day][0], day):
                    sizes[quantity][week] += share
            for quantity, counts in sizes.items():
                dated.add(self.resources.steps[row], quantity, list(counts.items()))
            for step in self.resources.steps[row]:
                hours = []
                for way in step:
                    run = way.unit_hours * self.weekly_needs[row] * weeks
                    if way.row.batch_size:
                        full = way.unit_hours / UNIT
                        run += sum(way.hours(size)[1] - full * size for _, size in lots)
                    hours.append((way.hours(0)[0] * len(lots), run))
                mean.add_hours(step, hours, [(0, 1 / weeks)])

    @property
    def segments(self) -> list[Load]:
        """The loads of the segments."""
        return [load for load in self.loads if not (load.machine or load.crew)]

    @property
    def machines(self) -> list[Load]:
        """The loads of the machines that routings name, in the order of `machines`."""
        named = [load for load in self.loads if load.machine]
        return sorted(named, key=lambda load: self._plant.machines_named[load.name])

    @property
    def crews(self) -> list[Load]:
        """The loads of the crews."""
        return [load for load in self.loads if load.crew]


def _worst_week(hours: Floats, capacity: Floats) -> tuple[int | None, float, float]:
    """The first of those whose hours are the greatest share of their capacity."""
    if not hours.any():
        return None, 0, 0
    week = int((hours / capacity.clip(1e-9)).round(9).argmax())
    return week + 1, float(hours[week]), float(capacity[week])


def estimate_load(plant: Plant, *, with_lots: bool = False) -> LoadEstimate:
    """Estimate a plant's load from its demand alone.

    Setups and worst weeks need `with_lots`, which takes about as long as one pass of MRP.
    """
    return LoadEstimate(plant, with_lots)
