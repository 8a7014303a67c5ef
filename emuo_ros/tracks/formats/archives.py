"""Compressed files and archives, unpacked in memory and never beyond the limit of size."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from emuo_ros.model.errors import InputError
from emuo_ros.tracks.limits import MAX_BYTES

SUFFIXES = (".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz")
_OPENERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_OPENERS |= {b"BZh%d" % level: bz2.open for level in range(1, 10)}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


def unpacked(path: Path, data: bytes, choose: Callable[[Path, list[str]], list[str]]) -> Iterator[tuple[Path, bytes]]:
    """The name and contents of each file in `data`. `choose` picks among the names in an archive."""
    try:
        if opener := next((_OPENERS[mark] for mark in _OPENERS if data.startswith(mark)), None):
            data = _read(path, opener(io.BytesIO(data)))
        if data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if "[Content_Types].xml" in names or "mimetype" in names:
                raise InputError(f"{path}: this is a spreadsheet or another Office document. Save it as CSV.")
            yield from ((path / name.lstrip("/"), _read(path, archive.open(name))) for name in choose(path, names))
        elif data[257:262] == b"ustar":
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
                members = {member.name: member for member in tar if member.isfile()}
                for name in choose(path, list(members)):
                    yield path / name.lstrip("/"), _read(path, tar.extractfile(members[name]))
        else:
            yield path, data
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path}: the file cannot be unpacked: {str(error)[:200]!r}.") from None


def plain_name(path: Path) -> Path:
    """walk.csv for walk.csv.gz."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def _read(path: Path, file: IO[bytes] | None) -> bytes:
    data = bytearray()
    while file and (block := file.read(1 << 20)):
        data += block
        if len(data) > MAX_BYTES:
            raise InputError(f"{path}: unpacked, the file is larger than the limit of {MAX_BYTES >> 20} MiB.")
    return bytes(data)
