import copy
import json
import math

import numpy as np
import pytest
import shapely

from emuo_ros import InputError, Params, World, read_trace, summarise
from emuo_ros.analysis.trace import header_params, header_row, slot_row, to_line
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.site import Buildings, NoFlyZone, Site

HOUSE = Buildings(np.array([shapely.box(10, 10, 30, 30)]), np.array([20.0]), np.array([2.0]), ("house",))
ZONE = NoFlyZone("stage", shapely.box(50, 50, 60, 60), None, 900.0)
SITE = Site(MapFrame(45.0, 4.0, 170.0), shapely.box(0, 0, 500, 500), (ZONE,), HOUSE, shapely.box(0, 0, 99, 99))
BOW_TIE = shapely.Polygon([(0, 0), (9, 9), (9, 0), (0, 9)]).wkb_hex


@pytest.fixture(scope="module")
def rows():
    params = Params(uavs=1, subscribers=2, environment="buildings", channel_model="absent:Model", given_site=SITE)
    world = World(params.replace(channel_model=""))
    rows = [header_row(params, world.truth), slot_row(world.advance(None), None)]
    for row in rows:
        row["uavs"] |= {"z": [-1.5], "phase": [1]}
    return json.loads(json.dumps(rows))


def write(tmp_path, rows, keys=(), value=None):
    holder = rows = copy.deepcopy(rows)
    for key in keys[:-1]:
        holder = holder[key]
    if keys:
        holder[keys[-1]] = value
    (tmp_path / "trace.jsonl").write_text("".join(map(to_line, rows)))
    return tmp_path


def test_a_trace_carries_its_site_and_opens_without_its_channel_model(tmp_path, rows):
    header, slots = read_trace(write(tmp_path, rows))
    assert (header_params(header).site, header_params(header).channel_model) == (SITE, "absent:Model")
    assert summarise(header, slots)["slots"] == 1


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        ((0, "origin"), [45, 4], "line 1: the origin must be"),
        ((0, "origin", "latitude_deg"), 91, "the origin must be"),
        ((0, "origin", "longitude_deg"), math.nan, "the origin must be"),
        ((0, "origin", "latitude_deg"), 46, "not the one that the site has"),
        ((0, "measured"), "no", "'measured' must be true or false"),
        ((0, "site"), {}, "the site lacks the key 'frame'"),
        ((0, "site", "fence"), "0103", "not one that emuo_ros has written"),
        ((0, "site", "fence"), BOW_TIE, "fence must be valid polygons"),
        ((0, "site", "crowd"), shapely.Point(1, 1).wkb_hex, "crowd must be valid polygons"),
        ((0, "site", "zones", 0, "shape"), shapely.Polygon().wkb_hex, "zones must be valid polygons"),
        ((0, "site", "zones", 0, "ceiling_m"), "high", "a height that is not a finite number"),
        ((0, "site", "buildings", "height_m"), [], "must each have a footprint"),
        ((0, "site", "buildings", "names"), [7], "not text"),
        ((0, "site", "pads_m"), [[1, 2, 3, 4]], "pairs of finite numbers"),
        ((0, "uavs", "z"), ["high"], "line 1: 'z' holds something that is not a number"),
        ((1, "uavs", "z"), [math.inf], "line 2: 'z' holds a number that is not finite"),
        ((1, "uavs", "z"), [], "'z' must be a list with one entry for each id"),
        ((1, "uavs", "phase"), [6], "'phase' must hold whole numbers from 0 to 5"),
        ((1, "uavs", "phase"), [[1]], "'phase' must hold whole numbers"),
    ],
)
def test_a_damaged_key_gives_one_error(tmp_path, rows, keys, value, message):
    with pytest.raises(InputError, match=message):
        summarise(*read_trace(write(tmp_path, rows, keys, value)))


def branches(node, keys):
    yield keys
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield from branches(node[key], (*keys, key))


@pytest.mark.parametrize("value", [None, True, "", -1, 10**400, math.nan, [], [[1]], {"a": 1}], ids=range(9))
def test_no_value_anywhere_in_the_site_gives_another_error(tmp_path, rows, value):
    refused = 0
    for keys in (*branches(rows[0]["site"], (0, "site")), *branches(rows[0]["origin"], (0, "origin"))):
        try:
            summarise(*read_trace(write(tmp_path, rows, keys, value)))
        except InputError:
            refused += 1
    assert refused >= 15
