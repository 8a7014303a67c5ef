"""A checked set of parameters."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from emuo_ros.model.consistency import check_together
from emuo_ros.model.declaration import Declaration
from emuo_ros.model.errors import InputError
from emuo_ros.model.site import NO_SITE, Site
from emuo_ros.model.values import ParamValues

DEMAND_MET_RATIO = 0.95  # of mean rate to demand, from which a subscriber counts as served


@dataclass(frozen=True, kw_only=True)
class Params(ParamValues):
    """A checked, immutable set of parameters."""

    def __post_init__(self) -> None:
        for name, declaration in DECLARATIONS.items():
            object.__setattr__(self, name, declaration.check(name, getattr(self, name)))
        check_together(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any], site: Site = NO_SITE) -> "Params":
        """Defaults with `values` over them. A name that is no parameter is refused."""
        values = {name: value for name, value in values.items() if name != "follows"}  # a remark in messages' JSON
        for name in values:
            check_name(name)
        return cls(**values, given_site=site)

    def to_dict(self) -> dict[str, Any]:
        """Every parameter, flat, in types that JSON, YAML and ROS all hold. The site is none of them."""
        values = {name: getattr(self, name) for name in DECLARATIONS}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    def replace(self, **changes: Any) -> "Params":
        """A copy with some parameters changed."""
        return self.from_dict({**self.to_dict(), **changes}, self.given_site)

    def with_site(self, site: Site) -> "Params":
        """A copy for another place."""
        return self.from_dict(self.to_dict(), site)


DECLARATIONS: dict[str, Declaration] = {
    field.name: field.metadata["declaration"] for field in fields(Params) if field.metadata
}
LIVE_WEIGHTS = tuple(name for name, declaration in DECLARATIONS.items() if declaration.live)
MAX_UAVS = int(DECLARATIONS["uavs"].high)
MAX_SUBSCRIBERS = int(DECLARATIONS["subscribers"].high)


def check_name(name: Any, others: tuple[str, ...] = ()) -> None:
    """Refuse a name that is neither a parameter nor among `others`, and suggest the nearest."""
    known = [*DECLARATIONS, *others]
    if name not in known:
        (nearest,) = difflib.get_close_matches(str(name).lower(), known, n=1, cutoff=0)
        raise InputError(f"there is no parameter {name!r:.80}; the nearest is {nearest} (`emuo params` lists them all)")
