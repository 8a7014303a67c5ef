"""What the two kinds of storage file, MCAP and SQLite, have in common."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Protocol

BAG_FORMAT = "emuo-bag"
BAG_VERSION = 1
LABEL_RECORD = "emuo_ros"  # the MCAP metadata record with a bag's format, version and parameters
MAX_RECORD_BYTES = 2**30


@dataclass(frozen=True)
class Topic:
    """A topic as a bag lists it. `definition` is in the ros2msg encoding, and empty where the bag has none."""

    name: str
    type: str
    definition: str = ""
    type_hash: str = ""
    latched: bool = False


class Storage(Protocol):
    """One file of a bag. It gives what can still be read, and `fault` then says what could not."""

    topics: list[Topic]
    label: dict[str, str]
    fault: str

    def messages(self, topics: Container[str]) -> Iterator[tuple[str, bytes]]:
        """The topic and the serialised form of each message on `topics`, in the order of recording."""
