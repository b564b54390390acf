"""The whole round against a real Odoo: `make test-odoo`. Its tests build on each other."""

import datetime as dt
import json
import os
import shlex
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

import erp
from erp.importing.exports.fetching import odoo_lists
from tests.commands import ppc
from tests.erp.importing.exports.guides import SYSTEMS
from tests.erp.importing.exports.imports import about, rows
from tests.odoo import replies
from tests.odoo.calls import OWN_FIELD, REFUSALS, STOCK_ONLY
from tests.odoo.differences import KNOWN, differing, of_import
from tests.odoo.server import DATABASE, WITHOUT_APPS, started

TODAY = dt.date.today()
MONDAY = str(TODAY + dt.timedelta(days=7 - TODAY.weekday()))
START = {"start_date": MONDAY}
ALL_DAYS = 60


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    command = shlex.split(os.environ.get("PPC_ODOO", ""))
    assert command, 'name the command that starts Odoo 19: make test-odoo ODOO="python3 odoo-bin"'
    with tempfile.TemporaryDirectory() as scratch, pytest.MonkeyPatch.context() as patch:
        folder = Path(os.environ.get("PPC_ODOO_FOLDER", scratch)).resolve()
        folder.mkdir(exist_ok=True)
        folder.chmod(0o755)  # under root, PostgreSQL runs as a user of its own
        with started(command, folder) as odoo:
            keys = odoo.shell("factory.build", MONDAY) | {"nobody": "0" * 40}
            keys["bare"] = odoo.shell("factory.api_key", database=WITHOUT_APPS)
            patch.setenv("PPC_ODOO_KEY", keys["admin"])
            patch.setattr(odoo_lists, "PAGE_SIZE", replies.PAGE_SIZE)
            yield SimpleNamespace(
                odoo=odoo,
                keys=keys,
                truth=odoo.shell("numbers_of_odoo.truth", MONDAY),
                recorder=replies.Recorder(patch, keys),
                folder=tmp_path_factory.mktemp("round"),
            )


def fetch(real, name, **options):
    return erp.import_plant(
        real.odoo.address, real.folder / name, odoo_db=DATABASE, settings=START, **options
    )


def check(real, result):
    numbers = of_import(result, real.truth)
    print(
        f"\n{result.path.name}: {len(differing(numbers))} of {len(numbers)} numbers differ", end=" "
    )
    assert differing(numbers) == KNOWN
    # Only an archived product is missing, from the files, as the list view hides it.
    asked = [note for note in result.notes if note.kind == "needed" and "Export" in note.text]
    assert [note for note in asked if note.about != ("[OLD] Old bracket",)] == []


def test_the_api_gives_odoos_numbers_and_writes_nothing(real):
    before = real.odoo.contents()
    check(real, fetch(real, "api"))
    assert real.odoo.contents() == before


def test_the_older_api_gives_the_same(real):
    check(real, fetch(real, "json-rpc", odoo_user="admin"))


def test_another_company_has_its_own_stock(real):
    stock = rows(fetch(real, "branch", odoo_company="Branch"), "items", "item", "on_hand")
    assert [row for row in stock if row[1]] == [("BOLT", "7000")]


def test_a_field_that_the_users_mapping_names_is_fetched_too(real):
    (mapping := real.folder / "map.toml").write_text(OWN_FIELD)
    assert set(rows(fetch(real, "mapped", mapping=mapping), "items", "unit_cost")) == {("1",)}


def test_an_odoo_without_some_apps_is_read_without_their_lists(real, monkeypatch):
    monkeypatch.setenv("PPC_ODOO_KEY", real.keys["clerk"])
    assert about(fetch(real, "clerk", odoo_skip=STOCK_ONLY), "has no time zone", "needed") == []


@pytest.mark.parametrize(("whose", "options", "words"), REFUSALS)
def test_a_wrong_call_is_explained(real, monkeypatch, whose, options, words):
    monkeypatch.setenv("PPC_ODOO_KEY", real.keys[whose])
    outcome = ppc("import", real.odoo.address, "-o", real.folder / "refused", *options)
    assert (outcome.code, (real.folder / "refused").exists()) == (2, False)
    assert words in " ".join(outcome.err.split())


def test_files_with_the_guides_fields_give_odoos_numbers(real):
    exports = SYSTEMS["odoo"].exports
    labels = real.odoo.shell(
        "dialogs.export", {e.model: [*e.fields] for e in exports}, str(real.folder)
    )
    assert labels == {export.model: [*export.fields.values()] for export in exports}
    for name in ("en-csv", "de-csv", "de-xlsx"):
        check(
            real, erp.import_plant(real.folder / name, real.folder / f"from-{name}", settings=START)
        )
    if os.environ.get("PPC_RECORD"):
        shutil.rmtree(replies.RECORDED, ignore_errors=True)
        for name in ("en-csv", "de-csv"):
            shutil.copytree(real.folder / name, replies.RECORDED / name)
        truth = json.dumps(START | real.truth, indent=0, sort_keys=False)
        (replies.RECORDED / "truth.json").write_text(truth + "\n", "utf-8")
        real.recorder.save()


def test_proposals_become_orders_and_nothing_is_ordered_twice(real):
    real.odoo.shell("dialogs.set_language", "de_DE")
    first = fetch(real, "week")
    check(real, first)
    assert ("SEAT", "Sitzfläche") in rows(first, "items", "item", "name")
    with erp.plan(first, db=real.folder / "first.db") as plan:
        proposals, promises = plan.table("planned_orders").to_dict("records"), plan.promises
    assert any(promise.ship_day > promise.due_day for promise in promises)
    files = real.folder / "to-odoo"
    outcome = ppc("export", real.folder / "first.db", files, "--for", "odoo", "--days", ALL_DAYS)
    assert (outcome.code, outcome.err) == (0, "")

    plant = erp.load_plant(first)
    drafts = real.odoo.shell("dialogs.take", str(files), "de_DE")
    wanted = {"mrp.production": [], "purchase.order": []}
    for order in proposals:
        model, day = ("mrp.production", "release_day")
        if order["item"] not in plant.steps:
            model, day = ("purchase.order", "due_day")
            order[day] = max(
                order["finish_day"], 0 if order["item"] in plant.bought else order[day]
            )
        wanted[model].append([order["item"], order["quantity"], str(plant.date_of(order[day]))])
    assert all(wanted.values())
    for model, found in drafts.items():
        assert sorted([item, round(n, 2), day] for item, n, day in found["lines"]) == sorted(
            wanted[model]
        )
    with_drafts = fetch(real, "week")
    assert about(with_drafts, "still drafts", "needed")
    assert erp.load_plant(with_drafts).open_orders == plant.open_orders

    again = real.odoo.shell("dialogs.take_again_and_confirm", str(files), "de_DE")
    assert [m["in_all"] for m in again.values()] == [m["in_all"] for m in drafts.values()]
    second = fetch(real, "week")
    old = {order.order for order in plant.open_orders}
    new = [order for order in erp.load_plant(second).open_orders if order.order not in old]
    assert Counter((o.item, o.quantity, plant.day_of(o.due_date)) for o in new) == Counter(
        (o["item"], o["quantity"], o["due_day"]) for o in proposals
    )
    for options in ([], ["--after", real.folder / "first.db"]):
        later = ppc("plan", second.path, "--json", *options).json
        assert later["planned_orders"] == []
    assert later["changes"] == []
    print(f"\n{len(proposals)} proposals came back as open orders, and none is new", end=" ")
