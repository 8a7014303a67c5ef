"""Runs as lists of serialised messages, and ways to store them as the recorder and as rosbag2 do."""

from functools import cache
from types import SimpleNamespace

import pytest

from emuo_ros.analysis.trace import header_row, slot_row
from emuo_ros.bags.definitions import decode, typestore
from emuo_ros.bags.storage import Topic
from emuo_ros.bags.writer import BagWriter
from emuo_ros.cli.main import main
from emuo_ros.messages.reading import to_ns
from emuo_ros.planning.planner import Planner
from emuo_ros.scenario import load_scenario


@cache
def _fly(preset="paper", *, slots=8, restart_at=None, reweigh_at=None, site=(), **settings):
    """The loop as the nodes run it in lockstep. Each message has the slot that it plans or ends."""
    pytest.importorskip("emuo_ros.msg", reason="the messages are not built")
    from rclpy.serialization import serialize_message

    from emuo_ros import msg
    from emuo_ros.nodes import conversion
    from emuo_ros.nodes.simulator.outputs import SlotMessages

    scenario = load_scenario(preset, settings={"slots": slots, **settings}, site=site)
    params, world = scenario.params, scenario.world()
    run = SimpleNamespace(params=params, header=header_row(params, world.truth), rows=[], messages=[])

    def publish(topic, slot, message):
        kind, data = f"emuo_ros/msg/{type(message).__name__}", serialize_message(message)
        run.messages.append(SimpleNamespace(topic=f"/{topic}", type=kind, slot=slot, data=data))

    if not params.site.is_bare:
        publish("site", 0, conversion.site(params.site, "/simulator"))
    if params.site.frame:
        publish("map_origin", 0, conversion.map_origin(params.site.frame, "/simulator"))
    outputs = SlotMessages(params)
    planner, planner_id, step, status = Planner(params), "first", 0, None
    for slot in range(slots + 1):
        now, time_ns = world.observation, (slot + 1) * to_ns(params.slot_s)
        for topic, message in outputs.of(world, status, time_ns):
            publish(topic, slot, message)
        if slot == slots:
            return run
        if slot + 1 == restart_at:
            planner, planner_id, step = Planner(params), "second", 0
        if slot + 1 == reweigh_at:
            planner.set_weights(power_weight_per_w=5000)
        plan = planner.step(now)
        publish("uav_commands", slot + 1, conversion.uav_commands(plan, now.uavs, params, time_ns, planner_id))
        if extra := conversion.extra_inputs(now, time_ns, planner_id, step):
            publish("extra_inputs", slot + 1, extra)
        publish("planner_inputs", slot + 1, conversion.planner_inputs(now, planner.params, time_ns, planner_id, step))
        publish("planner_status", slot + 1, msg.PlannerStatus(policy=params.policy, slot=slot + 1))
        step, status = step + 1, plan.status
        world.advance(plan)
        run.rows.append(slot_row(world.truth, status))
    return run


@pytest.fixture
def fly():
    return _fly


@pytest.fixture
def our_bag(tmp_path):
    """Stores a run with our writer, which flushes after every slot."""

    def store(run, name="bag"):
        writer, numbers = BagWriter(tmp_path / name, run.params), {}
        for topic, kind in {message.topic: message.type for message in run.messages}.items():
            numbers[topic] = writer.add_topic(Topic(topic, kind, typestore().generate_msgdef(kind, ros_version=2)[0]))
        for count, message in enumerate(run.messages, 1):
            writer.write(numbers[message.topic], count, message.data)
            if message.topic == "/slot_ends":
                writer.flush()
        writer.close()
        return writer.folder

    return store


@pytest.fixture
def their_bag(tmp_path):
    """Stores messages with `rosbags`, which writes what rosbag2 does and knows nothing of our label."""
    from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

    def store(messages, storage="SQLITE3", compression="NONE", name="theirs"):
        writer, connections = Writer(tmp_path / name, version=9, storage_plugin=StoragePlugin[storage]), {}
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
        with writer:
            for count, message in enumerate(messages, 1):
                if message.topic not in connections:
                    connections[message.topic] = writer.add_connection(
                        message.topic, message.type, typestore=typestore()
                    )
                writer.write(connections[message.topic], count, message.data)
        return tmp_path / name

    return store


@pytest.fixture
def renamed():
    return lambda messages, rename: [SimpleNamespace(**vars(each) | {"topic": rename(each.topic)}) for each in messages]


@pytest.fixture
def edited():
    """The messages, with `change` applied to the decoded one of a topic and a slot."""

    def edit(messages, topic, slot, change):
        def one(message):
            decoded = decode(message.data, message.type)
            change(decoded)
            return SimpleNamespace(**vars(message) | {"data": bytes(typestore().serialize_cdr(decoded, message.type))})

        return [one(each) if (each.topic, each.slot) == (topic, slot) else each for each in messages]

    return edit


@pytest.fixture
def replay(capsys):
    def run(*arguments):
        status = main(["replay", *map(str, arguments)])
        printed = capsys.readouterr()
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return run
