"""Mapping files: which header of which file holds each field. They are data, and never run."""

import itertools
import math
import re
import tomllib
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import name_key, quoted
from erp.importing.cells.kinds import Number
from erp.importing.cells.notation import Notation
from erp.importing.exports.reading.lists import LISTS, OCCASIONS, ONLY_IF_NAMED, ListField
from erp.importing.exports.reading.rules import (
    CellMeanings,
    ExportList,
    FieldSource,
    Headers,
    MappingSection,
    Notice,
    Question,
    RowFilter,
    SystemMapping,
)
from erp.importing.faults import Findings, Place, PlantError, UnusableError
from erp.importing.files.decoding import read_text
from erp.wording import did_you_mean

SYSTEMS = {
    path.stem: path for path in sorted(Path(__file__).parent.with_name("systems").glob("*.toml"))
}
MAX_BYTES = 1_000_000
MAX_SECTIONS = 200
MAX_SPELLINGS = 100_000  # of all headers and values, once their {words} are filled in
MAX_PATTERNS = 100  # values with a * in one list

_TOP_KEYS = (
    "title", "empty", "parted_words", "harmless", "version", "words", "settings", "ids",
    "unit_sizes", "unit_ids", "versions", "notices", "exports",
)  # fmt: skip
_RULE_KEYS = (
    "file", "sheet", "needs", "signs", "unless", "carry", "keep", "skip", "caution", "note",
    "same_names", "file_signs", "ask", "expects", "harmless",
)  # fmt: skip
_SOURCE_KEYS = (
    "column", "first", "value", "default", "factor", "values", "yes", "no", "if_missing",
    "by_version",
)  # fmt: skip
_TEST_KEYS = ("column", "values", "others", "unless", "if_missing", "note", "where")
_EXPORT_KEYS = ("title", "model", "lists", "fields", "older_fields", "app", "domain")
_NAMED = ("item", "bom", "machine")


def read_mappings(path: Path | None) -> tuple[SystemMapping, dict[str, SystemMapping]]:
    """The user's mapping, and the shipped ones with the user's changes to them."""
    place = Place(path.name if path else "")
    findings = Findings()
    document = _document(path) if path else {}
    own = _MappingParser(document, place, findings).mapping()
    shipped = {}
    for system, file in SYSTEMS.items():
        if changes := document.get(system):
            parser = _MappingParser(_document(file), place, findings)
            shipped[system] = parser.mapping(changes, system)
        else:
            shipped[system] = _shipped(file)
    if findings.faults:
        raise PlantError(findings.faults)
    return own, shipped


@cache
def _shipped(file: Path) -> SystemMapping:
    findings = Findings()
    mapping = _MappingParser(_document(file), Place(file.name), findings).mapping()
    if findings.faults:
        raise PlantError(findings.faults)
    return mapping


def _document(path: Path) -> dict[str, Any]:
    place = Place(path.name)
    try:
        if not path.is_file():
            raise UnusableError("there is no such mapping file. Check its path.")
        if path.stat().st_size > MAX_BYTES:
            raise UnusableError(
                f"is larger than {MAX_BYTES:,} bytes, the limit for a mapping file. "
                "Long lists belong in the export."
            )
        text = read_text(path, None).replace("\u00a0", " ")
        # The parser's work grows with the square of a dotted key's length.
        if re.search(r"(?m)^[ \t\[]*+(?:[\w\"' -]++\.){50}", text):
            raise UnusableError("has a key with more than 50 dots. Put such a name in quotes.")
        return tomllib.loads(re.sub("\r\n?", "\n", text))
    except UnusableError as error:
        raise PlantError([place.at(error.row).fault(str(error))]) from None
    except OSError as error:
        raise PlantError([place.fault(f"cannot be read ({error.strerror}).")]) from None
    except (ValueError, RecursionError) as error:
        line = re.search(r"\(at line (\d+)", str(error))
        cause = f"is not valid TOML ({str(error).partition(' (at')[0][:100]})."
        cure = 'Put text in quotes, as in item = "Part No", and write / in paths.'
        raise PlantError([place.at(line and int(line[1])).fault(f"{cause} {cure}")]) from None


class _MappingParser:
    """Checks one document, and lists all its faults."""

    def __init__(self, document: dict[str, Any], place: Place, findings: Findings) -> None:
        self._document, self._place, self._findings = document, place, findings
        self._spellings = 0
        self._words: dict[str, list[str]] = {}
        words = self._table(document.get("words", {}), "[words]")
        for name, texts in words.items():
            self._words[name] = self._texts(texts, f"[words] {name}")
        self._harmless = self._headers(document.get("harmless", []), "harmless")
        self._exports = [self._export(part) for part in _each(document.get("exports", []))]
        self._empty = frozenset(self._texts(document.get("empty", []), "empty"))

    def mapping(self, changes: object = None, system: str = "") -> SystemMapping:
        document = self._table(self._document, "the file", (*_TOP_KEYS, *LISTS, *SYSTEMS))
        may_change = [name for name in LISTS if name in document]
        may_change += ["version"] if "versions" in document else []
        changed = self._table(changes or {}, f"[{system}]", may_change)
        mapping = SystemMapping(self._text(document.get("title", self._place.file), "title"))
        sections = [(name, part) for name in LISTS for part in _each(document.get(name, []))]
        if len(sections) > MAX_SECTIONS:
            self._stop(f"has more than {MAX_SECTIONS} sections, the limit. Use * in file names.")
        for name, section in sections:
            where = f"[{system}.{name}]" if name in changed else f"[{name}]"
            change = self._table(changed.get(name, {}), where)
            mapping.rules.append(self._rule(name, self._table(section, where), change, where))
            mapping.added[name] = _headers_in(mapping.rules[-1], change)
        mapping.settings = self._table(document.get("settings", {}), "[settings]")
        for kind, names in self._table(document.get("ids", {}), "[ids]", _NAMED).items():
            pairs = self._table(names, f"[ids.{kind}]").items()
            mapping.ids[kind] = {old: self._text(new, f"[ids.{kind}] {old}") for old, new in pairs}
        for unit, size in self._table(document.get("unit_sizes", {}), "[unit_sizes]").items():
            if isinstance(size, list) and len(size) == 2 and _is_positive(size[0]):
                mapping.unit_sizes[unit] = (size[0], self._text(size[1], f"[unit_sizes] {unit}"))
            else:
                self._refuse(f"[unit_sizes] {unit}", 'is no size. Write it as [12, "Units"].')
        for key, unit in self._table(document.get("unit_ids", {}), "[unit_ids]").items():
            mapping.unit_ids[key] = self._text(unit, f"[unit_ids] {key}")
        for name, signs in self._table(document.get("versions", {}), "[versions]").items():
            mapping.versions[name] = self._headers(signs, f"[versions] {name}")
        if (version := changed.get("version", document.get("version"))) is not None:
            mapping.version = self._version(version, list(mapping.versions))
        mapping.notices = [self._notice(part) for part in _each(document.get("notices", []))]
        mapping.exports = self._exports
        return mapping

    def _version(self, given: object, known: list[str]) -> str | None:
        """Match the version that a document names to one of those that are known.

        A version that is not listed has the rules of the next one up, or of the newest.
        """
        text = self._text(given, "version")
        if text in known:
            return text
        numbers = sorted((name for name in known if name.isdecimal()), key=int)
        if numbers and re.fullmatch(r"\d+(\.\d+)?", text):
            return next((name for name in numbers if int(name) >= int(float(text))), numbers[-1])
        self._refuse("version", f"is not known. Choose from {', '.join(known)}.")
        return None

    def _notice(self, given: object) -> Notice:
        part = self._table(given, "[notices]", ("column", "unless", "note"))
        return Notice(
            self._headers(part.get("column", []), "[notices] column"),
            self._headers(part.get("unless", []), "[notices] unless"),
            self._text(part.get("note", ""), "[notices] note"),
        )

    def _export(self, given: object) -> ExportList:
        where = "[exports]"
        part = self._table(given, where, _EXPORT_KEYS)

        def labels(key: str) -> dict[str, str]:
            fields = part.get(key, {})
            if not isinstance(fields, dict):
                fields = {text: text for text in self._texts(fields, where)}
            return {name: self._text(label, where) for name, label in fields.items()}

        title, model, app = (self._text(part.get(k, ""), where) for k in ("title", "model", "app"))
        lists, domain = self._texts(part.get("lists", []), where), _each(part.get("domain", []))
        return ExportList(
            title, model, lists, labels("fields"), labels("older_fields"), app, domain
        )

    def _question(self, given: object, where: str) -> Question:
        part = self._table(given, where, ("when", "column", "note"))
        when = self._text(part.get("when", "always"), where)
        self._table({when: None}, f"{where} when", OCCASIONS)
        headers = self._headers(part.get("column", []), where)
        return Question(when, headers, self._text(part.get("note", ""), where))

    def _expected(
        self, name: str, given: object, sources: dict[str, FieldSource], where: str
    ) -> dict[str, Headers]:
        expected = {}
        for key in self._table(dict.fromkeys(self._texts(given, where)), where, LISTS[name].fields):
            if key in sources and (headers := sources[key].headers):
                names = (one.name_of(headers) for one in self._exports if name in one.lists)
                expected[next(filter(None, names), next(iter(headers.values())))] = headers
        return expected

    def _rule(
        self, name: str, own: dict[str, Any], change: dict[str, Any], where: str
    ) -> MappingSection:
        form = LISTS[name]
        section = self._table(own | change, where, (*form.fields, *_RULE_KEYS))
        sources = {
            key: self._source(form.fields[key], given, f"{where} {key}")
            for key, given in section.items()
            if key in form.fields
        }
        named = list(sources.values())
        if section.get("same_names") is True:
            taken = {source.field.target for source in named}
            sources |= {
                key: FieldSource(part, {name_key(key): key})
                for key, part in form.fields.items()
                if part.target not in taken and key not in ONLY_IF_NAMED
            }
        targets = [source.field.target for source in sources.values()]
        for group in form.needs:
            if not set(group) & set(targets):
                names = [key for key, part in form.fields.items() if part.target in group]
                self._refuse(where, f'lacks {" or ".join(names)}. Add {names[0]} = "its header".')
        if len({source.field.target for source in named}) < len(named):
            self._refuse(where, "gives one time in two units. Keep one.")
        shipped, tests = (
            [
                self._test(action, given, f"{where} {action}")
                for action in ("keep", "skip", "caution")
                for given in _each(part.get(action, []))
            ]
            for part in (own, change)
        )
        for index, test in enumerate(tests):
            column = quoted(next(iter(test.headers.values()), ""))
            idle = f"{where} {test.action} does nothing in these files, which have no {column}."
            tests[index] = replace(test, if_missing=test.if_missing or idle)
        replaced = {key for test in tests if test.action == "keep" for key in test.headers}
        tests[:0] = (t for t in shipped if t.action != "keep" or replaced.isdisjoint(t.headers))
        if "needs" in section:
            needs = []
            for entry in _each(section["needs"]):
                names = self._texts(entry, f"{where} needs")
                known = self._table(dict.fromkeys(names), f"{where} needs", sources)
                needs.append({k: h for key in known for k, h in sources[key].headers.items()})
        else:
            needs = [source.headers for source in named] + [test.headers for test in tests]
            needs += (
                {
                    k: h
                    for s in sources.values()
                    if s.field.target in group
                    for k, h in s.headers.items()
                }
                for group in form.needs
                if not any(source.field.target in group for source in named)
            )
        if not any(needs):
            self._refuse(where, "names no header. Name the column of at least one field.")
        return MappingSection(
            name,
            self._place,
            self._text(section.get("file", ""), f"{where} file"),
            self._text(section.get("sheet", ""), f"{where} sheet"),
            sources,
            [headers for headers in needs if headers],
            self._headers(section.get("signs", []), f"{where} signs"),
            self._texts(section.get("file_signs", []), f"{where} file_signs"),
            self._headers(section.get("unless", []), f"{where} unless"),
            self._headers(section.get("carry", []), f"{where} carry"),
            tests,
            self._text(section.get("note", ""), f"{where} note"),
            self._empty,
            self._document.get("parted_words") is True,
            "needs" in section,
            [self._question(part, f"{where} ask") for part in _each(section.get("ask", []))],
            self._expected(name, section.get("expects", []), sources, f"{where} expects"),
            self._harmless | self._headers(section.get("harmless", []), f"{where} harmless"),
        )

    def _source(self, part: ListField, given: object, where: str) -> FieldSource:
        if not isinstance(given, dict):
            given = {"column" if isinstance(given, str | list) else "value": given}
        given = self._table(given, where, _SOURCE_KEYS)
        if given.get("column") in ("", []):
            self._refuse(where, "is empty. Give its header, or delete the line.")
        if sum(key in given for key in ("column", "value", "by_version")) != 1:
            self._refuse(where, "needs either a column or a value. Give one of them.")
        factor = given.get("factor", 1)
        is_number = _is_positive(abs(factor) if isinstance(factor, int | float) else None)
        if not is_number or (factor != 1 and not isinstance(part.kind, Number)):
            self._refuse(
                where, "cannot have this factor. Give a number other than 0, for a number."
            )
            factor = 1
        if "factor" in given and "value" in given:
            self._refuse(where, "has a factor beside a value. Write the value multiplied.")
        pairs: list[tuple[str, object]] = []
        for old, new in self._table(given.get("values", {}), f"{where} values").items():
            meaning = self._text(new, f"{where} values") if isinstance(new, list | dict) else new
            pairs += ((text, meaning) for text in self._texts(old, where))
        for answer in ("yes", "no"):
            pairs += ((text, answer) for text in self._texts(given.get(answer, []), where))
        if ("yes" in given) != ("no" in given) and all(text != "*" for text, _ in pairs):
            pairs.append(("*", "no" if "yes" in given else "yes"))
        return FieldSource(
            part,
            self._headers(given.get("column", []), where),
            self._constant(part, given.get("value", given.get("default")), where),
            factor,
            self._values(pairs, where),
            self._text(given.get("if_missing", ""), where),
            given.get("first") is True,
            {
                version: self._constant(part, value, where)
                for version, value in self._table(given.get("by_version", {}), where).items()
            },
        )

    def _constant(self, part: ListField, value: object, where: str) -> object:
        if value is None:
            return None
        notation = Notation(point_is_usual=True)
        return read_column(
            where, part.kind, [value], [None], self._place, notation, self._findings
        )[0]

    def _test(self, action: str, given: object, where: str) -> RowFilter:
        test = self._table(given, where, _TEST_KEYS)
        if not {"column", "values"} <= test.keys():
            self._refuse(where, 'is not whole. Write { column = "Status", values = ["open"] }.')
        values, others = (
            self._values([(text, True) for text in self._texts(test.get(key, []), where)], where)
            for key in ("values", "others")
        )
        return RowFilter(
            action,
            self._headers(test.get("column", []), where),
            values,
            others,
            self._headers(test.get("unless", []), where),
            self._text(test.get("if_missing", ""), where),
            self._text(test.get("note", ""), where),
            self._test("keep", test["where"], where) if "where" in test else None,
        )

    def _values(self, pairs: list[tuple[str, object]], where: str) -> CellMeanings:
        values = CellMeanings(pairs)
        if len(values.patterns) > MAX_PATTERNS:
            self._refuse(where, f"has more than {MAX_PATTERNS} values with a *, the limit.")
        return values

    def _headers(self, given: object, where: str) -> Headers:
        return {name_key(text): text for text in self._texts(given, where)}

    def _texts(self, given: object, where: str) -> list[str]:
        """One text or a list of them, with each {word} replaced by all its spellings."""
        texts: list[str] = []
        for entry in _each(given):
            parts = re.split(r"\{(\w+)\}", self._text(entry, where))
            self._table(dict.fromkeys(parts[1::2]), f"{where}: [words]", self._words)
            choices = [self._words.get(p, [p]) if i % 2 else [p] for i, p in enumerate(parts)]
            self._spellings += math.prod(map(len, choices))
            if self._spellings > MAX_SPELLINGS:
                self._stop(f"spells more than {MAX_SPELLINGS:,} headers and values, the limit.")
            texts += map("".join, itertools.product(*choices))
        return texts

    def _text(self, given: object, where: str) -> str:
        if isinstance(given, list | dict) or len(str(given)) > 1_000:
            self._refuse(where, "must be text of at most 1,000 characters, in quotes.")
            return ""
        return str(given)

    def _table(
        self, given: object, where: str, known: Collection[str] | None = None
    ) -> dict[str, Any]:
        if not isinstance(given, dict):
            self._refuse(where, "must be a section of keys and values.")
            return {}
        if known is None:
            return given
        for key in [key for key in given if key not in known][:20]:
            hint = did_you_mean(key[:100], list(known)[:200])
            cure = hint or (f" Choose from {', '.join(list(known)[:60])}." if known else "")
            self._refuse(where, f"has no key {quoted(key)}.{cure}")
        return {key: value for key, value in given.items() if key in known}

    def _refuse(self, where: str, message: str) -> None:
        self._findings.refuse(self._place, f"{where} {message}")

    def _stop(self, message: str) -> None:
        raise PlantError([self._place.fault(message)])


def _headers_in(rule: MappingSection, change: dict[str, Any]) -> list[str]:
    """The headers that a user's change of a shipped section brings in."""
    own = sum(len(_each(change.get(action, []))) for action in ("keep", "skip", "caution"))
    parts = [test.headers for test in rule.tests[len(rule.tests) - own :]]
    parts += (source.headers for key, source in rule.sources.items() if key in change)
    return [header for headers in parts for header in headers.values()]


def _each(given: object) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < 1e15
