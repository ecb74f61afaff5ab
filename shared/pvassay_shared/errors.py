"""The errors that pvassay raises on purpose."""


class PvassayError(Exception):
    """The root of every error whose message is meant for the user."""


class InputError(PvassayError):
    """Input that cannot be used. The message says where, what, and how to mend it."""
