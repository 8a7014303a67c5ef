"""What a study compares, and the runs that it takes."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from emuo_ros.model.errors import InputError
from emuo_ros.planning.registry import BASELINES, RIVALS
from emuo_ros.scenario import Scenario, load_scenario
from emuo_ros.study.fingerprints import code_fingerprint, digest, tracks_fingerprint
from emuo_ros.study.run import Run
from emuo_ros.study.suite import SCENARIO, chosen_cases, load_case

MAX_RUNS = 100_000
DEFAULT_POLICIES = ("emuo", "paper", *BASELINES)
SUITE_POLICIES = ("emuo", *RIVALS)

Point = dict[str, Any]  # values of the parameters that vary

# The paper's text speaks of 2 to more than 4 UAVs and of 15 to 30 subscribers, round its 4 × 20.
_PAPER_SIZES = (*((n, 20) for n in (2, 3, 4, 5, 6)), *((4, m) for m in (10, 15, 25, 30)), (2, 15), (3, 15))
_QUICK_SIZES = ((2, 20), (4, 20), (6, 20), (4, 15), (4, 30), (2, 15))
PAPER_WEIGHTS = {"latency_weight": (1.5, 15.0, 150.0), "power_weight_per_w": (5.0, 50.0, 500.0)}


@dataclass(frozen=True)
class Design:
    """Every policy meets every seed, at every size and every combination of the values in `vary`."""

    policies: tuple[str, ...] = DEFAULT_POLICIES
    seeds: tuple[int, ...] = tuple(range(10))
    sizes: tuple[tuple[int, int], ...] = ()  # UAVs and subscribers
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    preset: str = "paper"
    config: str | Path | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    tracks: tuple[str | Path, ...] = ()
    paper: bool = False  # adds the Pareto sweep, and the paper's figures and claims
    # Out of `repr`, so that a design without them keeps the name that release 1.0.0 gave its folder.
    site: tuple[str | Path, ...] = field(default=(), repr=False)
    suite: tuple[str, ...] | None = field(default=None, repr=False)  # its scenarios, or () for all

    @property
    def factors(self) -> tuple[str, ...]:
        """The parameters that differ between runs, beside the policy and the seed."""
        scenario, size = (SCENARIO,) * (self.suite is not None), ("uavs", "subscribers") * bool(self.sizes)
        return (*scenario, *size, *self.vary, *(PAPER_WEIGHTS if self.paper else ()))

    @property
    def cases(self) -> tuple[str, ...]:
        """The suite's scenarios; without a suite, one that has no name."""
        return ("",) if self.suite is None else chosen_cases(self.suite, bool(self.tracks))

    def runs(self) -> list[Run]:
        """Every run, checked, seed by seed: a study that is stopped early has whole pairs to compare."""
        self._check()
        source_of = cache(code_fingerprint)
        scenarios = list(self._scenarios())
        runs = (
            Run(
                replace(scenario, params=scenario.params.replace(policy=policy, seed=seed)),
                source_of(policy, scenario.params.channel_model),
                crowd,
                case=case,
            )
            for seed in self.seeds
            for case, scenario, crowd, policies in scenarios
            for policy in policies
        )
        return list({(run.case, run.key): run for run in runs}.values())

    def name(self) -> str:
        """A folder's name that the same design always gets, so that repeating a command resumes it."""
        kind = "paper" if self.paper else "study" if self.suite is None else "suite"
        parts = self, *filter(None, (self.site, self.suite))
        return f"{kind}-{digest(*(repr(part).encode() for part in parts))[:8]}"

    def _check(self) -> None:
        if self.paper and self.vary:
            raise InputError("the paper's study has its own sweeps; leave out vary")
        if self.suite is not None and (self.paper or self.config or self.site or self.preset != Design.preset):
            raise InputError("the suite has its own scenarios; leave out paper, preset, config and site, or use set")
        for name, flag in (("policy", "policies"), ("seed", "seeds")):
            if name in self.vary or name in self.settings:
                raise InputError(f"a study chooses {name} with {flag}, not with set or vary")
        for name in self.factors:
            if self.factors.count(name) > 1 or (name in self.settings and not (self.paper and name in PAPER_WEIGHTS)):
                raise InputError(f"{name} is given in two of sizes, vary and set; keep one")
        count = math.prod(map(len, (self.cases, self.policies, self.seeds, self.sizes or [()], *self.vary.values())))
        if not 0 < count <= MAX_RUNS:
            raise InputError(f"a study must have 1 to {MAX_RUNS:,} runs; this one has {count:,}")

    def _points(self) -> Iterator[tuple[Point, tuple[str, ...]]]:
        for size in self.sizes or [()]:
            for point in _grid(self.vary):
                yield dict(zip(("uavs", "subscribers"), size, strict=False)) | point, self.policies
        if self.paper:
            for point in _grid(PAPER_WEIGHTS):
                yield point, tuple(policy for policy in self.policies if policy not in BASELINES)

    def _scenarios(self) -> Iterator[tuple[str, Scenario, str, tuple[str, ...]]]:
        """Each point's case, scenario, fingerprint of its tracks, and policies. Equal tracks are held once."""
        held: dict[str, Any] = {}
        for case, (point, policies) in itertools.product(self.cases, self._points()):
            settings = {**self.settings, **point, "policy": self.policies[0]}
            if case:
                scenario = load_case(case, settings, self.tracks)
            else:
                scenario = load_scenario(self.preset, self.config, settings, self.tracks, self.site)
            crowd = tracks_fingerprint(scenario.tracks)
            yield case, replace(scenario, tracks=held.setdefault(crowd, scenario.tracks)), crowd, policies


def paper_design(quick: bool) -> Design:
    """The study behind every figure of the paper; `quick` has two seeds and fewer sizes."""
    return Design(seeds=(0, 1), sizes=_QUICK_SIZES, paper=True) if quick else Design(sizes=_PAPER_SIZES, paper=True)


def _grid(values: Mapping[str, Sequence[Any]]) -> list[Point]:
    return [dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())]
