"""The parameters of the run, the flight, its safety and its energy."""

from dataclasses import dataclass

from emuo_ros.model.declaration import declare


@dataclass(frozen=True, kw_only=True)
class FlightParameters:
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
    no_fly_zones: str = declare("", "", "'circle X Y RADIUS' or 'polygon X Y X Y ...', in m, joined by ';'")
    fence_margin_m: float = declare(-1.0, "m", "How far UAVs may leave the area; negative: a cone's radius", -1, 1e5)
    roof_clearance_m: float = declare(30.0, "m", "A roof or hill this near altitude_m is flown round", 0, 1000)
    vertical_flight: bool = declare(False, "", "UAVs start on their pads, and climbs and descents take time")
    climb_speed_mps: float = declare(2.5, "m/s", "Speed of the climb from a pad", 0.1, 100)
    descent_speed_mps: float = declare(1.5, "m/s", "Speed of the descent to a pad", 0.1, 100)

    # Safety
    safety_filter: bool = declare(False, "", "Keep any policy within the limits; emuo always is")
    tracking_margin_m: float = declare(0.0, "m", "How far a vehicle may be from where it was sent", 0, 1000)
    plan_deadline_s: float = declare(1.0, "s", "Wall time for one plan in real time, at most half a slot", 0.001, 600)
    state_timeout_s: float = declare(5.0, "s", "Age, at most a slot, past which a UAV's state is silence", 0.05, 3600)
    max_silent_radius_m: float = declare(100.0, "m", "Limit of the radius that grows round a silent UAV", 0, 10_000)
    subscriber_timeout_s: float = declare(30.0, "s", "A subscriber not heard for this long has left", 0.05, 86_400)

    # Energy
    battery_j: float = declare(0.0, "J", "Energy in a full battery; 0 for one that never runs out", 0, 1e10)
    battery_reserve_fraction: float = declare(0.15, "", "Charge to have left on landing", 0, 0.9)
    swap_s: float = declare(120.0, "s", "Time on the ground for a battery swap", 0, 86_400)
    base_east_m: float = declare(0.0, "m", "The base's distance east of the area's centre", -100_000, 100_000)
    base_north_m: float = declare(0.0, "m", "The base's distance north of the area's centre", -100_000, 100_000)
    # fmt: on
