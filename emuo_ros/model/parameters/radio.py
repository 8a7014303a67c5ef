"""The parameters of the radio."""

from dataclasses import dataclass

from emuo_ros.model.declaration import declare
from emuo_ros.model.environments import BUILDINGS, ENVIRONMENTS


@dataclass(frozen=True, kw_only=True)
class RadioParameters:
    # fmt: off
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

    # The equipment
    noise_figure_db: float = declare(0.0, "dB", "Noise that a subscriber's receiver adds", 0, 50)
    antenna_gain_dbi: float = declare(0.0, "dBi", "Gain of a UAV's antenna, straight down", -50, 50)
    antenna_beamwidth_deg: float = declare(0.0, "deg", "Its width at half power; 0 for alike in all directions", 0, 360)
    link_efficiency: float = declare(1.0, "", "Part of Shannon's rate that a link reaches", 0.01, 1)
    max_rate_bps_per_hz: float = declare(0.0, "bit/s/Hz", "Highest rate of a link; 0 for no limit", 0, 100)
    min_sinr_db: float = declare(-300.0, "dB", "A link below this SINR carries nothing", -300, 100)
    handover_s: float = declare(0.0, "s", "Service that a subscriber loses on changing UAV", 0, 600)

    # The channel
    environment: str = declare(
        "free_space", "", "Line of sight: always, by statistics, or by the site's buildings",
        choices=("free_space", *ENVIRONMENTS, BUILDINGS))
    max_blockage_db: float = declare(20.0, "dB", "Most loss behind buildings, as reflections bound it", 0, 100)
    shadowing_db: float = declare(0.0, "dB", "Standard deviation of log-normal shadowing", 0, 20)
    shadowing_distance_m: float = declare(0.0, "m", "Shadowing's correlation distance; 0 draws it anew", 0, 10_000)
    fading_shape: float = declare(0.0, "", "Nakagami m of fading: 1 is Rayleigh, more is milder, 0 none", 0, 100)
    channel_model: str = declare("", "", "module:Class of your own Channel, for the simulator; empty for the built-in")

    # What the planner is told
    position_noise_m: float = declare(0.0, "m", "Standard deviation of subscribers' positions, on each axis", 0, 1000)
    measured_uavs: int = declare(0, "", "How many of the strongest UAVs each simulated phone measures", 0, 1024)
    measurement_noise_db: float = declare(2.0, "dB", "Standard deviation of a measured path gain", 0, 20)
    map_known: bool = declare(True, "", "The planner predicts the radio from the site's buildings")
    map_shift_m: float = declare(0.0, "m", "How far north-east of the true buildings it believes them to be", 0, 1000)
    # fmt: on
