import datetime as dt
from pathlib import Path

import pytest

from db.plant import CUSTOM_RULE, Settings
from erp.importing import PlantError, parse_settings
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import PLANT_SETTINGS, READING_SETTINGS

DOCS = Path(__file__).parents[3] / "docs"


def test_text_and_python_values_become_typed_settings():
    given = {
        "Correction factor": "85%",
        "days": 28.0,
        "start_date": "4.3.2024",
        "model": "FAT",
        "backlog_feedback": "yes",
        "warmup_days": "auto",
        "dispatch": CUSTOM_RULE,
        "decimal_mark": "comma",
        "alpha": "0,1",
    }
    assert repr(parse_settings(given)) == repr(
        {
            "correction_factor": 0.85,
            "days": 28,
            "start_date": dt.date(2024, 3, 4),
            "model": "fat",
            "backlog_feedback": True,
            "warmup_days": None,
            "dispatch": "custom",
            "alpha": 0.1,
        }
    )


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("dayz", 5, 'Did you mean "days"'),
        ("cf", 0.5, 'Did you mean "correction_factor"'),
        ("correction_factor", 0, "above 0 and at most 1"),
        ("correction_factor", float("nan"), "NaN"),
        ("days", True, "not a number"),
        ("days", "", "has no value"),
        ("days", 10**400, "infinity"),
        ("days", "1.000", "can mean 1 or 1000"),
        ("dispatch", "fifi", 'Did you mean "fifo"'),
        ("dispatch", [1, {}], "is not known"),
        ("start_date", "03/04/2024", "date_order"),
        ("encoding", "rot13", "no known encoding"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(key, value, cause):
    with pytest.raises(PlantError, match=cause):
        parse_settings({key: value})


def test_given_settings_override_the_file_which_overrides_the_defaults(files):
    plant = files.load({"days": "50", "dispatch": "spt"}, toml='days=9\nseed=4\ndispatch="custom"')
    assert plant.settings == Settings(days=50, seed=4, dispatch="spt")


@pytest.mark.parametrize(
    ("toml", "expected"),
    [
        ("days = 9\nmodel = fat", 'plant.toml, line 2: "model = fat" is not valid TOML'),
        ("# mine\nhorizon = 9", 'line 2: "horizon" is not a setting. Did you mean "horizon_weeks"'),
        ("[settings]\ndays = 9", "Delete [settings]"),
        ('dispatch = "custom"', "stands for a Python function"),
    ],
)
def test_a_fault_in_the_settings_file_names_its_line(files, toml, expected):
    assert expected in files.fault(toml=toml)


def test_a_settings_table_needs_no_header(files):
    (files.folder / "settings.csv").write_text("Our settings\ndays;28\ncorrection factor;0,9\n")
    assert files.load().settings == Settings(days=28, correction_factor=0.9)


def test_every_setting_and_column_is_read_and_documented():
    assert list(PLANT_SETTINGS) == list(vars(Settings()))
    settings, tables = ((DOCS / page).read_text("utf-8") for page in ("settings.md", "input.md"))
    assert [name for name in PLANT_SETTINGS | READING_SETTINGS if f"`{name}`" not in settings] == []
    for table in TABLES.values():
        assert set(table.kinds) == set(table.record.__dataclass_fields__)
        assert [c.name for c in table.columns.values() if f"`{c.name}`" not in tables] == []
