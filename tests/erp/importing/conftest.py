import pytest

from tests.erp.importing.plant_files import PlantFiles


@pytest.fixture
def files(tmp_path):
    return PlantFiles(tmp_path)
