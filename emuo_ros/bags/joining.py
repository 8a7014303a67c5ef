"""Brings together the messages of one slot. Each topic is in order, but any may lag or lose messages."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

_MOST_WAITING = 256  # slots; beyond it, what has not come is taken as lost


def join(
    messages: Iterable[tuple[str, Any]],
    leader: str,
    followers: tuple[str, ...],
    key: Callable[[Any], Hashable],
    needs: Callable[[Any, str], bool] = lambda _leader, _kind: True,
) -> Iterator[list[Any]]:
    """For each message of the kind `leader`, it and the message (or None) of each of `followers` with its key.

    A leader waits only for the kinds that it `needs`.
    """
    waiting: dict[str, OrderedDict[Hashable, Any]] = {kind: OrderedDict() for kind in (leader, *followers)}
    leaders = waiting[leader]

    def oldest() -> list[Any]:
        at, message = leaders.popitem(last=False)
        return [message, *(_take(waiting[kind], at) for kind in followers)]

    for kind, message in messages:
        at = key(message)
        waiting[kind].setdefault(at, message)
        if at in leaders and all(at in waiting[each] or not needs(leaders[at], each) for each in followers):
            while at in leaders:  # every topic has come this far, so older slots will get no more
                yield oldest()
        if len(leaders) > _MOST_WAITING:
            yield oldest()
        if len(waiting[kind]) > _MOST_WAITING:
            waiting[kind].popitem(last=False)
    while leaders:
        yield oldest()


def _take(waiting: OrderedDict[Hashable, Any], at: Hashable) -> Any | None:
    """The message with this key. Those before it have no leader, and are dropped."""
    message = None
    while at in waiting:
        message = waiting.popitem(last=False)[1]
    return message
