"""The rows of figures in docs/performance.md, each headed by the benchmark that measures it."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.timing import Result

PAGE = Path(__file__).parents[1] / "docs/performance.md"
HEADER = "| benchmark | work | measured |\n|---|---|---|"


def row(name: str, result: Result) -> str:
    return f"| `{name}` | {result.work} | {result.measured} |"


def refreshed(page: str, name: str, results: Sequence[Result]) -> str:
    """The new rows stand where the benchmark's old ones did, or else below the page's last row."""
    if not results:
        return page
    lines = page.splitlines()
    old = [place for place, line in enumerate(lines) if line.startswith(f"| `{name}` |")]
    last = max(place for place, line in enumerate(lines) if line.startswith("|"))
    start, end = (old[0], old[-1] + 1) if old else (last + 1, last + 1)
    lines[start:end] = [row(name, result) for result in results]
    return "\n".join(lines) + "\n"
