"""How two plans for one slot differ."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

from emuo_ros.model.plan import Plan


class Tolerance(NamedTuple):
    """How far waypoints may differ, and by what part powers and shares."""

    place_m: float
    part: float


# Another processor or NumPy may round differently. Where a convex solver's objective is flat, that grows to
# centimetres, and to some hundred-thousandths of a power.
_ROUNDING = Tolerance(1e-3, 1e-6)
_SOLVING = Tolerance(0.05, 2e-4)
_SOLVED_POLICIES = ("paper", "nnas", "sude", "sumtp", "cutr", "cumtp")
_NAMES_SHOWN = 4


@dataclass(frozen=True)
class Command:
    """What one UAV was told. `serves` gives each subscriber's share of the slot."""

    x: float
    y: float
    land: bool
    tx_power_w: float
    channel: int
    serves: dict[str, float]

    def same_as(self, other: "Command", tolerance: Tolerance = _ROUNDING) -> bool:
        """Whether they agree but for rounding."""
        return (
            math.hypot(self.x - other.x, self.y - other.y) <= tolerance.place_m
            and (self.land, self.channel, self.serves.keys()) == (other.land, other.channel, other.serves.keys())
            and math.isclose(self.tx_power_w, other.tx_power_w, rel_tol=tolerance.part)
            and all(abs(share - other.serves[name]) <= tolerance.part for name, share in self.serves.items())
        )

    def __str__(self) -> str:
        served = [printable(name) + (f" {share:.1%}" if share < 1 else "") for name, share in self.serves.items()]
        more = f" and {len(served) - _NAMES_SHOWN} more" if len(served) > _NAMES_SHOWN else ""
        return (
            f"{'land at' if self.land else 'to'} ({self.x:.3f}, {self.y:.3f}) m, {1000 * self.tx_power_w:.6g} mW"
            f" on channel {self.channel}, serving {', '.join(served[:_NAMES_SHOWN]) or 'nobody'}{more}"
        )


@dataclass(frozen=True)
class Comparison:
    """One slot's commands by UAV. `doubt` says why the planner may not have been in the recorded one's state."""

    slot: int
    recorded: dict[str, Command]
    replayed: dict[str, Command]
    doubt: str
    policy: str = ""

    @cached_property
    def differing(self) -> list[str]:
        """The UAVs whose commands differ."""
        old, new = self.recorded, self.replayed
        tolerance = _SOLVING if self.policy in _SOLVED_POLICIES else _ROUNDING
        same = {name for name in old.keys() & new.keys() if old[name].same_as(new[name], tolerance)}
        return [name for name in old | new if name not in same]

    @property
    def shift_m(self) -> float:
        """The largest distance between a recorded waypoint and its replayed one."""
        pairs = [(old, self.replayed[name]) for name, old in self.recorded.items() if name in self.replayed]
        return max((math.hypot(old.x - new.x, old.y - new.y) for old, new in pairs), default=0.0)

    def to_row(self) -> dict[str, Any]:
        """As a line of `emuo replay --out`."""
        sides = {"recorded": self.recorded, "replayed": self.replayed}
        by_uav = {side: {name: asdict(each) for name, each in commands.items()} for side, commands in sides.items()}
        return {"slot": self.slot, "same": not self.differing, **by_uav}


def commands_of(plan: Plan) -> dict[str, Command]:
    """A plan by UAV."""
    links = plan.links
    columns = [column.tolist() for column in (plan.waypoint_m, plan.land, links.tx_power_w, links.channel)]
    served = [dict(zip(links.subscriber_ids[own], links.share[own].tolist(), strict=True)) for own in links.by_uav()]
    return {
        name: Command(x, y, land, tx_power_w, channel, serves)
        for name, (x, y), land, tx_power_w, channel, serves in zip(plan.uav_ids, *columns, served, strict=True)
    }


def printable(text: str) -> str:
    """Text from a bag, safe for a terminal."""
    return text if text.isprintable() else ascii(text)
