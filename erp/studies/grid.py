"""Grid files: fixed settings, and blocks that are each a product of lists."""

import math
import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import scenarios
from db.errors import InputError
from erp.importing.tables.changes import is_setting
from erp.studies.axes import read_axis
from erp.wording import did_you_mean

Block = dict[str, tuple[Any, ...]]

_PARTS = ("settings", "block", "replications", "max_tardiness", "service")
_MAX_BYTES = 1_000_000


@dataclass(frozen=True)
class StudyGrid:
    """What a grid file says: the fixed settings, the blocks of values to try, and the bounds."""

    settings: dict[str, Any] = field(default_factory=dict)
    blocks: tuple[Block, ...] = ({},)
    replications: int = 1
    max_tardiness: float | None = None
    service: float | None = None


def checked_replications(value: object, place: str) -> int:
    """Give a number of seeds as an integer, or refuse it with its place."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
        raise InputError(f"{place}: {value!r} is no number of seeds. Give a whole one from 1 up.")
    return int(value)


def checked_bound(value: object, place: str) -> float:
    """Give a bound on tardiness as a float, or refuse it with its place."""
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value < math.inf:
        raise InputError(f"{place}: {value!r} is no bound on tardiness. Give units, 0 or more.")
    return float(value)


def checked_service(value: object, place: str) -> float:
    """Give a fill rate to reach as a float, or refuse it with its place."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= 1:
        raise InputError(
            f"{place}: {value!r} is no fill rate. Give a share above 0 and at most 1, such as 0.95."
        )
    return float(value)


def read_grid(source: str | os.PathLike[str]) -> StudyGrid:
    """Read and check a grid file, or else the shipped grid of that name."""
    file = _GridFile(_locate(os.fspath(source)))
    content = file.content
    for key in content:
        if key not in _PARTS:
            hint = did_you_mean(key, _PARTS) or " A setting goes under [settings] or [[block]]."
            raise InputError(f'{file.place(key)}: "{key}" is no part of a grid.{hint}')
    fixed, blocks = content.get("settings", {}), content.get("block", [{}])
    if not isinstance(fixed, dict):
        raise InputError(f"{file.place('settings')}: write the heading as [settings].")
    if not (isinstance(blocks, list) and blocks and all(isinstance(b, dict) for b in blocks)):
        raise InputError(f"{file.place('block')}: start each block with the heading [[block]].")
    bound, service = content.get("max_tardiness"), content.get("service")
    return StudyGrid(
        _fixed(fixed, file),
        tuple(_block(block, f"block {number}", file) for number, block in enumerate(blocks, 1)),
        checked_replications(content.get("replications", 1), file.place("replications")),
        None if bound is None else checked_bound(bound, file.place("max_tardiness")),
        None if service is None else checked_service(service, file.place("service")),
    )


def _locate(name: str) -> Path:
    if os.path.isfile(name):  # noqa: PTH113  pathlib's raises on too long a name
        return Path(name)
    shipped = {path.stem: path for path in sorted(scenarios.FOLDER.glob("grids/*.toml"))}
    if name not in shipped:
        raise InputError(
            f'There is no grid file "{name}".{did_you_mean(name, shipped)} '
            f"Give the path of one, or a shipped grid: {', '.join(shipped)}."
        )
    return shipped[name]


class _GridFile:
    """A grid's TOML, and the line of each key, which tomllib does not keep."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            if path.stat().st_size > _MAX_BYTES:
                raise InputError(f"{path} is too large for a grid. Name a TOML file of settings.")
            text = path.read_text(encoding="utf-8-sig")
            self.content = tomllib.loads(text)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Check your rights to it.") from None
        except UnicodeDecodeError:
            raise InputError(f"{path} is not UTF-8 text. Save it as that.") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{path} is not valid TOML: {error}. Put words and ranges in quotes, as in "
                'model = ["static", "fat"] or correction_factor = "0.5:1:0.01".'
            ) from None
        self._lines: dict[tuple[str, str], int] = {}
        section, blocks = "", 0
        for number, line in enumerate(text.split("\n"), 1):
            if heading := re.match(r"\s*\[+\s*([\w-]+)\s*\]", line):
                self._lines.setdefault(("", heading[1]), number)
                blocks += heading[1] == "block"
                section = f"block {blocks}" if heading[1] == "block" else heading[1]
            elif "=" in line:
                key = re.sub("[\"']", "", line.partition("=")[0]).strip()
                self._lines.setdefault((section, key), number)

    def place(self, key: str, section: str = "") -> str:
        line = self._lines.get((section, key))
        return ", ".join(filter(None, (str(self._path), f"line {line}" if line else section)))


def _fixed(written: dict[str, Any], file: _GridFile) -> dict[str, Any]:
    settings = {}
    for name, values in _block(written, "settings", file).items():
        if len(values) > 1:
            place = file.place(name, "settings")
            raise InputError(f"{place}: {name} has several values. Move it to a [[block]].")
        settings[name] = values[0]
    return settings


def _flattened(written: dict[str, Any], before: str = "") -> Iterator[tuple[str, Any]]:
    """Give each value under its whole dotted key.

    TOML reads machines.saw.count, without quotes around it, as tables within tables.
    """
    for key, given in written.items():
        if isinstance(given, dict) and given and not is_setting(before + key):
            yield from _flattened(given, f"{before}{key}.")
        else:
            yield before + key, given


def _block(written: dict[str, Any], section: str, file: _GridFile) -> Block:
    block: Block = {}
    for key, given in _flattened(written):
        place = file.place(key, section)
        if key in _PARTS:
            raise InputError(f"{place}: {key} is for the whole grid. Put it above all headings.")
        name, values = read_axis(key, given, place)
        if name in block:
            raise InputError(f"{place}: {name} is set twice. Keep one.")
        block[name] = values
    return block
