"""Where the map is on Earth."""

from dataclasses import replace

from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import Params
from emuo_ros.px4.frames import describe, local_to_map, parse_origin
from emuo_ros.px4.link import Fix
from emuo_ros.px4.settings import Settings

_SAME_PLACE_M = 1.0


def given_frame(params: Params, settings: Settings) -> MapFrame | None:
    """That of the site or the tracks, since the people are in it; else `origin`. The altitude is `origin`'s first."""
    site, origin = params.site.frame, parse_origin(settings.origin) if settings.origin else None
    if site and origin and origin.altitude_m is not None:
        return replace(site, altitude_m=origin.altitude_m)
    return site or origin


def overruled_origin(params: Params, settings: Settings) -> str:
    """A warning if `origin` names another place than the site or the tracks."""
    site, origin = params.site.frame, parse_origin(settings.origin) if settings.origin else None
    if site and origin and (off_m := site.distance_m(origin.latitude_deg, origin.longitude_deg)) > _SAME_PLACE_M:
        return f"the site or tracks put the map's corner {off_m:.0f} m from origin, of which only the altitude counts"
    return ""


def complete_frame(given: MapFrame | None, params: Params, fix: Fix | None) -> MapFrame | None:
    """With what is missing taken from the first vehicle; None until that has a position."""
    if given and given.altitude_m is not None:
        return given
    if not (fix and fix.valid and fix.origin):
        return None
    # PX4's own origin is where it first had a fix, which is on the ground even if the vehicle is flying now.
    frame = given or MapFrame(fix.origin.latitude_deg, fix.origin.longitude_deg)
    pad_m = local_to_map(0 * fix.position_m, fix.origin, frame)
    return replace(frame, altitude_m=fix.origin.altitude_m - float(params.site.ground_m(pad_m[:2])))


def announcement(frame: MapFrame, params: Params, settings: Settings) -> str:
    """The origin as the setting takes it, and where it comes from."""
    given = given_frame(params, settings)
    source = "the site or the tracks" if params.site.frame else "the settings" if given else "uav1"
    altitude = ", with the altitude of uav1" * bool(given and given.altitude_m is None)
    return f"origin is {describe(frame)}, from {source}{altitude}"
