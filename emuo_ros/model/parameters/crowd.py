"""The parameters of the crowd and its tracks."""

from dataclasses import dataclass

from emuo_ros.model.declaration import declare


@dataclass(frozen=True, kw_only=True)
class CrowdParameters:
    # fmt: off
    high_demand_bps: float = declare(3.16e6, "bit/s", "Demand (R_i) of one half of the subscribers", 1, 1e12)
    low_demand_bps: float = declare(1.54e6, "bit/s", "Demand (R_i) of the other half", 1, 1e12)
    walk_speed_mps: float = declare(1.0, "m/s", "Speed of random walkers", 0, 100)
    walk_turn_rad: float = declare(0.5, "rad", "Standard deviation of a walker's turn in a slot", 0, 10)
    tracks_start_together: bool = declare(False, "", "Shift tracks recorded at different hours to a common start")
    tracks_max_gap_s: float = declare(300.0, "s", "A person is absent during a longer gap between fixes", 0.001, 1e9)
    tracks_columns: str = declare("", "", "Which column of the tracks is which, as in time=t,id=who,x=east,y=3")
    tracks_time_unit: str = declare("auto", "", "Unit of times that are plain numbers",
                                    choices=("auto", "s", "ms", "us", "ns", "min", "h", "days"))
    tracks_frame_rate_hz: float = declare(0.0, "Hz", "Frames a second, where times count frames; 0 if not", 0, 1e9)
    tracks_skip_empty: bool = declare(False, "", "Cut out the long stretches of the tracks in which nobody is present")
    # fmt: on
