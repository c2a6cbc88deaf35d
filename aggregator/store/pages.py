"""Reading derived data once, for work that goes over the same range many times."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from aggregator.store.database import Store

T = TypeVar("T")
_SLOTS_A_PAGE = 960


def kept(
    store: Store, kind: str, station: int, slots: range, read: Callable[[range], T]
) -> Iterator[T]:
    """What `read` gives for each page that the slots reach into. Use it within `store.keeping()`.

    A page holds more than was asked for, and is shared: cut it, and do not change it.
    """
    assert store.kept is not None
    for page in range(slots.start // _SLOTS_A_PAGE, -(-slots.stop // _SLOTS_A_PAGE)):
        if (key := (kind, station, page)) not in store.kept:
            store.kept[key] = read(range(page * _SLOTS_A_PAGE, (page + 1) * _SLOTS_A_PAGE))
        yield store.kept[key]
