"""The parameters of the players, the objective and the solvers."""

from dataclasses import dataclass

from emuo_ros.model.declaration import declare


@dataclass(frozen=True, kw_only=True)
class PlannerParameters:
    # fmt: off
    # Playback
    playback_buffer_s: float = declare(0.0, "s", "Size of each player's buffer; 0 for no playback", 0, 3600)
    video_chunk_s: float = declare(4.0, "s", "Length of a video chunk", 0.5, 60)
    bitrate_ladder_bps: tuple[float, ...] = declare(
        (300e3, 750e3, 1200e3, 1850e3, 2850e3, 4300e3), "bit/s", "Bitrates that a player chooses from", 1, 1e12)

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
    learn_channel: bool = declare(True, "", "Correct the predicted path gains by measured ones and link reports")
    power_control: bool = declare(True, "", "emuo: choose the power for players; else always the most")
    # fmt: on
