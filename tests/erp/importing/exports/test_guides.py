"""The guides ask for the fields that the mappings read, and for no others."""

import pytest

from erp.importing.cells.grid import Grid, Row, name_key
from erp.importing.exports.reading.matching import ExportSheet, match_sheets
from erp.importing.exports.reading.rules import SystemMapping
from erp.importing.faults import Findings, Place
from tests.erp.importing.exports.guides import SYSTEMS, guide

EXPORTS = [export for system in SYSTEMS.values() for export in system.exports]


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_guides_table_is_that_of_its_mapping(name):
    page, text = guide(name)
    assert page.read_text("utf-8") == text, "run python -m tests.erp.importing.exports.guides"


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.title)
def test_a_list_with_the_guides_fields_is_read_whole_and_lacks_nothing(export):
    fields = export.fields | export.older_fields
    for headers in (list(fields), list(fields.values())):
        sheet = ExportSheet(Grid(Place("x.csv"), [Row(1, headers)], ","))
        matches = match_sheets([sheet], SystemMapping(""), list(SYSTEMS.values()), Findings())
        assert sorted(match.rule.name for match in matches) == sorted(export.lists)
        read = {key for match in matches for key in match.keys}
        assert [header for header in headers if name_key(header) not in read] == []
        for match in matches:
            rule = match.rule
            wanted = [*rule.expected.values(), *(one.headers for one in rule.questions)]
            wanted += (
                one.headers for one in (*rule.tests, *rule.sources.values()) if one.if_missing
            )
            assert [next(iter(keys)) for keys in wanted if keys and not match.positions(keys)] == []
