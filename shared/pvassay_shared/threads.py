"""Working on two cores. Arrow and numpy let go of Python's lock while they work on an array."""

import functools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar, TypeVarTuple

__all__ = ["cached_property", "in_threads"]

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_THREADS = 2


def in_threads(
    work: Callable[[*Arguments], T], calls: Iterable[tuple[*Arguments]], ahead: int = _THREADS
) -> Iterator[T]:
    """Give each call's result in turn, while the next few are worked on."""
    running: deque[Future[T]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for arguments in calls:
            running.append(pool.submit(work, *arguments))
            if len(running) > ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):  # noqa: N801
        """Until Python 3.12, the library's holds one lock for all the objects of a class."""

        def __get__(self, instance: object, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = vars(instance)[self.attrname] = self.func(instance)
            return value
