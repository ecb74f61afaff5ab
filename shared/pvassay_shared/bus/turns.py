"""Letting a stage have its worker to itself.

When a whole worker dies, nothing tells which of its stages was the cause. So each of them runs
alone from then on, and only the guilty one loses its worker again.
"""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile

_DOOR, _ROOM = range(2)  # the bytes that are locked
_POLL_S = 0.02


class Turns:
    """Make it before the pool's processes are forked. The system frees a dead one's locks."""

    def __init__(self, patience_s: float) -> None:
        self._file = TemporaryFile()  # noqa: SIM115
        self._patience_s = patience_s

    @contextmanager
    def take(self, *, alone: bool) -> Iterator[bool]:
        """Wait for a turn, and tell whether it came. Whoever waits keeps later ones outside."""
        deadline = time.monotonic() + self._patience_s
        try:
            came = self._lock(_DOOR, fcntl.LOCK_EX, deadline) and self._lock(
                _ROOM, fcntl.LOCK_EX if alone else fcntl.LOCK_SH, deadline
            )
            fcntl.lockf(self._file, fcntl.LOCK_UN, 1, _DOOR)
            yield came
        finally:
            fcntl.lockf(self._file, fcntl.LOCK_UN)

    def is_anyone_at_work(self) -> bool:
        """Ask this in a process that takes no turns itself."""
        try:
            return not self._lock(_ROOM, fcntl.LOCK_EX, deadline=0)
        finally:
            fcntl.lockf(self._file, fcntl.LOCK_UN)

    def _lock(self, byte: int, kind: int, deadline: float) -> bool:
        while True:
            try:
                fcntl.lockf(self._file, kind | fcntl.LOCK_NB, 1, byte)
            except (BlockingIOError, PermissionError):
                if time.monotonic() > deadline:
                    return False
                time.sleep(_POLL_S)
            else:
                return True
