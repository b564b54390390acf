"""The import against files and replies that were recorded from a real Odoo 19."""

import json
import socket
from contextlib import closing

import pytest

import erp
from erp.importing.exports.fetching import connection, odoo_lists
from tests.commands import ppc
from tests.erp.importing.exports.imports import about, export, rows
from tests.odoo.calls import OWN_FIELD, REFUSALS, STOCK_ONLY
from tests.odoo.differences import KNOWN, differing, of_import
from tests.odoo.replies import KEYS, PAGE_SIZE, RECORDED, played_back
from tests.odoo.server import DATABASE

TRUTH = json.loads((RECORDED / "truth.json").read_text("utf-8"))
START = {"start_date": TRUTH["start_date"]}


@pytest.fixture
def odoo(monkeypatch):
    monkeypatch.setenv("PPC_ODOO_KEY", KEYS["admin"])
    monkeypatch.setattr(odoo_lists, "PAGE_SIZE", PAGE_SIZE)
    with played_back() as server:
        yield server


def fetch(odoo, tmp_path, *more, **options):
    sources = [f"{odoo.address}/odoo/action-12?debug=1", *more]
    return erp.import_plant(
        sources, tmp_path / "plant", odoo_db=DATABASE, settings=START, **options
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("language", ["en", "de"])
def test_files_give_odoos_numbers(language, tmp_path):
    result = erp.import_plant(RECORDED / f"{language}-csv", tmp_path, settings=START)
    assert differing(of_import(result, TRUTH)) == KNOWN
    assert about(result, "differs from", "needed") == ["CHIPS (0 here, 6 in the export)"]


@pytest.mark.parametrize("login", [None, "admin"])
def test_both_apis_give_odoos_numbers_and_only_read(odoo, login, tmp_path):
    result = fetch(odoo, tmp_path, odoo_user=login)
    assert differing(of_import(result, TRUTH)) == KNOWN
    plant = erp.load_plant(result)
    [night] = [line.date for line in plant.demand if line.customer_order == "S-NIGHT"]
    assert plant.day_of(night) == 32  # half past midnight in Berlin, and the day before in UTC
    assert ("OLD", "3") in rows(result, "items", "item", "on_hand")  # archived, and still in stock
    if login is None:
        methods = {path.rpartition("/")[2] for path, _ in odoo.heard}
        assert methods == {"version", "context_get", "fields_get", "search_read"}
    assert not [path for path, data in contents(result.path).items() if b"key-of" in data]


def test_the_fetched_lists_are_kept_as_an_export_that_gives_the_same_plant(odoo, tmp_path):
    forecast = export(tmp_path / "own", {"demand.csv": "item,week,quantity | SEAT,9,5"})
    result = fetch(odoo, tmp_path, forecast)
    again = erp.import_plant(
        [result.path / "odoo-export", forecast], tmp_path / "again" / "plant", settings=START
    )
    assert erp.load_plant(again) == erp.load_plant(result)
    assert ("SEAT", "9") in rows(result, "demand", "item", "week")
    assert [w for w in erp.check(result).warnings if "odoo-export" in str(w)] == []


def test_another_company_has_its_own_stock(odoo, tmp_path):
    stock = rows(fetch(odoo, tmp_path, odoo_company="Branch"), "items", "item", "on_hand")
    assert [row for row in stock if row[1]] == [("BOLT", "7000")]


def test_a_field_that_the_users_mapping_names_is_fetched_too(odoo, tmp_path):
    mapping = export(tmp_path, {"map.toml": OWN_FIELD}) / "map.toml"
    assert set(rows(fetch(odoo, tmp_path, mapping=mapping), "items", "unit_cost")) == {("1",)}


def test_lists_that_are_skipped_are_not_fetched_nor_left_over(odoo, tmp_path, monkeypatch):
    fetch(odoo, tmp_path)
    monkeypatch.setenv("PPC_ODOO_KEY", KEYS["clerk"])
    result = fetch(odoo, tmp_path, odoo_skip=STOCK_ONLY, force=True)
    assert about(result, "--odoo-skip", "left_out") == STOCK_ONLY
    assert {file.stem for file in (result.path / "odoo-export").iterdir()}.isdisjoint(STOCK_ONLY)
    assert about(result, "has no time zone", "needed") == []


def test_the_plant_runs_on_odoos_reordering_rules(tmp_path):
    """Bolts have a rule from 100 to 420, in cartons of 40."""
    result = erp.import_plant(RECORDED / "en-csv", tmp_path, settings=START)
    with erp.run(result, model="static", replenish="reorder_point", days=42) as run:
        orders = run.table("orders")
    bought = orders[(orders["item"] == "BOLT") & orders["name"].isna()]["quantity"]
    assert len(bought) > 0
    assert all(quantity > 420 - 100 and quantity % 40 == 0 for quantity in bought)


@pytest.mark.parametrize(("whose", "options", "words"), REFUSALS)
def test_a_wrong_call_is_explained(odoo, monkeypatch, tmp_path, whose, options, words):
    monkeypatch.setenv("PPC_ODOO_KEY", KEYS[whose])
    outcome = ppc("import", odoo.address, "-o", tmp_path / "plant", *options)
    assert (outcome.code, (tmp_path / "plant").exists()) == (2, False)
    assert words in " ".join(outcome.err.split())
    assert KEYS[whose] not in outcome.err + outcome.out


def quoting_the_key(call):
    error = {
        "name": "builtins.ValueError",
        "message": f"bad {call.headers['Authorization']}\x1b[2J",
    }
    return call.answer(500, json.dumps(error).encode())


def test_a_failure_halfway_leaves_the_plant_as_it_was(odoo, tmp_path):
    before = contents(fetch(odoo, tmp_path).path)
    for words, failure in (
        ("connection to .* broke", lambda call: True),
        ("a reply was cut short", lambda call: call.answer(200, b"[{", **{"Content-Length": 99})),
        ("HTTP 502", lambda call: call.answer(502, b"<h1>Bad Gateway</h1>")),
        ("a form that ppc does not know", lambda call: call.answer(200, b"[7]")),
        (r"ValueError: bad bearer \[key\]\[2J", quoting_the_key),
    ):
        odoo.interfere = lambda call, fail=failure: (
            "stock.quant/search_read" in call.path and fail(call)
        )
        with pytest.raises(erp.InputError, match=words):
            fetch(odoo, tmp_path)
    assert contents(tmp_path / "plant") == before


@pytest.mark.parametrize("status", [302, 307])
@pytest.mark.parametrize("login", [None, "admin"])
def test_the_key_follows_no_redirect(odoo, tmp_path, status, login):
    with played_back() as other:
        odoo.interfere = lambda call: (
            "json" in call.path and call.answer(status, b"", Location=other.address + call.path)
        )
        with pytest.raises(erp.InputError, match=f"redirects to {other.address},"):
            fetch(odoo, tmp_path, odoo_user=login)
        assert other.heard == []


def test_a_call_to_loopback_goes_through_no_proxy(odoo, tmp_path, monkeypatch):
    with played_back() as proxy:
        monkeypatch.setenv("http_proxy", proxy.address)
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.setenv("PPC_ODOO_KEY", KEYS["nobody"])
        with pytest.raises(erp.InputError, match="does not accept"):
            fetch(odoo, tmp_path)
        assert proxy.heard == []


def test_a_server_that_is_no_odoo_never_gets_the_key(odoo, tmp_path):
    odoo.interfere = lambda call: call.answer(200, b"<h1>Welcome</h1>")
    with pytest.raises(erp.InputError, match="not as Odoo does"):
        fetch(odoo, tmp_path)
    assert not [call for call in odoo.heard if KEYS["admin"] in call[1]]


@pytest.mark.parametrize(("version", "words"), [("saas~17.4", "--odoo-user"), (13, "no API keys")])
def test_an_older_odoo_says_what_it_needs(odoo, tmp_path, version, words):
    info = json.dumps({"result": {"server_version_info": [version, 0]}}).encode()
    odoo.interfere = lambda call: call.answer(*((200, info) if call.body else (404, b"")))
    with pytest.raises(erp.InputError, match=words):
        fetch(odoo, tmp_path)


def test_an_address_that_nobody_answers_is_named(odoo, tmp_path):
    with closing(socket.socket()) as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(erp.InputError, match="cannot be reached"):
            erp.import_plant(f"http://127.0.0.1:{held.getsockname()[1]}", tmp_path / "plant")


@pytest.mark.parametrize(("key", "words"), [("", "is not set"), ("two\nlines", "holds spaces")])
def test_a_key_that_cannot_be_one_is_not_sent(odoo, tmp_path, monkeypatch, key, words):
    monkeypatch.setenv("PPC_ODOO_KEY", key)
    with pytest.raises(erp.InputError, match=words):
        fetch(odoo, tmp_path)
    assert odoo.heard == []


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("http://erp.invalid", "not encrypted"),
        ("http://localhost.invalid", "not encrypted"),
        ("http://127.0.0.1.invalid", "not encrypted"),
        ("https://me:secret@erp.invalid", "holds a user or a password"),
        ("https://erp.invalid:port", "cannot be read"),
    ],
)
def test_an_address_is_checked_as_text_before_any_call(address, words):
    with pytest.raises(erp.InputError, match=words) as refusal:
        connection.checked_address(address)
    assert "secret" not in str(refusal.value)
