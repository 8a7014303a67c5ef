"""A command that is repeated until the vehicle does what it asks."""

from emuo_ros.px4.link import ACCEPTED, HOLD, LAND, OFFBOARD, Command, Link

_RETRY_S = 1.0
_CONFIRM_TRIES = 2
_MODES = {Command.OFFBOARD: OFFBOARD, Command.HOLD: HOLD, Command.LAND: LAND}


class Request:
    """Success is judged by the vehicle's state, since an acknowledgement can be lost and PX4 1.14 has none over DDS."""

    def __init__(self, link: Link, command: Command, tries: int, retry_s: float = _RETRY_S) -> None:
        self.command = command
        self.failure = ""  # once the tries are spent: what PX4 said
        self._link = link
        self._tries, self._retry_s = tries, retry_s
        self._sent = self._waited = 0
        self._withdrawn = False
        self._next_s = 0.0
        link.telemetry.results.pop(command.number, None)

    @property
    def done(self) -> bool:
        """Whether the vehicle is as the command asks."""
        telemetry = self._link.telemetry
        return telemetry.armed if self.command is Command.ARM else telemetry.mode == _MODES[self.command]

    @property
    def accepted(self) -> bool:
        """Whether PX4 has done it, or has said that it will."""
        return self.done or self._link.telemetry.results.get(self.command.number) == ACCEPTED

    def withdraw(self) -> None:
        """Send it no more, and wait only a moment for what has been sent."""
        self._withdrawn, self._tries = True, min(self._tries, self._sent + 1)

    def update(self, now_s: float) -> None:
        """Send the command if a try is due, or give up."""
        if self.done or self.failure or now_s < self._next_s:
            return
        unconfirmed = self.command is Command.ARM and self.accepted  # someone may have disarmed it at once
        if self._sent == self._tries or (unconfirmed and self._waited == _CONFIRM_TRIES):
            self.failure = self._explain()
            return
        # PX4's status follows its acknowledgement by up to a second. A pilot may act in between: do not overrule them.
        if not (self.accepted or self._withdrawn):
            self._link.send_command(self.command)
        self._sent, self._waited = self._sent + 1, self._waited + unconfirmed
        self._next_s = now_s + self._retry_s

    def _explain(self) -> str:
        telemetry, name = self._link.telemetry, self.command.name.lower()
        if self._withdrawn and not self.accepted:
            return f"the {name} command was called off"
        if refusal := telemetry.refusal(self.command):
            return f"PX4 refused the {name} command {self._tries} times: {refusal}"
        if self.accepted:
            state = "disarmed" if self.command is Command.ARM else f"in {telemetry.mode}"
            return f"PX4 accepted the {name} command but is {state}"
        return "; ".join([f"PX4 did not answer the {name} command in {self._tries} tries", *telemetry.complaints])
