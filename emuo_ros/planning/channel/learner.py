"""Learns how far the gains are from the radio model's mean, and how far to trust each source that says so."""

import numpy as np

from emuo_ros.model.arrays import Floats, Ids, Ints, carry_over, find
from emuo_ros.model.geometry import length
from emuo_ros.model.links import Links
from emuo_ros.model.observation import Observation
from emuo_ros.model.path_loss import NEPERS_PER_DB
from emuo_ros.model.radio import Radio
from emuo_ros.model.views import MapView
from emuo_ros.planning.channel.evidence import Evidence, evidence
from emuo_ros.planning.channel.places import Places
from emuo_ros.planning.channel.prediction import Prediction, slant_of
from emuo_ros.planning.channel.sky import DETAILED, UNIFORM, Sky

_NEW_VIEW_M = 4.0  # a skyline is looked up again after this far
_MOST_VIEWS, _FIRST_VIEW = 1200, 4  # at once, to keep the deadline; a first one counts as this many
_FORGET_M = 6.0  # of walking, over which what a subscriber measured fades
_MEMORY = 0.95  # of the same, a slot, for one who stands still
_PERSON_PRIOR, _PLACE_PRIOR = 0.3, 1.5  # measurements' worth of belief in no error
_FIRST_TRUST = np.array([0, 0, 0, 1, 0.5, 0.5])  # in three terms by slant, the map, the place and the person
_FIRST_TRUST_WEIGHT = np.diag([20.0, 20, 20, 1000, 1000, 1000])
_TRUST_MEMORY = 0.98
_DOUBT_MEMORY = 0.95
_MOST_DB = 40.0


class ChannelLearner:
    """A gain in dB is the model's mean, plus a weighted sum of tables: a curve by slant, the map, place and person.

    The weights are fitted to the measurements by least squares, so a wrong map soon counts for little.
    """

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self._normal, self._moment = np.zeros((6, 6)), np.zeros(6)
        self._trust = _FIRST_TRUST.astype(np.float32)
        self._doubt_db2 = radio.params.shadowing_db**2
        self._start(DETAILED if radio.has_map else UNIFORM)

    def update(self, seen: Observation, sent: Links | None, now_m: Floats, next_m: Floats) -> Prediction:
        """Learn from the slot that left the subscribers at `now_m` (M, 2), and predict for them at `next_m`."""
        learns = self._radio.params.learn_channel
        if learns and seen.gains and self._sky == UNIFORM:
            self._start(DETAILED)
        if seen.subscribers.ids != self._ids:
            self._follow(seen.subscribers.ids, now_m)
        if learns and (found := evidence(seen, sent, now_m, self._prediction)):
            self._learn(found, now_m)
        elif self._sky == UNIFORM and not self._normal.any():
            return self._prediction  # nothing has ever been measured
        fading = _MEMORY * np.exp(-length(next_m - self._at_m) / _FORGET_M)
        self._person *= fading.astype(np.float32)[:, None, None, None]
        self._person[self._person[:, 1].max(axis=(1, 2), initial=0) < 1e-6] = 0
        self._predict(next_m)
        return self._prediction

    def _start(self, sky: Sky) -> None:
        self._sky, self._places = sky, Places(self._radio.params.area_m, sky)
        self._ids: Ids = ()
        self._person = np.zeros((0, 2, sky.sectors, sky.rings), np.float32)  # sums, as in `Places`
        self._map_db = np.zeros((0, sky.sectors, sky.rings), np.float32)
        self._viewed_m, self._height_m = np.zeros((0, 2)), np.zeros(0, np.float32)
        self._curves = _curves(sky.slants) * np.float32(sky != UNIFORM)
        self._curves[0] = 1
        self._predict(np.zeros((0, 2)))

    def _follow(self, ids: Ids, people_m: Floats) -> None:
        index, self._ids = find(ids, self._ids), ids
        self._person, self._map_db = carry_over(self._person, index, 0), carry_over(self._map_db, index, 0)
        self._viewed_m = carry_over(self._viewed_m, index, np.inf)
        self._height_m = carry_over(self._height_m, index, self._radio.params.altitude_m)
        self._predict(people_m)

    def _predict(self, people_m: Floats) -> None:
        radio, trust = self._radio, self._trust
        if radio.has_map and len(moved := _stalest(length(people_m - self._viewed_m))):
            self._look_at_map(moved, people_m[moved])
        place = self._places.at(people_m)
        self._at_m = people_m
        self._place_db = place[:, 0] / (place[:, 1] + _PLACE_PRIOR)
        self._person_db = self._person[:, 0] / (self._person[:, 1] + _PERSON_PRIOR)
        gain_db = trust[3] * self._map_db + trust[4] * self._place_db + trust[5] * self._person_db
        gain_db += trust[:3] @ self._curves
        factor = np.exp(NEPERS_PER_DB * np.clip(gain_db, -_MOST_DB, _MOST_DB))
        factor *= (radio.params.altitude_m / self._height_m[:, None, None]) ** 2
        self._prediction = Prediction(radio, self._sky, factor, self._height_m.copy(), float(np.sqrt(self._doubt_db2)))

    def _look_at_map(self, who: Ints, people_m: Floats) -> None:
        radio, slants = self._radio, self._sky.slants
        view = radio.view(people_m)
        assert isinstance(view, MapView)
        assert radio.environment
        mean_loss_db = radio.environment.mean_loss_db(np.degrees(np.arctan2(1 - slants, slants)))
        self._map_db[who] = mean_loss_db - radio.params.max_blockage_db * self._sky.hidden(view.roofs_m)
        self._height_m[who] = np.maximum(radio.params.altitude_m - view.ground_m, 1)
        self._viewed_m[who] = people_m

    def _learn(self, found: Evidence, people_m: Floats) -> None:
        sky, known = self._sky, found.known
        slant = slant_of(np.hypot(found.east_m, found.north_m), self._height_m[:, None])
        cell = sky.cells(found.east_m, found.north_m, slant)
        place = cell + np.arange(len(cell))[:, None] * (sky.sectors * sky.rings)
        tables = (self._map_db, self._place_db, self._person_db)
        terms = np.array([*self._curves[:, cell % sky.rings], *(table.take(place) for table in tables)])

        # Place and person each keep what the terms before them leave unexplained.
        left_db = found.error_db + self._trust[5] * terms[5]
        by_sector, by_ring = sky.spread(np.arctan2(found.north_m, found.east_m), slant)
        by_ring = by_ring * known[..., None]
        sums = np.empty_like(self._person)
        sums[:, 1] = by_sector @ by_ring
        sums[:, 0] = by_sector @ (by_ring * left_db[..., None])
        self._person += sums
        sums[:, 0] = by_sector @ (by_ring * (left_db + self._trust[4] * terms[4])[..., None])
        self._places.add(people_m, sums)

        terms, error_db = terms[:, known].astype(float), found.error_db[known]
        self._normal = _TRUST_MEMORY * self._normal + terms @ terms.T
        self._moment = _TRUST_MEMORY * self._moment + terms @ (self._trust @ terms + error_db)
        trust = np.linalg.solve(self._normal + _FIRST_TRUST_WEIGHT, self._moment + _FIRST_TRUST_WEIGHT @ _FIRST_TRUST)
        self._trust = trust.astype(np.float32)
        self._doubt_db2 += (1 - _DOUBT_MEMORY) * (float(np.mean(error_db**2)) - self._doubt_db2)


def _stalest(walked_m: Floats) -> Ints:
    """Whose skylines to look up, by their walks (M,) since the last. In a large crowd the rest must wait."""
    due = np.flatnonzero(walked_m > _NEW_VIEW_M)
    due = due[np.argsort(-walked_m[due], kind="stable")]
    return np.sort(due[np.where(np.isinf(walked_m[due]), _FIRST_VIEW, 1).cumsum() <= _MOST_VIEWS])


def _curves(slants: Floats) -> Floats:
    """A constant, a slope and a bend, (3, rings)."""
    middle = 2 * slants - 1
    return np.array([np.ones_like(middle), middle, 2 * middle**2 - 1])
