"""Read a user's text file, however it was saved."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from emuo_ros.model.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as text",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as text",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first",
    b"PAR1": "a Parquet file; export it as CSV",
    b"SQLite format 3": "a database, such as a GeoPackage; export it as CSV or GeoJSON",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]{1,40})[\"']")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
# From the stand-ins of "surrogateescape" to Windows-1252, whose five unassigned bytes are kept as in Latin-1.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}


class Decoded(NamedTuple):
    """A file's text, and whether its encoding was unmarked and not Unicode, so that Windows-1252 was assumed."""

    text: str
    guessed: bool


def read_text(path: Path, max_bytes: int) -> str:
    """The text of `path` with "\\n" line ends and no byte-order mark. Raises InputError where there is none."""
    return read_decoded(path, max_bytes).text


def read_decoded(path: Path, max_bytes: int) -> Decoded:
    """As `read_text`, for callers that tell the user when the encoding was a guess."""
    return decode(path, read_bytes(path, max_bytes))


def decode(path: Path, data: bytes) -> Decoded:
    """As `read_decoded`, for bytes that were read or unpacked already."""
    for signature, what in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is not a text file: it is {what}.")
    text, guessed = _decode(path, data)
    # Marks also turn up inside files that were joined with `cat`, and DOS tools end a file with Ctrl-Z.
    text = _unix_line_ends(text.replace("\ufeff", "").rstrip("\x1a"))
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{path}, line {line}: this is not a text file: it holds the byte {ord(control[0]):#04x}.")
    return Decoded(text, guessed)


def _unix_line_ends(text: str) -> str:
    # Python's csv module writes "\r\r\n" on Windows unless it is told otherwise.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The contents of a file or a pipe. Raises InputError if it cannot be read, or is too large."""
    too_large = InputError(f"{path}: the file is larger than the limit of {max_bytes:,} bytes.")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file.")
        if path.stat().st_size > max_bytes:
            raise too_large
        data = bytearray()
        with path.open("rb") as file:
            # A pipe reports no size, so the limit is kept while reading too.
            while len(data) <= max_bytes and (block := file.read(1 << 20)):
                data += block
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise too_large
    return bytes(data)


def _decode(path: Path, data: bytes) -> Decoded:
    encoding = _marked_encoding(data)
    if encoding is None:
        try:
            return Decoded(data.decode("utf-8"), guessed=False)
        except UnicodeDecodeError:
            declared = _XML_ENCODING.match(data)
        if declared is None or declared[1].lower().startswith(b"utf"):
            # Only the bytes that are not UTF-8 are guessed at, so that one stray byte spoils nothing else.
            return Decoded(data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), guessed=True)
        encoding = declared[1].decode()
    try:
        return Decoded(data.decode(encoding), guessed=False)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: this is not valid {encoding} text. Save it as UTF-8.") from None
    except (LookupError, UnicodeError):
        raise InputError(f"{path}, line 1: the encoding {encoding!r} is unknown. Save the file as UTF-8.") from None


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:1024:2], data[1:1024:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None
