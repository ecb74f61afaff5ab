"""How the store fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from pvassay_shared.errors import PvassayError


class UnavailableError(PvassayError):
    """The database or the object store cannot serve now. The same request may work later.

    The message is fit for any client.
    """

    @property
    def detail(self) -> str:
        """What the driver said, for an operator. It may name hosts and paths."""
        return str(getattr(self.__cause__, "orig", self.__cause__)).partition("\n")[0]


class LaterFormatError(UnavailableError):
    """A later pvassay wrote this. During an upgrade, a process that can read it will come."""

    def __init__(self, what: str, version: object) -> None:
        super().__init__(
            f"A later pvassay stored this {what}, in format {version}. Upgrade pvassay."
        )

    @property
    def detail(self) -> str:
        return str(self)


class MissingObjectError(LookupError):
    """The object store has nothing under a key that the database names."""


@contextmanager
def noticing_later_formats() -> Iterator[None]:
    """Report stored JSON whose `schema_version` a model refuses as `LaterFormatError`."""
    try:
        yield
    except ValidationError as error:
        for problem in error.errors():
            if problem["loc"][-1:] == ("schema_version",):
                raise LaterFormatError(error.title, problem["input"]) from error
        raise
