"""Opens a bag, ours or one from `ros2 bag record`, and decodes one swarm's messages."""

import io
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emuo_ros.bags.definitions import PACKAGE, decode, has_other_fields, typestore
from emuo_ros.bags.files import MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, first_bytes, storage_files
from emuo_ros.bags.mcap_file import McapFile
from emuo_ros.bags.storage import BAG_VERSION, MAX_RECORD_BYTES, Storage, Topic
from emuo_ros.model.errors import InputError, require

_TYPE_PREFIX = f"{PACKAGE}/msg/"
_UNUSABLE = "messages that make no sense are left out"
_ONE_IN_A_SWARM = ("UavCommands", "PlannerInputs", "SlotEnd")


class Bag:
    """Topics are known by their types ("kinds", such as "UavCommands"), so remapped names do not matter.

    `notes` is what the user should be told about the bag. It grows as damage is met.
    """

    def __init__(self, path: str | Path, namespace: str | None = None) -> None:
        self.path = Path(path).expanduser()
        self.notes: list[str] = []
        typestore()  # a missing package must not be taken for damage
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        try:
            self._files = self._open_all(storage_files(self.path))
        except OSError as error:
            raise InputError(f"cannot read {error.filename or self.path}: {error.strerror}") from None
        self.label = next((storage.label for storage in self._files.values() if storage.label), {})
        self._check_version()
        listed = {topic.name: topic for storage in self._files.values() for topic in storage.topics}
        topics = self._one_swarm([topic for topic in listed.values() if topic.type.startswith(_TYPE_PREFIX)], namespace)
        self._topics = {topic.name: topic for topic in topics}

    @property
    def release(self) -> str:
        """The version of emuo_ros that recorded it; empty if another program did."""
        return self.label.get("written_by", "").removeprefix("emuo_ros ")

    def has(self, kind: str) -> bool:
        """Whether there is any message of this kind."""
        return self.first(kind) is not None

    def first(self, kind: str) -> Any | None:
        """The first message of this kind."""
        return next((message for _, message in self.messages(kind)), None)

    def messages(self, *kinds: str) -> Iterator[tuple[str, Any]]:
        """The kind and the decoded form of each message of these kinds, in the order of recording."""
        topics = {name: topic for name, topic in self._topics.items() if _kind(topic) in kinds}
        for topic in filter(has_other_fields, topics.values()):
            raise InputError(
                f"{self.path}: its {topic.type} has other fields than this program's; upgrade emuo_ros to open it"
            )
        for path, storage in self._files.items() if topics else ():
            for name, data in storage.messages(topics):
                self._note_fault(path, storage)
                if (message := self._decoded(topics[name], data)) is not None:
                    yield _kind(topics[name]), message
            self._note_fault(path, storage)

    def note(self, text: str) -> None:
        """Tell the user, once."""
        if text not in self.notes:
            self.notes.append(text)

    def note_unusable(self, slot: int, error: Exception) -> None:
        """Tell the user of the first slot whose messages make no sense."""
        if not any(note.startswith(_UNUSABLE) for note in self.notes):
            self.notes.append(f"{_UNUSABLE}, first in slot {slot}: {error}")

    def refusal(self, cause: str) -> InputError:
        """The error for a bag that cannot be used, with the damage that may be to blame."""
        return InputError(f"{self.path} {cause}" + "".join(f"; {note}" for note in self.notes[:2]))

    def _open_all(self, paths: list[Path]) -> dict[Path, Storage]:
        files, refusals = {}, []
        for path in paths:
            try:
                files[path] = self._open(path)
            except InputError as error:  # a recorder that is killed as it splits the bag leaves an empty last file
                refusals.append(error)
                self.note(f"{error}; it is left out")
                continue
            self._note_fault(path, files[path])
        if not files:
            raise refusals[0]
        return files

    def _open(self, path: Path) -> Storage:
        plain = self._decompressed(path) if first_bytes(path).startswith(ZSTD_MAGIC) else path
        start = first_bytes(plain)
        if start.startswith(MCAP_MAGIC):
            return McapFile(plain)
        if start.startswith(SQLITE_MAGIC):
            from emuo_ros.bags.sqlite_file import SqliteFile  # some builds of Python have no sqlite3

            return SqliteFile(plain)
        if start.startswith(b"#ROSBAG"):
            raise InputError(f"{path} is a ROS 1 bag, not a ROS 2 bag")
        raise InputError(f"{path} is {'neither an MCAP nor an SQLite file' if start else 'empty'}")

    def _decompressed(self, path: Path) -> Path:
        """SQLite and MCAP's index need a real file. It is removed when the bag is no longer in use."""
        zstandard = require("zstandard", "reading a compressed bag")
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="emuo-bag-")
        plain = Path(self._scratch.name) / path.stem
        with path.open("rb") as source, plain.open("wb") as target:
            try:
                shutil.copyfileobj(zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True), target)
            except zstandard.ZstdError:
                self.note(f"{path.name} is damaged; it is read as far as it goes")
        return plain

    def _note_fault(self, path: Path, storage: Storage) -> None:
        if storage.fault:
            self.note(f"{path.name} {storage.fault}")

    def _check_version(self) -> None:
        version = self.label.get("version", str(BAG_VERSION))
        if version not in map(str, range(1, BAG_VERSION + 1)):
            raise InputError(
                f"{self.path}: bag version {version:.20} is newer than {BAG_VERSION}; upgrade emuo_ros to open it"
            )

    def _one_swarm(self, topics: list[Topic], namespace: str | None) -> list[Topic]:
        swarms = sorted({_namespace(topic) for topic in topics if _kind(topic) in _ONE_IN_A_SWARM})
        if not swarms:
            raise self.refusal(f"has no uav_commands topic ({_TYPE_PREFIX}UavCommands)")
        if namespace is None and len(swarms) > 1:
            raise InputError(f"{self.path} holds the swarms {', '.join(swarms)}; choose one with --namespace")
        chosen = swarms[0] if namespace is None else "/" + namespace.strip("/")
        if chosen not in swarms:
            raise InputError(f"{self.path} has no swarm in the namespace {chosen}, only in {', '.join(swarms)}")
        own = [topic for topic in topics if _namespace(topic) == chosen]
        # A lone swarm's other topics may have been remapped out of its namespace.
        missing = {_kind(topic) for topic in topics} - {_kind(topic) for topic in own} if len(swarms) == 1 else set()
        return own + [topic for topic in topics if _kind(topic) in missing]

    def _decoded(self, topic: Topic, data: bytes) -> Any | None:
        try:
            return decode(_unzipped(data) if data.startswith(ZSTD_MAGIC) else data, topic.type)
        except Exception:  # the decoder raises whatever damaged bytes happen to cause
            self.note(f"messages on {topic.name} that cannot be decoded are left out")
            return None


def _unzipped(data: bytes) -> bytes:
    """A message of a bag with `--compression-mode message`."""
    reader = require("zstandard", "reading a compressed bag").ZstdDecompressor().stream_reader(io.BytesIO(data))
    plain = bytearray()
    while len(plain) < MAX_RECORD_BYTES and (block := reader.read(2**16)):
        plain += block
    return bytes(plain)


def _kind(topic: Topic) -> str:
    return topic.type.removeprefix(_TYPE_PREFIX)


def _namespace(topic: Topic) -> str:
    return "/" + topic.name.rpartition("/")[0].strip("/")
