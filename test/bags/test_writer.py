import json
import runpy
from pathlib import Path

import pytest
import yaml

from emuo_ros.bags.definitions import full_definition
from emuo_ros.bags.reader import Bag
from emuo_ros.bags.writer import BagWriter
from emuo_ros.model.errors import InputError


def test_the_metadata_has_what_rosbag2_insists_on(fly, our_bag):
    about = yaml.safe_load((our_bag(fly()) / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    count = len(fly().messages)
    extent = {
        "message_count": count,
        "starting_time": {"nanoseconds_since_epoch": 1},
        "duration": {"nanoseconds": count - 1},
    }
    assert about.items() >= (extent | {"version": 8, "storage_identifier": "mcap", "compression_mode": ""}).items()
    assert about["files"] == [{"path": "bag_0.mcap", **extent}]
    assert json.loads(about["custom_data"]["emuo_ros.params"]) == fly().params.to_dict()
    assert all(isinstance(value, str) for value in [*about["custom_data"].values(), about["ros_distro"]])
    (qos,) = yaml.safe_load(about["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"])
    assert len(qos) == 9


def test_an_earlier_bag_is_never_overwritten(fly, our_bag):
    folder = our_bag(fly())
    before = (folder / "bag_0.mcap").read_bytes()
    with pytest.raises(InputError, match="holds an earlier bag"):
        BagWriter(folder, fly().params)
    assert (folder / "bag_0.mcap").read_bytes() == before


def test_a_definition_holds_each_nested_type_once(tmp_path):
    files = {"a/Top": "uint8 ONE=1\n# Ghost g\nLeaf[<=3] x\nb/Mid y", "a/Leaf": "int8 z", "b/Mid": "a/Leaf w  # in m"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.msg").write_text(text)
    parts = full_definition("a/msg/Top", tmp_path.joinpath).split(f"\n{'=' * 80}\n")
    assert parts == [files["a/Top"], "MSG: a/Leaf\nint8 z", "MSG: b/Mid\na/Leaf w  # in m"]


def test_the_examples_recovery_lets_rosbags_open_a_cut_bag(fly, our_bag, tmp_path, monkeypatch):
    from rosbags.highlevel import AnyReader

    file = our_bag(fly(), "runs/demo/bag") / "bag_0.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["recover_bag.py", str(file), "runs/demo/recovered.mcap"])
    runpy.run_path(str(Path(__file__).parents[2] / "examples/recover_bag.py"))
    with AnyReader([Path("runs/demo/recovered.mcap")]) as bag:
        commands = [each for each in bag.connections if each.topic == "/uav_commands"]
        slots = [bag.deserialize(data, topic.msgtype).slot for topic, _, data in bag.messages(commands)]
    assert slots == [message.slot for _, message in Bag(file).messages("UavCommands")]
    assert 0 < len(slots) < 8
