"""What the simulator publishes when a slot ends."""

from rclpy.duration import Duration
from rclpy.node import Node

from emuo_ros.messages.reading import SIMULATOR_SOURCE
from emuo_ros.model.observation import Observation
from emuo_ros.model.params import Params
from emuo_ros.model.plan import PlanStatus
from emuo_ros.nodes import conversion
from emuo_ros.nodes.topics import advertise


class WorldOutputs:
    """`measured` UAVs publish their own states."""

    def __init__(self, node: Node, params: Params, *, measured: bool = False) -> None:
        self._params, self._measured = params, measured
        self._out = {topic: advertise(node, topic) for topic in ("subscriber_states", "link_reports", "slot_ends")}
        if not measured:
            self._out["uav_states"] = advertise(node, "uav_states", params.uavs)

    def publish(self, now: Observation, status: PlanStatus | None, time_ns: int) -> None:
        """The states, the report and then the mark. `status` is that of the slot's plan, if one arrived."""
        params, out = self._params, self._out
        for state in () if self._measured else conversion.uav_states(now.uavs, time_ns, params.altitude_m):
            out["uav_states"].publish(state)
        people = conversion.subscriber_states(now.subscribers, time_ns, SIMULATOR_SOURCE, complete=True)
        out["subscriber_states"].publish(people)
        if now.links is not None:
            out["link_reports"].publish(conversion.link_reports(now.links, now.slot, time_ns))
        out["slot_ends"].publish(conversion.slot_end(now, status, params, time_ns, measured=self._measured))

    def flush(self) -> None:
        """Give reliable subscriptions a moment to take the last messages."""
        for publisher in self._out.values():
            publisher.wait_for_all_acked(Duration(seconds=0.1))
