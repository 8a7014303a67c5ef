import json
import resource
import signal
import time
from collections import Counter

import pytest

from emuo_ros.analysis.trace import read_trace
from emuo_ros.bags import bag_trace
from emuo_ros.bags.reader import Bag
from emuo_ros.cli.main import main

# Its answer depends on how far it gets before the deadline.
HURRIED = """
import time
from dataclasses import replace
from emuo_ros.planning.policies.emuo import Emuo

class Hurried(Emuo):
    def decide(self, slot):
        decision, rounds = super().decide(slot), 0
        while rounds < 200 and not slot.deadline.passed():
            time.sleep(0.001)
            rounds += 1
        return replace(decision, tx_power_w=0 * decision.tx_power_w + 0.002 + rounds * 1e-5)
"""


def read_without_us(folder):
    """Every message, decoded with nothing but the definitions in the bag."""
    from rosbags.highlevel import AnyReader

    with AnyReader([folder]) as reader:
        for connection in reader.connections:
            assert reader.typestore.hash_rihs01(connection.msgtype) == connection.digest
        return [(each.topic, at, reader.deserialize(data, each.msgtype)) for each, at, data in reader.messages()]


def test_a_lockstep_run_in_a_namespace_is_recorded_whole(spawn, tmp_path, capsys):
    out = tmp_path / "run"
    flags = ["--preset", "mission", "--set", "slots=16", "--namespace", "east", "--speed", "max", "--no-report"]
    assert spawn.emuo("sim", "--record", "--out", out, *flags).wait() == 0

    messages = read_without_us(out / "bag")
    counts = Counter(topic for topic, _, _ in messages)
    assert [message.slot for topic, _, message in messages if topic == "/east/uav_commands"] == list(range(1, 17))
    exact = {"uav_states": 17 * 6, "subscriber_states": 17, "link_reports": 16, "planner_inputs": 16, "slot_ends": 17}
    assert {name: counts[f"/east/{name}"] for name in exact} == exact
    assert all(counts[topic] for topic in ("/east/planner_status", "/east/clock", "/diagnostics"))
    assert min(time_ns for _, time_ns, _ in messages) > 0
    frames = [message for topic, _, message in messages if topic == "/tf"][-1].transforms
    assert [each.child_frame_id for each in frames] == [f"east/emuo/uav{k}" for k in range(1, 7)]
    picture = [message for topic, _, message in messages if topic == "/east/markers"][-1]
    assert {"uavs", "cones", "links", "trails", "subscribers", "buffers"} <= {marker.ns for marker in picture.markers}

    (header, rows), (true_header, true_rows) = bag_trace(out / "bag"), read_trace(out)
    assert list(rows) == list(true_rows)
    assert header == true_header | {"notes": []}
    assert json.loads(Bag(out).label["params"]) == header["params"]
    assert main(["replay", str(out / "bag")]) == 0
    assert capsys.readouterr().out == "the commands match in 16 slots\n"


def test_a_real_time_run_with_cut_searches_replays_after_sigkill(spawn, probe, tmp_path, capsys, monkeypatch):
    (tmp_path / "hurried.py").write_text(HURRIED)
    monkeypatch.syspath_prepend(tmp_path)
    shared = {"policy": "hurried:Hurried", "slot_s": 0.2, "plan_deadline_s": 0.05, "slots": 10_000}
    commands, out = probe.listen("uav_commands"), tmp_path / "run"
    recorder = spawn.node("recorder", out=str(out), use_sim_time=True, **shared)
    spawn.node("planner", pace="simulator", use_sim_time=True, **shared)
    spawn.until((out / "bag").is_dir)
    spawn.node("simulator", out=str(out), recorded=True, speed="1", **shared)
    probe.until(lambda: len(commands) >= 8 and any(each.status.cut_at for each in commands))

    # The recorder flushes by itself: nothing asks it to.
    last_slot = commands[-1].slot
    spawn.until(lambda: any(each.slot >= last_slot for each in stored_commands(out)), lambda: time.sleep(0.2))
    for process in reversed(spawn.started):
        process.stop(signal.SIGKILL)

    assert recorder.popen.returncode == -signal.SIGKILL
    assert main(["replay", str(out)]) == 0
    assert "was not closed or is cut short" in capsys.readouterr().err
    assert stored_commands(out)[0].slot == 1
    rows, true_rows = list(bag_trace(out / "bag")[1]), list(read_trace(out)[1])
    assert len(rows) >= last_slot - 2
    assert rows[: len(true_rows)] == true_rows[: len(rows)]
    assert main(["report", str(out / "bag"), "--out", str(tmp_path / "killed.html")]) == 0


def stored_commands(out):
    return [message for _, message in Bag(out).messages("UavCommands")]


def test_a_full_disk_ends_the_recording_and_not_the_run(spawn, tmp_path):
    out = tmp_path / "run"
    recorder = spawn.node("recorder", out=str(out), use_sim_time=True, slots=20)
    spawn.node("planner", pace="lockstep", use_sim_time=True, slots=20)
    spawn.until(lambda: "recording to" in recorder.output)
    resource.prlimit(recorder.popen.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
    assert spawn.node("simulator", out=str(out), recorded=True, speed="max", slots=20).wait() == 0
    assert json.loads((out / "summary.json").read_text())["slots"] == 20
    assert recorder.stop() == 1
    assert recorder.output.count(f"cannot write the bag {out}/bag: File too large") == 1
    assert sorted(path.name for path in (out / "bag").iterdir()) == ["bag_0.mcap", "metadata.yaml"]


def test_every_kind_of_publisher_is_heard_once_and_sigterm_closes_the_bag(spawn, probe, tmp_path):
    from rclpy.duration import Duration
    from rclpy.qos import QoSProfile

    from emuo_ros import msg
    from emuo_ros.nodes.topics import best_effort, lossless

    kinds = {"latched": lossless(10), "reliable": QoSProfile(depth=10), "best_effort": best_effort(10)}
    publishers = {name: probe.node.create_publisher(msg.UavState, "uav_states", qos) for name, qos in kinds.items()}
    publishers["latched"].publish(msg.UavState(id="before"))
    started_ns, recorder = time.time_ns(), spawn.node("recorder", out=str(tmp_path))
    probe.until(lambda: [publisher.get_subscription_count() for publisher in publishers.values()] == [3, 2, 1])
    for name in [*kinds, "reliable"]:
        publishers[name].publish(msg.UavState(id=name))
    probe.until(
        lambda: all(publishers[name].wait_for_all_acked(Duration(seconds=1)) for name in ("latched", "reliable"))
    )
    assert recorder.stop(signal.SIGTERM) == 0

    messages = read_without_us(tmp_path / "bag")
    heard = Counter(message.id for _, _, message in messages)
    assert heard.pop("best_effort", 0) <= 1  # by its nature, it may be lost
    assert heard == {"before": 1, "latched": 1, "reliable": 2}
    assert all(started_ns < time_ns < time.time_ns() for _, time_ns, _ in messages)


@pytest.mark.parametrize("planner_survives", [True, False])
def test_a_slot_is_stored_when_its_plan_is_or_is_given_up_on(planner_survives):
    from emuo_ros import msg
    from emuo_ros.nodes.conversion import header
    from emuo_ros.nodes.recorder.progress import PATIENCE_S, Progress

    progress = Progress()
    for slot in (0, 1):
        progress.note_end(msg.SlotEnd(header=header(slot + 5), slot=slot, measured=True, commanded=bool(slot)), 0)
    for topic, time_ns in {"subscriber_states": 6, "link_reports": 6, "uav_commands": 5, "planner_status": 5}.items():
        progress.note(topic, time_ns)
    assert not progress.advance(0, with_markers=False)
    if planner_survives:
        progress.note("planner_inputs", 5)
    assert progress.advance(0 if planner_survives else PATIENCE_S, with_markers=False)
    assert (progress.slot, progress.finished) == (1, False)
