"""What an import assumed, left out or still needs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

ASSUMED, LEFT_OUT, NEEDED = "assumed", "left_out", "needed"
HEADINGS = {NEEDED: "Still needed", ASSUMED: "Assumed", LEFT_OUT: "Left out"}
NOTES_FILE = "import-notes.md"
_SHOWN = 12


@dataclass(frozen=True)
class Note:
    """One thing that an import tells the user.

    Attributes:
        kind: `needed` for what you must still supply or look at, `assumed` for a choice that the
            import made, or `left_out` for data that the plant does without.
        text: The note, in words.
        about: The items or rows that it concerns.
    """

    kind: str
    text: str
    about: tuple[str, ...] = ()

    @property
    def examples(self) -> str:
        """The first few of `about`, with a count of the rest."""
        more = len(self.about) - _SHOWN
        shown = "; ".join(self.about[:_SHOWN])
        return f"{shown}; and {more:,} more" if more > 0 else shown

    def __str__(self) -> str:
        return f"{self.text} {self.examples}".rstrip()


class Notes:
    """Collects an import's notes. Those with the same text become one, so a cause is told once."""

    def __init__(self) -> None:
        self._about: dict[tuple[str, str], dict[str, None]] = {}

    def _add(self, kind: str, text: str, *about: str) -> None:
        self._about.setdefault((kind, text), {}).update(dict.fromkeys(about))

    def assumed(self, text: str, *about: str) -> None:
        """Note a rule that was applied, or a choice that was made."""
        self._add(ASSUMED, text, *about)

    def left_out(self, text: str, *about: str) -> None:
        """Note data that the plant does without, and does not need."""
        self._add(LEFT_OUT, text, *about)

    def needed(self, text: str, *about: str) -> None:
        """Note what the user must supply or look at before the plant is right."""
        self._add(NEEDED, text, *about)

    def all(self) -> list[Note]:
        """The notes, with what is still needed first."""
        notes = [Note(kind, text, tuple(about)) for (kind, text), about in self._about.items()]
        return sorted(notes, key=lambda note: list(HEADINGS).index(note.kind))


def markdown(notes: list[Note], sources: Iterable[str]) -> str:
    """Write the page of notes that is kept with the plant. It cuts no list short."""
    lines = ["# Notes of ppc import", "", "## Read", ""]
    lines += (f"- {_plain(source)}" for source in sources)
    for kind, heading in HEADINGS.items():
        if of_kind := [note for note in notes if note.kind == kind]:
            lines += ["", f"## {heading}", ""]
        for note in of_kind:
            lines.append(f"- {_plain(note.text)}")
            lines += (f"  - {_plain(name)}" for name in note.about)
    return "\n".join(lines) + "\n"


def _plain(text: str) -> str:
    """Users' text must become neither HTML nor a link."""
    return re.sub(r"<|(?<=\])\(", r"\\\g<0>", " ".join(text.split()))
