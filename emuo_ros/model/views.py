"""The paths from given people to UAVs anywhere at the altitude, with or without a map."""

import numpy as np

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.path_loss import NEPERS_PER_DB, PathLoss
from emuo_ros.model.propagation import knife_edge_loss_db
from emuo_ros.model.skylines import DIRECTIONS, PHONE_HEIGHT_M, direction_of

_LEAST_M = 1.0  # of a UAV above someone on a hill, and between an edge and either end of a path


class View:
    """From M listeners, without a map.

    Each method takes UAV positions (..., 2) and the indices `who` (K,) of listeners, by default all, and answers
    (..., K). Positions in single precision are worked in it, which is about twice as fast.
    """

    def __init__(self, path_loss: PathLoss, listener_m: Floats) -> None:
        self._path_loss, self.listener_m = path_loss, listener_m

    def gain_per_w(self, uav_m: Floats, who: Ints | None = None) -> Floats:
        """The gain over the noise: free space, the antenna and the blockage."""
        return self._path_loss.gain_per_w(self._offsets(uav_m, who)[2])

    def blockage_db(self, uav_m: Floats, who: Ints | None = None) -> Floats:
        """The loss to what is in the way. Without a map it is the mean at that elevation."""
        environment, elevation_deg = self._path_loss.environment, self._elevation_deg(uav_m, who)
        return environment.mean_loss_db(elevation_deg) if environment else np.zeros_like(elevation_deg)

    def is_clear(self, uav_m: Floats, who: Ints | None = None) -> Bools:
        """Whether there is a line of sight. Without a map, whether one is more likely than not."""
        environment, elevation_deg = self._path_loss.environment, self._elevation_deg(uav_m, who)
        return environment.line_of_sight(elevation_deg) >= 0.5 if environment else np.ones(elevation_deg.shape, bool)

    def _elevation_deg(self, uav_m: Floats, who: Ints | None) -> Floats:
        return self._path_loss.elevation_deg(self._offsets(uav_m, who)[2])

    def _offsets(self, uav_m: Floats, who: Ints | None) -> tuple[Floats, Floats, Floats]:
        """East and north to the UAV, and the squared distance."""
        uav_m = np.asarray(uav_m)
        listener_m = (self.listener_m if who is None else self.listener_m[who]).astype(np.result_type(uav_m, "f4"))
        east_m, north_m = uav_m[..., 0, None] - listener_m[:, 0], uav_m[..., 1, None] - listener_m[:, 1]
        return east_m, north_m, east_m * east_m + north_m * north_m


class MapView(View):
    """From M listeners among buildings, with what `Skylines.seen_from` says of them."""

    def __init__(self, path_loss: PathLoss, listener_m: Floats, ground_m: Floats, roofs_m: Floats) -> None:
        super().__init__(path_loss, listener_m)
        self.ground_m, self.roofs_m = ground_m, roofs_m
        self._height_m = np.maximum(path_loss.params.altitude_m - ground_m, PHONE_HEIGHT_M + _LEAST_M)

    def gain_per_w(self, uav_m: Floats, who: Ints | None = None) -> Floats:
        """The gain over the noise: free space, the antenna and the blockage."""
        offsets = self._offsets(uav_m, who)
        open_gain_per_w = self._path_loss.free_space_gain_per_w(offsets[2], self._heights_m(who, offsets[2]))
        return open_gain_per_w * np.exp(-NEPERS_PER_DB * self._blockage_db(offsets, who))

    def blockage_db(self, uav_m: Floats, who: Ints | None = None) -> Floats:
        """The knife-edge loss over the roof in the way, up to `max_blockage_db`. A path that grazes it loses 6 dB."""
        return self._blockage_db(self._offsets(uav_m, who), who)

    def is_clear(self, uav_m: Floats, who: Ints | None = None) -> Bools:
        """Whether the straight path passes over every roof."""
        path_m, climb_m, roof_m, rise_m = self._profile(self._offsets(uav_m, who), who)
        return np.asarray((path_m <= roof_m) | (rise_m * path_m <= climb_m * roof_m))

    def _heights_m(self, who: Ints | None, like: Floats) -> Floats:
        return (self._height_m if who is None else self._height_m[who]).astype(like.dtype)

    def _profile(self, offsets: tuple[Floats, Floats, Floats], who: Ints | None) -> tuple[Floats, ...]:
        """The distance and the height from the phone: of the UAV, and of the roof in its direction."""
        east_m, north_m, ground_m2 = offsets
        rows = np.arange(len(self.listener_m)) if who is None else np.asarray(who)
        roofs_m = self.roofs_m.reshape(-1, 2).take(DIRECTIONS * rows + direction_of(east_m, north_m), axis=0)
        return np.sqrt(ground_m2), self._heights_m(who, ground_m2) - PHONE_HEIGHT_M, roofs_m[..., 0], roofs_m[..., 1]

    def _blockage_db(self, offsets: tuple[Floats, Floats, Floats], who: Ints | None) -> Floats:
        params = self._path_loss.params
        path_m, climb_m, roof_m, rise_m = self._profile(offsets, who)
        above_m = (rise_m * path_m - climb_m * roof_m) / np.sqrt(offsets[2] + climb_m**2)
        near_m = np.sqrt(np.maximum(roof_m**2 + rise_m**2, _LEAST_M))
        far_m = np.sqrt(np.maximum((path_m - roof_m) ** 2 + (climb_m - rise_m) ** 2, _LEAST_M))
        loss_db = knife_edge_loss_db(above_m, near_m, far_m, params.carrier_hz)
        return np.asarray(np.minimum(loss_db, params.max_blockage_db) * (path_m > roof_m))
