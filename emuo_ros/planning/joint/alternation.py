"""Association and the continuous step in turn, as in the paper's Algorithm 1."""

from emuo_ros.planning.joint.descent import descend
from emuo_ros.planning.joint.matching import Matching
from emuo_ros.planning.joint.objective import Choice, Guide
from emuo_ros.planning.slot import Slot

_MOST_ROUNDS = 2  # more were measured to gain nothing over a run


def alternate(slot: Slot, guide: Guide, usual_power_w: float) -> tuple[Choice, int]:
    """The best choice found, and the number of rounds that it took for the association to settle."""
    matching = Matching(slot, guide, usual_power_w)
    choice, rounds = matching.first(), 0
    while rounds < min(slot.params.max_iterations, _MOST_ROUNDS) and not slot.deadline.passed():
        matched = matching.improved(choice)
        settled = (matched.serves == choice.serves).all()
        if slot.deadline.cut_at or (rounds and settled):
            return matched, rounds
        choice, rounds = descend(slot, guide, matched, matching.interference), rounds + 1
        if settled:
            break
    return choice, rounds
