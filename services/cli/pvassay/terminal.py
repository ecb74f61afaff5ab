"""What commands print and write. Results go to standard output, and all else to standard error."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from pvassay_shared.errors import InputError

if TYPE_CHECKING:
    from pydantic import BaseModel

    from pvassay_shared.schemas.base import Notice

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _TidyConsole(Console):
    """Drops the spaces with which tables pad their lines, since results get pasted and piped."""

    def print(self, *objects: Any, **options: Any) -> None:
        with self.capture() as captured:
            super().print(*objects, **options)
        self.file.write(re.sub(r"(?m) +$", "", captured.get()))
        self.file.flush()


# With markup off, a user's text prints as it is.
out = _TidyConsole(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True, soft_wrap=True)


def printable(text: str) -> str:
    """Disarm the control characters in a user's text, which a terminal would obey."""
    return _CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def table(*headings: str, text_columns: int = 1) -> Table:
    """Start a table in the house style: words on the left, then figures aligned right."""
    columns = (
        Column(heading, justify="left" if index < text_columns else "right", overflow="fold")
        for index, heading in enumerate(headings)
    )
    return Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def print_json(result: "BaseModel") -> None:
    sys.stdout.buffer.write(result.model_dump_json(indent=2).encode() + b"\n")


def print_warnings(warnings: Iterable["Notice"]) -> None:
    for warning in warnings:
        err.print(
            Text.assemble((f"warning {warning.code}: ", "yellow"), printable(warning.message))
        )


def print_error(message: str) -> None:
    err.print(Text.assemble(("error: ", "bold red"), printable(message)))


def check_outputs(
    inputs: Iterable[Path | None], *, csv: Path | None, report: Path | None, details: Path | None
) -> None:
    """Refuse, before any work, options that do nothing or that would overwrite an input."""
    if details and not report:
        raise InputError("--details fills in a report. Add --report FILE.pdf.")
    taken = {path.resolve() for path in (*inputs, details) if path}
    for path in filter(None, (csv, report)):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command uses that file already. Choose another path.")
        taken.add(path.resolve())


def write_file(path: Path, content: bytes) -> None:
    """Write a result whole or not at all, and say where it went."""
    partial = path.parent / f".{path.name}.partial"
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(content)
        else:
            partial.write_bytes(content)
            partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(
            f"{path}: cannot be written: {error.strerror}. Choose another path."
        ) from None
    err.print(f"Wrote {printable(str(path))}", style="dim")


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Show a bar, on a terminal only. The yielded function takes the share done, from 0 to 1."""
    if not err.is_terminal:
        yield lambda share: None
        return
    from rich.progress import Progress

    with Progress(console=err, transient=True) as bar:
        task = bar.add_task(description, total=1)
        yield lambda share: bar.update(task, completed=share)
