"""One clock for the fleet, made from the vehicles' own."""

from collections.abc import Mapping
from statistics import fmean

_START_S = 1.0  # to ROS, time zero means that there is no clock yet
_FRESH_S = 0.25
_FASTEST_SIMULATION = 20
_CONSENSUS_S = 1.0


class FleetClock:
    """Runs at the mean rate of the vehicles that are heard, stops when none is, and never goes back.

    Simulated vehicles run slower than the wall clock, and each SIH instance at a rate of its own.
    """

    def __init__(self) -> None:
        self.now_s = _START_S
        self._offset_s: dict[str, float] = {}
        self._latest: dict[str, tuple[float, float]] = {}  # a vehicle's time, and the wall time when it was heard
        self._wall_s = 0.0

    def update(self, times_s: Mapping[str, float], wall_s: float) -> float:
        """Take the times that vehicles have reported since the last update, and return the fleet's."""
        elapsed_s, self._wall_s = wall_s - self._wall_s, wall_s
        for name, time_s in times_s.items():
            if not self._continues(name, time_s, wall_s, elapsed_s):
                self._offset_s[name] = self.now_s - time_s
            self._latest[name] = time_s, wall_s
        votes = {
            name: time_s + self._offset_s[name]
            for name, (time_s, heard_s) in self._latest.items()
            if wall_s - heard_s < _FRESH_S
        }
        if votes:
            mean_s = fmean(votes.values())
            self.now_s = max(self.now_s, mean_s)
            # Pulled together, the votes stay close, so the loss of one does not move the mean.
            for name, vote_s in votes.items():
                self._offset_s[name] += (mean_s - vote_s) * min(1.0, elapsed_s / _CONSENSUS_S)
        return self.now_s

    def _continues(self, name: str, time_s: float, wall_s: float, elapsed_s: float) -> bool:
        """False for a vehicle that is new, has rebooted, had its clock set, or was left behind by the others."""
        if name not in self._latest:
            return False
        before_s, heard_s = self._latest[name]
        plausible = 0 <= time_s - before_s <= 1 + _FASTEST_SIMULATION * (wall_s - heard_s)
        return plausible and time_s + self._offset_s[name] > self.now_s - _CONSENSUS_S - elapsed_s
