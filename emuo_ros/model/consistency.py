"""Combinations of parameters that are each in range, but impossible together."""

from emuo_ros.model.errors import InputError
from emuo_ros.model.pads import landing_pads
from emuo_ros.model.placement import packed_positions
from emuo_ros.model.sortie import Sortie
from emuo_ros.model.values import ParamValues

_MAX_BRAKING_SLOTS = 1000


def check_together(params: ParamValues) -> None:
    """Raise an InputError that names the parameters at odds."""
    least_w = params.circuit_power_w + params.min_tx_power_w
    for name in ("max_total_power_w", "mean_total_power_w"):
        if getattr(params, name) < least_w:
            raise InputError(f"{name} must be at least circuit_power_w + min_tx_power_w, which is {least_w:g} W")
    if params.planned_cone_m <= 0:
        raise InputError(f"tracking_margin_m must be less than the cone's radius, {params.cone_m:.1f} m")
    if params.max_step_m > _MAX_BRAKING_SLOTS * params.max_step_change_m:
        raise InputError(f"max_accel_mps2 is too low to stop from max_speed_mps within {_MAX_BRAKING_SLOTS} slots")
    if 0 < params.playback_buffer_s < params.video_chunk_s + params.slot_s:
        raise InputError("playback_buffer_s must be 0, or at least video_chunk_s + slot_s")
    if 0 < params.fading_shape < 0.5:
        raise InputError("fading_shape must be 0, or at least 0.5")
    _check_room(params)
    if params.vertical_flight and Sortie(params).serving_s(0.0) < params.slot_s:
        raise InputError(
            f"battery_j={params.battery_j:g} leaves no time to serve between the climb to altitude_m and the descent,"
            " with battery_reserve_fraction to spare"
        )


def _check_room(params: ParamValues) -> None:
    if params.airspace.region.is_empty and not params.airspace.is_plain:
        raise InputError(f"no room is left to fly inside the geofence and {_outside(params)}")
    room = len(packed_positions(params))
    if room < params.uavs:
        raise InputError(
            f"uavs is {params.uavs}, but only {room} fit in area_m={params.area_m:g}"
            f" at min_separation_m={params.min_separation_m:g}"
            + (f" with tracking_margin_m={params.tracking_margin_m:g}" if params.tracking_margin_m else "")
            + (f" {_outside(params)}" if not params.airspace.is_plain else "")
        )
    if (params.battery_j or params.vertical_flight) and len(landing_pads(params)) < params.uavs:
        raise InputError(
            "base_east_m and base_north_m must put the base where every UAV has a pad"
            f" inside the geofence and {_outside(params)}: there is room for {len(landing_pads(params))} of"
            f" {params.uavs}, {params.pad_pitch_m:g} m apart"
        )


def _outside(params: ParamValues) -> str:
    kinds = {barrier.kind for barrier in params.airspace.keep_out}
    roofs = " and the roofs within roof_clearance_m of altitude_m" * ("roof" in kinds)
    return ("outside the no_fly_zones" if params.site.is_bare else "outside the site's zones") + roofs
