"""Standard output and error that survive a narrow encoding, a full disk and a closed pipe."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from db.errors import PpcError

_ESCAPE = "ppc.escape"
# What the screens draw with. Users' own characters are escaped, so that no two names look alike.
_DRAWING = {"├": "|", "│": "|", "└": "`", "─": "-", "…": "...", "→": "->"}


def _escape(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_DRAWING.get(sign) or ascii(sign)[1:-1] for sign in lacking), error.end


codecs.register_error(_ESCAPE, _escape)


def as_printed(words: str) -> str:
    """Give `words` as standard output will encode them, so that columns can be measured."""
    if words.isascii():
        return words
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return words.encode(encoding, _ESCAPE).decode(encoding)


class _Guarded:
    """A stream that tells `on_failure` of the first write that fails, and drops all later ones."""

    def __init__(self, stream: Any, on_failure: Callable[[OSError], None]) -> None:
        self._stream = stream or io.StringIO()  # None where the caller closed it
        self._on_failure = on_failure
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ESCAPE)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, words: str) -> int:
        try:
            self._stream.write(words)
        except OSError as error:
            self._fail(error)
        return len(words)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        # Python flushes the stream once more at exit, and would report the failure again.
        with suppress(OSError):
            descriptor = self._stream.fileno()
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, descriptor)
            os.close(nowhere)
        self._stream = io.StringIO()
        self._on_failure(error)


def _give_up(error: OSError) -> None:
    # The reader has seen enough, as `head` does. Windows reports that as an invalid argument.
    if error.errno in (errno.EPIPE, errno.EINVAL):
        raise SystemExit(1)
    raise PpcError(
        f"standard output could not be written ({error.strerror}), so it is incomplete. "
        "Free some space, or send it elsewhere."
    ) from error


@contextmanager
def guarded_output() -> Iterator[None]:
    """Guard standard output, so that a result which cannot be written ends the command."""
    out: Any = _Guarded(sys.stdout, _give_up)
    with redirect_stdout(out):
        try:
            yield
        finally:
            out.flush()


@contextmanager
def guarded_messages() -> Iterator[None]:
    """Guard standard error, so that a message which cannot be written is only dropped."""
    messages: Any = _Guarded(sys.stderr, lambda error: None)
    with redirect_stderr(messages):
        yield
