"""What an operator should know of a place's buildings."""

import math
from collections.abc import Iterator

from emuo_ros.model.environments import BUILDINGS
from emuo_ros.model.values import ParamValues

_MOST_NAMED = 3


def building_notes(params: ParamValues) -> Iterator[str]:
    """That a real place has none or made-up ones, and which roofs and hills are flown round."""
    given = params.given_site
    if params.environment == BUILDINGS and not given.buildings and given.frame:
        what = "the buildings are made up" if params.site.buildings else "nothing is in the radio's way"
        yield f"No buildings are given for this place, so {what}. Give the real ones with --site."
    if roofs := [barrier.name for barrier in params.airspace.keep_out if barrier.kind == "roof"]:
        more = f"; and {len(roofs) - _MOST_NAMED} more groups" * (len(roofs) > _MOST_NAMED)
        yield (
            f"UAVs keep clear of roofs and hills within {params.roof_clearance_m:g} m of their altitude: "
            f"{'; '.join(roofs[:_MOST_NAMED])}{more}. At altitude_m="
            f"{math.floor(params.site.buildings.roof_m.max() + params.roof_clearance_m) + 1} they would pass over all."
        )
