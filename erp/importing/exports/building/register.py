"""Finding the item or work centre that a cell refers to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\]\s*(.*)", re.DOTALL)


def code_and_name(text: str) -> tuple[str, str] | None:
    """The parts of `[M1024] Tube`."""
    match = _CODE_AND_NAME.fullmatch(text)
    return (match[1].strip(), match[2]) if match else None


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


class Register:
    """Codes with their names and IDs. `renamed` is the mapping file's word on what a text means."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed
        self._codes: set[str] = set()
        # Each leads to an ordered set of codes.
        self._names: dict[str, dict[str, None]] = defaultdict(dict)
        self._ids: dict[str, dict[str, None]] = defaultdict(dict)
        self._folded: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, code: str, names: Iterable[str | None] = (), ids: Iterable[str] = ()) -> None:
        self._codes.add(code)
        self._folded[_folded(code)][code] = None
        for name in filter(None, names):
            self._names[name][code] = self._folded[_folded(name)][code] = None
        for key in ids:
            self._ids[key][code] = None

    def by_id(self, key: str) -> list[str]:
        return self.named(key) if key in self._renamed else list(self._ids.get(key, ()))

    def named(self, text: str) -> list[str]:
        """All that the text can mean, by the surest kind of reference that fits."""
        text = self._renamed.get(text, text)
        if text in self._codes:
            return [text]
        if (parts := code_and_name(text)) and parts[0] in self._codes:
            return [parts[0]]
        found = self._names.get(text) or self._folded.get(_folded(text))
        if not found and not text.isdigit():  # an unknown code must not pass for a number's owner
            found = self._ids.get(text)
        if not found and (code := text.partition(": ")[0]) in self._codes:
            return [code]
        return list(found or ())
