"""What the planner remembers between slots, and how an observation becomes a slot's problem."""

import copy
from dataclasses import replace

import numpy as np

from emuo_ros.model.arrays import Floats, Ints, carry_over, find
from emuo_ros.model.geometry import squared_distances
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation, Subscribers, UavMode
from emuo_ros.model.params import Params
from emuo_ros.model.radio import Radio
from emuo_ros.planning.channel.learner import ChannelLearner
from emuo_ros.planning.deadline import Deadline
from emuo_ros.planning.flight.dispatch import Dispatch
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.needs.forecast import Forecast
from emuo_ros.planning.needs.players import Appetite, PlayerQueues
from emuo_ros.planning.needs.queues import VirtualQueues
from emuo_ros.planning.radio.attachments import Attachments
from emuo_ros.planning.radio.channels import assign_channels
from emuo_ros.planning.safety.corridors import Corridors
from emuo_ros.planning.safety.traffic import Traffic, paths_to_stop
from emuo_ros.planning.slot import Slot


class Situation:
    """Call `next_slot` with each observation and `note_sent` with what was then commanded."""

    def __init__(self, params: Params, queues: type[VirtualQueues], protected: bool) -> None:
        self._radio = Radio(params)
        self._navigator = Navigator(params)
        self._forecast = Forecast(params)
        self._learner = ChannelLearner(self._radio)
        self._players, self._attachments = PlayerQueues(), Attachments()
        self._traffic = Traffic(params)
        self._protected = protected
        self._sent: Links | None = None
        self._channel: Ints = np.empty(0, int)
        self.queues = queues(params, self._radio.max_rate)
        self._dispatch = Dispatch(params, self._navigator)

    def next_slot(self, params: Params, observation: Observation, deadline: Deadline) -> Slot:
        """The problem that follows `observation`."""
        uavs, subscribers = observation.uavs, observation.subscribers
        self._channel = carry_over(self._channel, find(uavs.ids, self.queues.uav_ids), 0)
        rate_bps = self._account(params, observation)
        self._forecast.update(subscribers, observation.slot)
        shared = self._sent if params.time_sharing else None
        # Only players' links are planned from the prediction. The errors of any others would add up without end.
        planned = shared if params.playback_buffer_s else None
        prediction = self._learner.update(observation, planned, self._forecast.now_m, self._forecast.position_m)

        ours = np.flatnonzero(uavs.mode == UavMode.COMMANDABLE)
        position_m, last_step_m = uavs.position_m[ours], uavs.velocity_mps[ours] * params.slot_s
        self._channel[ours] = assign_channels(self._radio, position_m, self._channel[ours])
        orders = self._dispatch.orders(observation, self._traffic.obstacles(uavs))
        corridors = Corridors(params, position_m, last_step_m, orders.obstacles)
        most_w = self.queues.affordable_tx_power_w() if self._protected else np.full(len(uavs), params.max_tx_power_w)
        return Slot(
            params=params,
            number=observation.slot + 1,
            uav_ids=tuple(uavs.ids[k] for k in ours.tolist()),
            position_m=position_m,
            last_step_m=last_step_m,
            channel=self._channel[ours],
            max_tx_power_w=most_w[ours],
            power_price_per_w=self.queues.power_price_per_w()[ours],
            pad_m=orders.pad_m,
            homing_step_m=orders.safe_steps_m(corridors),
            shifts=orders.shifts,
            orders=orders,
            subscriber_ids=subscribers.ids,
            subscriber_m=self._forecast.position_m,
            subscriber_step_m=self._forecast.step_m,
            cone_m=self._forecast.cone_m,
            demand_bps=subscribers.demand_bps,
            buffer_s=subscribers.buffer_s,
            rate_weight=self.queues.rate_weight() + _playback_weight(params, subscribers.buffer_s),
            noise=self._noise(params, observation),
            last_uav=self._attachments.update(shared, observation, ours),
            appetite=self._appetite(params, subscribers, rate_bps),
            prediction=prediction,
            queues=copy.copy(self.queues),
            radio=self._radio,
            obstacles=orders.obstacles,
            corridors=corridors,
            navigator=self._navigator,
            rng=np.random.default_rng([params.seed, 1, observation.slot]),
            deadline=deadline,
        )

    def note_sent(self, slot: Slot, wanted_m: Floats, step_m: Floats, links: Links) -> None:
        """Remember the commands, for UAVs that fall silent and for slots that nobody reports on."""
        self._traffic.note_sent(slot.uav_ids, paths_to_stop(slot.params, slot.position_m, step_m))
        self._dispatch.giving_way.note_headway(slot.uav_ids, slot.position_m, wanted_m, step_m)
        self._sent = links

    def _account(self, params: Params, observation: Observation) -> Floats:
        """Advance the queues on what happened in the last slot, and give the subscribers' rates (M,) in it."""
        uavs, subscribers = observation.uavs, observation.subscribers
        self.queues.reweigh(params)
        self.queues.follow(uavs.ids, subscribers.ids, subscribers.demand_bps / params.bandwidth_hz)
        if self._sent is None:
            return np.zeros(len(subscribers))
        links = observation.links or self._modelled(self._sent, observation)
        tx_power_w = carry_over(links.tx_power_w, find(uavs.ids, links.uav_ids), params.min_tx_power_w)
        rate_bps = links.rates_bps(subscribers.ids)
        self.queues.advance(rate_bps / params.bandwidth_hz, tx_power_w)
        return rate_bps

    def _appetite(self, params: Params, subscribers: Subscribers, rate_bps: Floats) -> Appetite | None:
        if not params.playback_buffer_s:
            return None
        owed_bits = np.maximum(self.queues.rate_backlog, 0) * params.bandwidth_hz * params.slot_s
        return self._players.update(params, subscribers, rate_bps * params.slot_s, owed_bits)

    def _modelled(self, sent: Links, observation: Observation) -> Links:
        """What the links that were commanded carry at the measured positions."""
        uavs, subscribers, params = observation.uavs, observation.subscribers, self._radio.params
        sender, listener = find(sent.uav_ids, uavs.ids)[sent.uav], find(sent.subscriber_ids, subscribers.ids)
        live = (sender >= 0) & (listener >= 0)
        tx_power_w = carry_over(sent.tx_power_w, find(uavs.ids, sent.uav_ids), params.min_tx_power_w)
        rate = np.zeros(len(live))
        link_m = subscribers.position_m[listener[live]]
        rate[live] = self._radio.link_rates(uavs.position_m, tx_power_w, self._channel, sender[live], link_m)
        return replace(sent, rate_bps=rate * sent.share * params.bandwidth_hz)

    def _noise(self, params: Params, observation: Observation) -> Floats:
        """UAVs that are not commanded idle at the least power."""
        others = observation.uavs.mode != UavMode.COMMANDABLE
        ground_m2 = squared_distances(self._forecast.position_m, observation.uavs.position_m[others])
        on_channel = self._channel[others, None] == np.arange(params.channels)
        return np.asarray(1 + params.min_tx_power_w * self._radio.gain_per_w(ground_m2) @ on_channel)


def _playback_weight(params: Params, buffer_s: Floats) -> Floats | float:
    """The empty part of a buffer is a real queue. Its weight reaches the price of a stalled slot as it fills."""
    if not params.playback_buffer_s:
        return 0.0
    empty = np.clip(np.nan_to_num(1 - buffer_s / params.playback_buffer_s), 0, 1)
    return np.asarray(params.lyapunov_v * params.stall_weight * params.slot_s * empty**2)
