"""What it costs, in points of the playback score, to leave a player at a level."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.geometry import occupied_squares
from emuo_ros.model.params import Params
from emuo_ros.planning.needs.players import HIGH_PART, LOW_PART
from emuo_ros.planning.slot import Slot

_LEVELS = 25
_COVERING = 0.5, 1.0  # UAVs for each square that has people in it, and that one UAV reaches whole
_SCARCE_LOADS = 0.2, 0.6  # of what the fleet could send if every link were the best
_BLUR_PART = 0.1  # of a buffer: how much wider the range of the bitrates is taken to be
_RISK_PART = 0.2  # of a buffer: a stall counts in part from so long before it is due
_PATIENCE_S = 15.0  # of waiting add a stall's price again: sooner than for the scheduler, as a UAV must get there
_OVERDUE_S = 33.0  # and so does the cube of the wait in these, so that the longest waits end first
_SWITCHING = 1.5  # the changes of bitrate on the way down and up add half to the bitrate that is lost
_HALF_LIFE_BUFFERS = 1.0, 0.45  # with ample air time, and with scarce: then no buffer is filled for long
_NEXT_VISIT_BUFFERS = 0.7  # the mean wait for one, beyond the horizon


def scarcity_of(slot: Slot) -> float:
    """0 where the fleet has air time to spare, and 1 where it can hardly give everyone the best video."""
    wanted_bps = len(slot.subscriber_ids) * max(slot.params.bitrate_ladder_bps)
    load = wanted_bps / (len(slot.uav_ids) * slot.radio.max_rate * slot.params.bandwidth_hz)
    return float(np.interp(load, _SCARCE_LOADS, (0, 1)))


def coverage_of(slot: Slot) -> float:
    """0 where UAVs must roam to reach everyone, and 1 where they can do so hovering."""
    squares = occupied_squares(slot.subscriber_m, np.sqrt(2) * slot.radio.reach_m)
    return float(np.interp(len(slot.uav_ids) / max(squares, 1), _COVERING, (0, 1)))


class Costs:
    """Tables over levels, from a full buffer down to a buffer's length without a picture."""

    def __init__(self, params: Params, scarcity: float, coverage: float) -> None:
        self.params, self.scarcity, self.station_weight = params, scarcity, max(scarcity, coverage)
        self.top_s = max(params.playback_buffer_s - params.video_chunk_s / 2, params.playback_buffer_s / 2)
        self._half_life_s = float(np.interp(scarcity, (0, 1), _HALF_LIFE_BUFFERS)) * self.top_s
        self.level_s = np.linspace(-self.top_s, self.top_s, _LEVELS, dtype=np.float32)
        self._per_s = (_LEVELS - 1.001) / (2 * self.top_s)
        self._middle = (_LEVELS - 1) / 2
        wait_s = (np.arange(40) + 0.5) * self.top_s / 10
        chance = self.discount(wait_s) * np.exp(-wait_s / (_NEXT_VISIT_BUFFERS * self.top_s)) * self.top_s / 10
        # A wait does not grow beyond the horizon: later routes will end it, and its price would drown what is due now.
        later_s = np.maximum(self.level_s - wait_s[:, None], np.minimum(self.level_s, 0))
        self.beyond = (chance @ self.per_s(later_s)).astype(np.float32)  # (2, L)

    def per_s(self, level_s: Floats) -> Floats:
        """The cost of a second, (2, ...): of the lower bitrate, and of the stall, which grows as it lasts."""
        params, size_s = self.params, self.params.playback_buffer_s
        top_per_s = max(params.bitrate_ladder_bps) / 1e6 / params.video_chunk_s
        blurred = np.clip((HIGH_PART + _BLUR_PART / 2 - level_s / size_s) / (HIGH_PART - LOW_PART + _BLUR_PART), 0, 1)
        return np.array([_SWITCHING * top_per_s * blurred, self.stall_per_s(level_s)], np.float32)

    def stall_per_s(self, level_s: Floats) -> Floats:
        """The second of those costs."""
        near = np.maximum(1 - level_s / (_RISK_PART * self.params.playback_buffer_s), 0)
        overdue = (np.minimum(level_s, 0) / _OVERDUE_S) ** 3
        return np.asarray(self.params.stall_weight * (np.minimum(near, 1 - level_s / _PATIENCE_S).clip(0) - overdue))

    def discount(self, time_s: Floats) -> Floats:
        """How much a cost counts that is so far ahead."""
        return 0.5 ** (time_s / self._half_life_s)

    def filled(self, level_s: Floats, part: Floats) -> Floats:
        """The levels once this part of the room is filled."""
        return np.asarray(level_s + part * (self.top_s - level_s))

    def look_up(self, table: Floats, first: Ints, level_s: Floats) -> Floats:
        """Interpolates in the rows of `table` (K, L) that begin at the flat indices `first`."""
        place = level_s * self._per_s + self._middle
        below = np.floor(place)
        index, flat = below.astype(np.intp) + first, table.ravel()
        low = flat.take(index)
        return low + (place - below) * (flat[1:].take(index) - low)
