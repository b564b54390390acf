"""The order network drawn as a tree. Each order is expanded once, and later referred back to."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

# Deeper levels would leave no room for the text, so they go on in a tree of their own.
MOST_LEVELS = 12


class Branch(NamedTuple):
    """A node of the tree, with `notes` as lines under its label.

    Only an order has an `order_id`.
    """

    label: str
    order_id: int | None = None
    details: str = ""
    notes: Sequence[str] = ()
    late: bool = False


class TreeLine(NamedTuple):
    """One printed line of a tree: the guides that draw its branches, and the text after them."""

    guides: str
    text: str
    late: bool = False


def tree_lines(
    roots: Sequence[Branch], below: Callable[[int], Sequence[Branch]], depth: int | None = None
) -> Iterator[TreeLine]:
    """Lay out the trees under `roots` line by line, down to `depth` levels.

    `below` gives an order's branches. There is no recursion, as a BOM can be deep.
    """
    seen: set[int] = set()
    trees: deque[tuple[int | None, Sequence[Branch], int]] = deque([(None, roots, 0)])
    while trees:
        top, branches, offset = trees.popleft()
        if top is not None:
            yield TreeLine("", f"order {top}, continued")
        stack = _stacked(branches, "", 1)
        while stack:
            branch, guides, level, is_last = stack.pop()
            fork, inner = ("└─ ", guides + "   ") if is_last else ("├─ ", guides + "│  ")
            if branch.order_id in seen:
                yield TreeLine(guides + fork, f"{branch.label}, see above")
                continue
            children: Sequence[Branch] = ()
            ending = ""
            if branch.order_id is not None:
                children = below(branch.order_id)
                if children and offset + level == depth:
                    children, ending = (), f" (+{len(children)} deeper)"
                else:
                    seen.add(branch.order_id)
                if children and level == MOST_LEVELS:
                    trees.append((branch.order_id, children, offset + level))
                    children, ending = (), " (continued below)"
            yield TreeLine(guides + fork, branch.label + branch.details + ending, branch.late)
            for note in branch.notes:
                yield TreeLine(inner + ("│ " if children else "  "), note)
            stack += _stacked(children, inner, level + 1)


def _stacked(
    branches: Sequence[Branch], guides: str, level: int
) -> list[tuple[Branch, str, int, bool]]:
    return [(branch, guides, level, not place) for place, branch in enumerate(reversed(branches))]
