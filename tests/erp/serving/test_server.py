"""Whom the server answers, and what it makes of files and actions."""

import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import erp
from tests.commands import ppc
from tests.erp.serving.shop import contents, send, serving, upload

PIN = {"version": 0, "order": 1, "step": 20, "machine": "bench", "date": "2027-03-03"}


def test_only_its_own_token_origin_and_host_name_are_answered(shop):
    with serving(shop) as server:
        address = urlsplit(server.address)
        assert address.hostname == "127.0.0.1"
        assert "SO-1" in send(server)[1]
        for path, body in (("", None), ("pin", PIN), ("save", {"version": 0}), ("nothing", None)):
            for wrong in (
                {"query": ""},
                {"query": "token="},
                {"query": "token=%C3%A4"},
                {"query": address.query[:-1]},
                {"headers": {"Origin": "http://other.example"}},
                {"headers": {"Origin": f"http://127.0.0.1:{address.port + 1}"}},
                {"headers": {"Origin": "null"}},
                {"headers": {"Host": f"other.example:{address.port}"}},
            ):
                status, text = send(server, path, body, **wrong)
                assert (status, "SO-1" in text, address.query in text) == (403, False, False)
        assert (server.desk.drafts, Path("runs").exists()) == ([], False)
        assert send(server, "pin", PIN, {"Origin": f"http://{address.netloc}"})[0] == 200


def test_it_gives_out_no_file_and_takes_none_once_a_plant_is_named(shop):
    with serving(shop) as server:
        assert [send(server, path)[0] for path in ("shop/items.csv", "static/plan.js")] == [404] * 2
        assert upload(server, contents(shop))[0] == 400
    assert not Path("plants").exists()


def test_a_bad_action_is_explained_and_changes_nothing(shop):
    with serving(shop) as server:
        for action, fields, words in (
            ("pin", {"machine": "saw"}, "cannot do step 20"),
            ("pin", {"date": "2027-02-01"}, "before the plan's first day"),
            ("pin", {"date": "soon"}, "is no date"),
            ("pin", {"date": "9999-01-01"}, "2199"),
            ("pin", {"date": None, "machine": None}, "Give a machine, a day or both"),
            ("pin", {"step": 30}, "has no step 30"),
            ("pin", {"order": 99}, "no order 99"),
            ("pin", {"order": "1"}, "needs"),
            ("firm", {}, "open order already"),
            ("undo", {}, "nothing to undo"),
            ("ask", {"item": "fram", "quantity": "1"}, "Did you mean"),
            ("fly", {}, "no action"),
        ):
            status, text = send(server, action, PIN | fields)
            assert (status, words in text) == (400, True), text
        assert server.desk.drafts == []


def test_a_page_that_is_older_than_the_plan_cannot_act(shop):
    with serving(shop) as server:
        assert send(server, "pin", PIN)[0] == 200
        status, text = send(server, "save", {"version": 0})
    assert (status, "Reload" in text, (shop / "pins.csv").exists()) == (409, True, False)


def test_files_that_were_edited_meanwhile_are_not_overwritten(shop):
    with serving(shop) as server:
        send(server, "pin", PIN)
        with (shop / "open_orders.csv").open("a") as file:
            file.write("tube,4,2027-03-04,PO-9,by hand\n")
        before = contents(shop)
        status, text = send(server, "save", {"version": 1})
        assert (status, "open_orders.csv changed" in text, contents(shop)) == (409, True, before)
        assert send(server, "plan", {"version": 1})[0] == 200
        assert send(server, "save", {"version": 2})[0] == 200
    plant = erp.load_plant(shop)
    assert [order.order for order in plant.open_orders] == ["MO-1", "PO-9"]
    assert [(pin.order, pin.step, str(pin.date)) for pin in plant.pins] == [
        ("MO-1", 20, "2027-03-03")
    ]
    [kept] = Path("runs").iterdir()
    assert erp.plan(shop, after=kept).changes == []


def test_a_pin_that_cannot_hold_is_told_before_saving(shop):
    with serving(shop) as server:
        send(server, "pin", PIN | {"date": "2027-03-06"})  # a Saturday
        assert "A pin is not met" in send(server)[1]


def test_a_move_whose_order_is_gone_is_dropped_with_a_word(shop):
    with serving(shop) as server:
        send(server, "pin", PIN)
        (shop / "open_orders.csv").write_text("item,quantity,due_date\n")
        send(server, "plan", {"version": 1})
        assert (server.desk.drafts, "no longer fits" in send(server)[1]) == ([], True)


def test_a_dropped_plant_is_kept_and_a_faulty_one_is_told(shop):
    files = contents(shop)
    faulty = files | {"bom.csv": b"parent,component,quantity\nframe,tub,2\n"}
    archive = Path(shutil.make_archive("my shop", "zip", shop))
    with serving() as server:
        status, answer = upload(server, faulty)
        assert (status, "bom.csv, row 2" in answer["error"]) == (400, True)
        assert upload(server, {"../up.csv": b"item\nA\n"})[0] == 400
        assert upload(server, {"broken.zip": b"no zip"})[0] == 400
        assert not Path("plants").exists()
        for _ in range(2):
            assert upload(server, {archive.name: archive.read_bytes()})[0] == 200
    assert contents(Path("plants/my-shop")) == contents(Path("plants/my-shop-2")) == files


def test_an_upload_is_limited_as_a_file_is(shop, monkeypatch):
    monkeypatch.setattr("erp.serving.server.MAX_UNPACKED_BYTES", 1000)
    with serving() as server:
        headers = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": "1001"}
        assert send(server, "open", b"", headers)[0] == 413


def test_a_port_in_use_is_refused_with_the_cure(shop):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = ppc("serve", shop, "--port", taken.getsockname()[1])
    assert (outcome.code, "Name another" in outcome.err) == (2, True)


def test_a_database_is_no_plant_to_serve(shop):
    erp.plan(shop, db="plan.db", model="static").close()
    assert "as --after" in ppc("serve", "plan.db").err


@pytest.mark.slow
def test_the_command_prints_its_address_and_ends_with_ctrl_c(shop, ctrl_c):
    command = [sys.executable, str(Path(erp.__file__).parents[1] / "main.py"), "serve", shop]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert "SO-1" in send(SimpleNamespace(address=address))[1]
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
