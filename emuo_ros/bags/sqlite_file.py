"""Reads the SQLite storage of rosbag2, in any version of its schema."""

import sqlite3
from collections.abc import Container, Iterator
from contextlib import closing
from pathlib import Path

from emuo_ros.bags.storage import Topic
from emuo_ros.model.errors import InputError


class SqliteFile:
    """A `Storage`. Damage ends the file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.label: dict[str, str] = {}
        self.fault = ""
        try:
            with closing(self._connect()) as database:
                definitions = _definitions(database)
                rows = database.execute("SELECT id, name, type FROM topics WHERE serialization_format = 'cdr'")
                self._topics = {
                    number: Topic(str(name), str(kind), definitions.get(kind, "")) for number, name, kind in rows
                }
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise InputError(f"{path} is damaged, or is not a bag ({error})") from None
        self.topics = list(self._topics.values())

    def messages(self, topics: Container[str]) -> Iterator[tuple[str, bytes]]:
        """The topic and the serialised form of each message on `topics`, in the order of recording."""
        wanted = {number: topic.name for number, topic in self._topics.items() if topic.name in topics}
        query = f"SELECT topic_id, data FROM messages WHERE topic_id IN ({','.join('?' * len(wanted))}) ORDER BY id"
        try:
            with closing(self._connect()) as database:
                for number, data in database.execute(query, tuple(wanted)):
                    if number in wanted and isinstance(data, bytes):
                        yield wanted[number], data
        except (sqlite3.Error, UnicodeDecodeError) as error:
            self.fault = f"is damaged or cut short ({error}); it is read as far as it goes"

    def _connect(self) -> sqlite3.Connection:
        # A killed recorder may leave its last messages in a log beside the file. Without one, `immutable` keeps
        # SQLite from creating files of its own, so a bag on a read-only disk opens.
        logged = self._path.with_name(self._path.name + "-wal").exists()
        database = sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro&immutable={int(not logged)}", uri=True)
        database.execute("PRAGMA writable_schema = ON")  # or a file shorter than its header says is refused whole
        return database


def _definitions(database: sqlite3.Connection) -> dict[str, str]:
    query = "SELECT topic_type, encoded_message_definition FROM message_definitions WHERE encoding = 'ros2msg'"
    try:
        return {kind: str(text) for kind, text in database.execute(query)}
    except sqlite3.Error:  # up to Humble, bags hold no definitions
        return {}
