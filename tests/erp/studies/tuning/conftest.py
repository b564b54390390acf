import pytest

from tests.erp.studies.tuning.here import runs_here


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with runs_here():
        yield
