"""Lead-time offsets, in a made item's own working days and a bought one's calendar days."""

from db.plant import Plant
from planning.bom import Bom
from planning.calendar import Calendar, WorkingDays


class LeadTime(dict[int, tuple[int, int]]):
    """An item's lead time, which maps a due day to its release day and its parts' due day.

    It remembers each day that it has worked out.
    """

    def __init__(self, days: int, calendar: WorkingDays | None) -> None:
        self.days = days
        self.calendar = calendar

    def _shift(self, day: int, days: int) -> int:
        return self.calendar.shift(day, days) if self.calendar else day + days

    def __missing__(self, due_day: int) -> tuple[int, int]:
        self[due_day] = self._shift(due_day, 1 - self.days), self._shift(due_day, -self.days)
        return self[due_day]

    def next_day(self, day: int) -> int:
        """The first day after `day` that counts."""
        return self._shift(day, 1)

    def first_release_day(self, day: int) -> int:
        """The first day, from `day` on, on which an order can be released."""
        return day

    def earliest_due_day(self, release_day: int) -> int:
        """Give the first day on which an order that is released on this day can be due."""
        return self._shift(release_day - 1, self.days)

    def latest_due_day(self, release_day: int) -> int:
        """The last due day of an order that must be released by `release_day`."""
        return max(self._shift(release_day, self.days) - 1, release_day)


class PurchaseLeadTime(LeadTime):
    """Counts calendar days, from a purchase that can only be placed on a day of the `office`."""

    def __init__(self, days: int, office: WorkingDays) -> None:
        super().__init__(days, None)
        self._office = office

    def __missing__(self, due_day: int) -> tuple[int, int]:
        release_day = self._office.shift(due_day + 1 - self.days, 0)
        self[due_day] = release_day, release_day - 1
        return self[due_day]

    def first_release_day(self, day: int) -> int:
        """Give the first office day from `day` on."""
        return self._office.shift(day - 1, 1)

    def earliest_due_day(self, release_day: int) -> int:
        """Give the day on which a purchase comes, if it is placed on the next office day.

        That is `release_day` itself, if the office is open then.
        """
        return self.first_release_day(release_day) + self.days - 1

    def latest_due_day(self, release_day: int) -> int:
        """Give the last due day of a purchase that must be placed by `release_day`."""
        return max(self._office.shift(release_day, 1) + self.days - 2, release_day)


def lead_times(plant: Plant, calendar: Calendar) -> list[LeadTime]:
    """Give each item's lead time, by its row. Items that count alike share one object."""
    shared: dict[tuple[int, WorkingDays | None, bool], LeadTime] = {}
    products = set(plant.product_rows)
    result = []
    for row, item in enumerate(plant.items):
        days, bought = plant.lead_time_days(item), item.item in plant.bought
        if row in products:
            # With no lead time it would be ordered the morning after it had to be shipped.
            days = max(days, 1)
        counted = None if bought or item.phantom else calendar.of(row)
        office = calendar.office if bought and not item.phantom else None
        if (key := (days, counted, bool(office))) not in shared:
            shared[key] = PurchaseLeadTime(days, office) if office else LeadTime(days, counted)
        result.append(shared[key])
    return result


def first_release(bom: Bom, offsets: list[LeadTime], due_days: dict[int, int]) -> tuple[int, int]:
    """The earliest release through the BOM of items due on these days, and which one asks it."""
    needed = {item: (day, item) for item, day in due_days.items()}
    releases = []
    for item in filter(needed.__contains__, bom.top_down):
        day, product = needed[item]
        release_day, parts_day = offsets[item][day]
        releases.append((release_day, product))
        for part, _ in bom.components[item]:
            if part not in needed or (parts_day, product) < needed[part]:
                needed[part] = parts_day, product
    return min(releases)
