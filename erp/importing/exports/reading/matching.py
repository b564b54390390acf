"""Which sections of which mapping read a file."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import PurePosixPath

from erp.importing.cells.grid import HEADER_WITHIN, Grid, clean, is_blank, name_key, quoted, words
from erp.importing.exports.reading.rules import Headers, MappingSection, SystemMapping
from erp.importing.faults import Findings
from erp.wording import did_you_mean


class ExportSheet:
    """One table of an export: a text file, or a sheet of a workbook."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.place = grid.place
        sheet = f', sheet "{grid.place.sheet}"' if grid.place.sheet else ""
        self.title = f"{grid.place.file}{sheet}"

    @cached_property
    def keys(self) -> list[dict[str, list[int]]]:
        """For each row that may be the header, the positions of each name in it."""
        rows = []
        for row in self.grid.rows[:HEADER_WITHIN]:
            positions: dict[str, list[int]] = {}
            for position, cell in enumerate(row.cells):
                if isinstance(cell, str) and (key := name_key(cell[:300])):
                    positions.setdefault(key, []).append(position)
            rows.append(positions)
        return rows

    @cached_property
    def likely_header(self) -> int:
        """The first of the rows with the most names, where no mapping says which they are."""
        counts = [sum(not key.isdigit() for key in keys) for keys in self.keys]
        return next(row for row, count in enumerate(counts) if count >= 0.6 * max(counts))

    def headers(self, row: int) -> list[str]:
        """The filled cells of a row, as text."""
        return [str(clean(cell)) for cell in self.grid.rows[row].cells if not is_blank(cell)]


@dataclass(frozen=True)
class SectionMatch:
    """A section of a mapping, and a sheet that it reads."""

    rule: MappingSection
    sheet: ExportSheet
    header: int  # its place in the grid's rows
    system: str
    version: str | None = None  # of the system, if that is known

    @cached_property
    def keys(self) -> set[str]:
        """The keys of the sheet's headers that the section reads."""
        return self.sheet.keys[self.header].keys() & self.rule.headers

    def positions(self, keys: Iterable[str]) -> list[int]:
        """The sheet's columns that have one of these headers, in the order of `keys`."""
        found = self.sheet.keys[self.header]
        return [position for key in keys if key in found for position in found[key]]


def match_sheets(
    sheets: list[ExportSheet], own: SystemMapping, shipped: list[SystemMapping], findings: Findings
) -> list[SectionMatch]:
    """Find the sections of the mappings that read each sheet.

    The user's sections come first. Any other file goes to the system that reads most of it.
    """
    matches = [
        match
        for rule in own.rules
        if rule.is_named
        for match in _named(rule, sheets, own.title, findings)
    ]
    claimed = {match.sheet for match in matches}
    for sheet in sheets:
        found = _recognised(sheet, own)
        if not found and sheet not in claimed:
            found = max((_recognised(sheet, system) for system in shipped), key=_headers_read)
        matches += found
    used = {id(match.rule) for match in matches}
    for rule in own.rules:
        if not (rule.is_named or rule.lenient or id(rule) in used):
            message = f'[{rule.name}] fits no file. Add file = "its name" to learn what it lacks.'
            findings.refuse(rule.place, message)
    versions: dict[int, str | None] = {}
    for system in (own, *shipped):
        rules = {id(rule) for rule in system.rules}
        version = _version(system, [match for match in matches if id(match.rule) in rules])
        versions |= dict.fromkeys(rules, version)
    return [replace(match, version=versions[id(match.rule)]) for match in matches]


def _version(system: SystemMapping, matches: list[SectionMatch]) -> str | None:
    """Choose a system's version: the user's, or else the first of which any file has a sign."""
    keys = {key for match in matches for key in match.sheet.keys[match.header]}
    told = (name for name, signs in system.versions.items() if not keys.isdisjoint(signs))
    return system.version or next(told, None)


def _headers_read(matches: list[SectionMatch]) -> int:
    return len({key for match in matches for key in match.keys})


def _has_one(rule: MappingSection, sheet: ExportSheet, row: int, headers: Headers) -> bool:
    keys, cells = sheet.keys[row], sheet.grid.rows[row].cells
    return any(
        not rule.parted_words
        or len(words(cells[keys[key][0]])) > 1
        or len(words(headers[key])) == 1
        for key in keys
        if key in headers
    )


def _header_row(rule: MappingSection, sheet: ExportSheet) -> int | None:
    name = sheet.place.sheet or PurePosixPath(sheet.place.file).name
    is_signed = not rule.signs or any(_fits(name, pattern) for pattern in rule.file_signs)
    needs = rule.needs if is_signed else [rule.signs, *rule.needs]
    for row, keys in enumerate(sheet.keys):
        if all(_has_one(rule, sheet, row, headers) for headers in needs):
            return row if keys.keys().isdisjoint(rule.unless) else None
    return None


def _recognised(sheet: ExportSheet, mapping: SystemMapping) -> list[SectionMatch]:
    """For each list, the section that reads most of the sheet's headers."""
    best: dict[str, SectionMatch] = {}
    for rule in mapping.rules:
        row = None if rule.is_named else _header_row(rule, sheet)
        if row is not None and _is_named(rule, sheet):
            match = SectionMatch(rule, sheet, row, mapping.title)
            if rule.name not in best or len(match.keys) > len(best[rule.name].keys):
                best[rule.name] = match
    return list(best.values())


def _fits(name: str, pattern: str) -> bool:
    return fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))


def _is_named(rule: MappingSection, sheet: ExportSheet) -> bool:
    """Whether a section names a sheet: by its path, its name with or without ending, or its tab."""
    path = PurePosixPath(sheet.place.file)
    tails = ["/".join(path.parts[start:]) for start in range(len(path.parts))]
    names = tails + [tail.removesuffix(path.suffix) for tail in tails]
    names += filter(None, [sheet.place.sheet])
    in_file = not rule.file or any(_fits(name, rule.file) for name in names)
    return in_file and (not rule.sheet or _fits(sheet.place.sheet or "", rule.sheet))


def _named(
    rule: MappingSection, sheets: list[ExportSheet], system: str, findings: Findings
) -> list[SectionMatch]:
    named = [sheet for sheet in sheets if _is_named(rule, sheet)]
    if not named:
        wanted = " and ".join(quoted(name) for name in (rule.file, rule.sheet) if name)
        found = ", ".join(sheet.title for sheet in sheets[:30])
        message = f"[{rule.name}] names {wanted}, which is not in the export. It holds {found}."
        findings.refuse(rule.place, message)
    rows = {sheet: _header_row(rule, sheet) for sheet in named}
    fitting = {sheet.place.file for sheet, row in rows.items() if row is not None}
    for sheet in named:
        if sheet.place.file not in fitting:  # a workbook's other sheets need not fit
            _refuse_headers(rule, sheet, findings)
    return [
        SectionMatch(rule, sheet, row, system) for sheet, row in rows.items() if row is not None
    ]


def _refuse_headers(rule: MappingSection, sheet: ExportSheet, findings: Findings) -> None:
    counts = [len(keys.keys() & rule.headers) for keys in sheet.keys]
    row = counts.index(max(counts)) if any(counts) else sheet.likely_header
    found = sheet.headers(row)
    for headers in filter(None, [*rule.needs, rule.signs]):
        if not _has_one(rule, sheet, row, headers):
            wanted = next(iter(headers.values()))
            cure = did_you_mean(wanted, found) or f" Its columns are {', '.join(found[:60])}."
            cause = f"there is no column {quoted(wanted)}, which [{rule.name}] of {rule.place.file}"
            findings.refuse(sheet.place.at(sheet.grid.rows[row].number), f"{cause} names.{cure}")
