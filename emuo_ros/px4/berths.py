"""Which berth each vehicle leaves by, and which is its home."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from emuo_ros.model.errors import InputError
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.params import Params
from emuo_ros.px4.departure import Berth, choose_berths
from emuo_ros.px4.flight import Flight
from emuo_ros.px4.phases import GROUNDED
from emuo_ros.px4.settings import Settings

_SAME_PAD_M = 3.0


def under(flight: Flight) -> Berth | None:
    """That of its berths on whose pad it stands."""
    here_m = flight.vehicle.position_m[:2]
    return next((b for b in (flight.home, flight.berth) if b and math.dist(b.pad_m, here_m) <= _SAME_PAD_M), None)


def assign(
    leaving: list[Flight], fleet: Sequence[Flight], params: Params, settings: Settings, unfit: Callable[[Flight], str]
) -> None:
    """Those that stand on a new pad get a berth, and so do the others that have none, to keep room for them."""
    at_base, new, berths = _home_is_the_base(params, settings), [each for each in leaving if not under(each)], []
    if new:
        parked = [each for each in fleet if each.phase in GROUNDED and each.vehicle.located and each not in leaving]
        new += [each for each in parked if not each.berth and not unfit(each)]
        taken = [each.berth for each in fleet if each.berth and each not in new and not at_base]
        pads_m = np.array([each.vehicle.position_m for each in new])
        berths = choose_berths(params, pads_m, settings.transit_height_m, taken)
    homes = _at_the_base(fleet, params, settings) if at_base else {}
    for flight in leaving:
        flight.berth = under(flight)
    for flight, berth in zip(new, berths, strict=True):
        flight.berth, flight.home = berth, homes.get(flight, berth)


def _home_is_the_base(params: Params, settings: Settings) -> bool:
    named = bool(params.base_east_m or params.base_north_m) and params.given_site.is_bare  # a site moves it too
    return settings.home == "base" or (settings.home == "auto" and named)


def _at_the_base(fleet: Sequence[Flight], params: Params, settings: Settings) -> dict[Flight, Berth]:
    pads_m = landing_pads(params)
    if len(pads_m) < len(fleet):
        raise InputError(f"the base has room for only {len(pads_m)} pads: move it, or set home to pad")
    pads_m = np.column_stack([pads_m, params.site.ground_m(pads_m)])
    return dict(zip(fleet, choose_berths(params, pads_m, settings.transit_height_m), strict=False))
