"""The closed form of λ, against a numerical minimum."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from emuo_ros import Params
from emuo_ros.planning.needs.queues import auxiliary_rate

MAX_RATE = 6.8


def numerical(params, backlog, demand):
    def cost(rate):
        utility = params.utility_alpha * math.log2(params.utility_beta * (1 + rate / demand))
        return max(backlog, 0) * rate - params.lyapunov_v * utility

    return minimize_scalar(cost, bounds=(0, MAX_RATE), method="bounded", options={"xatol": 1e-9}).x


@settings(max_examples=60)
@given(st.floats(-10, 2000), st.floats(0.001, 1), st.floats(0.1, 100), st.floats(0.1, 10), st.floats(0.1, 10))
def test_the_closed_form_is_the_minimum(backlog, demand, weight, alpha, beta):
    params = Params(lyapunov_v=weight, utility_alpha=alpha, utility_beta=beta)
    (rate,) = auxiliary_rate(params, np.array([backlog]), np.array([demand]), MAX_RATE)
    assert rate == pytest.approx(numerical(params, backlog, demand), abs=1e-5)


def test_the_printed_form_with_beta_is_not():
    params, backlog, demand = Params(utility_beta=2), 5.0, 0.0316
    best = numerical(params, backlog, demand)
    printed = params.lyapunov_v * params.utility_alpha / math.log(2) / (backlog * params.utility_beta) - demand
    assert auxiliary_rate(params, np.array([backlog]), np.array([demand]), MAX_RATE) == pytest.approx([best], abs=1e-5)
    assert abs(printed - best) > 1
