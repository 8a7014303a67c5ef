"""The parameters of the radio."""

from dataclasses import dataclass

from emuo_ros.model.declaration import declare
from emuo_ros.model.environments import ENVIRONMENTS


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
    environment: str = declare("free_space", "", "Line-of-sight statistics", choices=("free_space", *ENVIRONMENTS))
    shadowing_db: float = declare(0.0, "dB", "Standard deviation of log-normal shadowing", 0, 20)
    fading_shape: float = declare(0.0, "", "Nakagami m of fading: 1 is Rayleigh, more is milder, 0 none", 0, 100)
    # fmt: on
