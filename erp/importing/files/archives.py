"""Zip files, unpacked within limits into a folder that is removed afterwards."""

import re
import shutil
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from db.limits import MAX_ZIP_ENTRIES, MAX_ZIP_LEVELS
from erp.importing.cells.grid import quoted
from erp.importing.faults import UnusableError
from erp.importing.files.decoding import check_size

_CURE = "Unpack it yourself, and give the folder."
_UTF8_FLAG = 0x800


def is_archive(path: Path) -> bool:
    """Whether a path is a file whose name ends in .zip."""
    return path.suffix.lower() == ".zip" and path.is_file()


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Unpack a zip file for the block, and give the folder in which its files lie."""
    check_size(path.stat().st_size)
    with TemporaryDirectory(prefix="ppc-") as temporary:
        folder = Path(temporary)
        try:
            with ZipFile(path) as archive:
                for parts, entry in _entries(archive).items():
                    target = folder.joinpath(*parts)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    # zipfile stops at the declared size. A link becomes a plain file.
                    with archive.open(entry) as packed, target.open("xb") as file:
                        shutil.copyfileobj(packed, file)
        except (BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError) as error:
            raise UnusableError(f"is damaged, or no zip file ({error}). Pack it again.") from error
        except OSError as error:
            raise UnusableError(f"cannot be unpacked ({error.strerror}). {_CURE}") from error
        while len(inside := list(folder.iterdir())) == 1 and inside[0].is_dir():
            folder = inside[0]
        yield folder


def names_in(path: Path) -> list[str]:
    """The paths of a zip file's entries; none if it is no zip file."""
    try:
        with ZipFile(path) as archive:
            return [_name(entry).replace("\\", "/") for entry in archive.infolist()]
    except (BadZipFile, ValueError, NotImplementedError):
        return []


def _name(entry: ZipInfo) -> str:
    """Give an entry's name as its author wrote it.

    macOS writes names in UTF-8 without saying so, and with accents apart from their letters.
    """
    name = entry.filename
    if not entry.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return unicodedata.normalize("NFC", name)


def _entries(archive: ZipFile) -> dict[tuple[str, ...], ZipInfo]:
    """The files by the parts of their paths. All is checked before anything is unpacked."""
    listed = archive.infolist()
    if len(listed) > MAX_ZIP_ENTRIES:
        cause = f"holds {len(listed):,} files, over the limit of {MAX_ZIP_ENTRIES:,}."
        raise UnusableError(f"{cause} Pack only the tables.")
    check_size(sum(entry.file_size for entry in listed))
    entries = {}
    for entry in listed:
        name = _name(entry).replace("\\", "/")
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        # Windows drops a name's last spaces, and reads a colon as a drive.
        if name.startswith("/") or any(re.fullmatch(r"[. ]+|.*:.*", part) for part in parts):
            raise UnusableError(
                f"holds {quoted(name)}, a name that leads out of the zip file. "
                "Pack the files again, from within their folder."
            )
        if name.endswith("/") or not parts or any(p.startswith((".", "__MACOSX")) for p in parts):
            continue
        if len(parts) > MAX_ZIP_LEVELS:
            raise UnusableError(f"has folders over {MAX_ZIP_LEVELS} deep, the limit. {_CURE}")
        if entry.flag_bits & 1:
            raise UnusableError(f"is protected by a password. {_CURE}")
        # zipfile puts no bound on the memory that the other methods take.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise UnusableError(f"is packed by another method than Deflate. {_CURE}")
        if parts in entries:
            raise UnusableError(f"holds {quoted(name)} twice. Keep one.")
        entries[parts] = entry
    return entries
