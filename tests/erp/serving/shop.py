"""A small shop whose plan is known, its files, and a server for it on loopback."""

import json
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from erp.serving.server import PlanServer

# Day 1 is a Monday. The frame takes 6 hours on a saw and then 2 on the bench, so SO-1 just ships on
# its day. The slow saw takes twice as long.
FILES = {
    "plant.toml": 'start_date = 2027-03-01\nmodel = "finite"\ndays = 28\nhorizon_weeks = 3\n',
    "segments.csv": "segment,overtime_cost\nsawing,50\nfitting,50\n",
    "machines.csv": (
        "machine,segment,hours_per_day,workdays,efficiency\n"
        "saw,sawing,8,Mon-Fri,1\nslow saw,sawing,8,Mon-Fri,0.5\nbench,fitting,8,Mon-Fri,1\n"
    ),
    "items.csv": "item,holding_cost,lead_time_days,supplier\nframe,1,1,\ntube,1,3,Steelco\n",
    "bom.csv": "parent,component,quantity\nframe,tube,2\n",
    "routings.csv": "item,step,segment,unit_hours\nframe,10,sawing,0.6\nframe,20,fitting,0.2\n",
    "demand.csv": (
        "customer_order,item,quantity,date\nSO-1,frame,10,2027-03-01\nSO-2,frame,5,2027-03-12\n"
    ),
    "open_orders.csv": "item,quantity,due_date,order,note\nframe,10,2027-03-01,MO-1,mine\n",
}


def write_shop(folder, **files):
    folder.mkdir()
    for name, text in (FILES | {f"{name}.csv": text for name, text in files.items()}).items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@contextmanager
def serving(plant=None, **settings):
    server = PlanServer(plant, settings)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join(10)
        assert not thread.is_alive()


def send(server, path="", body=None, headers=None, query=None):
    """The status and the text. It goes to the server's own port, whatever the headers say."""
    address = urlsplit(server.address)
    connection = HTTPConnection(address.hostname, address.port, timeout=120)
    if isinstance(body, dict):
        body, headers = json.dumps(body), {"Content-Type": "application/json"} | (headers or {})
    target = f"/{path}?{address.query if query is None else query}"
    connection.request("GET" if body is None else "POST", target, body, headers or {})
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return response.status, text


def upload(server, files, date=""):
    parts = [b'Content-Disposition: form-data; name="date"\r\n\r\n' + date.encode()]
    for name, content in files.items():
        head = f'Content-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'
        parts.append(head.encode() + content)
    body = b"".join(b"--edge\r\n" + part + b"\r\n" for part in parts) + b"--edge--\r\n"
    status, text = send(
        server, "open", body, {"Content-Type": "multipart/form-data; boundary=edge"}
    )
    return status, json.loads(text)
