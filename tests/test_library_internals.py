"""The two private names of libraries that ppc uses, as neither has a public one for the job."""

import gc
import weakref
import zipfile
from io import BytesIO
from xml.etree import ElementTree

import mesa
from xlsxwriter import Workbook


def test_only_agent_ids_keeps_a_mesa_model_alive():
    model = mesa.Model()
    mesa.Agent(model)
    getattr(mesa.Agent, "_ids", {}).pop(model, None)
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None, (
        "Mesa holds models elsewhere than in Agent._ids: mend shopfloor/floor.py"
    )


def test_xlsxwriter_tells_a_formats_place_among_the_cell_styles():
    cure = "XlsxWriter's Format._get_xf_index has changed: mend erp/outputs/workbook.py"
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.add_format({"bold": True})
        text = book.add_format({"num_format": 49})
        assert hasattr(text, "_get_xf_index"), cure
        place = text._get_xf_index()
    styles = ElementTree.fromstring(zipfile.ZipFile(content).read("xl/styles.xml"))
    assert styles.find("{*}cellXfs")[place].get("numFmtId") == "49", cure  # 49 is text
