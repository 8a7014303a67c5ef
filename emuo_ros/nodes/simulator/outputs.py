"""What the simulator publishes when a slot ends."""

from collections.abc import Iterator
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node

from emuo_ros.messages.reading import SIMULATOR_SOURCE
from emuo_ros.model.params import Params
from emuo_ros.model.plan import PlanStatus
from emuo_ros.nodes import conversion
from emuo_ros.nodes.topics import advertise
from emuo_ros.simulation.world import World


class SlotMessages:
    """`measured` UAVs publish their own states and sorties."""

    def __init__(self, params: Params, *, measured: bool = False) -> None:
        self._params, self._measured = params, measured
        self._sorties = False

    def of(self, world: World, status: PlanStatus | None, time_ns: int) -> Iterator[tuple[str, Any]]:
        """Topics and messages, the mark last. `status` is that of the slot's plan, if one arrived."""
        params, told = self._params, world.observation
        self._sorties |= conversion.has_sorties(told.uavs)  # once said, a sortie holds until it is replaced
        extras = {
            "uav_sorties": self._sorties and not self._measured and conversion.uav_sorties(told.uavs, time_ns),
            "path_gains": told.gains and conversion.path_gains(told.gains, time_ns),
            "slot_truth": conversion.slot_truth(world.truth, told, time_ns),
        }
        follows = tuple(topic for topic, message in extras.items() if message)
        yield from ((topic, extras[topic]) for topic in follows)
        for state in () if self._measured else conversion.uav_states(told.uavs, time_ns, params.altitude_m):
            yield "uav_states", state
        people = conversion.subscriber_states(told.subscribers, time_ns, SIMULATOR_SOURCE, complete=True)
        yield "subscriber_states", people
        if told.links is not None:
            yield "link_reports", conversion.link_reports(told.links, told.slot, time_ns)
        end = conversion.slot_end(world.truth, status, params, time_ns, measured=self._measured, follows=follows)
        yield "slot_ends", end


class WorldOutputs:
    """The publishers of `SlotMessages`."""

    def __init__(self, node: Node, params: Params, *, measured: bool = False) -> None:
        self._messages = SlotMessages(params, measured=measured)
        topics = ("subscriber_states", "link_reports", "path_gains", "slot_truth", "slot_ends")
        self._out = {topic: advertise(node, topic) for topic in topics}
        if not measured:
            self._out["uav_sorties"] = advertise(node, "uav_sorties")
            self._out["uav_states"] = advertise(node, "uav_states", params.uavs)

    def publish(self, world: World, status: PlanStatus | None, time_ns: int) -> None:
        """All that the world has to tell of its latest slot."""
        for topic, message in self._messages.of(world, status, time_ns):
            self._out[topic].publish(message)

    def flush(self) -> None:
        """Give reliable subscriptions a moment to take the last messages."""
        for publisher in self._out.values():
            publisher.wait_for_all_acked(Duration(seconds=0.1))
