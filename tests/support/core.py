"""A fleet's core, driven by hand, with a store in memory."""

import msgspec
import numpy as np

from wearcast.config.fleet import FleetConfig
from wearcast.core.columns import unit_dtype
from wearcast.core.commands import Event, Reading
from wearcast.core.fleet import Fleet
from wearcast.core.messages import Alert, Forecast, Rejected
from wearcast.core.state import FleetState, Snapshot


def settings(**keys):
    """A fleet that fails at 100 and has epochs of 10, unless `keys` say otherwise."""
    table = {"threshold": 100, "epoch": 10, "model": "pooled"} | keys
    return msgspec.convert(table, FleetConfig).settings("parts")


class Core:
    def __init__(self, **keys):
        self._keys = keys
        self.fleet = Fleet(settings(**keys))
        self.now = 0.0
        self.outputs = []
        self._before, self._described, self._fitted = {}, {}, None
        self._state, self._units, self._finished, self._firing = b"", {}, {}, {}

    def read(self, unit, time, value, life=None):
        self.take(Reading(unit, time, value, life))

    def read_path(self, unit, values, start=0):
        """One value an epoch."""
        for step, value in enumerate(values):
            self.read(unit, start + step * self.fleet.settings.epoch, value)

    def read_fleet(self, paths, start=0):
        """A row of values for each unit, sent an epoch at a time. The units are u0, u1 and on."""
        for step, values in enumerate(np.transpose(paths).tolist()):
            for unit, value in enumerate(values):
                self.read(f"u{unit}", start + step * self.fleet.settings.epoch, value)

    def event(self, unit, kind, event_id=None, **fields):
        self.take(Event(unit, kind, event_id, **fields))

    def take(self, item):
        self.fleet.take(item, self.now)
        self._settle()

    def wait(self, seconds):
        self.now += seconds
        self.fleet.tick(self.now)
        self._settle()

    def restart(self, **keys):
        """Go on from what was stored, with these keys of the config changed."""
        self._store()
        self._keys |= keys
        names, old = sorted(self._units), self.fleet.settings
        unit, life = unit_dtype(old.conditions, old.signals), old.layout.dtype
        stored = Snapshot(
            msgspec.json.decode(self._state, type=FleetState),
            names,
            _records((self._units[name][0] for name in names), unit),
            _records((self._units[name][1] for name in names), life),
            _records((self._finished[slot] for slot in sorted(self._finished)), life),
            [alert for alert in self._firing.values() if alert],
            {name: before for name, before in self._before.items() if before},
            {name: described for name, described in self._described.items() if described},
            self._fitted,
        )
        self.fleet = Fleet(settings(**self._keys), stored, self.now)
        self._settle()

    def statistics(self):
        """Each unit's record, and the finished lives', as bytes."""
        statistics, rows = self.fleet.statistics, self.fleet.units.rows
        living = {name: statistics.of(np.array([row])).tobytes() for name, row in rows.items()}
        return living, sorted(life.tobytes() for life in statistics.finished)

    def forecast(self, unit):
        """The last that was published."""
        return self.forecasts(unit)[-1]

    def forecasts(self, unit=None):
        return [o for o in self.outputs if isinstance(o, Forecast) and unit in (None, o.unit)]

    def alerts(self, name):
        return [o for o in self.outputs if isinstance(o, Alert) and o.name == name]

    def statuses(self, name):
        return [alert.status for alert in self.alerts(name)]

    def rejections(self):
        return [o.reason for o in self.outputs if isinstance(o, Rejected)]

    def _settle(self):
        self.fleet.run_updates(self.now)
        self.outputs += self.fleet.drain()

    def _store(self):
        changes = self.fleet.changes()
        self._state = changes.state
        for name in changes.removed:
            del self._units[name]
        for name, unit, life in zip(changes.names, changes.units, changes.lives, strict=True):
            self._units[name] = unit.tobytes(), life.tobytes()
        for slot, life in zip(changes.slots, changes.finished, strict=True):
            self._finished[slot] = life.tobytes()
        self._firing |= changes.alerts
        self._before |= changes.before
        self._described |= changes.described
        if changes.fitted is not None:
            self._fitted = changes.fitted.copy()


def _records(parts, dtype):
    return np.frombuffer(bytearray().join(parts), dtype)
