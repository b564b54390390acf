"""The promises of a stored plan in words, for the terminal and the report alike."""

from dataclasses import dataclass

from db.plans import Promise
from db.plant import Plant
from db.storage.database import Database
from db.storage.plans import read_promises
from erp.results.schedules import last_planned_week
from erp.wording import Statement, counted, exact, with_unit


@dataclass(frozen=True)
class Promised:
    plant: Plant
    last_day: int  # of the horizon
    due: list[Promise]  # within it: named orders first, each kind by due day
    later: int  # the count of the other lines

    @property
    def missed(self) -> list[Promise]:
        return [promise for promise in self.due if promise.limited_by]

    @property
    def statement(self) -> Statement:
        by, missed = f"due by {self.plant.date_of(self.last_day)}", len(self.missed)
        lines = counted(len(self.due), "line")
        if not self.due:
            headline = f"No demand is {by}."
        elif len(self.due) == 1:
            headline = f"The only line {by} is promised {'late' if missed else 'on time'}."
        elif missed:
            headline = f"{missed:,} of {lines} {by} {'are' if missed > 1 else 'is'} promised late."
        else:
            headline = f"All {lines} {by} are promised on time."
        details = []
        if self.later:
            details.append(f"The horizon ends there, so {counted(self.later, 'more line')} ")
            details[0] += f"{'have' if self.later > 1 else 'has'} no day yet."
        if self.plant.is_uncertain or any(machine.mtbf_hours for machine in self.plant.machines):
            details.append("That is if all goes as planned; ppc risk gives the odds.")
        return Statement(headline, " ".join(details))

    def columns(self, promises: list[Promise]) -> dict[str, list[str]]:
        """Cells by header. A column that would be empty is left out."""
        plant = self.plant

        def date(day: int | None) -> str:
            return "past the horizon" if day is None else str(plant.date_of(day))

        def days_late(promise: Promise) -> str:
            days = (promise.ship_day or self.last_day + 1) - (promise.due_day or 0)
            return f"{days}{'+' * (promise.ship_day is None)}" * bool(promise.limited_by)

        units = {item.item: item.unit for item in plant.items}
        columns = {
            "order": [p.customer_order or "" for p in promises],
            "item": [p.item for p in promises],
            "quantity": [with_unit(exact(p.quantity), units[p.item]) for p in promises],
            "due": [date(p.due_day) for p in promises],
            "ships": [date(p.ship_day) for p in promises],
            "days late": [days_late(p) for p in promises],
            "limited by": [p.limited_by or "" for p in promises],
        }
        return {header: cells for header, cells in columns.items() if any(cells)}


TEXT_COLUMNS = ("order", "item", "limited by")


def promised(database: Database, plant: Plant) -> Promised | None:
    """None under the paper's models."""
    if plant.settings.model != "finite":
        return None
    last_day, promises = 7 * last_planned_week(database), read_promises(database)
    due = [promise for promise in promises if (promise.due_day or 0) <= last_day]
    due.sort(key=lambda promise: (promise.customer_order is None, promise.due_day))
    return Promised(plant, last_day, due, len(promises) - len(due))


def ask_statement(plant: Plant, ask: Promise) -> Statement:
    unit = plant.items[plant.item_rows[ask.item]].unit
    order = f'A new order for {with_unit(exact(ask.quantity), unit)} of "{ask.item}"'
    if ask.ship_day is None:
        return Statement(
            f"{order} finds no day in the horizon on which it makes no other line later.",
            f"It is limited by {ask.limited_by}. Ask for less, or raise horizon_weeks.",
        )
    limit = f" It cannot be sooner because of {ask.limited_by}." * bool(ask.limited_by)
    return Statement(
        f"{order} can ship on {plant.date_of(ask.ship_day)}.",
        f"With that due date it makes no other line later.{limit}",
    )
