"""The fleet `lasers` in a real database, with no broker, and what it has learned."""

import itertools

import msgspec

from wearcast.config.fleet import FleetConfig
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Alert
from wearcast.storage import FleetStore

from .fleets import EPOCH, THRESHOLD
from .waiting import eventually

SETTINGS = msgspec.convert(
    {"threshold": THRESHOLD, "epoch": EPOCH, "time_unit": "h", "horizons": [500, 1000]}, FleetConfig
).settings("lasers")
QUICK = msgspec.structs.replace(SETTINGS, model="pooled")


class StoredFleet:
    """The core and its store with no broker. With `sink`, each alert goes to the outbox."""

    def __init__(self, database, settings=SETTINGS, sink=None):
        database.upgrade()
        self.store = FleetStore(database, settings.name)
        eventually(self.store.claim)  # Postgres frees a fleet a moment after its owner has left.
        self.fleet = Fleet(settings, self.store.load())
        self._sink = sink

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.store.close()

    def play(self, source, epochs):
        for items in itertools.islice(source, epochs):
            for item in items:
                self.fleet.take(item, now=0)
            self.fleet.close_epoch()
            self.fleet.run_updates(now=0)
            alerts = [out for out in self.fleet.drain() if self._sink and isinstance(out, Alert)]
            self.store.commit(self.fleet.changes(), [(self._sink, alert) for alert in alerts])


def learned(snapshot):
    """What depends on the readings alone, whenever they came and whatever came between."""
    fields = ("life", "readings", "last_time", "last_value", "failed")
    return {
        "units": {
            name: {field: unit[field].item() for field in fields}
            for name, unit in zip(snapshot.names, snapshot.units, strict=True)
        },
        "lives": dict(zip(snapshot.names, map(plain, snapshot.lives), strict=True)),
        "finished": {life["key"].item(): plain(life) for life in snapshot.finished},
        "finished_lives": snapshot.state.finished_lives,
    }


def plain(record):
    """A record as dictionaries and text, in which NaN equals NaN."""
    if record.dtype.names:
        return {name: plain(record[name]) for name in record.dtype.names}
    return repr(record.tolist())
