"""The planner's session: the plan of the plant as it is saved, and the drafts on top of it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from db.errors import InputError, PpcError
from db.plant import Plant
from db.storage.database import Database
from db.storage.files import move_to_file
from erp.outputs.sections import plan as sections
from erp.outputs.sections.blocks import Alarm, Block, Listing, Remark
from erp.proposals.planning import plan
from erp.results.plans.stored_plan import Plan
from erp.serving.edits import Edit
from erp.serving.plant_files import PlantFiles, unused_path
from erp.wording import Statement, counted, number

_MOST_PROMISES = 50


class Draft(NamedTuple):
    """The plant with an edit and all earlier ones, and its plan."""

    edit: Edit
    plant: Plant
    plan: Plan


class PlanningDesk:
    """Holds the saved plan and the planner's unsaved edits, each with its own plan.

    Each draft is planned after the saved plan, so its changes are what saving would bring.
    """

    def __init__(
        self,
        path: Path,
        settings: Mapping[str, Any],
        after: Path | None = None,
        notes: Sequence[Block] = (),
    ) -> None:
        self.files, self.notes, self._settings = PlantFiles(path, settings), notes, settings
        self._saved = plan(self.files.plant, after=after)
        self.drafts: list[Draft] = []
        self._message: list[Block] = []

    @property
    def plan(self) -> Plan:
        """The plan with all edits so far."""
        return self.drafts[-1].plan if self.drafts else self._saved

    @property
    def _plant(self) -> Plant:
        return self.drafts[-1].plant if self.drafts else self.files.plant

    def make(self, edit: Edit) -> None:
        """Plan with one more edit. Nothing is written."""
        plant = edit.applied_to(self._plant)
        self.drafts.append(Draft(edit, plant, plan(plant, after=self._saved)))
        self._message = []

    def undo(self) -> None:
        """Take back the last edit that has not been saved."""
        if not self.drafts:
            raise InputError("There is nothing to undo.")
        self._message = [Remark(f"Undone: {self.drafts.pop().edit.words}")]

    def ask(self, item: str, quantity: str) -> Statement:
        """When a new order could ship, with the edits so far. It changes nothing."""
        with plan(self._plant, after=self.plan, ask=(item, quantity)) as asked:
            assert asked.ask
            return sections.ask_statement(asked.plant, asked.ask)

    def plan_again(self) -> None:
        """Read the files again, plan them, and make the unsaved edits on top where they fit."""
        if not (names := self.files.edited_files()):
            self._message = [Remark("The plant's files have not changed, so the plan stands.")]
            return
        files = PlantFiles(self.files.path, self._settings)
        saved, edits = plan(files.plant, after=self._saved), [d.edit for d in self.drafts]
        self.files, self._saved, self.drafts = files, saved, []
        message: list[Block] = [Remark(f"Planned again with the new {', '.join(names)}.")]
        for edit in edits:
            try:
                self.make(edit)
            except InputError as error:
                message.append(
                    Remark(
                        f"This no longer fits, and is dropped: {edit.words} ({error})", "warning"
                    )
                )
        self._message = message

    def save(self) -> None:
        """Write the edits to the plant, and keep the plan under runs/ for the next `--after`."""
        words = ""
        if self.drafts:
            self.files = self.files.save(self._plant)
            self._saved, self.drafts = self.plan, []
            words = f"Saved to {self.files.path}. "
        try:
            plant, copy = self.files.plant, Database.in_memory(())
            file = unused_path(Path("runs"), f"{plant.name}-plan-{plant.start_date}", ".db")
            self.plan.database.connection.backup(copy.connection)
            move_to_file(copy, file).close()
            self._message = [Remark(f"{words}The plan is kept in {file}, for the next --after.")]
        except PpcError as error:
            self._message = [Remark(f"{words}The plan itself was not kept: {error}", "warning")]

    @property
    def place(self) -> str:
        """Where saving writes, in words."""
        if self.files.is_editable:
            return f"Saving changes only open_orders and pins in {self.files.path}."
        return f"Saving writes a copy under plants/, as ppc cannot change {self.files.path.name}."

    def status(self) -> list[Block]:
        """The last action's outcome, and what the unsaved edits do to the promises and the cost."""
        if not self.drafts:
            return self._message or [Remark(f"Nothing is unsaved. {self.place}", "note")]
        now, moved = self.plan, [c for c in self.plan.changes if c.kind.startswith("promise")]
        later = sum(change.kind == "promise_later" for change in moved)
        counts = [
            f"{counted(n, 'promise')} {'moves' if n == 1 else 'move'} {way}"
            for n, way in ((later, "later"), (len(moved) - later, "sooner"))
            if n
        ]
        late = [len(sections.late_lines(own)) for own in (self._saved, now)]
        detail = [f"Late lines: {late[1]:,}, from {late[0]:,}."] if late[0] != late[1] else []
        if now.cost and self._saved.cost:
            more = round(now.cost.total - self._saved.cost.total, 2)
            overtime = round(now.cost.overtime - self._saved.cost.overtime, 2)
            detail.append(f"The plan costs {_difference(more)}.")
            if overtime:
                detail.append(f"Its overtime costs {_difference(overtime)}.")
        if others := [change for change in now.changes if not change.kind.startswith("promise")]:
            detail.append(f"The list Changes has {sections.counts_of(others)}.")
        rows = [
            (
                c.subject,
                c.old or "",
                (Alarm if c.kind == "promise_later" else str)(c.new or "past the horizon"),
            )
            for c in moved[:_MOST_PROMISES]
        ]
        missed = [e.message for e in now.exceptions if e.kind == "pin_not_met"]
        return [
            *self._message,
            Statement("Not saved yet:", " ".join(draft.edit.words for draft in self.drafts)),
            *(Statement("A pin is not met:", message) for message in missed),
            Statement(f"{' and '.join(counts) or 'No promise moves'}.", " ".join(detail)),
            Listing("moved-table", ("order", "was", "now"), rows, (0, 1, 2), total=len(moved)),
        ]


def _difference(money: float) -> str:
    return f"{number(abs(money))} {'more' if money > 0 else 'less'}" if money else "the same"
