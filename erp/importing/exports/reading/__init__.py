"""From an export's files to lists of typed entries, by the sections of mapping files."""
