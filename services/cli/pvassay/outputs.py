"""The files that commands write."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pvassay.terminal import err, printable
from pvassay_shared.errors import InputError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work, a path that would overwrite an input or that has no folder."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        if (real := os.path.realpath(path)) in taken:
            raise InputError(f"{path}: this command uses that file already. Choose another path.")
        if not os.access(path.parent, os.X_OK):
            raise _unwritable(path, "its folder is absent or closed")
        taken.add(real)


def write_file(path: Path, content: bytes) -> None:
    """Write a result whole or not at all, and say where it went."""
    partial = path.parent / f".{path.name}.partial"
    try:
        # A link, a pipe or a device is written to, and never replaced.
        if path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(content)
        else:
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise _unwritable(path, error.strerror) from None
    err.print(f"Wrote {printable(str(path))}", style="dim")


def place_archive(archive: Path, report: Path) -> None:
    """Move the raw files that are too large to attach to their report's folder."""
    path = report.parent / archive.name
    try:
        shutil.move(archive, path)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    err.print(f"Wrote {printable(str(path))}: keep it with the report", style="dim")


def _unwritable(path: Path, cause: str | None) -> InputError:
    return InputError(f"{path}: cannot be written: {cause}. Choose another path.")
