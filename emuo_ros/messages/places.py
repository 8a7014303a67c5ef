"""The site and the map's origin, as nodes tell each other of them and as bags keep them."""

import json
import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

from emuo_ros.messages.reading import BadMessageError
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.site import Site
from emuo_ros.model.stored_sites import stored_site

SAME_ORIGIN_M = 0.5
_MOST_SOURCES = 64
_MOST_ALTITUDE_M = 20_000


@lru_cache(maxsize=4)
def without_frame(site: Site) -> Site:
    """A site as it travels. Its frame goes apart, since the vehicles may be the first to know it."""
    return replace(site, frame=None)


def site_digest(site: Site) -> str:
    """What a message's parameters call this site; "" for none."""
    return "" if site.is_bare else without_frame(site).digest


def read_site(message: Any) -> Site:
    """A Site."""
    try:
        return without_frame(stored_site(json.loads(message.site)))
    except (ValueError, RecursionError):
        raise BadMessageError("out_of_range", "its site is not one that emuo_ros has written") from None


def read_origin(message: Any) -> MapFrame:
    """A MapOrigin."""
    latitude, longitude, altitude_m = message.latitude_deg, message.longitude_deg, message.altitude_m
    if not (abs(latitude) <= 90 and abs(longitude) <= 360) or abs(altitude_m) > _MOST_ALTITUDE_M:
        raise BadMessageError("out_of_range", f"({latitude:g}, {longitude:g}, {altitude_m:g} m) is no place on Earth")
    return MapFrame(latitude, longitude, None if math.isnan(altitude_m) else altitude_m)


def origin_text(frame: MapFrame) -> str:
    """To about a centimetre."""
    height = "" if frame.altitude_m is None else f", {frame.altitude_m:.0f} m above the sea"
    return f"latitude {frame.latitude_deg:.7f}, longitude {frame.longitude_deg:.7f}{height}"


class Origins:
    """The newest word of each source. The first source to speak gives the frame."""

    def __init__(self) -> None:
        self._said: dict[str, MapFrame] = {}

    def __len__(self) -> int:
        return len(self._said)

    def add(self, source: str, frame: MapFrame) -> None:
        """Take what a node says."""
        if source not in self._said and len(self._said) >= _MOST_SOURCES:
            raise BadMessageError("too_many", f"{_MOST_SOURCES} nodes have given an origin already")
        self._said[source] = frame

    @property
    def frame(self) -> MapFrame | None:
        """If the first source gives no altitude, it is that of another who agrees with it."""
        first = next(iter(self._said.values()), None)
        if first is None:
            return None
        agreeing = (each for each in self._said.values() if _apart_m(first, each) <= SAME_ORIGIN_M)
        return replace(first, altitude_m=next((e.altitude_m for e in agreeing if e.altitude_m is not None), None))

    @property
    def dispute(self) -> str:
        """A sentence on two sources that disagree, or ""."""
        said = list(self._said.items())
        for source, frame in said[1:]:
            if (apart_m := _apart_m(said[0][1], frame)) > SAME_ORIGIN_M:
                return (
                    f"the map's origins are {apart_m:.1f} m apart: {said[0][0]!r:.80} has {origin_text(said[0][1])},"
                    f" and {source!r:.80} has {origin_text(frame)}"
                )
        return ""


def _apart_m(one: MapFrame, other: MapFrame) -> float:
    return float(one.distance_m(other.latitude_deg, other.longitude_deg))
