"""What all our nodes share: checked parameters, a quiet life cycle, and saying what they wait for."""

import os
import signal
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from emuo_ros.launching.programs import PARENT_VARIABLE
from emuo_ros.launching.site_file import read_site_file
from emuo_ros.model.config import PRESETS, checked, read_config, read_preset
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.site import NO_SITE
from emuo_ros.nodes.overrides import QUOTE_IT, is_foreign, option_value
from emuo_ros.nodes.place import Place

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
_SHARED_OPTIONS = {
    "preset": Declaration("paper", "", "Parameter values to start from", choices=PRESETS),
    "config": Declaration("", "", "A ROS parameter file or flat YAML, over the preset"),
    "site": Declaration([], "", "The place: GeoJSON, .plan, KML, KMZ, ED-269 or ED-318 files"),
    "loaded_site": Declaration("", "", "Set by the launchers: a file with the site as they have laid it on the map"),
}
_NAMES_SHOWN = 8
_PATIENCE_S = 1.0
_REMINDER_S = 15.0
_RAREST_REMINDER_S = 240.0


class EmuoNode(Node):
    """A node with every parameter of the model in `params`, and its own `options`.

    An option whose default is a list holds a list of texts. Override `tick`, `interrupt` and `close` as needed.
    """

    tick_s = 0.1
    live_weights = False

    def __init__(self, name: str, options: Mapping[str, Declaration] | None = None) -> None:
        super().__init__(name)
        self.exit_status: int | None = None
        self._waiting_for, self._remind_at_s, self._pause_s = "", 0.0, 0.0
        declared = {**_SHARED_OPTIONS, **(options or {})}
        given = self._given(declared)
        self.options = {key: option_value(key, each, given.get(key, each.default)) for key, each in declared.items()}
        self.params = self.load_params({key: checked(key, given[key]) for key in given if key in DECLARATIONS})
        self.declarations = declared | DECLARATIONS
        for key, value in (self.options | self.params.to_dict()).items():
            self._declare(key, value, self.declarations[key])
        self.place = Place(self)
        if self.params.site.frame:
            self.place.announce(self.params.site.frame)

    def further_options(self, given: Mapping[str, Any]) -> dict[str, Declaration]:
        """Options whose names follow from the unchecked parameters that are `given`."""
        return {}

    def load_params(self, settings: dict[str, Any]) -> Params:
        """The preset, then what the site implies, then the config file, then the node's ROS parameters."""
        options = self.options
        if options["site"] and not options["loaded_site"]:
            from emuo_ros.scenario import load_scenario  # most nodes start sooner without it

            scenario = load_scenario(options["preset"], options["config"], settings, site=options["site"])
            for note in scenario.notes:
                self.get_logger().info(note)
            return scenario.params
        config = read_config(options["config"]) if options["config"] else {}
        site = read_site_file(options["loaded_site"]) if options["loaded_site"] else NO_SITE
        return Params.from_dict(read_preset(options["preset"]) | config | settings, site)

    def now_ns(self) -> int:
        """The ROS clock: 0 while `use_sim_time` is set and no /clock has come."""
        return int(self.get_clock().now().nanoseconds)

    def tick(self) -> None:
        """Called after every callback, and at least every `tick_s` of wall time."""

    def interrupt(self) -> None:
        """Called once after Ctrl-C or SIGTERM. The node spins on until it calls `finish`."""
        self.finish()

    def finish(self, status: int = 0) -> None:
        """End the process after this callback."""
        self.exit_status = status

    def close(self) -> None:
        """Called last, however the node ends. It can still publish, and call `finish` with another status."""

    def waiting_for(self, what: str) -> None:
        """Say what holds the node up ("" for nothing), once that lasts, and then ever more rarely."""
        now_s = time.monotonic()
        if what != self._waiting_for:
            self._waiting_for, self._remind_at_s, self._pause_s = what, now_s + _PATIENCE_S, 0.0
        elif what and now_s >= self._remind_at_s:
            if self._pause_s:
                self.get_logger().warning(f"still waiting for {what}")
            else:
                self.get_logger().info(f"waiting for {what}")
            self._pause_s = min(4 * self._pause_s or _REMINDER_S, _RAREST_REMINDER_S)
            self._remind_at_s = now_s + self._pause_s

    def _given(self, declared: dict[str, Declaration]) -> dict[str, Any]:
        """rclpy ignores an override that is never declared, and has no public list of them."""
        # An empty list arrives as None.
        given = {name: each.value for name, each in self._parameter_overrides.items() if each.value is not None}
        declared |= self.further_options(given)
        if foreign := sorted(name for name in self._parameter_overrides if is_foreign(name, declared)):
            more = f" and {len(foreign) - _NAMES_SHOWN} more" if len(foreign) > _NAMES_SHOWN else ""
            shown = ", ".join(foreign[:_NAMES_SHOWN]) + more
            self.get_logger().warning(f"these parameters are not ours, and are ignored: {shown}")
        return given

    def _declare(self, name: str, value: Any, declaration: Declaration) -> None:
        live = self.live_weights and declaration.live
        descriptor = ParameterDescriptor(
            description=declaration.meaning + (f" [{declaration.unit}]" if declaration.unit else ""),
            additional_constraints="texts" if isinstance(declaration.default, list) else declaration.allowed,
            read_only=not live,
            dynamic_typing=live,  # `ros2 param set` sends 2 as an integer, and 1e-3 as text
        )
        self.declare_parameter(name, value, descriptor, ignore_override=True)


def run_node(make_node: Callable[[], EmuoNode]) -> int:
    """Be the process of one node, and return its exit status."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _frame: signals.append(caught))
    try:
        _start_ros()
        node = make_node()
        try:
            _spin(node, signals)
        finally:
            node.close()
            node.destroy_node()
    except (InputError, NameValidationException, MissingPackageError, OSError) as error:
        print(f"emuo: {error}", file=sys.stderr)
        return EXIT_FAILED if isinstance(error, (MissingPackageError, OSError)) else EXIT_BAD_INPUT
    finally:
        rclpy.try_shutdown()
        for number in (signal.SIGINT, signal.SIGTERM):  # Python restores the defaults as it exits
            signal.signal(number, signal.SIG_IGN)
    return node.exit_status or 0


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        mixed = f". If a name in that list looks like a number, {QUOTE_IT}" if "of same type" in str(error) else ""
        raise InputError(f"ROS 2 cannot start: {str(error).partition(', at ')[0]}{mixed}") from None


def _spin(node: EmuoNode, signals: list[int]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    interrupted, parent = False, os.environ.get(PARENT_VARIABLE)
    while node.exit_status is None:
        orphaned = parent and parent != str(os.getppid())
        if (signals or orphaned) and not interrupted:
            interrupted = True
            node.interrupt()
            continue
        try:
            executor.spin_once(timeout_sec=node.tick_s)
            node.tick()
        except UnicodeDecodeError:  # raised while rclpy takes a message, before any callback sees it
            node.get_logger().warning("dropped a message whose text is not UTF-8", throttle_duration_sec=_REMINDER_S)
    executor.remove_node(node)
