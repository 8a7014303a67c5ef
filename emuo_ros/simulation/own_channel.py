"""A user's channel, in place of the built-in one. Only a simulator ever loads it."""

import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emuo_ros.model.arrays import Floats, Ids
from emuo_ros.model.errors import InputError, MissingPackageError
from emuo_ros.model.params import Params
from emuo_ros.model.user_classes import load_subclass


@dataclass(frozen=True, eq=False)
class Endpoints:
    """The N UAVs that are on the air and the M subscribers' phones, in the map. z counts from the base's ground."""

    time_s: float
    uav_ids: Ids
    uav_m: Floats  # (N, 3)
    subscriber_ids: Ids
    subscriber_m: Floats  # (M, 3)


class Channel(ABC):
    """What the parameter `channel_model` names. One is made for each run; `params.site` has the buildings."""

    def __init__(self, params: Params) -> None:
        self.params = params

    @abstractmethod
    def gain_db(self, ends: Endpoints) -> Floats:
        """Received over transmitted power (N, M), with the antennas, shadowing and fading; -inf where there is no path.

        It is called once a slot, unless N or M is 0.
        """


class CheckedChannel:
    """The channel that `channel_model` names. Whatever goes wrong in it becomes one InputError."""

    def __init__(self, params: Params) -> None:
        self._name = f"channel_model {params.channel_model!r}"
        kind = load_subclass("channel_model", params.channel_model, Channel)
        with self._blamed("as it was made"):
            self._channel: Channel = kind(params)

    def gain_db(self, ends: Endpoints) -> Floats:
        """Its answer (N, M), once that is known to be a gain for every path."""
        shape = len(ends.uav_ids), len(ends.subscriber_ids)
        if not all(shape):
            return np.zeros(shape)
        with self._blamed(f"at {ends.time_s:g} s"):
            answer = self._channel.gain_db(ends)
        try:
            gain_db = np.asarray(answer)
        except (TypeError, ValueError):
            gain_db = np.asarray(None)
        if gain_db.dtype.kind not in "fiu" or gain_db.shape != shape:
            found = f"{gain_db.dtype} of the shape {gain_db.shape}" if gain_db.ndim else f"{answer!r:.60}"
            raise InputError(f"{self._name} must answer real numbers of the shape {shape}, a row a UAV, not {found}")
        if len(wrong := np.argwhere(~(gain_db <= 0))):
            uav, subscriber = wrong[0]
            raise InputError(
                f"{self._name} answered {gain_db[uav, subscriber]:g} from {ends.uav_ids[uav]} to"
                f" {ends.subscriber_ids[subscriber]}; a gain in dB is negative, as -90 for a loss of 90 dB"
            )
        return gain_db.astype(float)

    @contextmanager
    def _blamed(self, when: str) -> Iterator[None]:
        try:
            yield
        except MissingPackageError:
            raise
        except (Exception, SystemExit) as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
            where = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
            raise InputError(f"{self._name} failed {when}{where}: {type(error).__name__}: {error}") from error
