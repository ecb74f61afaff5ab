"""How the store fails."""

from pvassay_shared.errors import PvassayError


class UnavailableError(PvassayError):
    """The database or the object store cannot serve now. The same request may work later.

    The message is fit for any client. What the driver said is the exception's cause.
    """


class MissingObjectError(LookupError):
    """The object store has nothing under a key that the database names."""
