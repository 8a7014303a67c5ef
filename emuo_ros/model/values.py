"""Every parameter, declared once. The defaults are the paper's scenario."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.declaration import declare
from emuo_ros.model.environments import ENVIRONMENTS
from emuo_ros.model.zones import Zone, parse_zones


@dataclass(frozen=True, kw_only=True)
class ParamValues:
    """The values of `Params` and what follows from them, without the checks. Symbols in brackets are the paper's."""

    # fmt: off
    # The run
    policy: str = declare("emuo", "", "Planning policy: a built-in name, an entry point, or module:Class")
    seed: int = declare(0, "", "Seed of the crowd, the start positions, the channel and the planner", 0, 2**32 - 1)
    uavs: int = declare(4, "", "Number of UAVs (N)", 1, 1024)
    subscribers: int = declare(20, "", "Number of subscribers (M); with tracks, the first M", 0, 100_000)
    slots: int = declare(200, "", "Length of the run (T)", 1, 10_000_000)
    slot_s: float = declare(2.0, "s", "Length of a slot (δt)", 0.05, 600)
    area_m: float = declare(500.0, "m", "Side of the square area, whose corner is the map origin", 1, 100_000)

    # Flight
    altitude_m: float = declare(500.0, "m", "Flight altitude (H)", 1, 20_000)
    max_speed_mps: float = declare(125.0, "m/s", "Top speed (s_max / δt)", 0.01, 1000)
    max_accel_mps2: float = declare(0.0, "m/s²", "Acceleration limit; 0 for none", 0, 1000)
    min_separation_m: float = declare(50.0, "m", "Least distance between two UAVs (d_min)", 0, 10_000)
    no_fly_zones: str = declare("", "", "'circle X Y RADIUS' or convex 'polygon X Y X Y ...', in m, joined by ';'")

    # Safety
    safety_filter: bool = declare(False, "", "Keep any policy within the limits; emuo always is")
    tracking_margin_m: float = declare(0.0, "m", "How far a vehicle may be from where it was sent", 0, 1000)
    plan_deadline_s: float = declare(1.0, "s", "Wall time for one plan in real time, at most half a slot", 0.001, 600)
    state_timeout_s: float = declare(5.0, "s", "Age, at most a slot, past which a UAV's state is silence", 0.05, 3600)
    max_silent_radius_m: float = declare(100.0, "m", "Limit of the radius that grows round a silent UAV", 0, 10_000)
    subscriber_timeout_s: float = declare(30.0, "s", "A subscriber not heard for this long has left", 0.05, 86_400)

    # Radio
    min_elevation_deg: float = declare(77.0, "deg", "Least elevation of a link (θ), which sets the cone", 1, 89.9)
    carrier_hz: float = declare(4.9e9, "Hz", "Carrier frequency (f_c)", 1e6, 1e12)
    bandwidth_hz: float = declare(1e8, "Hz", "Width of the whole band (B)", 1e3, 1e11)
    noise_dbm_per_hz: float = declare(-174.0, "dBm/Hz", "Noise density", -220, -80)
    max_total_power_w: float = declare(0.5, "W", "Most radio power of a UAV in any slot (p̂)", 1e-6, 1000)
    mean_total_power_w: float = declare(0.45, "W", "Most radio power of a UAV on average (p̃)", 1e-6, 1000)
    circuit_power_w: float = declare(0.02, "W", "Power of the radio's circuits (p_c)", 0, 1000)
    min_tx_power_w: float = declare(0.001, "W", "Least transmit power (p_min)", 1e-9, 1000)
    time_sharing: bool = declare(False, "", "A UAV splits each slot among the subscribers under its cone")
    channels: int = declare(1, "", "Equal channels that the band is split into", 1, 64)
    environment: str = declare("free_space", "", "Line-of-sight statistics", choices=("free_space", *ENVIRONMENTS))
    shadowing_db: float = declare(0.0, "dB", "Standard deviation of log-normal shadowing", 0, 20)
    fading_shape: float = declare(0.0, "", "Nakagami m of fading: 1 is Rayleigh, more is milder, 0 none", 0, 100)

    # The crowd
    high_demand_bps: float = declare(3.16e6, "bit/s", "Demand (R_i) of one half of the subscribers", 1, 1e12)
    low_demand_bps: float = declare(1.54e6, "bit/s", "Demand (R_i) of the other half", 1, 1e12)
    walk_speed_mps: float = declare(1.0, "m/s", "Speed of random walkers", 0, 100)
    walk_turn_rad: float = declare(0.5, "rad", "Standard deviation of a walker's turn in a slot", 0, 10)
    tracks_start_together: bool = declare(False, "", "Shift tracks recorded at different hours to a common start")
    tracks_max_gap_s: float = declare(300.0, "s", "A person is absent during a longer gap between fixes", 0.001, 1e9)

    # Playback
    playback_buffer_s: float = declare(0.0, "s", "Size of each player's buffer; 0 for no playback", 0, 3600)
    video_chunk_s: float = declare(4.0, "s", "Length of a video chunk", 0.5, 60)
    bitrate_ladder_bps: tuple[float, ...] = declare(
        (300e3, 750e3, 1200e3, 1850e3, 2850e3, 4300e3), "bit/s", "Bitrates that a player chooses from", 1, 1e12)

    # Energy
    battery_j: float = declare(0.0, "J", "Energy in a full battery; 0 for one that never runs out", 0, 1e10)
    battery_reserve_fraction: float = declare(0.15, "", "Charge to have left on landing", 0, 0.9)
    swap_s: float = declare(120.0, "s", "Time on the ground for a battery swap", 0, 86_400)
    base_east_m: float = declare(0.0, "m", "The base's distance east of the area's centre", -100_000, 100_000)
    base_north_m: float = declare(0.0, "m", "The base's distance north of the area's centre", -100_000, 100_000)

    # The objective
    chunk_bits: float = declare(1e7, "bit", "Data whose transfer time counts as latency (L)", 1, 1e12)
    lyapunov_v: float = declare(10.0, "", "Weight of the objective against the queues (V)", 1e-3, 1e6, live=True)
    latency_weight: float = declare(15.0, "1/s", "Price of latency (ρ1)", 0, 1e6, live=True)
    power_weight_per_w: float = declare(50.0, "1/W", "Price of radio power (ρ2)", 0, 1e9, live=True)
    utility_alpha: float = declare(1.0, "", "Scale of the rate utility (α)", 1e-3, 1e6, live=True)
    utility_beta: float = declare(1.0, "", "Factor inside the utility's logarithm (β)", 1e-3, 1e6)
    starvation_weight: float = declare(1.0, "", "emuo: weight of a subscriber behind demand", 0, 1e3, live=True)
    stall_weight: float = declare(4.3, "1/s", "Price of stalled playback", 0, 1e3, live=True)
    flight_weight_per_w: float = declare(0.0, "1/W", "emuo: price of rotor power", 0, 1e3, live=True)

    # The solvers
    max_iterations: int = declare(60, "", "Most rounds of alternation in a slot (r_max)", 1, 10_000)
    convergence_tolerance: float = declare(1e-3, "", "paper: relative gain of a round at which it stops", 0, 1)
    lookahead_s: float = declare(60.0, "s", "emuo: how far ahead routes are planned", 1, 3600)
    # fmt: on

    @cached_property
    def cone_m(self) -> float:
        """Ground radius within which a UAV can serve."""
        return self.altitude_m / math.tan(math.radians(self.min_elevation_deg))

    @property
    def planned_cone_m(self) -> float:
        """The cone that still holds a subscriber when the vehicle lags."""
        return self.cone_m - self.tracking_margin_m

    @property
    def planned_separation_m(self) -> float:
        """The separation that still holds when both vehicles lag."""
        return self.min_separation_m + 2 * self.tracking_margin_m

    @property
    def fence_m(self) -> tuple[float, float]:
        """Least and greatest x or y of a UAV: the area plus one cone radius."""
        return -self.cone_m, self.area_m + self.cone_m

    @property
    def max_step_m(self) -> float:
        """Longest flight in a slot (s_max)."""
        return self.max_speed_mps * self.slot_s

    @property
    def max_step_change_m(self) -> float:
        """How much one slot's step may differ from the last; infinite without an acceleration limit."""
        return self.max_accel_mps2 * self.slot_s**2 or math.inf

    @property
    def max_tx_power_w(self) -> float:
        """Most transmit power in any slot."""
        return self.max_total_power_w - self.circuit_power_w

    @property
    def base_m(self) -> Floats:
        """Where batteries are swapped, (2,)."""
        return self.area_m / 2 + np.array([self.base_east_m, self.base_north_m])

    @cached_property
    def zones(self) -> tuple[Zone, ...]:
        """`no_fly_zones` as shapes."""
        return parse_zones(self.no_fly_zones)
