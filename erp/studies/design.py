"""From a plant, a grid and flags to the points of a study. All bad input is refused here."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import scenarios
from db.errors import InputError
from db.plant import CUSTOM_RULE, Plant
from db.storage.studies import Design
from erp.importing import Fault, PlantError, load_plant, parse_settings, read_plant
from erp.importing.cells.grid import name_key
from erp.importing.tables.changes import changed_cells, is_change, split_changes
from erp.importing.tables.settings import READING_SETTINGS, SETTING_NAMES
from erp.importing.tables.sources import locate
from erp.studies.axes import MAX_RUNS, read_axis, read_setting, too_many
from erp.studies.batches.own_rules import is_label, labelled
from erp.studies.grid import (
    Block,
    StudyGrid,
    checked_bound,
    checked_replications,
    checked_service,
    read_grid,
)
from erp.version import VERSION

File = str | os.PathLike[str]

_POINTS_TRIED = 20
_AS_IT_IS = object()  # a cell that only other blocks change


class Varied(NamedTuple):
    """A setting's values as they were written, and where."""

    key: str
    values: object
    place: str


class Prepared(NamedTuple):
    """A study that is ready to start: its checked plant, its design, and the plant's warnings."""

    plant: Plant
    design: Design
    warnings: list[Fault]


def prepare_study(
    source: File | Plant,
    settings: Mapping[str, Any],
    vary: Iterable[Varied] = (),
    grid: File | None = None,
    replications: int | None = None,
    max_tardiness: float | None = None,
    service: float | None = None,
) -> Prepared:
    """Check all that a study is given, load its plant, and list its points.

    Whatever is given directly takes the place of the grid's values for it, in every block.
    """
    written = StudyGrid() if grid is None else read_grid(grid)
    if replications is None:
        replications = written.replications
    replications = checked_replications(replications, "replications")
    if max_tardiness is None:
        max_tardiness = written.max_tardiness
    else:
        max_tardiness = checked_bound(max_tardiness, "max_tardiness")
    service = written.service if service is None else checked_service(service, "service")

    settings, changes = split_changes(settings)
    direct = {SETTING_NAMES.get(name_key(key), key): value for key, value in settings.items()}
    for key, value in changes.items():
        direct |= read_setting(key, value, "settings")
    functions: dict[tuple[str, str], Callable[..., Any]] = {}
    for key, value in direct.items():
        if callable(value) or is_label(value):
            read_setting(key, value, "settings")
            functions[key, CUSTOM_RULE], direct[key] = value, CUSTOM_RULE
    axes = _axes(vary, direct)
    for key, values in axes.items():
        own = labelled(values)
        functions |= {(key, label): function for label, function in own.items()}
        labels = {function: label for label, function in own.items()}
        axes[key] = tuple(labels.get(value, value) for value in values)
    blocks = [{k: v for k, v in b.items() if k not in direct} | axes for b in written.blocks]
    # A change is made once: a block's takes the place of the grid's own for the same cells.
    shared = {k: (v,) for k, v in written.settings.items() if is_change(k) and k not in direct}
    shared = {k: v for k, v in shared.items() if any(k in block for block in blocks)}
    blocks = [shared | block for block in blocks]
    choices = _choices(blocks, replications)
    fixed = {k: v for k, v in written.settings.items() if k not in shared} | direct
    plant, warnings = _load(source, fixed, choices)

    own = vars(plant.settings)
    keys = list(dict.fromkeys(key for block in blocks for key in block))
    rows = list(
        dict.fromkeys(tuple(c.get(key, own.get(key, _AS_IT_IS)) for key in keys) for c in choices)
    )
    columns = dict(zip(keys, zip(*rows, strict=True), strict=True))
    varied = tuple(key for key in keys if len(set(columns[key])) > 1)
    common = {key: columns[key][0] for key in keys if key not in varied}
    for key, label in common.items():
        if (key, label) in functions:  # the only value that it is given
            functions[key, CUSTOM_RULE], common[key] = functions.pop((key, label)), CUSTOM_RULE
    points = tuple(
        {key: columns[key][n] for key in varied if columns[key][n] is not _AS_IT_IS}
        for n in range(len(rows))
    )
    given = {key: own.get(key, value) for key, value in fixed.items() if key not in varied} | common

    plant = plant_at(plant, common)
    _check_changes(plant, points)
    if replications > 1:
        _check_seeds(plant, points)
    asked = given, varied, replications, max_tardiness, points, service
    design = Design(VERSION, _address(source), *asked, functions=functions)
    return Prepared(plant, design, warnings)


def plant_at(plant: Plant, point: Mapping[str, Any]) -> Plant:
    """Give the plant with a point's settings and cells. Whether they fit is left to its run."""
    settings, changes = split_changes(point)
    return changed_cells(replace(plant, settings=replace(plant.settings, **settings)), changes)


def _axes(vary: Iterable[Varied], fixed: Mapping[str, Any]) -> Block:
    axes: Block = {}
    for key, written, place in vary:
        name, values = read_axis(key, written, place)
        if name in axes or name in fixed:
            raise InputError(f"{place}: {name} is given twice. Give all its values in one place.")
        axes[name] = values
    return axes


def _choices(blocks: Sequence[Block], replications: int) -> list[dict[str, Any]]:
    runs = replications * sum(math.prod(map(len, block.values())) for block in blocks)
    if runs > MAX_RUNS:
        raise too_many(f"This grid has {runs:,} runs")
    return [
        dict(zip(block, values, strict=True))
        for block in blocks
        for values in product(*block.values())
    ]


def _load(
    source: File | Plant, fixed: Mapping[str, Any], choices: Sequence[Mapping[str, Any]]
) -> tuple[Plant, list[Fault]]:
    """Load the study's plant with its fixed settings, and give its warnings.

    Fixed settings may fit only with varied ones, as a long warm-up does with more days.
    """
    try:
        return read_plant(source, fixed)
    except PlantError as refusal:
        try:
            plant = load_plant(source, {k: v for k, v in fixed.items() if k in READING_SETTINGS})
            settings, changes = split_changes(fixed)
            plant = plant_at(plant, parse_settings(settings) | changes)
        except PlantError:
            raise refusal from None
        for choice in choices[:: -math.ceil(len(choices) / _POINTS_TRIED)]:
            try:
                return plant, read_plant(plant, _as_run(choice))[1]
            except PlantError:
                continue
        raise


def _as_run(choice: Mapping[str, Any]) -> dict[str, Any]:
    return {key: CUSTOM_RULE if is_label(value) else value for key, value in choice.items()}


def _check_changes(plant: Plant, points: Sequence[Mapping[str, Any]]) -> None:
    """Refuse a change to a row that the plant lacks, or a factor that does not suit its cell."""
    cases = {
        (key, value if isinstance(value, str) else None): value
        for point in points
        for key, value in point.items()
        if is_change(key)
    }
    for (key, _), value in cases.items():
        try:
            changed_cells(plant, {key: value})
        except PlantError:
            # Another change of the same point may be what makes this one fit.
            plant_at(plant, next(p for p in points if key in p and p[key] == value))


def _check_seeds(plant: Plant, points: Sequence[Mapping[str, Any]]) -> None:
    if "seed" in points[0]:
        raise InputError("Replications choose the seeds. Leave them out, or do not vary seed.")
    if not any(plant_at(plant, point).is_random for point in points):
        raise InputError(
            "Nothing in this study is random, so all replications would be the same. Let demand "
            "vary with --set forecast_error=0.2 or demand_cv=0.1, or times with time_cv=0.3, "
            "or give machines mtbf_hours and mttr_hours."
        )


def _address(source: File | Plant) -> str | None:
    """What names the plant in a command, from any folder."""
    if isinstance(source, Plant):
        return None
    path = locate(source)
    is_shipped = path.parent == scenarios.FOLDER and os.fspath(source) == path.name
    return path.name if is_shipped else str(path.absolute())
