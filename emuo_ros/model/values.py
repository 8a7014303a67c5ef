"""The parameters and the site together, and what follows from them."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emuo_ros.model.airspace import Airspace, airspace_of
from emuo_ros.model.arrays import Floats
from emuo_ros.model.environments import BUILDINGS
from emuo_ros.model.parameters.crowd import CrowdParameters
from emuo_ros.model.parameters.flight import FlightParameters
from emuo_ros.model.parameters.planner import PlannerParameters
from emuo_ros.model.parameters.radio import RadioParameters
from emuo_ros.model.site import NO_SITE, Site
from emuo_ros.model.town import with_town
from emuo_ros.model.zones import Zone, parse_zones


@dataclass(frozen=True, kw_only=True)
class ParamValues(PlannerParameters, CrowdParameters, RadioParameters, FlightParameters):
    """`Params` without its checks, which rest on these values."""

    given_site: Site = field(default=NO_SITE, repr=False)

    @cached_property
    def site(self) -> Site:
        """The place that is flown. Where the radio needs buildings and no real place is given, the seed makes them."""
        given = self.given_site
        if self.environment != BUILDINGS or given.buildings or given.fence is not None:
            return given
        return with_town(given, self.seed, self.area_m, tuple(self.base_m), self.pad_pitch_m)

    @cached_property
    def airspace(self) -> Airspace:
        """Where UAVs may cruise."""
        lowest_m = self.altitude_m - self.roof_clearance_m
        return airspace_of(
            self.site, self.fence_m, self.no_fly_zones, (lowest_m, self.altitude_m), self.tracking_margin_m
        )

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
    def pad_pitch_m(self) -> float:
        """Distance between pads: wide enough to fly between two that are taken."""
        return max(3 * self.planned_separation_m, 10.0)

    @property
    def fence_m(self) -> tuple[float, float]:
        """Least and greatest x or y of a UAV: the square round the site's fence, or else the area and its margin."""
        if self.site.fence is not None:
            bounds_m = self.site.fence.bounds
            return min(bounds_m), max(bounds_m)
        margin_m = self.cone_m if self.fence_margin_m < 0 else self.fence_margin_m
        return 0 - margin_m, self.area_m + margin_m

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
