"""Reads an MCAP file from its start, so that one without an end or an index opens too."""

import contextlib
import struct
import zlib
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from emuo_ros.bags.files import MCAP_MAGIC
from emuo_ros.bags.storage import LABEL_RECORD, MAX_RECORD_BYTES, Topic
from emuo_ros.model.errors import require

_FOOTER = struct.Struct("<QQI")  # where the index starts, where its offsets start, its checksum


class McapFile:
    """A `Storage`. A damaged chunk is skipped; other damage ends the file."""

    def __init__(self, path: Path) -> None:
        require("mcap", "reading a bag")
        self._path = path
        self.label: dict[str, str] = {}
        self.fault = ""
        self._schemas: dict[int, Any] = {}
        self._counts: dict[int, int] = {}  # of messages by channel, if the index has them
        self._channels: dict[int, Any] = {}
        if not self._read_index():
            for record in self._records():
                self._note(record)
        self.topics = [self._topic(channel) for channel in self._channels.values()]

    def messages(self, topics: Container[str]) -> Iterator[tuple[str, bytes]]:
        """The topic and the serialised form of each message on `topics`, in the order of recording."""
        from mcap.records import Message

        wanted = {number: channel.topic for number, channel in self._channels.items() if channel.topic in topics}
        if self._counts and not any(self._counts.get(number) for number in wanted):
            return  # a recorder lists every topic, and looking for an unused one would take a pass over the file
        for record in self._records():
            if isinstance(record, Message) and record.channel_id in wanted:
                yield wanted[record.channel_id], record.data

    def _read_index(self) -> bool:
        from mcap.reader import SeekingReader

        # The library raises whatever damaged bytes happen to cause. The index is only a short cut.
        with self._path.open("rb") as file, contextlib.suppress(Exception):
            reader = SeekingReader(file, record_size_limit=self._path.stat().st_size)
            summary = reader.get_summary()
            if summary and summary.channels and summary.schemas and _index_is_whole(file):
                for record in (*summary.schemas.values(), *summary.channels.values(), *reader.iter_metadata()):
                    self._note(record)
                self._counts = summary.statistics.channel_message_counts if summary.statistics else {}
                return True
        return False

    def _note(self, record: Any) -> None:
        from mcap.records import Channel, Metadata, Schema

        if isinstance(record, Schema):
            self._schemas.setdefault(record.id, record)
        elif isinstance(record, Channel) and record.message_encoding == "cdr":
            self._channels.setdefault(record.id, record)
        elif isinstance(record, Metadata) and record.name == LABEL_RECORD:
            self.label = record.metadata

    def _topic(self, channel: Any) -> Topic:
        schema = self._schemas.get(channel.schema_id)
        if schema is None:
            return Topic(channel.topic, "")
        definition = schema.data.decode(errors="replace") if schema.encoding == "ros2msg" else ""
        return Topic(channel.topic, schema.name, definition)

    def _records(self) -> Iterator[Any]:
        from mcap.records import Chunk, DataEnd
        from mcap.stream_reader import StreamReader

        with self._path.open("rb") as file:
            whole_bytes = 0
            source: Any = _Exact(file)
            try:
                for record in StreamReader(source, emit_chunks=True, record_size_limit=MAX_RECORD_BYTES).records:
                    if isinstance(record, DataEnd):
                        return
                    yield from self._unpacked(record, whole_bytes) if isinstance(record, Chunk) else (record,)
                    whole_bytes = file.tell()
            except OSError:
                raise
            except Exception as error:
                cut = isinstance(error, EOFError) and not _has_end(file)
                self.fault = self.fault or (
                    "was not closed or is cut short; it is read as far as it goes"
                    if cut
                    else f"is damaged after byte {whole_bytes}; the rest is left out"
                )

    def _unpacked(self, chunk: Any, at_byte: int) -> list[Any]:
        from mcap.stream_reader import breakup_chunk

        with contextlib.suppress(Exception):
            if chunk.uncompressed_size <= MAX_RECORD_BYTES:
                return list(breakup_chunk(chunk, validate_crc=True))
        self.fault = self.fault or f"is damaged after byte {at_byte}; what cannot be read is left out"
        return []


class _Exact:
    """A file that refuses a read past its end. The library would take half a message for a whole one."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._left_bytes = file.seek(0, 2)
        file.seek(0)

    def read(self, count: int) -> bytes:
        if not 0 <= count <= self._left_bytes:
            raise EOFError
        self._left_bytes -= count
        return bytes(self._file.read(count))


def _has_end(file: Any) -> bool:
    if file.seek(0, 2) < 2 * len(MCAP_MAGIC):
        return False
    file.seek(-len(MCAP_MAGIC), 2)
    return bool(file.read() == MCAP_MAGIC)


def _index_is_whole(file: Any) -> bool:
    """The footer's checksum covers the index, but the library does not look at it."""
    end = file.seek(-len(MCAP_MAGIC) - _FOOTER.size, 2) + _FOOTER.size - 4
    start, _, checksum = _FOOTER.unpack(file.read(_FOOTER.size))
    file.seek(start)
    return checksum in (0, zlib.crc32(file.read(end - start)))
