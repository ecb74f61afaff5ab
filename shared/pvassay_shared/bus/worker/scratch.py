"""The stages' temporary files. A container's `/tmp` outlives it, and the killed would fill it."""

import fcntl
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

_PREFIX = "pvassay-stages-"
_SETTLED_S = 10  # a younger folder may not have been locked yet


def take_folder() -> None:
    """Send this process's temporary files to a folder that it holds locked for life."""
    tempfile.tempdir = tempfile.mkdtemp(prefix=_PREFIX)
    fcntl.flock(os.open(tempfile.tempdir, os.O_RDONLY), fcntl.LOCK_EX)


def remove_abandoned() -> None:
    """Remove the folders whose processes have ended."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):  # it is in use, or another user's
            if time.time() - folder.stat().st_mtime > _SETTLED_S:
                descriptor = os.open(folder, os.O_RDONLY)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(folder)
                finally:
                    os.close(descriptor)
