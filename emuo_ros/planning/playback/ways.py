"""The navigator's ways as tables, for a search that asks about thousands of points."""

import math

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from emuo_ros.model.arrays import Bools, Floats, Ints
from emuo_ros.model.geometry import length, squared_distances
from emuo_ros.model.params import Params
from emuo_ros.planning.flight.navigation import Navigator
from emuo_ros.planning.playback.timeline import Points, as_pairs

NO_WAY_M = 1e6
_CELLS = 24 * 9  # across the fence
_CELLS_PER_NODE = 9
_NEIGHBOURS = (1, 2, 5)  # squared distances in the lattice: a king's moves and a knight's
_LATTICE_ERROR = 1.03  # of a way along those, against a straight line


class Ways:
    """A fine raster of where routes may go, and the detours between the nodes of a coarse lattice."""

    def __init__(self, params: Params, reach_m: float) -> None:
        airspace = params.airspace
        bounds_m = np.reshape(airspace.fence.bounds, (2, 2))
        self._low_m, self.cell_m = bounds_m[0].astype(np.float32), float(np.ptp(bounds_m, axis=0).max()) / _CELLS
        cells_m = self._low_m + self.cell_m * (np.indices((_CELLS, _CELLS)).reshape(2, -1).T + 0.5)
        self._rim_m = complex(*(self._low_m - self.cell_m))
        inner = airspace.region.buffer(-self.cell_m, quad_segs=2)
        shapely.prepare(inner)
        is_open = shapely.contains_xy(inner, *cells_m.T).reshape(_CELLS, _CELLS)
        self._barred = np.pad(~is_open, 1, constant_values=True).ravel()
        self.is_plain = airspace.is_plain
        if not self.is_plain:
            middles = np.arange(_CELLS_PER_NODE // 2, _CELLS, _CELLS_PER_NODE)
            nodes = (middles[:, None] * _CELLS + middles).ravel()
            self._node = _nearest_node(is_open, nodes)
            self._node_m, self._reach_m = cells_m[nodes], max(reach_m, _CELLS_PER_NODE * self.cell_m)
            self._way_m = _ways_m(Navigator(params), self._node_m, is_open.ravel()[nodes])
            self._detour_m = np.full_like(self._way_m, np.nan)  # to the reach round each node, as they are asked for

    def follow(self, start_m: Points, end_m: Points, longest_m: float) -> tuple[Bools, Ints]:
        """Which straight legs (B, A) come within about a cell of a barrier, and the cells of their ends."""
        probes = 1 if self.is_plain else math.ceil(longest_m / (2 * self.cell_m))
        along = np.arange(1, probes + 1, dtype=np.float32)[:, None, None] / probes
        cells = self.cells(start_m + along * (end_m - start_m))
        return np.logical_or.reduce(self._barred.take(cells)), cells[-1]

    def detours_m(self, people_m: Points) -> Floats | None:
        """For each node, how much longer than straight the way is until each of K people is in reach: (nodes, K)."""
        if self.is_plain:
            return None
        across, pitch_m = _CELLS // _CELLS_PER_NODE, _CELLS_PER_NODE * self.cell_m
        x, y = np.clip((as_pairs(people_m) - self._low_m) // pitch_m, 0, across - 1).astype(int).T
        goals = x * across + y
        for goal in np.unique(goals[np.isnan(self._detour_m[goals, 0])]):
            straight_m = length(self._node_m - self._node_m[goal])
            near = straight_m <= self._reach_m
            way_m = (self._way_m[near] + straight_m[near, None]).min(axis=0)
            self._detour_m[goal] = np.clip(way_m - _LATTICE_ERROR * straight_m, 0, NO_WAY_M)
        return np.ascontiguousarray(self._detour_m[goals].T)

    def cells(self, points_m: Points) -> Ints:
        """In the raster, which has a barred rim."""
        places = ((points_m - self._rim_m) * (1 / self.cell_m)).view(np.float32)
        whole = np.minimum(np.maximum(places, 0), _CELLS + 1).astype(np.intp)
        return whole[..., ::2] * (_CELLS + 2) + whole[..., 1::2]

    def nodes(self, cells: Ints) -> Ints:
        """The node that stands for each cell."""
        return self._node.take(cells)


def _nearest_node(is_open: Bools, nodes: Ints) -> Ints:
    """For each cell and the rim, the open node that is nearest without crossing a barrier, if that can be."""
    cell = np.arange(is_open.size).reshape(is_open.shape)
    first, second = np.append(cell[:-1], cell[:, :-1]), np.append(cell[1:], cell[:, 1:])
    cost = np.where(is_open.ravel()[first] & is_open.ravel()[second], 1.0, _CELLS)
    sources = nodes[is_open.ravel()[nodes]] if is_open.ravel()[nodes].any() else nodes
    graph = coo_array((cost, (first.astype(np.int32), second.astype(np.int32))), (is_open.size,) * 2).tocsr()
    nearest = dijkstra(graph, False, sources, min_only=True, return_predecessors=True)[2]
    return np.pad(np.searchsorted(nodes, nearest).reshape(is_open.shape), 1, "edge").ravel()


def _ways_m(navigator: Navigator, node_m: Floats, is_open: Bools) -> Floats:
    """The length of the way between every two nodes, from the navigator's between neighbours."""
    apart = np.rint(squared_distances(node_m, node_m) / (node_m[1, 1] - node_m[0, 1]) ** 2)
    first, second = np.nonzero(np.triu(np.isin(apart, _NEIGHBOURS) & is_open & is_open[:, None]))
    joined = length(navigator.reachable_m(node_m[first], node_m[second]) - node_m[second]) < 1
    first, second = first[joined].astype(np.int32), second[joined].astype(np.int32)
    graph = coo_array((navigator.way(node_m[first], node_m[second])[1], (first, second)), apart.shape)
    return np.asarray(dijkstra(graph.tocsr(), directed=False), np.float32)
