"""A file that a user gave, by its path or as its bytes."""

import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from pvassay_shared.errors import InputError
from pvassay_shared.limits import limits


@dataclass(frozen=True)
class Source:
    name: str
    """What messages call it, and what a channel's `file` is matched against."""
    content: Path | bytes = field(repr=False)
    any_file: bool = False
    """True for rows that came from no file, which every channel's `file` is taken to fit."""

    @classmethod
    def from_path(cls, path: str | os.PathLike[str]) -> "Source":
        path = Path(path)
        source = cls(path.name or str(path), path)
        if path.is_fifo():  # a pipe can be read only once
            with source.open() as pipe:
                return cls(source.name, pipe.read(limits().file_bytes + 1))
        return source

    def open(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        try:
            return self.content.open("rb")
        except OSError as error:
            raise InputError(
                f"{self.content}: cannot be read: {error.strerror}. Check the path."
            ) from None
