"""The paper's first-order bounds. Each is tight at the local point, and below the true function elsewhere.

The steps give these coefficients to the solver. The methods work out the same expressions for given numbers.
Units are those of `LocalPoint`, and a move (N, 2) is q − q^r.
"""

import numpy as np

from emuo_ros.model.arrays import Floats
from emuo_ros.model.geometry import dot
from emuo_ros.planning.convex.local_point import LocalPoint


class PowerBound:
    """Proposition 1: the rates as the powers change, with the logarithm of the interference made linear."""

    def __init__(self, point: LocalPoint) -> None:
        self.noise_share = 1 / point.total  # (L,)
        self.received_share = point.received / point.total[:, None]  # (L, N)
        self.slope = point.interference / point.unwanted[:, None]  # (L, N) G_ij p_j^r
        self.constant = point.rate + self.slope.sum(axis=1)  # (L,)

    def rates(self, factor: Floats) -> Floats:
        """The bound (L,) at the powers `factor` (N,) times the local ones."""
        return np.asarray(self.constant + np.log(self.noise_share + self.received_share @ factor) - self.slope @ factor)


class TrajectoryBound:
    """Proposition 2: the rates as the UAVs move. Gains fall as in free space from their values at the local point."""

    def __init__(self, point: LocalPoint) -> None:
        self._point = point
        self.range2 = 1 + dot(point.offset, point.offset)  # (L, N) H² + ‖q_j^r − s_i‖²
        # E_ij is over 2^D_i, as Appendix C has it. The proposition itself prints D_i.
        self.loss = point.received / self.range2 / point.total[:, None]  # (L, N)
        # The slope of B_ij's bound multiplies q_j − q_j^r. The paper prints q_j − s_i, which gives no lower bound.
        self.range2_slope = 2 * point.offset  # (L, N, 2)

    def least_range2(self, move: Floats) -> Floats:
        """The bound (L, N) on H² + ‖q_j − s_i‖², which is H² + B_ij."""
        return self.range2 + dot(self.range2_slope, move)

    def rates(self, move: Floats) -> Floats:
        """The bound (L,) after `move`, where `least_range2` is positive."""
        point, least = self._point, self.least_range2(move)
        wanted = np.log(point.total) - (self.loss * (least - self.range2 + dot(move, move))).sum(axis=1)
        return np.asarray(wanted - np.log1p((point.interference * self.range2 / least).sum(axis=1)))


class SeparationBound:
    """‖q_k − q_j‖² for the P pairs of UAVs at `position` (N, 2), made linear."""

    def __init__(self, position: Floats) -> None:
        self._first, self._second = np.triu_indices(len(position), 1)
        between = position[self._first] - position[self._second]
        self.distance2 = dot(between, between)  # (P,)
        self.slope = 2 * between  # (P, 2)

    def least_distance2(self, move: Floats) -> Floats:
        """The bound (P,) after `move`."""
        return self.distance2 + dot(self.slope, move[self._first] - move[self._second])
