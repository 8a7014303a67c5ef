"""The parameters of a bag that lacks planner_inputs, which would say them."""

from typing import Any

from emuo_ros.bags.places import Places
from emuo_ros.bags.reader import Bag
from emuo_ros.messages.reading import NS_PER_S, params_from_json, stamp_ns, time_ns
from emuo_ros.model.config import read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.params import Params


def run_params(bag: Bag, given: dict[str, Any] | None = None) -> Params:
    """Those that the user has `given`, else the simulator's or the recorder's, else the likeliest preset's."""
    places = Places(bag)
    site = places.first_site
    try:
        if given is None and (end := bag.first("SlotEnd")):
            return places.params(end)
        if given is None and "params" in bag.label:
            return params_from_json(bag.label["params"], site)
    except InputError as error:
        raise bag.refusal(f"has parameters that cannot be used: {error}") from None
    shown = _shown(bag)
    if given is not None:
        return Params.from_dict(shown | given, site)
    preset = _likeliest_preset(bag, shown["altitude_m"])
    bag.note(
        f"the bag holds no parameters: the preset {preset} is assumed, with the {', '.join(shown)} that the messages"
        " show"
    )
    try:
        return Params.from_dict(read_preset(preset) | shown, site)
    except InputError as error:
        raise bag.refusal(f"does not fit the preset {preset}: {error}") from None


def _shown(bag: Bag) -> dict[str, Any]:
    """What the planner's own messages give away."""
    commands, status = bag.first("UavCommands"), bag.first("PlannerStatus")
    if commands is None:
        raise bag.refusal("has no message on uav_commands")
    shown = {
        "slot_s": (time_ns(commands.arrival) - stamp_ns(commands)) / NS_PER_S,
        "altitude_m": commands.altitude_m,
        "uavs": max(len(commands.uav_id), 1),
    }
    return shown | ({"policy": status.policy} if status and status.policy else {})


def _likeliest_preset(bag: Bag, altitude_m: float) -> str:
    if altitude_m == read_preset("paper")["altitude_m"]:
        return "paper"
    if bag.has("PathGains"):
        return "town"
    people = bag.first("SubscriberStates")
    return "mission" if people and len(people.buffer_s) else "field"
