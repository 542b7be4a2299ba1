"""The database: the event log, and what is kept beside it."""

from monitor.store.opening import DatabaseError
from monitor.store.store import Store

__all__ = ["DatabaseError", "Store"]
