"""Orders' hours, setups included, laid on resources week by week. Weeks count from 0 here."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from db.routing import Step, Way
from db.units import Grains, week_of
from planning.calendar import Floats, WorkingDays
from planning.resources import Resources

# The weeks in which an order is worked, each with its share of the work.
Shares = Sequence[tuple[int, float]]


def week_shares(calendar: WorkingDays, first_day: int, last_day: int, weeks: int) -> Shares:
    """Evenly on the working days of that span from day 1 on, or else on the next one."""
    working = calendar.working_days
    first = bisect_left(working, first_day)
    days = working[first : max(bisect_right(working, last_day), first + 1)]
    counts = Counter(week_of(day) - 1 for day in days)
    return [(week, count / len(days)) for week, count in counts.items() if week < weeks]


class Loading:
    def __init__(self, resources: Resources, capacity: Floats) -> None:
        """`capacity` has the hours of each resource and week."""
        self._resources, self._capacity = resources, capacity
        self._setups = [[0.0] * len(weeks) for weeks in capacity]
        self._runs = [[0.0] * len(weeks) for weeks in capacity]
        # By week and step, what its work would take in each of its ways: [way, setup or run].
        self._movable: dict[tuple[int, Step], Floats] = {}

    def needed(self) -> Floats:
        """[setup or run, resource, week]."""
        return np.array([self._setups, self._runs]).reshape(2, *self._capacity.shape)

    def add(self, steps: Iterable[Step], quantity: Grains, shares: Shares) -> None:
        """Load an order on the first alternative of each step."""
        for step in steps:
            self.add_hours(step, [way.hours(quantity) for way in step], shares)

    def add_hours(self, step: Step, hours: Sequence[tuple[float, float]], shares: Shares) -> None:
        """`hours` are the setups and the run in each of the step's ways."""
        setup, run = hours[0]
        for week, share in shares:
            self._book(step[0], week, setup * share, run * share)
            if len(step) > 1:
                before = self._movable.get((week, step), 0)
                self._movable[week, step] = before + np.array(hours) * share

    def fill(self, step: Step, quantity: Grains, due_week: int, otherwise: Shares) -> None:
        """Take idle hours in the first `due_week` weeks, and `otherwise` for what finds none."""
        left = 1.0
        for week in range(min(due_week, self._capacity.shape[1])):
            for way in step:
                setup, run = way.hours(quantity)
                share = min(self._share_that_fits(self._taken(way, setup, run), week), left)
                self._book(way, week, setup * share, run * share)
                if (left := left - share) <= 0:
                    return
        self.add([step], quantity, [(week, share * left) for week, share in otherwise])

    def use_alternatives(self) -> None:
        """Move work to later alternatives, as far as they have room and it relieves an overload."""
        for (week, step), hours in self._movable.items():
            left, (setup, run) = 1.0, hours[0]
            for way, (its_setup, its_run) in zip(step[1:], hours[1:], strict=True):
                change = self._taken(way, its_setup, its_run) - self._taken(step[0], setup, run)
                relieved = change < -1e-9
                wanted = (self._room(week)[relieved] / change[relieved]).max(initial=0)
                share = min(wanted, self._share_that_fits(change, week), left)
                self._book(step[0], week, -share * setup, -share * run)
                self._book(way, week, share * its_setup, share * its_run)
                left -= share
        self._movable.clear()

    def _book(self, way: Way, week: int, setup: float, run: float) -> None:
        for place, runs in self._resources.used_by(way):
            self._setups[place][week] += setup
            self._runs[place][week] += run * runs

    def _taken(self, way: Way, setup: float, run: float) -> Floats:
        hours = np.zeros(len(self._capacity))
        for place, runs in self._resources.used_by(way):
            hours[place] = setup + run * runs
        return hours

    def _room(self, week: int) -> Floats:
        taken = [a[week] + b[week] for a, b in zip(self._setups, self._runs, strict=True)]
        room: Floats = self._capacity[:, week] - taken
        return room

    def _share_that_fits(self, hours: Floats, week: int) -> float:
        more = hours > 1e-9
        return float((self._room(week)[more].clip(0) / hours[more]).min(initial=1))
