"""From another system's export to an ordinary plant.

`reading` turns files into lists, by the mapping files in `systems` and the user's own. `building`
makes a plant's tables of those, and `writing` stores them beside the user's edits. All that is
assumed on the way goes to `notes`.
"""

from erp.importing.exports.importer import Import, import_plant
from erp.importing.exports.notes import Note

__all__ = ["Import", "Note", "import_plant"]
