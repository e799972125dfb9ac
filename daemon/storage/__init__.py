"""Fleets in SQLite or Postgres: fixed-size statistics, alert state and an outbox. No history."""

from .database import BusyError, Database, StorageError, read_fleet, read_shares
from .fleet_store import FleetStore, OutboxEntry
from .store_thread import StoreThread

__all__ = [
    "BusyError",
    "Database",
    "FleetStore",
    "OutboxEntry",
    "StorageError",
    "StoreThread",
    "read_fleet",
    "read_shares",
]
