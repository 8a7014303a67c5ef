import random
import shutil
import sqlite3
from contextlib import closing

import pytest

from emuo_ros.bags import bag_trace, is_bag, writer
from emuo_ros.bags.reader import Bag
from emuo_ros.model.errors import InputError


def slots(bag):
    return [message.slot for _, message in bag.messages("UavCommands")]


ALL_SLOTS = list(range(1, 9))


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        ("SQLITE3", "NONE"),
        ("SQLITE3", "FILE"),
        ("SQLITE3", "MESSAGE"),
        ("MCAP", "NONE"),
        ("MCAP", "FILE"),
        ("MCAP", "STORAGE"),
    ],
)
def test_every_storage_of_rosbag2_opens_and_is_left_alone(fly, their_bag, tmp_path, storage, compression):
    folder = their_bag(fly().messages, storage, compression).rename(tmp_path / "flight #1 100%?")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for path in (folder, *before):
        bag = Bag(path)
        assert (is_bag(path), slots(bag), bag.notes) == (True, ALL_SLOTS, [])
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_run_is_a_bag_only_without_its_trace(fly, our_bag, tmp_path):
    our_bag(fly())
    assert is_bag(tmp_path)
    (tmp_path / "trace.jsonl").write_text("{}")
    assert not any(map(is_bag, (tmp_path, tmp_path / "trace.jsonl", tmp_path / "nothing")))
    assert slots(Bag(tmp_path)) == ALL_SLOTS


def test_a_humble_bag_has_no_definitions(fly, their_bag):
    folder = their_bag(fly().messages)
    with closing(sqlite3.connect(folder / "theirs.db3")) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE metadata")
    assert slots(Bag(folder)) == ALL_SLOTS


def test_messages_in_the_log_of_a_killed_sqlite_recorder_count(fly, their_bag, tmp_path):
    folder = their_bag(fly().messages)
    with closing(sqlite3.connect(folder / "theirs.db3")) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL;"
            "INSERT INTO messages (topic_id, timestamp, data) SELECT topic_id, timestamp, data FROM messages"
        )
        shutil.copytree(folder, tmp_path / "killed")
    assert slots(Bag(tmp_path / "killed")) == ALL_SLOTS * 2


def test_a_split_bag_is_read_in_order_without_its_metadata(fly, their_bag, tmp_path):
    (tmp_path / "split").mkdir()
    for number, kept in ((9, range(5)), (10, range(5, 9))):
        part = their_bag([each for each in fly().messages if each.slot in kept], "MCAP", name=f"flight_{number}")
        shutil.move(part / f"flight_{number}.mcap", tmp_path / "split")
    (tmp_path / "split" / "flight_11.mcap").touch()
    (tmp_path / "split" / "._flight_9.mcap").write_text("left by macOS")
    bag = Bag(tmp_path / "split")
    assert slots(bag) == ALL_SLOTS
    assert bag.notes == [f"{tmp_path}/split/flight_11.mcap is empty; it is left out"]


def test_namespaces_and_remapped_topics(fly, their_bag, renamed):
    east = renamed(fly().messages, lambda topic: "/radio/out" if topic == "/link_reports" else f"/site/east{topic}")
    assert list(bag_trace(their_bag(east))[1]) == fly().rows

    both = their_bag([*renamed(fly(seed=1).messages, "/west{}".format), *fly().messages], name="both")
    with pytest.raises(InputError, match="holds the swarms /, /west; choose one with --namespace"):
        Bag(both)
    assert list(bag_trace(both, "west")[1]) == fly(seed=1).rows
    assert list(bag_trace(both, "/")[1]) == fly().rows


def test_a_newer_version_is_refused(fly, our_bag, monkeypatch):
    monkeypatch.setattr(writer, "BAG_VERSION", 2)
    file = our_bag(fly()) / "bag_0.mcap"
    for data in (file.read_bytes(), file.read_bytes()[:9000]):
        file.write_bytes(data)
        with pytest.raises(InputError, match="bag version 2 is newer than 1; upgrade emuo_ros"):
            Bag(file)


def test_messages_with_other_fields_are_refused(fly, their_bag):
    folder = their_bag(fly().messages)
    with closing(sqlite3.connect(folder / "theirs.db3")) as database, database:
        text = "encoded_message_definition"
        database.execute(
            f"UPDATE message_definitions SET {text} = replace({text}, 'float64 objective', 'float32 gain')"
        )
    with pytest.raises(InputError, match="UavCommands has other fields"):
        slots(Bag(folder))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "holds no bag"),
        ({"trace.jsonl": b""}, "a run writes one with --record"),
        ({"a.mcap": b""}, "a.mcap is empty"),
        ({"a.db3": b"version https://git-lfs"}, "neither an MCAP nor an SQLite file"),
        ({"a.mcap": b"#ROSBAG V2.0\n"}, "ROS 1 bag"),
        ({"a.mcap": b"", "b.mcap": b""}, r"several bags \(a, b\)"),
        ({"a.mcap": b"\x89MCAP0\r\n"}, "no uav_commands topic.*cut short"),
        ({"a.db3": b"SQLite format 3\0" + bytes(99)}, "damaged, or is not a bag"),
    ],
)
def test_what_is_no_bag_is_named(tmp_path, files, cause):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        Bag(tmp_path)


@pytest.fixture(params=["ours", "SQLITE3", "MCAP"])
def file(request, fly, our_bag, their_bag):
    folder = our_bag(fly()) if request.param == "ours" else their_bag(fly().messages, request.param)
    return next(path for path in folder.iterdir() if path.suffix != ".yaml")


def read_all(file):
    try:
        header, rows = bag_trace(file)
        return list(rows), header["notes"]
    except InputError as error:
        return [], [str(error)]


def test_a_cut_bag_gives_the_start_of_the_run_and_says_so(fly, file):
    data, counts = file.read_bytes(), []
    for size in range(0, len(data), len(data) // 12):
        file.write_bytes(data[:size])
        rows, notes = read_all(file)
        assert rows == fly().rows[: len(rows)]
        assert notes or len(rows) == 8
        counts.append(len(rows))
    assert counts == sorted(counts)
    if file.name != "theirs.mcap":  # which is one chunk
        assert len(set(counts)) > 4


def test_damage_never_crashes_and_in_our_bags_never_misleads(fly, file, replay):
    data, rng = file.read_bytes(), random.Random(0)
    for _ in range(6):
        damaged = bytearray(data)
        for at in rng.sample(range(len(data)), 3):
            damaged[at : at + 4] = rng.randbytes(len(damaged[at : at + 4]))
        file.write_bytes(damaged)
        (rows, notes), result = read_all(file), replay(file)
        assert result.out or result.err.count("\n") == 1
        if file.name == "bag_0.mcap":
            assert all(row in fly().rows for row in rows)
            assert notes or rows == fly().rows


def test_a_damaged_chunk_costs_only_its_own_slot(fly, our_bag):
    from mcap.reader import make_reader

    file = our_bag(fly()) / "bag_0.mcap"
    with file.open("r+b") as stream:
        stream.seek(make_reader(stream).get_summary().chunk_indexes[4].chunk_start_offset + 200)
        stream.write(b"damage")
    rows, notes = read_all(file)
    assert [row["slot"] for row in rows] == [1, 2, 3, 5, 6, 7, 8]
    assert "bag_0.mcap is damaged after byte" in notes[0]
    assert notes[1] == "slots are missing from the bag, first slot 4"
