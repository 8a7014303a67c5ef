"""The players' queues, and what a bit is worth to each.

Worth is in points of the playback score: a chunk's Mbit/s, less `stall_weight` for each second of stall. With l seconds
in a buffer of S, chunks of C seconds, the player's bitrate b(l), u seconds without a picture and w for that weight,
a Mbit is worth

    (1 + min(u / 30, 2)) · [(1.5 - l/S) (b_max / b(l))^0.3 / C + w exp(-((l - δt)⁺ / (δt + C/4))²) / b_min]

The missing bits of a begun chunk count as a debt against l.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, carry_over, find
from emuo_ros.model.observation import Subscribers
from emuo_ros.model.params import Params

# Players are taken to fetch the lowest bitrate up to one part of their buffer, and the highest from the other.
LOW_PART, HIGH_PART = 1 / 12, 1 / 4
PATIENCE_S = 30.0  # without a picture, that add the price of a stall once more
_LEVELS = 96
_STEADINESS = 0.3  # the price falls with this power of the bitrate, so a small change of price moves nobody far
_WORTH_WHEN_FULL = 0.5  # of a bit that is played at once: the next pass might have brought it too


class BitWorth:
    """A buffer's stock, the bits that it takes to fill it from empty to its level, and the price of one more."""

    def __init__(self, params: Params) -> None:
        ladder_bps, size_s, chunk_s = np.sort(params.bitrate_ladder_bps), params.playback_buffer_s, params.video_chunk_s
        self._ladder_bps, self._size_s = ladder_bps, size_s
        self._level_s = np.linspace(0, size_s, _LEVELS)
        step_bits = self.bitrate_bps(self._level_s[1:] - chunk_s / 2) * self._level_s[1]
        self._stock_bits = np.append(0, step_bits.cumsum())
        risk = np.exp(-((np.maximum(self._level_s - params.slot_s, 0) / (params.slot_s + chunk_s / 4)) ** 2))
        picture = (_WORTH_WHEN_FULL + 1 - self._level_s / size_s) / (1e6 * chunk_s)
        rungs_s = size_s * np.linspace(LOW_PART, HIGH_PART, len(ladder_bps))
        picture *= np.exp(_STEADINESS * np.interp(self._level_s, rungs_s, np.log(ladder_bps[-1] / ladder_bps)))
        price = picture + params.stall_weight * risk / ladder_bps[0]
        # Below empty lies what is missing of a large chunk, without which nothing plays.
        self._bits = np.append(-ladder_bps[-1] * chunk_s, self._stock_bits)
        price = np.append(2 * price[0], price)
        self._log_cheapness = -np.log(price)
        self._worth = np.append(0, (np.diff(self._bits) * (price[1:] + price[:-1]) / 2).cumsum())
        self.least_per_bit, self.most_per_bit = float(price[-1]), float(price[0])

    def bitrate_bps(self, level_s: Floats) -> Floats:
        """The bitrate of a chunk that is begun at this level."""
        rise = np.clip((level_s / self._size_s - LOW_PART) / (HIGH_PART - LOW_PART), 0, 1)
        return np.asarray(self._ladder_bps[(rise * (len(self._ladder_bps) - 1) + 1e-9).astype(int)])

    def stock_bits(self, level_s: Floats) -> Floats:
        """The stock at a level."""
        return np.interp(level_s, self._level_s, self._stock_bits)

    def stock_at_price(self, log_price: Floats) -> Floats:
        """The stock up to which a bit is worth more than the price with this logarithm."""
        return np.interp(-log_price, self._log_cheapness, self._bits)

    def worth(self, stock_bits: Floats) -> Floats:
        """The integral of the price."""
        return np.interp(stock_bits, self._bits, self._worth)


@dataclass(frozen=True, eq=False)
class Appetite:
    """What M subscribers can use in the coming slot."""

    prices: BitWorth
    level_s: Floats  # (M,) the buffer now; for one without a picture, the negative of how long that has lasted
    stock_bits: Floats  # (M,) once the slot has been played
    room_bits: Floats  # (M,) the most that a player takes in the slot
    weight: Floats  # (M,) on the price: 1, and more for one who waits

    def worth(self, who: Ints, bits: Floats) -> Floats:
        """What these bits are worth to the subscribers `who`."""
        before = self.stock_bits[who]
        return np.asarray(self.weight[who] * (self.prices.worth(before + bits) - self.prices.worth(before)))


class PlayerQueues:
    """Follows each player's time without a picture, and the chunk that it is fetching, which no buffer level shows."""

    def __init__(self) -> None:
        self._ids: Ids = ()
        self._state = np.zeros((0, 4))

    def update(self, params: Params, people: Subscribers, got_bits: Floats, owed_bits: Floats) -> Appetite:
        """Take what each got in the last slot (M,). One without a player counts as short of full by `owed_bits`."""
        prices, size_s, chunk_s, slot_s = _prices(params), params.playback_buffer_s, params.video_chunk_s, params.slot_s
        top_bps, player = max(params.bitrate_ladder_bps), np.isfinite(people.buffer_s)
        lacks_s = (owed_bits + people.demand_bps * slot_s) / top_bps + chunk_s
        level_s = np.clip(np.where(player, people.buffer_s, size_s - lacks_s), 0, size_s)
        index = find(people.ids, self._ids)
        played_to_s, waited_s, chunk_bits, begun_bits = carry_over(self._state, index, 0.0).T

        fetched = np.where(index >= 0, np.rint((level_s - played_to_s) / chunk_s), 0)
        whole_bits = np.where(begun_bits > 0, chunk_bits, prices.bitrate_bps(played_to_s) * chunk_s)
        later = np.arange(1, fetched.max(initial=0))[:, None]
        later_bits = (prices.bitrate_bps(played_to_s + later * chunk_s) * (later < fetched)).sum(axis=0) * chunk_s
        begun_bits = np.maximum(begun_bits + got_bits - (fetched > 0) * (whole_bits + later_bits), 0)
        chunk_bits = np.where(fetched > 0, prices.bitrate_bps(level_s) * chunk_s, whole_bits)
        # A chunk that should have come and has not is larger than was thought.
        chunk_bits = np.where((fetched <= 0) & (begun_bits > chunk_bits), top_bps * chunk_s, chunk_bits)
        begun_bits = np.minimum(begun_bits, 0.99 * chunk_bits) * (player & (level_s + chunk_s <= size_s))
        waited_s = np.where(level_s > 0, 0, waited_s + slot_s)
        played_to_s = np.maximum(level_s - slot_s, 0)
        self._ids, self._state = people.ids, np.column_stack([played_to_s, waited_s, chunk_bits, begun_bits])

        # The rest of a large chunk must come before the buffer can rise.
        excess_bits = np.maximum(chunk_bits - prices.bitrate_bps(played_to_s) * chunk_s, 0)
        stock_bits = prices.stock_bits(played_to_s) + begun_bits - (begun_bits > 0) * excess_bits
        filled_s = played_to_s + (size_s - played_to_s) // chunk_s * chunk_s
        room_bits = np.maximum(prices.stock_bits(filled_s) - stock_bits, 0)
        return Appetite(prices, level_s - waited_s, stock_bits, room_bits, 1 + np.minimum(waited_s / PATIENCE_S, 2))


@lru_cache(maxsize=4)
def _prices(params: Params) -> BitWorth:
    return BitWorth(params)
