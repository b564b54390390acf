"""The web application of `ppc serve`, and the server on loopback that runs it."""

import datetime as dt
import logging
import secrets
import socket
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import waitress
import waitress.wasyncore
from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException

from db.errors import InputError, PpcError
from db.limits import MAX_UNPACKED_BYTES
from erp.importing.tables.sources import locate
from erp.outputs.reports.page import render
from erp.outputs.reports.plan_page import plan_page
from erp.serving import edits
from erp.serving.desk import PlanningDesk
from erp.serving.plant_files import EditedMeanwhileError
from erp.serving.uploads import take_files

_LOOPBACK = "127.0.0.1"
_MOST_ACTION_BYTES = 100_000
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",  # each page has the rest of its policy
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class PlanServer:
    """Serves a plant's plan to whoever has `address`. With no plant it first asks for one."""

    def __init__(
        self,
        plant: str | Path | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        after: Path | None = None,
        port: int = 0,
    ) -> None:
        self._settings, self._after = {"model": "finite", **(settings or {})}, after
        self._takes_files, self._token = plant is None, secrets.token_urlsafe(32)
        self._lock, self._version = threading.Lock(), 0
        self._socket = _listening(port)
        self._host = f"{_LOOPBACK}:{self._socket.getsockname()[1]}"
        try:
            self.desk = (
                None if plant is None else PlanningDesk(locate(plant), self._settings, after)
            )
        except BaseException:
            self._socket.close()
            raise
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a plan may take a while
        self._server: Any = waitress.create_server(
            self._application(),
            sockets=[self._socket],
            max_request_body_size=MAX_UNPACKED_BYTES,
            ident="ppc",
        )

    @property
    def address(self) -> str:
        """The page's address, with the secret without which nothing is answered."""
        return f"http://{self._host}/?token={self._token}"

    def run(self) -> None:
        """Answer requests until Ctrl-C, or until another thread calls `stop`."""
        self._server.run()

    def stop(self) -> None:
        """Close every connection, which ends `run`."""
        self._server.task_dispatcher.shutdown()
        self._server.trigger.pull_trigger(lambda: waitress.wasyncore.close_all(self._server._map))

    def _application(self) -> Flask:
        app = Flask(__name__, static_folder=None)
        app.config["MAX_CONTENT_LENGTH"] = MAX_UNPACKED_BYTES
        app.before_request(self._refusal)
        app.after_request(_with_headers)
        app.register_error_handler(PpcError, _explained)
        app.register_error_handler(HTTPException, _explained)
        app.add_url_rule("/", "page", self._page)
        app.add_url_rule("/open", "open", self._opening_page)
        app.add_url_rule("/open", "upload", self._upload, methods=["POST"])
        app.add_url_rule("/<action>", "act", self._act, methods=["POST"])
        return app

    def _refusal(self) -> Response | None:
        """Refuse a request that lacks the token, or that comes from another site or host name.

        Another site can make a browser send requests here, even under a host name of its own. The
        token is in the address and not in a cookie, which would go to every port of this host.
        """
        is_ours = (
            request.headers.get("Host") == self._host
            and request.headers.get("Origin", f"http://{self._host}") == f"http://{self._host}"
            and secrets.compare_digest(request.args.get("token", "").encode(), self._token.encode())
        )
        words = "Open the whole address that ppc serve printed.\n"
        return None if is_ours else Response(words, 403, mimetype="text/plain")

    def _page(self) -> str:
        with self._lock:
            if (desk := self.desk) is None:
                return self._opening_page()
            live = {
                "version": self._version,
                "status": desk.status(),
                "unsaved": len(desk.drafts),
                "place": desk.place,
                "notes": desk.notes,
                "warnings": desk.files.warnings,
                "takes_files": self._takes_files,
                "upload_address": f"/open?token={self._token}",
            }
            return plan_page(desk.plan, live)

    def _opening_page(self) -> str:
        self._check_takes_files()
        return render(
            "open.html",
            title="Open a plant",
            charts=False,
            today=self._settings.get("start_date") or dt.date.today(),
            most_bytes=MAX_UNPACKED_BYTES,
            unsaved=bool(self.desk and self.desk.drafts),
        )

    def _check_takes_files(self) -> None:
        if not self._takes_files:
            raise InputError(
                "This server has its plant. Start ppc serve without one to drop files."
            )

    def _upload(self) -> Response:
        self._check_takes_files()
        files = [(file.filename or "", file.stream) for file in request.files.getlist("files")]
        with self._lock:
            path, notes = take_files(files, self._settings, request.form.get("date", ""))
            try:
                self.desk = PlanningDesk(path, self._settings, self._after, notes)
            except InputError as error:
                kept = "\n".join(getattr(note, "text", str(note)) for note in notes)
                raise InputError(
                    f"The plant is in {path}, but cannot be planned: {error}\n\n{kept}"
                ) from error
            self._version += 1
        return jsonify(view="notes" if notes else "overview")

    def _act(self, action: str) -> Response:
        request.max_content_length = _MOST_ACTION_BYTES
        given = request.get_json()
        if not isinstance(given, dict):
            raise InputError("An action takes a JSON object.")

        def field(name: str, kind: type, *, optional: bool = False) -> Any:
            value = given.get(name)
            if type(value) is not kind and not (optional and value is None):
                raise InputError(f'The action needs "{name}".')
            return value or None if optional else value

        with self._lock:
            desk = self.desk
            if desk is None or given.get("version") != self._version:
                raise EditedMeanwhileError(
                    "This page is older than the plan, which another window has changed. Reload it."
                )
            if action == "ask":
                return jsonify(desk.ask(field("item", str), field("quantity", str))._asdict())
            plain: dict[str, Callable[[], None]] = {
                "undo": desk.undo,
                "save": desk.save,
                "plan": desk.plan_again,
            }
            chosen = None
            if action in plain:
                plain[action]()
            else:
                if action == "firm":
                    edit = edits.firm(desk.plan.book, field("order", int))
                elif action == "pin":
                    place = (
                        field("machine", str, optional=True),
                        _date(field("date", str, optional=True)),
                    )
                    edit = edits.pin(
                        desk.plan.book, field("order", int), field("step", int), *place
                    )
                else:
                    raise InputError(f'There is no action "{action}".')
                desk.make(edit)
                chosen = {"order": edit.order.order, "item": edit.order.item, "step": edit.step}
            self._version += 1
            return jsonify(chosen=chosen)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"port {port} cannot be used ({error.strerror}). Name another, or leave --port out."
        ) from error


def _date(text: str | None) -> dt.date | None:
    try:
        return dt.date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f'"{text}" is no date. Write it as 2027-03-01.') from None


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _explained(error: Exception) -> tuple[Response, int]:
    if isinstance(error, HTTPException):
        return jsonify(error=error.description), error.code or 400
    code = (
        409
        if isinstance(error, EditedMeanwhileError)
        else 400
        if isinstance(error, InputError)
        else 500
    )
    return jsonify(error=str(error)), code
