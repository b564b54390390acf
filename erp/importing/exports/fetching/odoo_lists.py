"""Fetches the lists that Odoo's mapping names, and lays them out as Odoo's own export does.

Odoo's method `export_data` is not used: it needs a right of its own, and may write external IDs.
"""

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from db.errors import InputError
from erp.importing.cells.grid import quoted
from erp.importing.exports.fetching.connection import (
    FIRST_WITH_JSON_2,
    ForbiddenModelError,
    MissingModelError,
    OdooConnection,
)
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.rules import ExportList, SystemMapping
from erp.importing.exports.writing.texts import cell_text, csv_text
from erp.wording import did_you_mean

PAGE_SIZE = 500
_PRODUCTS = "product.product"
_IN_ENGLISH = ("stock.route", "stock.location.route")  # the mapping knows routes by their names

OdooRecord = dict[str, Any]
ExportRow = dict[str, str]  # cells by their header


class OdooAccess(NamedTuple):
    """Which Odoo to read, as whom, and which of its lists to do without."""

    address: str
    database: str | None
    login: str | None
    company: str | None
    skipped: Collection[str]


def fetch_export(access: OdooAccess, mapping: SystemMapping, notes: Notes) -> dict[str, str]:
    """The text of a CSV file for each list, by its file name. Raises `InputError`."""
    models = [export.model for export in mapping.exports]
    if unknown := [model for model in access.skipped if model not in models]:
        hint = did_you_mean(unknown[0], models) or f" Choose from {', '.join(models)}."
        raise InputError(f"--odoo-skip {quoted(unknown[0])} is no list that ppc reads.{hint}")
    odoo = OdooConnection(access.address, access.database, access.login)
    try:
        reader = _ListReader(odoo, _choose_company_and_zone(odoo, access.company, notes))
        texts = {}
        # Products come last, as the archived ones count only where another list names them.
        for export in sorted(mapping.exports, key=lambda export: export.model == _PRODUCTS):
            if export.model in access.skipped:
                notes.left_out("Lists that --odoo-skip names.", export.model)
            else:
                texts[f"{export.model}.csv"] = _fetch_list(reader, export, mapping, odoo.version)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{odoo.address} answered in a form that ppc does not know. Export its lists as files."
        ) from None
    return dict(sorted(texts.items()))


def _choose_company_and_zone(odoo: OdooConnection, wanted: str | None, notes: Notes) -> dt.tzinfo:
    """Set the connection's company and language, and give the zone in which dates are read."""
    context = odoo.call("res.users", "context_get")
    user_id = odoo.user_id or context["uid"]
    fields = ["company_id", "company_ids"]
    [user] = odoo.call("res.users", "search_read", domain=[["id", "=", user_id]], fields=fields)
    domain, fields = [["id", "in", user["company_ids"]]], ["name", "resource_calendar_id"]
    if "resource_calendar_id" not in odoo.call("res.company", "fields_get", allfields=fields):
        fields = ["name"]
    companies = odoo.call("res.company", "search_read", domain=domain, fields=fields)
    names = [company["name"] for company in companies]
    found = [
        company
        for company in companies
        if (company["name"] == wanted if wanted else company["id"] == user["company_id"][0])
    ]
    if not found:
        raise InputError(
            f"The key's user has no company {quoted(wanted)}. Choose from {', '.join(names)}."
        )
    company = found[0]
    odoo.context = {"lang": context["lang"], "allowed_company_ids": [company["id"]]}
    if others := [name for name in names if name != company["name"]]:
        notes.left_out("Other companies. Import each with --odoo-company.", *others)
    zone = context.get("tz")
    if not zone and company.get("resource_calendar_id"):
        domain = [["id", "=", company["resource_calendar_id"][0]]]
        calendars = odoo.call("resource.calendar", "search_read", domain=domain, fields=["tz"])
        zone = calendars[0]["tz"] if calendars else None
    if not context.get("tz"):
        notes.needed(
            f"The key's user has no time zone in Odoo, so dates are read in {zone or 'UTC'}. If "
            "the plant is elsewhere, set its zone in that user's preferences."
        )
    notes.assumed(
        f"The lists are those of Odoo {odoo.version} at {odoo.address}, for the company "
        f"{quoted(company['name'])}, with dates in the time zone {zone or 'UTC'}."
    )
    try:
        return ZoneInfo(zone) if zone else dt.UTC
    except ZoneInfoNotFoundError:
        raise InputError(
            f"This computer does not know the time zone {quoted(zone)} of the key's user. Choose "
            "another in Odoo, or install the Python package tzdata."
        ) from None


def _fetch_list(
    reader: "_ListReader", export: ExportList, mapping: SystemMapping, version: int
) -> str:
    paths = [*export.fields, *(export.older_fields if version < FIRST_WITH_JSON_2 else ())]
    paths += (name for list_name in export.lists for name in mapping.added.get(list_name, ()))
    without = f"or import without that list: --odoo-skip {export.model}"
    try:
        return reader.text(export.model, list(dict.fromkeys(paths)), export.domain)
    except MissingModelError:
        raise InputError(
            f"Odoo has no {export.title} ({export.model}), as its app {export.app} is not "
            f"installed in this database. Install it, {without}"
        ) from None
    except ForbiddenModelError as error:
        raise InputError(
            f"The key's user may not read all of {export.title} ({export.model}). Odoo says: "
            f"{error} Give that user rights to the app {export.app}, {without}"
        ) from None


class _ListReader:
    """Reads records with those that they refer to, by paths such as `order_line/product_id`."""

    def __init__(self, odoo: OdooConnection, zone: dt.tzinfo) -> None:
        self._odoo, self._zone = odoo, zone
        self._fields: dict[str, dict[str, OdooRecord]] = {}
        self._named_products: set[int] = set()

    def text(self, model: str, paths: list[str], domain: list[Any]) -> str:
        """The CSV file of a list. Fields and conditions that this Odoo lacks are passed over."""
        paths = [path for path in paths if self._has(model, path.split("/"))]
        domain = [t for t in domain if isinstance(t, str) or self._has(model, t[0].split(".")[:1])]
        fields = list(dict.fromkeys(path.partition("/")[0] for path in paths))
        # One search fixes the records, so a change shifts no page. It also gives Odoo's own order,
        # which decides between vendors of the same sequence.
        listed = self._odoo.call(model, "search_read", domain=domain, fields=["id"])
        ids = [record["id"] for record in listed]
        if model == _PRODUCTS:
            ids += sorted(self._named_products.difference(ids))
        found = self._read(model, ids, fields)
        records = [found[key] for key in ids if key in found]
        rows = itertools.chain.from_iterable(self._rows(model, records, paths))
        return csv_text(paths, ([row.get(path, "") for path in paths] for row in rows))

    def _fields_of(self, model: str) -> dict[str, OdooRecord]:
        if model not in self._fields:
            self._fields[model] = self._odoo.call(
                model, "fields_get", attributes=["type", "relation"]
            )
        return self._fields[model]

    def _has(self, model: str, path: list[str]) -> bool:
        field = self._fields_of(model).get(path[0])
        if field is None or len(path) == 1:
            return field is not None
        return bool(field.get("relation")) and self._has(field["relation"], path[1:])

    def _read(self, model: str, ids: Iterable[int], fields: list[str]) -> dict[int, OdooRecord]:
        """These records by their ID, archived or not, fetched page by page."""
        wanted = sorted(set(ids))
        found: dict[int, OdooRecord] = {}
        context = {"active_test": False} | ({"lang": "en_US"} if model in _IN_ENGLISH else {})
        for start in range(0, len(wanted), PAGE_SIZE):
            domain = [["id", "in", wanted[start : start + PAGE_SIZE]]]
            page = self._odoo.call(
                model, "search_read", domain=domain, fields=fields, order="id", context=context
            )
            found |= {record["id"]: record for record in page}
        return found

    def _rows(
        self, model: str, records: list[OdooRecord], paths: list[str]
    ) -> list[list[ExportRow]]:
        """Each record's rows. Its first holds its own cells, and its child lists go on below."""
        blocks: list[list[ExportRow]] = [[{}] for _ in records]
        below: dict[str, list[str]] = defaultdict(list)
        for path in paths:
            name, _, rest = path.partition("/")
            field = self._fields_of(model)[name]
            if rest or field["type"].endswith("2many"):
                below[name].append(rest)
                continue
            for block, record in zip(blocks, records, strict=True):
                block[0][name] = self._cell(field, record[name])
        for name, rests in below.items():
            field = self._fields_of(model)[name]
            is_single = field["type"] == "many2one"
            ids = [(record[name] or [])[: 1 if is_single else None] for record in records]
            headers = {rest or "display_name": f"{name}/{rest}".rstrip("/") for rest in rests}
            fields = list(dict.fromkeys(path.partition("/")[0] for path in headers))
            children = self._read(field["relation"], itertools.chain(*ids), fields)
            own = self._rows(field["relation"], list(children.values()), list(headers))
            rows_of = dict(zip(children, own, strict=True))
            for block, keys in zip(blocks, ids, strict=True):
                rows = [row for key in keys for row in rows_of.get(key, ())]
                block.extend({} for _ in range(len(rows) - len(block)))
                for target, row in zip(block, rows, strict=False):
                    target.update((headers[path], cell) for path, cell in row.items())
        return blocks

    def _cell(self, field: OdooRecord, value: Any) -> str:
        if value is False or value is None:
            return ""
        if field["type"] == "many2one":
            if field["relation"] == _PRODUCTS:
                self._named_products.add(value[0])
            value = value[1]
        elif field["type"] == "datetime":  # the API gives UTC
            moment = dt.datetime.fromisoformat(value).replace(tzinfo=dt.UTC)
            return f"{moment.astimezone(self._zone):%Y-%m-%d %H:%M:%S}"
        return "True" if value is True else cell_text("", value)
