"""A tiny plant whose tables a test replaces with its own text."""

from erp.importing import check_plant, load_plant

TABLES = {
    "segments": "segment,overtime_cost\ncut,50\n",
    "machines": "machine,segment,hours_per_day\nsaw,cut,8\n",
    "items": "item\nA\nC\n",
    "bom": "parent,component,quantity\nA,C,2\n",
    "routings": "item,step,segment,unit_seconds\nA,10,cut,60\n",
    "demand": "item,week,quantity\nA,3,10\n",
}


class PlantFiles:
    """A table given as `None` is left out. `toml` is plant.toml."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, toml=None, **tables):
        files = {f"{name}.csv": text for name, text in (TABLES | tables).items()}
        for name, text in (files | {"plant.toml": toml}).items():
            if text is not None:
                (self.folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return self.folder

    def load(self, settings=None, **tables):
        return load_plant(self.write(**tables), settings)

    def check(self, settings=None, **tables):
        return check_plant(self.write(**tables), settings)

    def faults(self, settings=None, **tables):
        return [str(fault) for fault in self.check(settings, **tables).faults]

    def fault(self, settings=None, **tables):
        [fault] = self.faults(settings, **tables)
        return fault

    def warnings(self, settings=None, **tables):
        result = self.check(settings, **tables)
        assert result.faults == []
        return [str(warning) for warning in result.warnings]

    def warning(self, settings=None, **tables):
        [warning] = self.warnings(settings, **tables)
        return warning
