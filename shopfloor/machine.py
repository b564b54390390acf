"""A machine works one operation at a time, within its shift."""

from mesa import Agent, Model

from db.floor_state import Journal, Order
from db.plant import Plant
from db.units import HOUR, Ticks
from shopfloor.breakdowns import FailureClock, Window
from shopfloor.operations import Step


class MachineAgent(Agent):  # type: ignore[misc]
    def __init__(self, model: Model, plant: Plant, row: int, journal: Journal) -> None:
        super().__init__(model)
        machine = plant.machines[row]
        self.row, self.segment = row, plant.segment_rows[machine.segment]
        self._names = machine.segment, machine.machine
        self._journal = journal
        self.order: Order | None = None
        self.windows: list[Window] = []  # when it can work today
        self.failure_clock: FailureClock | None = None
        if machine.mtbf_hours and machine.mttr_hours:
            stream = f"{plant.settings.seed}/failures/{machine.machine}"
            self.failure_clock = FailureClock(stream, machine.mtbf_hours, machine.mttr_hours)

    def open_shift(self, start: Ticks, length: Ticks) -> None:
        if self.failure_clock is None:
            self.windows = [(start, start + length)] if length else []
            return
        self.windows, repairs = self.failure_clock.run_shift(start, start + length)
        self._journal.breakdowns += [(self._names[1], a / HOUR, b / HOUR) for a, b in repairs]

    def can_work(self, now: Ticks) -> bool:
        for start, end in self.windows:
            if now < end:
                return start <= now
        return False

    def work(self, order: Order, step: Step, now: Ticks) -> Ticks | None:
        """Set up and run for as long as today allows. Returns when the step ends, if today."""
        self.order, order.machine = order, self.row
        setup, total, done = step.setup_ticks, step.ticks(order.quantity), order.worked_ticks
        segment, machine = self._names
        for start, end in self.windows:
            if start > now:
                now = start
            while now < end and done < total:
                kind, until = ("setup", setup) if done < setup else ("run", total)
                stop = min(now + until - done, end)
                self._journal.work.append(
                    (order.order_id, step.number, segment, machine, kind, now / HOUR, stop / HOUR)
                )
                done += stop - now
                now = stop
            if done == total:
                return now
        order.worked_ticks = done
        return None
