"""How the store fails."""

from pvassay_shared.errors import PvassayError


class UnavailableError(PvassayError):
    """The database or the object store cannot serve now. The same request may work later.

    The message is fit for any client.
    """

    @property
    def detail(self) -> str:
        """What the driver said, for an operator. It may name hosts and paths."""
        return str(getattr(self.__cause__, "orig", self.__cause__)).partition("\n")[0]


class MissingObjectError(LookupError):
    """The object store has nothing under a key that the database names."""
