"""Combinations of parameters that are each in range, but impossible together."""

from emuo_ros.model.errors import InputError
from emuo_ros.model.placement import landing_pads, packed_positions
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
    room = len(packed_positions(params))
    if room < params.uavs:
        raise InputError(
            f"uavs is {params.uavs}, but only {room} fit in area_m={params.area_m:g}"
            f" at min_separation_m={params.min_separation_m:g}"
            + (f" with tracking_margin_m={params.tracking_margin_m:g}" if params.tracking_margin_m else "")
            + (" outside the no_fly_zones" if params.zones else "")
        )
    if params.battery_j and len(landing_pads(params)) < params.uavs:
        raise InputError(
            "base_east_m and base_north_m must put the base where every UAV has a pad"
            " inside the geofence and outside the no_fly_zones"
        )
