"""Train one network that flies each UAV, and use it as a policy. From this folder:

python learner.py
emuo study --preset town --policies learner:Learner emuo
"""

import sys
from pathlib import Path

import numpy as np
import supersuit
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor

from emuo_ros import Observation, Params, Slot
from emuo_ros.learning import ParallelSwarmEnv, Task, TrainedPolicy

MODEL = Path(__file__).with_name("learner.zip")
torch.set_num_threads(1)  # the network is too small to gain from more


class OwnPart(Task):
    """The team's score comes late and hides who earned it, so each UAV is paid for what it sends to the needy."""

    def reward(self, slot: Slot, after: Observation, score: float) -> np.ndarray:
        need = dict(zip(slot.subscriber_ids, 1 - slot.buffer_s / self.params.playback_buffer_s, strict=True))
        links = after.links
        worth = np.sqrt(links.rate_bps / 1e6) * [need[name] for name in links.subscriber_ids]
        own = np.bincount(links.uav, worth, len(after.uavs)) / 100
        return own + own.mean()


class Learner(TrainedPolicy):
    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.model = PPO.load(MODEL, device="cpu")

    def act(self, observations: np.ndarray) -> np.ndarray:
        return self.model.predict(observations, deterministic=True)[0]


if __name__ == "__main__":
    swarm = ParallelSwarmEnv("town", OwnPart)
    swarm.reset(seed=100)
    uavs = supersuit.pettingzoo_env_to_vec_env_v1(swarm)  # every UAV's experience trains the same network
    uavs = VecMonitor(supersuit.concat_vec_envs_v1(uavs, 1, base_class="stable_baselines3"))
    model = PPO("MlpPolicy", uavs, n_steps=300, batch_size=300, gamma=0.9, learning_rate=1e-3, device="cpu", verbose=1)
    model.learn(int(sys.argv[1]) if sys.argv[1:] else 150_000)
    model.save(MODEL)
