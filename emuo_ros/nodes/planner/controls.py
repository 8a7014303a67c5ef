"""What an operator can do to a running planner: its services, and its live weights."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from emuo_ros.model.config import checked
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import DECLARATIONS
from emuo_ros.nodes.base import EmuoNode

DISABLED_TEXT = "disabled: no commands are sent"
PAUSED_TEXT = "paused: the UAVs hold and serve nobody"


class Controls:
    """Keeps `enabled`, `paused` and the weights in `node.params`. `reset` does the work and says what it did."""

    def __init__(self, node: EmuoNode, reset: Callable[[], str]) -> None:
        self._node, self._reset = node, reset
        self.enabled, self.paused = bool(node.options["enabled"]), False
        node.create_service(SetBool, "~/enable", self._on_enable)
        node.create_service(SetBool, "~/pause", self._on_pause)
        node.create_service(Trigger, "~/reset", self._on_reset)
        node.add_pre_set_parameters_callback(lambda changes: [_as_number(change) for change in changes])
        node.add_on_set_parameters_callback(_judge)
        node.add_post_set_parameters_callback(self._on_changed)

    def _on_enable(self, request: Any, response: Any) -> Any:
        self.enabled = request.data
        return self._answer(response, "enabled" if self.enabled else DISABLED_TEXT)

    def _on_pause(self, request: Any, response: Any) -> Any:
        self.paused = request.data
        return self._answer(response, PAUSED_TEXT if self.paused else "resumed")

    def _on_reset(self, _request: Any, response: Any) -> Any:
        return self._answer(response, self._reset())

    def _answer(self, response: Any, text: str) -> Any:
        self._node.get_logger().info(text)
        response.success, response.message = True, text
        return response

    def _on_changed(self, changes: list[Parameter]) -> None:
        self._node.params = self._node.params.replace(**_weights(changes))


def _weights(changes: list[Parameter]) -> dict[str, Any]:
    return {change.name: checked(change.name, change.value) for change in changes if change.name in DECLARATIONS}


def _as_number(change: Parameter) -> Parameter:
    try:
        return Parameter(change.name, value=_weights([change])[change.name])
    except (InputError, KeyError):
        return change


def _judge(changes: list[Parameter]) -> SetParametersResult:
    try:
        _weights(changes)
    except InputError as error:
        return SetParametersResult(successful=False, reason=str(error))
    return SetParametersResult(successful=True)
