"""A scenario: parameters from all their sources, and the tracks that go with them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emuo_ros.model.config import checked, read_config, read_preset
from emuo_ros.model.errors import InputError
from emuo_ros.model.observation import Uavs
from emuo_ros.model.params import DECLARATIONS, Params
from emuo_ros.planning.registry import load_policy
from emuo_ros.simulation.vehicles import uavs_at_rest
from emuo_ros.simulation.world import World
from emuo_ros.tracks import Tracks, load_tracks


@dataclass(frozen=True)
class Scenario:
    """All that decides a run. Without tracks, the subscribers walk at random."""

    params: Params
    tracks: Tracks | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of how the tracks were read."""
        if not self.tracks:
            return ()
        outside = f"the tracks span {self.tracks.area_m:.0f} m, more than area_m: some people may be out of reach"
        return self.tracks.notes + ((outside,) if self.tracks.area_m > self.params.area_m else ())

    def world(self, start: Uavs | None = None) -> World:
        """A new world. The UAVs begin at `start`, or where the policy prescribes, or at random."""
        prescribed_m = load_policy(self.params.policy).start_positions_m(self.params)
        if start is None and prescribed_m is not None and not self.params.vertical_flight:
            start = uavs_at_rest(prescribed_m)
        return World(self.params, self.tracks, start)


def load_scenario(
    preset: str = "paper",
    config: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    tracks: Sequence[str | Path] = (),
) -> Scenario:
    """Later sources win: the defaults, the preset, what the tracks imply, the config file, the settings."""
    chosen = read_config(config) if config else {}
    chosen |= {name: checked(name, value) for name, value in (settings or {}).items()}
    values = {name: declaration.default for name, declaration in DECLARATIONS.items()} | read_preset(preset) | chosen
    loaded = None
    if tracks:
        paths = [tracks] if isinstance(tracks, (str, Path)) else tracks
        loaded = load_tracks(
            paths, start_together=values["tracks_start_together"], max_gap_s=values["tracks_max_gap_s"]
        )
        slots = max(1, math.floor(loaded.duration_s / values["slot_s"] + 1e-9))
        values |= {"area_m": loaded.area_m, "subscribers": len(loaded.ids), "slots": slots} | chosen
        if values["subscribers"] > len(loaded.ids):
            raise InputError(f"subscribers is {values['subscribers']}, but the tracks have {len(loaded.ids)} people")
        if "area_m" not in chosen:  # one walker's short track must still leave the fleet room to start
            pitch_m = values["min_separation_m"] + 2 * values["tracking_margin_m"]
            values["area_m"] = max(loaded.area_m, 1.0, math.ceil(pitch_m) * math.isqrt(values["uavs"]))
    params = Params.from_dict(values)
    load_policy(params.policy)
    return Scenario(params, loaded)
