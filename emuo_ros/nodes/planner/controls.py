"""What an operator can do to a running planner: its services, and its live weights."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool, Trigger

from emuo_ros.model.errors import InputError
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
        self._live = {name: each for name, each in node.declarations.items() if each.live}
        self._unsettled = False
        node.add_on_set_parameters_callback(self._judge)

    def settle(self) -> None:
        """Take over the parameters that were set, and store them in their own types.

        Call it after every callback: Humble's rclpy has none that follows a change.
        """
        if not self._unsettled:
            return
        node, values = self._node, {}
        for name, declaration in self._live.items():
            given = node.get_parameter(name).value
            values[name] = declaration.check(name, given)
            if type(given) is not type(values[name]):
                node.set_parameters([Parameter(name, value=values[name])])
        self.enabled, self._unsettled = values.pop("enabled"), False
        node.params = node.params.replace(**values)

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._node.set_parameters([Parameter("enabled", value=request.data)])
        self.settle()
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

    def _judge(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name in self._live:
                    self._live[change.name].check(change.name, change.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._unsettled = True
        return SetParametersResult(successful=True)
