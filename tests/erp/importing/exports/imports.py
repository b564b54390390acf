"""Small exports for the tests, and the plants that they give."""

import csv
import shutil
from collections import Counter
from pathlib import Path

import erp

SAMPLES = Path(__file__).with_name("samples")
MAPPINGS = Path(__file__).parents[4] / "docs" / "mappings"
START = {"start_date": "2027-01-04"}


def export(folder, files):
    """Texts by file name. Rows may be parted by ` | `."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text.replace(" | ", "\n") + "\n", encoding="utf-8")
    return folder


def copy_of(sample, tmp_path):
    return Path(shutil.copytree(SAMPLES / sample, tmp_path / "export"))


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def imported(source, tmp_path, mapping=None, **options):
    if isinstance(source, dict):
        source = export(tmp_path / "export", source)
    if isinstance(mapping, str):
        mapping = export(tmp_path, {"map.toml": mapping}) / "map.toml"
    options.setdefault("settings", START)
    return erp.import_plant(source, tmp_path / "plant", mapping=mapping, **options)


def rows(result, table, *columns):
    with (Path(result) / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        found = list(csv.DictReader(file))
    return [tuple(row.get(column, "") for column in columns) for row in found]


def about(result, words, kind=None):
    """What the notes with these words concern."""
    notes = [n for n in result.notes if words in n.text and kind in (None, n.kind)]
    assert notes, [note.text for note in result.notes]
    return [name for note in notes for name in note.about]


def loaded(result, product=None):
    """The plant as any command reads it, with one unit of `product` as its demand."""
    if product:
        with (Path(result) / "demand.csv").open("a", encoding="utf-8") as file:
            file.write(f"{product},1,,8,\n")
    return erp.load_plant(result)


def one_takes(plant, item):
    needs = Counter()
    for line in plant.valid_bom:
        if line.parent == item:
            each = plant.quantity_per_unit(line)
            needs[line.component] += each
            needs.update({part: each * n for part, n in one_takes(plant, line.component).items()})
    return needs
