"""Keeps an eye on the simulated vehicles that the bridge has started."""

import logging
import time

from emuo_ros.px4.fleet import Fleet
from emuo_ros.px4.phases import Log, Phase
from emuo_ros.px4.sitl import Sitl

_SLOW_START_S, _FAILED_START_S = 60.0, 300.0


class SitlWatch:
    """Says why simulated vehicles have ended, or do not come up."""

    def __init__(self, sitl: Sitl, fleet: Fleet, log: Log) -> None:
        self._sitl, self._fleet, self._log = sitl, fleet, log
        self._started_s, self._explained = time.monotonic(), False

    def is_hopeless(self) -> bool:
        """Whether there is no use in going on. Call it now and then."""
        sitl, running = self._sitl, self._sitl.running
        for name, sentence in sitl.news().items():
            self._log(logging.ERROR, sentence)
            self._fleet.ending.gone.add(name)
        waiting = {name for name, flight in self._fleet.flights.items() if flight.phase is Phase.WAITING}
        waited_s = time.monotonic() - self._started_s
        if waiting and waited_s > _SLOW_START_S and not self._explained:
            self._explained = True
            for name in sorted(sitl.processes.keys() - (self._fleet.flights.keys() - waiting)):
                self._log(logging.WARNING, f"the simulation is slow to start. Of {name}, {sitl.last_words(name)}")
        if waiting and waited_s > _FAILED_START_S and not self._fleet.dispatch.has_started:
            self._log(logging.ERROR, f"{', '.join(sorted(waiting))} did not come up in {_FAILED_START_S:g} s")
            return True
        return not running or (bool(waiting & self._fleet.ending.gone) and not self._fleet.dispatch.has_started)
