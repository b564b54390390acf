"""Plans that were made once, and serve again for another seed whose luck planning never sees."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from db.orders import Ledger, Release
from db.plans import Hold, MasterPlan, Scope, WeekState
from db.units import Grains
from planning.demand import Outlook
from planning.explosion import Netting
from planning.models import PlanningModel, WeekPlan

_MOST_ENTRIES = 500_000  # orders, and items' totals of a day: some tens of megabytes


@dataclass
class Tape:
    """What a model planned in one whole simulation. One that would be too long stays empty."""

    scope: Scope | None = None  # set once it is whole
    weeks: dict[int, tuple[MasterPlan, Mapping[int, Hold]]] = field(default_factory=dict)
    # Each morning's last order number, the releases that followed it, and the ledger after them.
    days: dict[int, tuple[int, list[Release], Ledger]] = field(default_factory=dict)
    entries: int = 0


class Taping:
    """A model that writes its plans on a tape. It must see nothing of the floor."""

    def __init__(self, model: PlanningModel, tape: Tape, last_day: int) -> None:
        self.scope, self._model, self._tape, self._last_day = model.scope, model, tape, last_day

    def plan(self, state: WeekState, outlook: Outlook) -> WeekPlan:
        """Have the model plan the week, and put that on the tape unless it has grown too long."""
        plan, tape = self._model.plan(state, outlook), self._tape
        if tape.entries > _MOST_ENTRIES:
            tape.weeks.clear()
            tape.days.clear()
            return plan
        tape.weeks[state.week] = plan.master, plan.holds
        return _TapedWeek(plan, self)

    def note(self, day: int, last_order_id: int, releases: list[Release], ledger: Ledger) -> None:
        """Put a morning's releases on the tape. With the last day, the tape is ready to play."""
        tape = self._tape
        tape.days[day] = last_order_id, releases, ledger.copy()
        tape.entries += len(releases) + len(ledger.ordered) // 4
        if len(tape.days) == self._last_day:
            tape.scope = self.scope


class _TapedWeek:
    def __init__(self, plan: WeekPlan, taping: Taping) -> None:
        self.master, self.ledger, self.holds = plan.master, plan.ledger, plan.holds
        self._plan, self._taping = plan, taping

    def release(self, day: int, last_order_id: int) -> list[Release]:
        releases = self._plan.release(day, last_order_id)
        self._taping.note(day, last_order_id, releases, self.ledger)
        return releases

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        _require(not differences)

    def nettings(self, day: int) -> Iterator[Netting]:
        return self._plan.nettings(day)


class Replay:
    """A model that plays a whole tape back. It is also each week's plan."""

    master: MasterPlan
    ledger: Ledger
    holds: Mapping[int, Hold]

    def __init__(self, tape: Tape) -> None:
        assert tape.scope
        self.scope, self._tape = tape.scope, tape

    def plan(self, state: WeekState, outlook: Outlook) -> WeekPlan:
        """Turn to this week of the tape, and serve as its plan."""
        self.master, self.holds = self._tape.weeks[state.week]
        return self

    def release(self, day: int, last_order_id: int) -> list[Release]:
        """Give the orders that were released on this morning of the tape."""
        taped_id, releases, self.ledger = self._tape.days[day]
        _require(taped_id == last_order_id)
        return releases

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """Fail if any yield differs from its plan, as the tape would then be wrong."""
        _require(not differences)

    def nettings(self, day: int) -> Iterator[Netting]:
        """Refuse to net, as a tape holds only what was released."""
        raise NotImplementedError("a tape holds only what was released")


def _require(same: bool) -> None:
    """Fail unless this run is like the taped one, rather than give figures from other plans."""
    if not same:
        raise RuntimeError("planning has learnt something that differs from seed to seed")
