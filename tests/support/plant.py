"""A seeded, simulated fleet whose parts wear out and are replaced, for the fleet `lasers`."""

import itertools
import random

import msgspec

from wearcast.config.fleet import FleetConfig
from wearcast.core.commands import Event, Reading
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Alert
from wearcast.storage import FleetStore

from .waiting import eventually

THRESHOLD, EPOCH = 10.0, 250

SETTINGS = msgspec.convert(
    {"threshold": THRESHOLD, "epoch": EPOCH, "time_unit": "h", "horizons": [500, 1000]}, FleetConfig
).settings("lasers")
QUICK = msgspec.structs.replace(SETTINGS, model="pooled")


def rounds(units=9, seed=0, wear=1.0):
    """Each epoch's readings and events, without end. A part lasts some 10 / `wear` epochs."""
    dice = random.Random(seed)
    streams = [_unit(f"u{n}", n % 3, wear, random.Random(dice.random())) for n in range(units)]
    while True:
        dice.shuffle(streams)
        yield [item for stream in streams for item in next(stream)]


def _unit(name, habit, wear, dice):
    """A replacement is told by a bare event, an event with an id, or a higher `life`."""
    for life in itertools.count(1):
        value, rate, news = 0.0, wear * dice.uniform(0.7, 1.4), []
        if life > 1 and habit < 2:
            news = [Event(name, "replaced", f"order-{life}" if habit else None)]
        for epoch in itertools.count():
            yield [*news, Reading(name, epoch * EPOCH, value, life if habit == 2 else None)]
            if value >= THRESHOLD:
                break
            value, news = round(value + dice.gammavariate(8, rate / 8), 4), []


def as_messages(items, dice):
    """Topics and payloads, some as a unit sends them and some in a gateway's batches."""
    messages = []
    for item in items:
        if isinstance(item, Event):
            event = {"event": item.kind, "id": item.id}
            messages.append((f"wearcast/lasers/{item.unit}/event", event))
            continue
        reading = {"time": item.time, "value": item.value, "life": item.life}
        if dice.random() < 0.5:
            messages.append((f"wearcast/lasers/{item.unit}/reading", reading))
        elif messages and messages[-1][0].endswith("/readings"):
            messages[-1][1].append({"unit": item.unit, **reading})
        else:
            messages.append(("wearcast/lasers/readings", [{"unit": item.unit, **reading}]))
    return messages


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
