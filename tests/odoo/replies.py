"""Records a real Odoo's replies, and plays them back from a server on loopback."""

import json
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from erp.importing.exports.fetching.connection import OdooConnection

RECORDED = Path(__file__).with_name("recorded")
PAGE_SIZE = 12  # so that a small factory has several pages
# What stands for each real key in the recording.
KEYS = {name: f"key-of-{name}" for name in ("admin", "clerk", "bare", "nobody")}


def _question(path, body, headers):
    return json.dumps([path, body, headers.get("Authorization"), headers.get("X-Odoo-Database")])


class Recorder:
    def __init__(self, patch, keys):
        self._replies, self._keys = {}, keys
        send = OdooConnection._send

        def recording(connection, path, body, headers, **options):
            reply = send(connection, path, body, headers, **options)
            self._replies.setdefault(_question(path, body, headers), json.dumps(reply))
            return reply

        patch.setattr(OdooConnection, "_send", recording)

    def save(self):
        """One line for each call. A result that both APIs give is kept once."""
        lines, places = [], {}
        for question, reply in self._replies.items():
            for login, key in self._keys.items():
                question = question.replace(key, KEYS[login])
            status, data = json.loads(reply, object_hook=_without_details)
            is_wrapped = isinstance(data, dict) and "result" in data
            result = json.dumps(data["result"] if is_wrapped else data)
            line = {"question": json.loads(question), "status": status, "wrapped": is_wrapped}
            place = places.setdefault(result, len(lines))
            lines.append(
                line | ({"data": json.loads(result)} if place == len(lines) else {"as": place})
            )
        text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
        (RECORDED / "replies.jsonl").write_text(text, "utf-8")


def _without_details(part):
    """An error's traceback and message hold paths of the computer that Odoo ran on."""
    if "debug" in part:
        message = part["message"].rpartition("failed: ")[2]
        return {"name": part["name"], "message": message}
    return part


@cache
def _recording():
    lines = list(map(json.loads, (RECORDED / "replies.jsonl").read_text("utf-8").splitlines()))
    replies = {}
    for line in lines:
        data = lines[line["as"]]["data"] if "as" in line else line["data"]
        data = {"jsonrpc": "2.0", "id": 1, "result": data} if line["wrapped"] else data
        text = "<h1>Not Found</h1>" if data is None else json.dumps(data)
        replies[json.dumps(line["question"])] = line["status"], text.encode()
    return replies


class Playback(BaseHTTPRequestHandler):
    """The server's `interfere` may answer in Odoo's place, and then returns true."""

    def do_POST(self):
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.body = json.loads(content) if content else None
        self.server.heard.append((self.path, f"{self.headers}{content}"))
        if not self.server.interfere(self):
            unknown = 500, b"not recorded: run make test-odoo with PPC_RECORD=1"
            self.answer(*_recording().get(_question(self.path, self.body, self.headers), unknown))

    def do_GET(self):
        self.do_POST()

    def answer(self, status, content, **headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)
        return True

    def log_message(self, *_):
        pass


@contextmanager
def played_back():
    with HTTPServer(("127.0.0.1", 0), Playback) as server:
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.heard, server.interfere = [], lambda _: False
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
