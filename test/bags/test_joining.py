from hypothesis import given
from hypothesis import strategies as st

from emuo_ros.bags.joining import join

_SLOTS = st.sets(st.integers(1, 12)).map(sorted)


@given(_SLOTS, _SLOTS, _SLOTS, st.randoms(use_true_random=False))
def test_any_loss_and_any_interleaving_give_the_same_groups(lead, one, two, rng):
    topics = {"lead": iter(lead), "one": iter(one), "two": iter(two)}
    order = ["lead"] * len(lead) + ["one"] * len(one) + ["two"] * len(two)
    rng.shuffle(order)
    groups = join([(kind, next(topics[kind])) for kind in order], "lead", ("one", "two"), int)
    assert list(groups) == [[slot, slot if slot in one else None, slot if slot in two else None] for slot in lead]


def test_a_topic_that_has_stopped_does_not_hold_the_rest_in_memory():
    messages = (("lead", slot) for slot in range(10**12))
    assert next(join(messages, "lead", ("silent",), int)) == [0, None]
