"""From a planner's files to a valid plant.

`files` gives a file's cells, `cells` their values, and `tables` the records. `checks` refuses what
does not fit together, and warns of what is suspect. `loading` runs those in turn.
"""

from erp.importing.checking import CheckResult, check_plant
from erp.importing.checks.capacity import Load
from erp.importing.faults import Fault, PlantError
from erp.importing.files.csv_guard import guard_text, unguard_text
from erp.importing.loading import build_plant, load_plant, read_plant
from erp.importing.saving import check_plant_folder, save_plant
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
    "check_plant_folder",
    "guard_text",
    "init_plant",
    "load_plant",
    "parse_settings",
    "plant_tables",
    "read_plant",
    "save_plant",
    "settings_toml",
    "settings_values",
    "unguard_text",
]
