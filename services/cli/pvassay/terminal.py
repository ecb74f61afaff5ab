"""What commands print. Results go to standard output, and all else to standard error."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

if TYPE_CHECKING:
    from pydantic import BaseModel

    from pvassay_shared.schemas.base import Notice

Result = TypeVar("Result", bound="BaseModel")

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _TidyConsole(Console):
    """Drops the spaces with which tables pad their lines, since results get pasted and piped.

    A character that the stream's encoding lacks, as Windows-1252 lacks β, becomes a question mark.
    """

    def print(self, *objects: Any, **options: Any) -> None:
        with self.capture() as captured:
            super().print(*objects, **options)
        text = re.sub(r"(?m) +$", "", captured.get())
        self.file.write(text.encode(self.encoding, "replace").decode(self.encoding))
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


def print_result(result: Result, summary: Callable[[Result], None], as_json: bool) -> None:
    """Print a result as JSON or for people, and then its warnings."""
    if as_json:
        print_json(result)
    else:
        summary(result)
    print_warnings(vars(result)["warnings"])


def print_warnings(warnings: Iterable["Notice"]) -> None:
    for warning in warnings:
        err.print(
            Text.assemble((f"warning {warning.code}: ", "yellow"), printable(warning.message))
        )


def print_error(message: str) -> None:
    err.print(Text.assemble(("error: ", "bold red"), printable(message)))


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
