"""Find the track files among paths, folders and archives, and read each in its format."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path, PurePath

# Where the path is a user's, os.path is used: unlike pathlib, it does not raise on a name that is too long or
# forbidden, and leaves the message to the reader.
# ruff: noqa: PTH111, PTH112, PTH113, PTH202
from emuo_ros.model.errors import InputError
from emuo_ros.model.text_files import decode, read_bytes
from emuo_ros.tracks.fixes import Recording
from emuo_ros.tracks.formats import archives, rosbag
from emuo_ros.tracks.formats.recognition import read_text_file
from emuo_ros.tracks.limits import MAX_BYTES, MAX_FIXES, MAX_PEOPLE
from emuo_ros.tracks.tables.hints import Hints
from emuo_ros.tracks.wording import listed, quoted

_MOST_NOTES = 10
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".gpx", ".geojson", ".plt", ".tcl", ".movements", ".ns_movements")
# A folder of other tracks often holds such files too, for other purposes. So they count only where they are alone.
_LAST_RESORTS = (".xml", ".json", *archives.SUFFIXES, *rosbag.SUFFIXES)
_NOT_DATA = re.compile(r"[.~]|__MACOSX|(readme|licen[cs]e|notice|copying|thumbs|desktop)(\.\w+)?$", re.IGNORECASE)
_TOO_LARGE = f"with this file the tracks are larger than the limit of {MAX_BYTES >> 20} MiB."


def read_files(paths: Sequence[str | Path], hints: Hints, notes: list[str]) -> list[Recording]:
    recordings = []
    fixes = 0
    for recording in _recordings(_find_files(paths, notes), hints, notes):
        recordings.append(recording)
        fixes += len(recording.line)
        if fixes > MAX_FIXES:
            raise InputError(f"{recording.path}: with this file there are more than {MAX_FIXES:,} fixes, the limit.")
    if len(notes) > _MOST_NOTES + 1:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES:,} more notes on single files are not shown."]
    return recordings


def _recordings(files: list[Path], hints: Hints, notes: list[str]) -> Iterator[Recording]:
    size = 0
    for file in files:
        if rosbag.is_bag(file):
            yield rosbag.read_bag(file, hints, notes)
            continue
        for path, data in archives.unpacked(file, read_bytes(file, MAX_BYTES), partial(_choose, notes=notes)):
            if (size := size + len(data)) > MAX_BYTES:
                raise InputError(f"{path}: {_TOO_LARGE}")
            yield _read(path, data, hints, notes)


def _read(path: Path, data: bytes, hints: Hints, notes: list[str]) -> Recording:
    text, guessed = decode(path, data)
    recording = read_text_file(path, text, hints, notes)
    if guessed and (names := [name for name in recording.ids if not name.isascii()]):
        notes.append(
            f"{path}: the file is not UTF-8 and was read as Windows-1252. "
            f"If the id {names[0]!r} looks wrong, save the file as UTF-8."
        )
    return recording


def _find_files(paths: Sequence[str | Path], notes: list[str]) -> list[Path]:
    files: dict[str, Path] = {}
    for given in paths:
        if not str(given).strip() or "\0" in str(given):
            raise InputError(f"tracks: {str(given)!r} is not the name of a file or folder.")
        path = Path(os.path.expanduser(given))
        path = path.parent if path.name == "metadata.yaml" and os.path.isfile(path) else path
        for file in _files_in(path, notes) if os.path.isdir(path) and not rosbag.is_bag(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
    if not files:
        raise InputError("tracks: no file or folder was given.")
    if len(files) > MAX_PEOPLE:
        raise InputError(f"tracks: {len(files):,} files are more than the limit of {MAX_PEOPLE:,}.")
    size = 0
    for file in files.values():
        size += os.path.getsize(file) if os.path.isfile(file) and not rosbag.is_bag(file) else 0
        if size > MAX_BYTES:
            raise InputError(f"{file}: {_TOO_LARGE}")
    return sorted(files.values())


def _files_in(folder: Path, notes: list[str]) -> list[Path]:
    try:
        geolife = [*folder.glob("Trajectory/*.plt"), *folder.glob("*/Trajectory/*.plt")]
        names = [entry.name + "/" * (not os.path.isfile(entry)) for entry in folder.iterdir()]
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read: {error.strerror}.") from None
    return geolife or [folder / name for name in _choose(folder, names, notes)]


def _choose(holder: Path, names: list[str], notes: list[str]) -> list[str]:
    """The track files among those in a folder or an archive."""
    names = sorted(name for name in names if not any(map(_NOT_DATA.match, PurePath(name).parts)))
    files = [name for name in names if not name.endswith("/")]
    chosen = [name for name in files if archives.plain_name(Path(name)).suffix.lower() in _SUFFIXES]
    chosen = chosen or [name for name in files if name.lower().endswith(_LAST_RESORTS)]
    if not chosen:
        raise InputError(f"{holder}: there are no track files ({', '.join(_SUFFIXES)}, .xml, bags) directly in it.")
    if others := sorted(set(names) - set(chosen)):
        notes.append(f"{holder}: skipped {listed(list(map(quoted, others)))}. To read such a file, name it itself.")
    return chosen
