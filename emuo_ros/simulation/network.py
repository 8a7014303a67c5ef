"""What the commanded links carry, and what the phones measure."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ids, Ints, carry_over, find
from emuo_ros.model.links import Links, PathGains
from emuo_ros.model.observation import Phase, Subscribers, UavMode, Uavs
from emuo_ros.model.params import Params
from emuo_ros.model.radio import Radio
from emuo_ros.model.skylines import PHONE_HEIGHT_M
from emuo_ros.simulation.channel import DrawnChannel
from emuo_ros.simulation.own_channel import CheckedChannel, Endpoints

_LEAST_MEASURED_SNR = 0.1  # at full power


class Network:
    """The UAVs' radios and the subscribers' phones, with everyone where they are at the slot's end."""

    def __init__(self, params: Params, channel_rng: np.random.Generator, phone_rng: np.random.Generator) -> None:
        self._params, self._phone_rng = params, phone_rng
        self._radio = Radio(params, params.site)
        self._drawn = DrawnChannel(self._radio, channel_rng)
        self._own = CheckedChannel(params) if params.channel_model else None
        self._last_uav: dict[str, str] = {}  # by subscriber

    def transmit(
        self, told: Links, uavs: Uavs, tx_power_w: Floats, subscribers: Subscribers, time_s: float
    ) -> tuple[Links, PathGains | None]:
        """One slot of the links that were `told`. There are measurements if `measured_uavs` asks for them."""
        params = self._params
        channel = carry_over(told.channel, find(uavs.ids, told.uav_ids), 0) % params.channels
        sender, names, share = _possible_links(told, uavs.ids)
        listener, on_air = find(names, subscribers.ids), self._is_on_air(uavs)
        live = np.flatnonzero((listener >= 0) & ((uavs.mode == UavMode.COMMANDABLE) & on_air)[sender])
        link_m, measured = subscribers.position_m[listener[live]], None
        if self._own or params.measured_uavs:
            gain_per_w = self._gains_per_w(uavs, on_air, subscribers, time_s)
            measured = self._measure(gain_per_w, uavs.ids, subscribers.ids) if params.measured_uavs else None
            gain_per_w = gain_per_w[listener[live]]
        else:
            gain_per_w = self._drawn.gains_per_w(link_m, uavs.position_m) * on_air
        rate = np.zeros(len(sender))
        rate[live] = self._radio.link_rates(uavs.position_m, tx_power_w, channel, sender[live], link_m, gain_per_w)
        if params.handover_s:
            served = live[share[live] > 0]
            changes = self._hand_over([(names[link], uavs.ids[sender[link]]) for link in served.tolist()])
            rate[served[changes]] *= max(1 - params.handover_s / params.slot_s, 0)
        return Links(uavs.ids, tx_power_w, channel, sender, names, share, rate * share * params.bandwidth_hz), measured

    def _is_on_air(self, uavs: Uavs) -> Bools:
        """With `vertical_flight`, a radio is off below the altitude."""
        cruises = (uavs.phase == Phase.CRUISING) | ((uavs.phase == Phase.UNKNOWN) & (uavs.mode != UavMode.SWAPPING))
        return np.asarray(cruises | (not self._params.vertical_flight))

    def _gains_per_w(self, uavs: Uavs, on_air: Bools, subscribers: Subscribers, time_s: float) -> Floats:
        """To everyone (M, N)."""
        gain_per_w = np.zeros((len(subscribers), len(uavs)))
        uav_m, listener_m = uavs.position_m[on_air], subscribers.position_m
        if self._own is None:
            gain_per_w[:, on_air] = self._drawn.gains_per_w(listener_m, uav_m)
            return gain_per_w
        ends = Endpoints(
            time_s,
            tuple(uavs.ids[k] for k in np.flatnonzero(on_air).tolist()),
            np.column_stack([uav_m, np.full(len(uav_m), self._params.altitude_m)]),
            subscribers.ids,
            np.column_stack([listener_m, self._params.site.ground_m(listener_m) + PHONE_HEIGHT_M]),
        )
        gain_per_w[:, on_air] = 10 ** (self._own.gain_db(ends).T / 10) / self._radio.noise_w
        return gain_per_w

    def _measure(self, gain_per_w: Floats, uav_ids: Ids, subscriber_ids: Ids) -> PathGains:
        params = self._params
        strongest = np.argsort(-gain_per_w, axis=1, kind="stable")[:, : params.measured_uavs]
        gain_per_w = np.take_along_axis(gain_per_w, strongest, axis=1)
        subscriber, rank = np.nonzero(params.max_tx_power_w * gain_per_w >= _LEAST_MEASURED_SNR)
        gain_db = 10 * np.log10(gain_per_w[subscriber, rank] * self._radio.noise_w)
        gain_db = self._phone_rng.normal(gain_db, params.measurement_noise_db)
        return PathGains(uav_ids, subscriber_ids, strongest[subscriber, rank], subscriber, gain_db)

    def _hand_over(self, links: list[tuple[str, str]]) -> Bools:
        """Which of these (subscriber, UAV) are a change from the UAV that last served that subscriber."""
        changes = np.array([self._last_uav.get(subscriber, uav) != uav for subscriber, uav in links], bool)
        self._last_uav.update(links)
        return changes


def _possible_links(told: Links, uav_ids: Ids) -> tuple[Ints, Ids, Floats]:
    """The sender, subscriber and share of each link from a UAV that exists, with no more than a slot to a UAV."""
    sender = find(told.uav_ids, uav_ids)[told.uav]
    kept = np.flatnonzero(sender >= 0)
    kept = kept[np.argsort(sender[kept], kind="stable")]
    sender, names = sender[kept], tuple(told.subscriber_ids[link] for link in kept.tolist())
    share = np.clip(np.nan_to_num(told.share[kept]), 0, 1)
    return sender, names, share / np.maximum(np.bincount(sender, share, len(uav_ids)), 1)[sender]
