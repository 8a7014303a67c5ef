"""The radio model: gains, interference and rates.

Gains are divided by the noise of one channel, so power times gain is a signal-to-noise ratio.
Rates (the paper's r) are in bit/s per Hz of the whole band.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from emuo_ros.model.arrays import Floats, Ints
from emuo_ros.model.environments import BUILDINGS
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.model.path_loss import PathLoss
from emuo_ros.model.site import NO_SITE, Site
from emuo_ros.model.skylines import DIRECTIONS, direction_of, skylines_of
from emuo_ros.model.views import MapView, View

CONE_SLACK_M = 1e-3
_VIEWS_KEPT = 3
_PAIRS_AT_ONCE = 1_000_000  # bounds the memory that a large fleet needs


class Radio(PathLoss):
    """What is known of the channel before it is drawn.

    Its map is the buildings of `site`: by default those that a planner believes in (`map_known`, `map_shift_m`).
    Only the environment `buildings` uses one.
    """

    def __init__(self, params: Params, site: Site | None = None) -> None:
        super().__init__(params)
        self.site = _believed_site(params) if site is None else site
        self.has_map = params.environment == BUILDINGS and bool(self.site.buildings)
        self.rate_per_neper = params.link_efficiency / (math.log(2) * params.channels)
        self._top_rate = params.max_rate_bps_per_hz / params.channels
        has_floor = params.min_sinr_db > DECLARATIONS["min_sinr_db"].low
        self._least_sinr = 10 ** (params.min_sinr_db / 10) if has_floor else 0.0
        overhead_rate = float(self.smooth_rate(params.max_tx_power_w * self.gain_per_w(np.zeros(1)))[0])
        self.max_rate = min(overhead_rate, self._top_rate or math.inf)
        self._views: tuple[tuple[dict[complex, int], MapView], ...] = ()

    def view(self, listener_m: Floats) -> View:
        """The paths from these points (M, 2). One at the points of a recent view, or at some of them, costs little."""
        listener_m = np.array(listener_m, float).reshape(-1, 2)
        if not self.has_map:
            return View(self, listener_m)
        places = (listener_m[:, 0] + 1j * listener_m[:, 1]).tolist()
        for row_of, view in self._views:
            if np.array_equal(view.listener_m, listener_m):
                return view
            if all(place in row_of for place in places):
                rows = [row_of[place] for place in places]
                return MapView(self, listener_m, view.ground_m[rows], view.roofs_m[rows])
        view = MapView(self, listener_m, *skylines_of(self.site, self.params.altitude_m).seen_from(listener_m))
        self._views = ({place: row for row, place in enumerate(places)}, view), *self._views[: _VIEWS_KEPT - 1]
        return view

    def glance(self, listener_m: Floats, uav_m: Floats) -> View:
        """A `view` that is right only for the UAVs at `uav_m` (N, 2), and cheaper while they are few."""
        if not self.has_map or len(uav_m) > DIRECTIONS // 2:
            return self.view(listener_m)
        only = direction_of(*np.moveaxis(uav_m - listener_m[:, None], -1, 0))
        return MapView(self, listener_m, *skylines_of(self.site, self.params.altitude_m).seen_from(listener_m, only))

    def smooth_rate(self, sinr: Floats) -> Floats:
        """`link_efficiency` times Shannon's rate on one channel."""
        return self.rate_per_neper * np.log1p(sinr)

    def rate(self, sinr: Floats) -> Floats:
        """`smooth_rate` up to the highest rate, and nothing below the least SINR (3GPP TR 36.942)."""
        rate = self.smooth_rate(sinr)
        if self._top_rate:
            rate = np.minimum(rate, self._top_rate)
        return rate * (sinr >= self._least_sinr) if self._least_sinr else rate

    def rate_slope(self, sinr: Floats) -> Floats:
        """The derivative of `rate` by ln(`sinr`): 0 where the rate is nothing or at its highest."""
        rising = (sinr >= self._least_sinr) & (self.smooth_rate(sinr) < (self._top_rate or math.inf))
        return np.asarray(self.rate_per_neper * sinr / (1 + sinr) * rising)

    def link_rates(
        self,
        uav_m: Floats,
        tx_power_w: Floats,
        channel: Ints,
        link_uav: Ints,
        link_m: Floats,
        gain_per_w: Floats | None = None,
        noise: Floats | float = 1.0,
    ) -> Floats:
        """Rates (L,) of links from UAVs `link_uav` to the points `link_m` (L, 2), for a whole slot each.

        Every other UAV on the same channel interferes, and a link outside its cone carries nothing.
        `gain_per_w` (L, N) replaces the predicted gains.
        """
        ground_m2 = squared_distances(link_m, uav_m)
        if gain_per_w is None:
            gain_per_w = self.view(link_m).gain_per_w(uav_m).T if self.has_map else self.gain_per_w(ground_m2)
        received = tx_power_w * gain_per_w
        own = np.arange(len(link_uav)), link_uav
        signal = received[own]
        received[own] = 0
        interference = (received * (channel == channel[link_uav, None])).sum(axis=1)
        in_cone = ground_m2[own] <= (self.params.cone_m + CONE_SLACK_M) ** 2
        return self.rate(signal / (noise + interference)) * in_cone

    def pair_rates(
        self,
        uav_m: Floats,
        tx_power_w: Floats,
        channel: Ints,
        listener_m: Floats,
        cone_m: Floats,
        noise: Floats,
        gain_per_w: Floats | None = None,
    ) -> Floats:
        """The rate (N, M) from each UAV to each listener within its `cone_m` (M,), given `noise` (M, channels).

        `gain_per_w` (N, M) replaces the predicted gains.
        """
        rates = np.zeros((len(uav_m), len(listener_m)))
        view = self.view(listener_m) if gain_per_w is None else View(self, listener_m)
        width = _PAIRS_AT_ONCE // max(len(uav_m), 1)
        for first in range(0, len(listener_m), width):
            block, who = slice(first, first + width), np.arange(first, min(first + width, len(listener_m)))
            gain = view.gain_per_w(uav_m, who) if gain_per_w is None else gain_per_w[:, block]
            received = tx_power_w[:, None] * gain
            heard = noise[block].T + (np.arange(self.params.channels)[:, None] == channel) @ received
            in_cone = squared_distances(uav_m, listener_m[block]) <= (cone_m[block] + CONE_SLACK_M) ** 2
            sender, listener = np.nonzero(in_cone)
            signal = received[sender, listener]
            sinr = signal / np.maximum(heard[channel[sender], listener] - signal, 1.0)
            rates[sender, first + listener] = self.rate(sinr)
        return rates


def _believed_site(params: Params) -> Site:
    if not params.map_known:
        return NO_SITE
    return _shifted(params.site, params.map_shift_m) if params.map_shift_m else params.site


@lru_cache(maxsize=4)
def _shifted(site: Site, shift_m: float) -> Site:
    footprints = shapely.transform(site.buildings.footprints, lambda points_m: points_m + shift_m / math.sqrt(2))
    return replace(site, buildings=replace(site.buildings, footprints=footprints))
