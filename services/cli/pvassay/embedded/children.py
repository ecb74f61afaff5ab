"""The processes that `serve` starts. None of them outlives it, even if it is killed."""

import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from pvassay_shared.errors import PvassayError

# The shell leads the children's process group. Its input closes when `serve` ends in any way.
_GUARDIAN = 'read -r _; rm -rf -- "$0"; kill -s KILL 0'
_LONGEST_SOCKET_FOLDER = 60  # a socket's whole path must fit in about 100 bytes
_SETTLED_S = 30  # a child that ran for this long had started well
_MOST_FALSE_STARTS = 3


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None
    process: "subprocess.Popen[bytes]"
    started_s: float = field(default_factory=time.monotonic)
    false_starts: int = 0


class Children:
    """They are in a group of their own, so that Ctrl-C reaches only `serve`, which stops them."""

    def __init__(self, group: int, sockets: Path, log: TextIO) -> None:
        self.sockets = sockets
        """A private folder with a short path."""
        self._group = group
        self._log = log
        self._children: list[Child] = []

    def start(
        self, name: str, command: Sequence[str], environment: Mapping[str, str] | None = None
    ) -> None:
        self._children.append(Child(name, command, environment, self._spawn(command, environment)))

    def revive(self) -> None:
        """Start again any that has ended, or give up on one that keeps ending at once."""
        for child in self._children:
            if child.process.poll() is None:
                continue
            settled = time.monotonic() - child.started_s > _SETTLED_S
            child.false_starts = 0 if settled else child.false_starts + 1
            if child.false_starts > _MOST_FALSE_STARTS:
                raise PvassayError(f"The {child.name} keeps stopping. See why in {self._log.name}.")
            child.process = self._spawn(child.command, child.environment)
            child.started_s = time.monotonic()

    def stop(self, patience_s: float) -> None:
        """Ask each to stop, the last to start first."""
        for child in reversed(self._children):
            child.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(patience_s)

    def reap(self) -> None:
        for child in self._children:
            child.process.kill()
            child.process.wait()

    def _spawn(
        self, command: Sequence[str], environment: Mapping[str, str] | None
    ) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            process_group=self._group,
        )


@contextmanager
def guarded_children(log: TextIO) -> Iterator[Children]:
    usual = tempfile.gettempdir()
    fits = usual.isascii() and len(usual) <= _LONGEST_SOCKET_FOLDER
    sockets = tempfile.mkdtemp(prefix="pvassay-", dir=usual if fits else "/tmp")
    guardian = subprocess.Popen(
        ["/bin/sh", "-c", _GUARDIAN, sockets],
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        process_group=0,
    )
    children = Children(guardian.pid, Path(sockets), log)
    try:
        yield children
    finally:
        guardian.communicate()
        children.reap()
