"""Find the track files among paths and folders, and read each in its format."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

# Where the path is a user's, os.path is used: unlike pathlib, it does not raise on a name that is too long or
# forbidden, and leaves the message to the reader.
# ruff: noqa: PTH100, PTH111, PTH112, PTH113, PTH202
from emuo_ros.model.errors import InputError
from emuo_ros.model.text_files import read_decoded
from emuo_ros.tracks.fixes import Recording, listed
from emuo_ros.tracks.gpx import read_gpx
from emuo_ros.tracks.limits import MAX_BYTES, MAX_FIXES, MAX_PEOPLE
from emuo_ros.tracks.table import read_table

_MOST_NOTES = 10
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".gpx")
_NOT_DATA = re.compile(r"[.~]|(readme|licen[cs]e|notice|copying|thumbs|desktop)(\.\w+)?$", re.IGNORECASE)


def read_files(paths: Sequence[str | Path], notes: list[str]) -> list[Recording]:
    recordings = []
    fixes = 0
    for path in _find_files(paths, notes):
        recordings.append(_read_file(path, notes))
        fixes += len(recordings[-1].line)
        if fixes > MAX_FIXES:
            raise InputError(f"{path}: with this file there are more than {MAX_FIXES:,} fixes, which is the limit.")
    if len(notes) > _MOST_NOTES + 1:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES:,} more notes on single files are not shown."]
    if bare := [str(recording.path) for recording in recordings if not recording.has_header]:
        notes.append(f"{listed(bare, 2)}: there is no header, so the columns are read as time (s), x (m) and y (m).")
    return recordings


def names_from_files(paths: Sequence[Path]) -> list[str]:
    """An id for each file's one person: the file's stem, or as much of its path as tells it from the others."""
    stems = Counter(path.stem for path in paths)
    alike = [os.path.abspath(path) for path in paths if stems[path.stem] > 1]
    root = os.path.commonpath(alike) if alike else ""
    names = [path.stem if stems[path.stem] == 1 else os.path.relpath(path, root) for path in paths]
    # A name that is not UTF-8 could not be written to a trace or a message.
    return [os.fsencode(name).decode("utf-8", "backslashreplace") for name in names]


def _find_files(paths: Sequence[str | Path], notes: list[str]) -> list[Path]:
    files: dict[str, Path] = {}
    for given in paths:
        if not str(given).strip() or "\0" in str(given):
            raise InputError(f"tracks: {str(given)!r} is not the name of a file or folder.")
        path = Path(os.path.expanduser(given))
        for file in _files_in(path, notes) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
    if not files:
        raise InputError("tracks: no file or folder was given.")
    if len(files) > MAX_PEOPLE:
        raise InputError(f"tracks: {len(files):,} files are more than the limit of {MAX_PEOPLE:,}.")
    size = 0
    for file in files.values():
        size += os.path.getsize(file) if os.path.isfile(file) else 0
        if size > MAX_BYTES:
            raise InputError(f"{file}: with this file the tracks are larger than the limit of {MAX_BYTES >> 20} MiB.")
    return sorted(files.values())


def _files_in(folder: Path, notes: list[str]) -> list[Path]:
    try:
        entries = sorted(entry for entry in folder.iterdir() if not _NOT_DATA.match(entry.name))
    except OSError as error:
        raise InputError(f"{folder}: the folder cannot be read: {error.strerror}.") from None
    files = [entry for entry in entries if entry.suffix.lower() in _SUFFIXES and os.path.isfile(entry)]
    if not files:
        raise InputError(f"{folder}: the folder has no track files ({', '.join(_SUFFIXES)}) directly in it.")
    if others := sorted(entry.name for entry in set(entries) - set(files)):
        notes.append(f"{folder}: skipped {listed(others)}. Only {', '.join(_SUFFIXES)} files are read from a folder.")
    return files


def _read_file(path: Path, notes: list[str]) -> Recording:
    text, guessed = read_decoded(path, MAX_BYTES)
    is_xml = re.match(r"\s*<[?!\w]", text)
    if path.suffix.lower() == ".gpx" and not text.strip():
        raise InputError(f"{path}: the file is empty.")
    recording = (read_gpx if is_xml else read_table)(path, text, notes)
    if guessed and (names := [name for name in recording.ids if not name.isascii()]):
        notes.append(
            f"{path}: the file is not UTF-8 and was read as Windows-1252. "
            f"If the id {names[0]!r} looks wrong, save the file as UTF-8."
        )
    return recording
