"""The data folder, which one `serve` at a time may use."""

import fcntl
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from pvassay_shared.errors import InputError

FORMAT_VERSION = 1
_LONGEST_LOG_BYTES = 20_000_000


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @property
    def database_url(self) -> str:
        return f"sqlite:///{quote(str(self.path / 'pvassay.db'))}"

    @property
    def storage_url(self) -> str:
        return (self.path / "objects").as_uri()

    @property
    def log(self) -> Path:
        return self.path / "serve.log"

    def admin_key(self) -> str:
        """Read the folder's key. The first time, make one that only the owner can read."""
        file = self.path / "admin.key"
        if file.exists() and (key := file.read_text(errors="replace").strip()):
            return key
        key = f"pva_{secrets.token_hex(24)}"
        file.touch(mode=0o600)
        file.chmod(0o600)
        file.write_text(f"{key}\n")
        return key

    def mark_format(self) -> None:
        """Note the layout in a new folder, and refuse one that is laid out in another way."""
        file = self.path / "format"
        found = file.read_text(errors="replace").strip() if file.exists() else ""
        if not found:
            file.write_text(f"{FORMAT_VERSION}\n")
        elif found != str(FORMAT_VERSION):
            raise InputError(
                f"{self.path}: a later pvassay, or another program, laid out this folder. Upgrade "
                "pvassay, or choose another folder with --data-dir."
            )

    def rotate_log(self) -> None:
        """Keep the log small. It is copied and not moved, since several processes have it open."""
        if self.log.exists() and self.log.stat().st_size > _LONGEST_LOG_BYTES:
            shutil.copyfile(self.log, self.log.with_suffix(".log.1"))
            os.truncate(self.log, 0)


@contextmanager
def occupy(path: Path) -> Iterator[DataFolder]:
    """Take a folder for this process. The system frees it however the process ends."""
    with ExitStack() as held:
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = held.enter_context((path / "serve.lock").open("a+"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            lock.truncate(0)
            print(os.getpid(), file=lock, flush=True)
            folder = DataFolder(path.resolve())
            folder.mark_format()
        except BlockingIOError:
            lock.seek(0)
            raise InputError(
                f"{path}: another `pvassay serve` (process {lock.read().strip()}) is using this "
                "folder. Stop it, or choose another folder with --data-dir."
            ) from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot hold the data: {error.strerror}. Choose another folder with "
                "--data-dir."
            ) from None
        yield folder
