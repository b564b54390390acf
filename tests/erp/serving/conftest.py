import pytest

from tests.erp.serving.shop import write_shop


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """The server keeps plants and plans below the current folder."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shop(tmp_path):
    return write_shop(tmp_path / "shop")
