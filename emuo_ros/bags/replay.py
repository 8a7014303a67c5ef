"""Plans again from a bag's inputs."""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from emuo_ros.bags.comparison import Comparison, commands_of
from emuo_ros.bags.places import LACKS_SITE
from emuo_ros.bags.reader import Bag
from emuo_ros.bags.steps import LACKS_EXTRAS, Step, rebuilt_steps, recorded_steps
from emuo_ros.model.params import LIVE_WEIGHTS, Params
from emuo_ros.planning.planner import Planner

_MOST_PLANNERS = 4  # at one time; more than one is a mistake that a bag may well be asked about
_REBUILT = (
    "the bag has no planner_inputs, so the inputs are rebuilt from the states; that repeats only a lockstep run,"
    " and only with its parameters (--preset, --config, --set)"
)


@dataclass
class _Life:
    """One planner, from its start to its reset or its end."""

    planner: Planner
    next_number: int = 0
    doubt: str = ""


def replay(bag: Bag, changes: dict[str, Any], given: dict[str, Any] | None = None) -> Iterator[Comparison]:
    """Each recorded plan beside a new one. `changes` go over the recorded parameters; `given` stand in for them.

    The loop is open: whatever a new plan commands, the next slot's inputs are the recorded ones.
    """
    exact = bag.has("PlannerInputs")
    if exact and given is not None:
        changes = given | changes
    if not exact:
        bag.note(_REBUILT)
    lives: OrderedDict[str, _Life] = OrderedDict()
    for step in recorded_steps(bag) if exact else rebuilt_steps(bag, given):
        params = step.params.replace(**changes) if changes else step.params
        life = _life_for(step, params, lives)
        if step.number < life.next_number:  # stored twice
            continue
        if step.number > life.next_number:
            life.doubt = life.doubt or _gap(step, life)
            bag.note(life.doubt)
        life.doubt = life.doubt or next((note for note in (LACKS_SITE, LACKS_EXTRAS) if note in bag.notes), "")
        life.next_number = step.number + 1
        if life.planner.params != params:
            life.planner.set_weights(**{name: getattr(params, name) for name in LIVE_WEIGHTS})
        # Where the deadline cut the recorded search says nothing of a search with other parameters.
        replaying = step.plan.status if step.plan and params == step.params else None
        plan = life.planner.step(step.observation, replaying=replaying)
        if step.plan is None:
            life.doubt = life.doubt or f"the bag lacks the commands of slot {plan.slot}"
        else:
            doubt = life.doubt or ("" if exact else _REBUILT)
            yield Comparison(plan.slot, commands_of(step.plan), commands_of(plan), doubt, params.policy)


def _life_for(step: Step, params: Params, lives: OrderedDict[str, _Life]) -> _Life:
    # A bag that was played in a loop and recorded again has the same planner start twice.
    if step.planner_id not in lives or step.number == 0:
        lives[step.planner_id] = _Life(Planner(params))
    lives.move_to_end(step.planner_id)
    if len(lives) > _MOST_PLANNERS:
        lives.popitem(last=False)
    return lives[step.planner_id]


def _gap(step: Step, life: _Life) -> str:
    count = step.number - life.next_number
    plans = f"{count} plans" if count > 1 else "the plan"
    where = "" if life.next_number else "the start of the run: "
    return f"the bag lacks {where}{plans} before slot {step.observation.slot + 1}, on which the planner's queues depend"
