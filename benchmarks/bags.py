"""What recording, markers and replay cost beside planning, at 128 UAVs and 2000 subscribers. Needs ROS 2."""

import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from rclpy.serialization import serialize_message

from emuo_ros.bags.reader import Bag
from emuo_ros.bags.steps import recorded_steps
from emuo_ros.bags.storage import Topic
from emuo_ros.bags.writer import BagWriter
from emuo_ros.messages.reading import to_ns
from emuo_ros.nodes import conversion
from emuo_ros.nodes.markers import marker_array
from emuo_ros.nodes.markers.shapes import Scene
from emuo_ros.planning.planner import Planner
from emuo_ros.scenario import load_scenario

SLOTS = 12
spent_s: dict[str, list[float]] = defaultdict(list)


@contextmanager
def timed(name: str) -> Iterator[None]:
    started_s = time.process_time()
    yield
    spent_s[name].append(time.process_time() - started_s)


def record(folder: Path) -> None:
    scenario = load_scenario("mission", settings={"uavs": 128, "subscribers": 2000, "area_m": 5000})
    params, world = scenario.params, scenario.world()
    planner, scene, bag, numbers = Planner(params), Scene(params), BagWriter(folder, params), {}
    for step in range(SLOTS):
        now, time_ns = world.observation, (step + 1) * to_ns(params.slot_s)
        with timed("plan"):
            plan = planner.step(now)
        with timed("draw and serialise the markers"):
            scene.observe(now)
            picture = serialize_message(marker_array(scene.shapes(""), time_ns))
        after = world.advance(plan)
        messages = [
            conversion.uav_commands(plan, now.uavs, params, time_ns),
            conversion.planner_inputs(now, params, time_ns, "", step),
            *conversion.uav_states(after.uavs, time_ns, params.altitude_m),
            conversion.subscriber_states(after.subscribers, time_ns),
            conversion.link_reports(after.links, after.slot, time_ns),
            conversion.slot_end(after, plan.status, params, time_ns),
        ]
        serialised = [("Picture", picture), *((type(each).__name__, serialize_message(each)) for each in messages)]
        with timed("store a slot"):
            for kind, data in serialised:
                if kind not in numbers:
                    numbers[kind] = bag.add_topic(Topic(f"/{kind}", f"emuo_ros/msg/{kind}"))
                bag.write(numbers[kind], time_ns, data)
            bag.flush()
    bag.close()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "bag"
        record(folder)
        steps = recorded_steps(Bag(folder))
        for _ in range(SLOTS):
            with timed("read a slot for replay"):
                next(steps)
        print(f"{(folder / 'bag_0.mcap').stat().st_size / SLOTS / 1000:.0f} kB a slot")
    for name, times_s in spent_s.items():
        print(f"{name:<32}{1000 * median(times_s):6.1f} ms of CPU {median(times_s) / median(spent_s['plan']):6.2f}")


if __name__ == "__main__":
    main()
