"""What the services keep: a database, which is the truth, and the objects that it names."""

from pvassay_shared.store.access import Store, Transaction
from pvassay_shared.store.errors import UnavailableError

__all__ = ["Store", "Transaction", "UnavailableError"]
