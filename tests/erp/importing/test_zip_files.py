import zipfile
from dataclasses import replace

import pytest

from erp.importing import check_plant, init_plant, load_plant
from tests.erp.importing.plant_files import TABLES


def packed(path, more=None, folder="", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, text in (
            {f"{folder}{n}.csv": t for n, t in TABLES.items()} | (more or {})
        ).items():
            archive.writestr(name, text)
    return path


def fault(path):
    [only] = check_plant(path).faults
    return str(only)


@pytest.mark.parametrize("folder", ["", "shop/", "plants\\shop\\"])
def test_a_zipped_folder_is_that_plant(files, tmp_path_factory, folder):
    litter = {"__MACOSX/shop/._items.csv": "x", ".DS_Store": "x"}
    path = packed(tmp_path_factory.mktemp("zip") / "shop.zip", litter, folder)
    assert load_plant(path) == replace(files.load(), name="shop")


def test_a_zipped_workbook_is_that_plant(tmp_path):
    with zipfile.ZipFile(tmp_path / "starter.zip", "w") as archive:
        archive.write(init_plant(tmp_path / "shop.xlsx"), "shop.xlsx")
    assert load_plant(tmp_path / "starter.zip") == load_plant("starter")


def test_a_fault_in_a_zip_names_the_file_and_row(tmp_path):
    path = packed(tmp_path / "shop.zip", {"bom.csv": "parent,component,quantity\nA,C,x\n"})
    assert fault(path).startswith("bom.csv, row 2: quantity")


@pytest.mark.parametrize("name", ["../x.csv", "a/../../x.csv", "..\\x.csv", "{}/x.csv", "C:x.csv"])
def test_no_name_leads_out_of_a_zip(tmp_path, monkeypatch, name):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    path = packed(tmp_path / "shop.zip", {name.format(tmp_path): "x"})
    assert "leads out of the zip file" in fault(path)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"big.csv": bytes(5 * 10**6)}, "holds 5 MB of data, over the limit of 2 MB"),
        ({f"{number}.txt": "" for number in range(1000)}, "over the limit of 1,000"),
        ({"a/" * 20 + "b": ""}, "over 20 deep"),
        ({"./items.csv": ""}, "twice"),
    ],
)
def test_a_zip_past_a_limit_is_refused(tmp_path, monkeypatch, more, cause):
    monkeypatch.setattr("erp.importing.files.decoding.MAX_UNPACKED_BYTES", 2 * 10**6)
    assert cause in fault(packed(tmp_path / "shop.zip", more))


def test_a_zip_that_hides_its_size_is_refused(tmp_path):
    path = packed(tmp_path / "shop.zip")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", bytes(10**6))
        archive.getinfo("big.csv").file_size = 10
    assert fault(path).startswith("shop.zip: is damaged")


def test_a_zip_that_cannot_be_unpacked_says_so(tmp_path):
    path = packed(tmp_path / "shop.zip", method=zipfile.ZIP_BZIP2)
    assert "Unpack it yourself" in fault(path)
    path.write_bytes(path.read_bytes()[:100])
    assert "is damaged, or no zip file" in fault(path)
