"""The power that a rotary-wing UAV needs (Zeng, Xu and Zhang, 2019)."""

import numpy as np

from emuo_ros.model.arrays import Floats

_BLADE_POWER_W = 79.86
_INDUCED_POWER_W = 88.63
_TIP_SPEED_MPS = 120.0
_INDUCED_SPEED_MPS = 4.03
_FUSELAGE_DRAG_RATIO = 0.6
_AIR_DENSITY_KG_PER_M3 = 1.225
_ROTOR_SOLIDITY = 0.05
_ROTOR_DISC_M2 = 0.503
_WEIGHT_N = 20.0

HOVER_POWER_W = _BLADE_POWER_W + _INDUCED_POWER_W


def rotor_power_w(speed_mps: Floats) -> Floats:
    """Blade profile, induced and parasite power together."""
    half_ratio = speed_mps**2 / (2 * _INDUCED_SPEED_MPS**2)
    blades_w = _BLADE_POWER_W * (1 + 3 * speed_mps**2 / _TIP_SPEED_MPS**2)
    induced_w = _INDUCED_POWER_W / np.sqrt(np.sqrt(1 + half_ratio**2) + half_ratio)
    drag_w = 0.5 * _FUSELAGE_DRAG_RATIO * _AIR_DENSITY_KG_PER_M3 * _ROTOR_SOLIDITY * _ROTOR_DISC_M2 * speed_mps**3
    return np.asarray(blades_w + induced_w + drag_w)


def climb_power_w(climb_mps: Floats | float) -> Floats:
    """What a climb costs beyond hovering. A descent gives nothing back."""
    return np.asarray(_WEIGHT_N * np.maximum(climb_mps, 0))
