"""The source of times: what really happens, where the plan says what should."""

from typing import Protocol

from db.floor_state import Order
from db.units import Grains


class Times(Protocol):
    """The source of true times, yields and delivery days.

    The floor may ask twice, as after a resume, and must get the same answer.
    """

    def note_release(self, order: Order) -> None:
        """Learn of each order once, by their numbers, before anything is asked about it."""

    def time_factor(self, order: Order, step: int) -> float:
        """The true setup and run of the step with this number, over the planned ones."""

    def good_quantity(self, order: Order, planned: Grains) -> Grains:
        """What the finished order brings into stock."""

    def delivery_day(self, order: Order, promised_day: int) -> int:
        """The day at whose end a purchase comes."""


class ExactTimes:
    """The times of a plant in which everything goes as planned."""

    def note_release(self, order: Order) -> None:
        """Do nothing, as all orders fare alike."""

    def time_factor(self, order: Order, step: int) -> float:
        """Give 1, as every step takes its planned time."""
        return 1.0

    def good_quantity(self, order: Order, planned: Grains) -> Grains:
        """Give the planned quantity."""
        return planned

    def delivery_day(self, order: Order, promised_day: int) -> int:
        """Give the promised day."""
        return promised_day
