"""The sites and the origin in a bag, and the parameters that go with them."""

import contextlib
from dataclasses import replace
from functools import cached_property
from typing import Any

from emuo_ros.bags.reader import Bag
from emuo_ros.messages.places import Origins, read_origin, read_site
from emuo_ros.messages.reading import SIMULATOR_SOURCE, BadMessageError, read_params, read_remarks
from emuo_ros.model.frame import MapFrame
from emuo_ros.model.params import Params
from emuo_ros.model.site import NO_SITE, Site

LACKS_SITE = "the bag lacks the site that was flown: record the topic site too"


class Places:
    """A bag may hold several sites, if a node was started again with another."""

    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._last: tuple[str, Params] | None = None

    def params(self, message: Any) -> Params:
        """Those of a PlannerInputs or a SlotEnd, with the site that it names."""
        if self._last is None or self._last[0] != message.parameters:
            digest = read_remarks(message).site_digest
            if digest and digest not in self._sites:
                self._bag.note(LACKS_SITE)
            site = self._sites.get(digest, NO_SITE) if digest else NO_SITE
            self._last = message.parameters, read_params(message, replace(site, frame=self._frame))
        return self._last[1]

    @property
    def first_site(self) -> Site:
        """For a bag whose messages name none."""
        return replace(next(iter(self._sites.values()), NO_SITE), frame=self._frame)

    @cached_property
    def _said(self) -> list[tuple[str, Any]]:
        return list(self._bag.messages("Site", "MapOrigin"))

    @cached_property
    def _sites(self) -> dict[str, Site]:
        sites = {}
        for message in {each.site: each for kind, each in self._said if kind == "Site"}.values():
            with contextlib.suppress(BadMessageError):  # it is missed where it is needed
                site = read_site(message)
                sites[site.digest] = site
        return sites

    @cached_property
    def _frame(self) -> MapFrame | None:
        """The simulator's word comes first, as its trace has that."""
        origins, said = Origins(), [message for kind, message in self._said if kind == "MapOrigin"]
        for message in sorted(said, key=lambda each: each.source.rpartition("/")[2] != SIMULATOR_SOURCE):
            with contextlib.suppress(BadMessageError):  # the nodes dropped it too
                origins.add(message.source, read_origin(message))
        if origins.dispute:
            self._bag.note(origins.dispute)
        return origins.frame
