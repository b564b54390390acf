"""A connection to Odoo's external API that can only read.

Odoo 19 has the JSON-2 API, which needs only a key. Older versions have JSON-RPC, which also needs
the login of the key's user. The key goes to the given address alone: no redirect is followed.
"""

import http.client
import ipaddress
import json
import os
import re
import ssl
import urllib.error
import urllib.request
from typing import Any, Literal, NamedTuple
from urllib.parse import urljoin, urlsplit

from db.errors import InputError
from erp.version import VERSION

KEY_VARIABLE = "PPC_ODOO_KEY"
FIRST_VERSION, FIRST_WITH_JSON_2 = 14, 19  # API keys came with 14
TIMEOUT_SECONDS = 120
MAX_REPLY_BYTES = 100_000_000

ReadingMethod = Literal["context_get", "fields_get", "search_read"]


class MissingModelError(InputError):
    """Odoo does not have a model, as its app is not installed."""


class ForbiddenModelError(InputError):
    """The key's user may not read a model."""


class _Reply(NamedTuple):
    status: int
    data: Any  # `None` if it is no JSON


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def is_address(source: object) -> bool:
    """Whether a source of an import is a web address, and no path."""
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def checked_address(address: str) -> str:
    """The root of the server, without the page that a browser shows after it.

    Raises `InputError` for an address to which the key must not be sent.
    """
    example = "Write it as https://erp.example.com."
    if "@" in address.partition("://")[2].partition("/")[0]:
        raise InputError(f"Odoo's address holds a user or a password. {example}")
    try:
        parts = urlsplit(address)
        host, _ = parts.hostname, parts.port
    except ValueError:
        host = None
    if not host or re.search(r"[\s\x00-\x1f\x7f]", address):
        raise InputError(f"Odoo's address cannot be read. {example}")
    if parts.scheme == "http" and not _is_loopback(host):
        raise InputError(
            f"http://{parts.netloc} is not encrypted, so the API key is not sent there. Use "
            "https://, or reach that server through a tunnel that ends on localhost."
        )
    path = re.sub(r"/(odoo|web)(/.*)?$", "", parts.path).rstrip("/")
    return f"{parts.scheme}://{parts.netloc}{path}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _key() -> str:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not key:
        raise InputError(
            f"{KEY_VARIABLE} is not set. Make an API key in Odoo, under My Preferences > Security, "
            "and put it in that environment variable."
        )
    if not re.fullmatch(r"[!-~]+", key):
        raise InputError(
            f"{KEY_VARIABLE} holds spaces or other signs that no key has. Set it anew."
        )
    return key


class OdooConnection:
    """Calls the reading methods of one database. Every failure is an `InputError` with its cure.

    `context` goes with each call, and `version` is the server's main version.
    """

    def __init__(self, address: str, database: str | None, login: str | None) -> None:
        self.address = checked_address(address)
        self.context: dict[str, Any] = {}
        self._key, self._database = _key(), database
        self._has_answered = False
        if database is not None and not re.fullmatch(r"[!-~]+", database):
            raise InputError("--odoo-db is no name of a database. It has no spaces or accents.")
        # A proxy would carry a call to loopback, and the key in it, off this computer.
        is_local = _is_loopback(urlsplit(self.address).hostname or "")
        proxies = urllib.request.ProxyHandler({} if is_local else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)
        self.version = self._ask_version()
        self.user_id = self._log_in(login) if login else None
        if not login and self.version < FIRST_WITH_JSON_2:
            raise InputError(
                f"{self.address} is Odoo {self.version}, which needs the login of the key's user "
                "too. Give it with --odoo-user."
            )

    def call(self, model: str, method: ReadingMethod, **arguments: Any) -> Any:
        """What a method of a model returns. A `context` among the arguments adds to the usual."""
        arguments["context"] = self.context | arguments.get("context", {})
        if self.user_id is not None:
            signed = [self._database, self.user_id, self._key]
            return self._call_rpc(
                "object", "execute_kw", [*signed, model, method, [], arguments], model
            )
        headers = {"Authorization": f"bearer {self._key}"}
        headers |= {"X-Odoo-Database": self._database} if self._database else {}
        status, data = self._send(f"/json/2/{model}/{method}", arguments, headers)
        if status == 200 and data is not None:
            return data
        if status == 401:
            raise self._wrong_key()
        if isinstance(data, dict) and "name" in data:
            raise self._refusal(data, model)
        raise self._wrong_database() if status == 404 else self._no_answer(status)

    def _ask_version(self) -> int:
        """Ask for Odoo's version. That needs no key, so none goes to a server that is no Odoo."""
        status, data = self._send("/web/version", None, {}, may_redirect=True)
        found = data.get("version_info") if isinstance(data, dict) else None
        if not found:
            status, data = self._send("/web/webclient/version_info", _rpc_body({}), {})
            result = data.get("result") if isinstance(data, dict) else None
            found = result.get("server_version_info") if isinstance(result, dict) else None
        # Odoo Online calls its versions saas~18.3.
        if not isinstance(found, list) or not (number := re.search(r"\d+", str(found[:1]))):
            if status >= 500:
                raise self._no_answer(status)
            raise InputError(
                f"{self.address} answers (HTTP {status}), but not as Odoo does. Give the address "
                "at which you log in to Odoo."
            )
        if int(number[0]) < FIRST_VERSION:
            raise InputError(
                f"{self.address} is Odoo {number[0]}, which has no API keys. Export its lists as "
                "files, as docs/import-odoo.md says."
            )
        self._has_answered = True
        return int(number[0])

    def _log_in(self, login: str) -> int:
        if not self._database:
            raise InputError("--odoo-user needs the name of the database too. Give --odoo-db.")
        user = self._call_rpc("common", "authenticate", [self._database, login, self._key, {}])
        if not user or not isinstance(user, int):
            raise self._wrong_key(f' for the user "{login}"')
        return user

    def _call_rpc(self, service: str, method: str, arguments: list[Any], model: str = "") -> Any:
        body = _rpc_body({"service": service, "method": method, "args": arguments})
        status, data = self._send("/jsonrpc", body, {})
        if status != 200 or not isinstance(data, dict):
            raise self._no_answer(status)
        if isinstance(error := data.get("error"), dict):
            details = error.get("data")
            raise self._refusal(details if isinstance(details, dict) else error, model)
        return data.get("result")

    def _send(
        self, path: str, body: object, headers: dict[str, str], *, may_redirect: bool = False
    ) -> _Reply:
        usual = {"Content-Type": "application/json", "User-Agent": f"ppc/{VERSION}"}
        content = None if body is None else json.dumps(body).encode()
        try:
            request = urllib.request.Request(self.address + path, content, usual | headers)
            try:
                response = self._opener.open(request, timeout=TIMEOUT_SECONDS)
            except urllib.error.HTTPError as refused:
                response = refused
            with response:
                status, text = response.status, response.read(MAX_REPLY_BYTES + 1)
                moved_to = response.headers.get("Location", "")
                length = response.headers.get("Content-Length", "")
            if length.isdecimal() and len(text) < min(int(length), MAX_REPLY_BYTES):
                raise http.client.IncompleteRead(b"")
        except (OSError, http.client.HTTPException, ValueError) as error:
            raise self._unreachable(error) from None
        if 300 <= status < 400 and not may_redirect:
            target = self._shown(urljoin(self.address, moved_to).removesuffix(path))
            raise InputError(
                f"{self.address} redirects to {target}, and the API key follows no redirect. If "
                "that is your Odoo, give its address instead."
            )
        if len(text) > MAX_REPLY_BYTES:
            raise InputError(
                f"{self.address} sent more than {MAX_REPLY_BYTES // 10**6} MB at once, the limit. "
                "Export its lists as files instead."
            )
        try:
            return _Reply(status, json.loads(text))
        except (ValueError, RecursionError):
            return _Reply(status, None)

    def _shown(self, text: object) -> str:
        """A server's words, short and on one line. It may quote the key."""
        words = str(text).replace(self._key, "[key]").split()
        return "".join(filter(str.isprintable, " ".join(words)))[:300]

    def _refusal(self, error: dict[str, Any], model: str) -> InputError:
        kind, message = str(error.get("name")).rpartition(".")[2], str(error.get("message"))
        if kind in ("AccessDenied", "Unauthorized"):
            return self._wrong_key()
        if kind == "AccessError":
            return ForbiddenModelError(self._shown(message.partition("\n")[0]))
        if model and model in message and re.search("does(n't| not) exist", message):
            return MissingModelError(model)
        if re.search("database .* does not exist", message) or (not model and kind == "KeyError"):
            return self._wrong_database()
        subject = f"the call for {model}" if model else "the login"
        return InputError(
            f"Odoo refused {subject} ({self._shown(f'{kind}: {message}')}). Look into Odoo's log, "
            "or export the lists as files."
        )

    def _wrong_key(self, whose: str = "") -> InputError:
        return InputError(
            f"{self.address} does not accept the API key in {KEY_VARIABLE}{whose}. It may have "
            "expired, or be of another database. Make a new one under My Preferences > Security."
        )

    def _wrong_database(self) -> InputError:
        if not self._database:
            return InputError(f"{self.address} has several databases. Name one with --odoo-db.")
        return InputError(
            f'{self.address} has no database "{self._database}". Correct --odoo-db. Odoo shows the '
            "name beside your own in developer mode."
        )

    def _no_answer(self, status: int) -> InputError:
        return InputError(
            f"{self.address} gave no answer of Odoo's (HTTP {status}). It may be restarting or "
            "overloaded, or a proxy may block its API. Try again later."
        )

    def _unreachable(self, error: Exception) -> InputError:
        reason = (
            getattr(error, "reason", None) if isinstance(error, urllib.error.URLError) else error
        )
        if isinstance(reason, ssl.SSLCertVerificationError):
            return InputError(
                f"The certificate of {self.address} is not trusted ({reason.verify_message}). If "
                "it is your company's own, name the file of its authority in SSL_CERT_FILE."
            )
        cause = self._shown(getattr(reason, "strerror", None) or reason)
        if isinstance(reason, http.client.IncompleteRead):
            cause = "a reply was cut short"
        if self._has_answered:
            return InputError(f"The connection to {self.address} broke ({cause}). Try again.")
        return InputError(f"{self.address} cannot be reached ({cause}). Check the address.")


def _rpc_body(parameters: dict[str, Any]) -> dict[str, Any]:
    return {"jsonrpc": "2.0", "method": "call", "id": 1, "params": parameters}
