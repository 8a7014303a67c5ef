"""Whose fix each row is."""

import unicodedata
from typing import NamedTuple

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.tracks.limits import MAX_ID_LENGTH, MAX_PEOPLE
from emuo_ros.tracks.tables.column import Column
from emuo_ros.tracks.tables.header import may_name_people
from emuo_ros.tracks.tables.roles import Roles
from emuo_ros.tracks.wording import quoted

MOST_SHARED_TIMES = 0.1
_MOST_COLUMNS_TRIED = 10
_LONG_TRACK = 10  # fixes
_SUMS = ("total", "totals", "grand total", "sum", "mean", "average")


class People(NamedTuple):
    ids: list[str]  # one empty id where the file is one unnamed person
    person: Ints  # (n,) indices into `ids`

    def among(self, rows: Bools) -> "People":
        present, person = np.unique(self.person[rows], return_inverse=True)
        return People([self.ids[index] for index in present], person)


def named_people(column: Column) -> People:
    """The people of a column of ids. Rows whose id is unfit are rejected."""
    people = _distinct(column)
    for is_unfit, cause in (
        (lambda name: not name, "is empty. Every row must say whose fix it is, or use --columns id= for one person."),
        (lambda name: "\x1b" in name, "holds a terminal's escape code."),
        (lambda name: len(name) > MAX_ID_LENGTH, f"is longer than {MAX_ID_LENGTH} characters."),
    ):
        column.reject(np.array([is_unfit(name) for name in people.ids])[people.person], cause)
    last = people.person == people.person[-1]
    if people.ids[people.person[-1]].casefold().rstrip(":") in _SUMS and last.sum() == 1:
        column.reject(last, "names a spreadsheet's sum, and no person.")
    if len(people.ids) > MAX_PEOPLE:
        row = (people.person == MAX_PEOPLE).argmax()
        raise column.error(row, f"is one more than the limit of {MAX_PEOPLE:,} people.")
    return people


def notes_on_ids(ids: list[str]) -> list[str]:
    """Mention ids that may be one person spelt in two ways, such as Ann and ann, or 7, 07 and 7.0."""
    seen: dict[str, str] = {}
    for name in sorted(ids):
        plain = unicodedata.normalize("NFKC", name).casefold().removesuffix(".0").rstrip(".").lstrip("#0")
        if (twin := seen.setdefault(plain, name)) != name:
            return [f"the ids {quoted(twin)} and {quoted(name)} look alike, but are taken as different people."]
    return []


def tell_apart(roles: Roles, people: People, good: Bools, time_s: Floats, point: Floats, notes: list[str]) -> People:
    """Split whoever has several tracks at once. All but `good` cover only the good rows.

    A file's own tracks and its second ids need only overlap in time. Any other column must also explain a zigzag,
    since a lane or a cell tower may come and go along one person's way.
    """
    if "id" in roles.hints.columns:
        return people
    certain = roles.table.tracks or roles.second_ids
    possible = [column for column in roles.spare if may_name_people(column.name)][:_MOST_COLUMNS_TRIED]
    for column in (*certain, *possible):
        labels = _distinct(column).among(good)
        if not 1 < len(labels.ids) <= min(len(time_s) - 1, MAX_PEOPLE):
            continue
        # Receivers save a copy of a track beside their log.
        own = _are_unique(time_s, point) if column in roles.table.tracks else np.ones(len(time_s), bool)
        several = _have_tracks_at_once(people, labels, time_s, own)
        if not several.any():
            continue
        split = _split(people, labels, several)
        before, after = _steps(people, time_s, point), _steps(split, time_s, point)
        are_places = "id" in roles.columns and not (after.mean_length or before.shared_times)
        if column in certain or (before.mean_length > 2 * after.mean_length and not are_places):
            people, roles.spare = split, [other for other in roles.spare if other is not column]
            if column not in roles.table.tracks:
                flag = roles.flag({"id": roles.spelling(roles.columns["id"]) if "id" in roles.columns else ""})
                notes.append(f"{column.title} tells apart people who are present at the same time. If not, use {flag}")
        elif before.shared_times > MOST_SHARED_TIMES >= after.shared_times:
            both = [roles.spelling(each) for each in (roles.columns.get("id"), column) if each]
            raise roles.refusal(f"times repeat, and {column.title} may tell people apart", {"id": "+".join(both)})
    return people


def _distinct(column: Column) -> People:
    cells = column.cells()
    ids: dict[str, int] = {}
    index_of_cell = {cell: ids.setdefault(_tidy(cell), len(ids)) for cell in dict.fromkeys(cells)}
    return People(list(ids), np.fromiter(map(index_of_cell.__getitem__, cells), np.int64, len(cells)))


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))


def _are_unique(time_s: Floats, point: Floats) -> Bools:
    _, fix, counts = np.unique(np.column_stack([time_s, point]), axis=0, return_inverse=True, return_counts=True)
    return np.asarray(counts[fix.ravel()] == 1)


def _have_tracks_at_once(people: People, labels: People, time_s: Floats, rows: Bools) -> Bools:
    """For each person, whether the fixes of one label begin before those of another end, among `rows`."""
    track, time_s = (people.person * len(labels.ids) + labels.person)[rows], time_s[rows]
    pairs, size = np.unique(track, return_counts=True)
    time_s, end = time_s[np.lexsort((time_s, track))], np.cumsum(size)
    is_long = size >= _LONG_TRACK  # one stale time at its start or end makes no second person
    first_s, last_s = time_s[end - size + is_long], time_s[end - 1 - is_long]
    owner = pairs // len(labels.ids)
    order = np.lexsort((last_s, first_s, owner))
    one, other = order[:-1], order[1:]
    overlaps = (owner[one] == owner[other]) & (first_s[other] < last_s[one])
    return np.isin(np.arange(len(people.ids)), owner[one[overlaps]])


def _split(people: People, labels: People, several: Bools) -> People:
    label = np.where(several[people.person], labels.person + 1, 0)
    pairs, person = np.unique(people.person * (len(labels.ids) + 1) + label, return_inverse=True)
    suffixes = ["", *(repr(name)[1:-1][:MAX_ID_LENGTH] or "unnamed" for name in labels.ids)]
    parts = ((people.ids[owner], suffixes[each]) for owner, each in zip(*np.divmod(pairs, len(suffixes)), strict=True))
    return People(["/".join(filter(None, part)) for part in parts], person)


class _Steps(NamedTuple):
    mean_length: float  # in the file's units
    shared_times: float  # the fraction of them that move and take no time


def _steps(people: People, time_s: Floats, point: Floats) -> _Steps:
    order = np.lexsort((time_s, people.person))
    length = np.hypot(*np.diff(point[order], axis=0).T)
    is_step = (np.diff(people.person[order]) == 0) & ~np.isnan(length)
    if not is_step.any():
        return _Steps(np.inf, 0.0)
    is_instant = (np.diff(time_s[order]) == 0) & (length > 0)
    return _Steps(float(length[is_step].mean()), float(is_instant[is_step].mean()))
