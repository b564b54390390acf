"""From a planner's files to a valid plant.

`sources` finds the tables, `delimited` and `workbooks` give their cells, `tables` and `settings`
read those by the `schema`, `rules` refuses what does not fit together, and `suspects` warns.
"""

from erp.importing.checking import CheckResult, check_plant
from erp.importing.checks.capacity import Load
from erp.importing.faults import Fault, PlantError
from erp.importing.files.csv_guard import guard_text, unguard_text
from erp.importing.loading import build_plant, load_plant, read_plant
from erp.importing.tables.settings import parse_settings
from erp.importing.tables.starter import init_plant
from erp.importing.tables.writing import plant_tables, settings_toml, settings_values

__all__ = [
    "CheckResult",
    "Fault",
    "Load",
    "PlantError",
    "build_plant",
    "check_plant",
    "guard_text",
    "init_plant",
    "load_plant",
    "parse_settings",
    "plant_tables",
    "read_plant",
    "settings_toml",
    "settings_values",
    "unguard_text",
]
