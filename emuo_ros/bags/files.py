"""Finds the storage files of a bag. metadata.yaml is not needed: a recorder that was killed leaves none."""

import re
from pathlib import Path

from emuo_ros.model.arrays import id_order
from emuo_ros.model.errors import InputError

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite format 3\0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
METADATA_FILE = "metadata.yaml"
_STORAGE_NAME = re.compile(r"(?P<bag>[^.].*?)(_(?P<part>[0-9]+))?\.(mcap|db3)(\.zstd)?", re.IGNORECASE)


def is_bag(path: str | Path) -> bool:
    """Whether `path` is a bag's folder or one of its files, or a run's folder that has a bag and no trace."""
    path = Path(path)
    try:
        if path.is_dir():
            return not (path / "trace.jsonl").exists() and any(map(_parts_in, (path, path / "bag")))
        return path.name == METADATA_FILE or bool(_STORAGE_NAME.fullmatch(path.name)) or _is_storage(path)
    except OSError:
        return False


def storage_files(path: Path) -> list[Path]:
    """The files, in order, of the bag at `path`: its folder, its metadata.yaml, one file, or a run's folder."""
    folder = path.parent if path.name == METADATA_FILE else path
    if not folder.is_dir():
        if not folder.exists():
            raise InputError(f"{path} does not exist")
        return [path]
    parts = _parts_in(folder) or _parts_in(folder / "bag")
    if not parts:
        hint = "; a run writes one with --record or record:=true" if (folder / "trace.jsonl").exists() else ""
        raise InputError(f"{folder} holds no bag (no .mcap or .db3 file){hint}")
    bags = sorted({name["bag"] for name in parts.values()})
    if len(bags) > 1:
        raise InputError(f"{folder} holds several bags ({bags[0]}, {bags[1]}); name the file of one")
    # While rosbag2 compresses a file, both forms exist, and only the plain one is whole.
    files = [file for file in parts if file.with_suffix("") not in parts]
    return [files[k] for k in id_order(tuple(file.name for file in files)).tolist()]


def first_bytes(path: Path) -> bytes:
    """Enough of a file to tell its kind. Empty for a pipe or a device, which could block."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(len(SQLITE_MAGIC))


def _is_storage(path: Path) -> bool:
    return first_bytes(path).startswith((MCAP_MAGIC, SQLITE_MAGIC))


def _parts_in(folder: Path) -> dict[Path, re.Match[str]]:
    files = folder.iterdir() if folder.is_dir() else ()
    return {file: name for file in files if (name := _STORAGE_NAME.fullmatch(file.name))}
