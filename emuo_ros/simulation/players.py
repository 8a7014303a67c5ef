"""Video players with buffer-based adaptation (Huang et al., 2014)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.params import Params

# Fractions of the buffer: the lowest bitrate up to the reservoir, then rising to the highest across the cushion.
_RESERVOIR = 1 / 12
_CUSHION = 1 / 6
_ROUNDING = 1e-9


class Players:
    """One player for each of M subscribers. A chunk can be played from the slot after its last bit arrived."""

    def __init__(self, params: Params, count: int) -> None:
        self._params = params
        self._ladder_bps = np.sort(params.bitrate_ladder_bps)
        ring = math.ceil(params.playback_buffer_s / params.video_chunk_s) + 3
        self._chunk_bps = np.zeros((count, ring))  # by chunk number, modulo the ring's length
        self._chunks = np.zeros(count, int)  # downloaded whole
        self._partial_bits = np.zeros(count)  # of the next one
        self._playhead_s = np.zeros(count)
        self._shown_bps = np.zeros(count)
        self.delivered_bits = np.zeros(count)
        self.played_bits = np.zeros(count)

    @property
    def buffer_s(self) -> Floats:
        """Video that is ready to play, (M,)."""
        return np.maximum(self._chunks * self._params.video_chunk_s - self._playhead_s, 0.0)

    @property
    def buffered_bits(self) -> Floats:
        """What has arrived and is not played yet, (M,)."""
        chunk_s, ring = self._params.video_chunk_s, self._chunk_bps.shape[1]
        number = self._chunks[:, None] - 1 - np.arange(ring - 1)
        unplayed_s = np.clip((number + 1) * chunk_s - self._playhead_s[:, None], 0, chunk_s)
        bitrate_bps = np.take_along_axis(self._chunk_bps, number % ring, axis=1)
        return np.asarray(self._partial_bits + (unplayed_s * bitrate_bps).sum(axis=1))

    def advance(self, present: Ints, rate_bps: Floats) -> dict[str, Any]:
        """One slot for those `present` (n,), at their link rates (n,). Returns their `Subscribers` columns."""
        columns = self._play(present)
        self._download(present, rate_bps * self._params.slot_s)
        return {"buffer_s": self.buffer_s[present], **columns}

    def _play(self, who: Ints) -> dict[str, NDArray[Any]]:
        slot_s, chunk_s = self._params.slot_s, self._params.video_chunk_s
        played_s = np.minimum(self.buffer_s[who], slot_s)
        left_s, bits, switched_bps = played_s.copy(), np.zeros(len(who)), np.zeros(len(who))
        switches = np.zeros(len(who), int)
        while (playing := left_s > _ROUNDING).any():
            number = (self._playhead_s[who] / chunk_s + _ROUNDING).astype(int)
            part_s = np.minimum(left_s, (number + 1) * chunk_s - self._playhead_s[who]) * playing
            shown_bps = self._shown_bps[who]
            bitrate_bps = np.where(playing, self._chunk_bps[who, number % self._chunk_bps.shape[1]], shown_bps)
            change_bps = np.abs(bitrate_bps - shown_bps) * (shown_bps > 0)
            switches += change_bps > 0
            switched_bps += change_bps
            bits += part_s * bitrate_bps
            left_s -= part_s
            self._playhead_s[who] += part_s
            self._shown_bps[who] = bitrate_bps
        self.played_bits[who] += bits
        return {
            "bitrate_bps": bits / np.maximum(played_s, _ROUNDING),
            "played_s": played_s,
            "stalled_s": (slot_s - played_s) * (self._chunks[who] > 0),
            "switches": switches,
            "switched_bps": switched_bps,
        }

    def _download(self, who: Ints, budget_bits: Floats) -> None:
        size_s, chunk_s = self._params.playback_buffer_s, self._params.video_chunk_s
        while (busy := (budget_bits > 0) & (self.buffer_s[who] + chunk_s <= size_s + _ROUNDING)).any():
            who, budget_bits = who[busy], budget_bits[busy]
            place = who, self._chunks[who] % self._chunk_bps.shape[1]
            begun = self._partial_bits[who] > 0
            self._chunk_bps[place] = np.where(begun, self._chunk_bps[place], self._choose_bps(self.buffer_s[who]))
            missing_bits = self._chunk_bps[place] * chunk_s - self._partial_bits[who]
            taken_bits = np.minimum(budget_bits, missing_bits)
            whole = budget_bits >= missing_bits
            self._partial_bits[who] = (self._partial_bits[who] + taken_bits) * ~whole
            self._chunks[who] += whole
            self.delivered_bits[who] += taken_bits
            budget_bits = budget_bits - taken_bits

    def _choose_bps(self, buffer_s: Floats) -> Floats:
        rise = np.clip((buffer_s / self._params.playback_buffer_s - _RESERVOIR) / _CUSHION, 0, 1)
        return np.asarray(self._ladder_bps[(rise * (len(self._ladder_bps) - 1) + _ROUNDING).astype(int)])
