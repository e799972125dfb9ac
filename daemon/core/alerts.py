"""Which alerts are firing. Each fires once and resolves once."""

import hashlib
from collections.abc import Callable, Iterable
from math import isnan
from urllib.parse import urlencode

from msgspec import UNSET
from msgspec.structs import replace

from .messages import Acknowledgement, Alert
from .settings import Severity
from .state import AlertKey, FleetState
from .units import Units
from .view import View, date
from .wording import time_left

THRESHOLD = "threshold"
STALE = "stale"
ACCELERATING = "accelerating"
LOOKS_NEW = "replaced?"
DRIFT = "drift"
DOUBT = "readings?"
MISCALIBRATED = "miscalibrated"
FIT_FAILED = "fit-failed"
SET_ASIDE = "set-aside"

BUILT_IN: dict[str, Severity] = {
    THRESHOLD: "critical",
    STALE: "warning",
    ACCELERATING: "warning",
    DRIFT: "warning",
    LOOKS_NEW: "info",
    DOUBT: "warning",
    MISCALIBRATED: "warning",
    FIT_FAILED: "warning",
    SET_ASIDE: "warning",
}


class Alerts:
    """A `row` of None means the whole fleet."""

    def __init__(
        self,
        state: FleetState,
        units: Units,
        firing: Iterable[Alert],
        emit: Callable[[Alert], None],
    ) -> None:
        self._state = state
        self._units = units
        self._view = View(state, units)
        self._emit = emit
        self.firing: dict[AlertKey, Alert] = {(alert.unit, alert.name): alert for alert in firing}
        self.changed: set[AlertKey] = set()
        """Keys that differ from what is stored."""
        self.public_url: str | None = None

    def is_firing(self, row: int | None, name: str) -> bool:
        return self._key(row, name) in self.firing

    def of(self, row: int) -> list[Alert]:
        names = (*BUILT_IN, *(rule.name for rule in self._state.settings.rules))
        return [alert for name in names if (alert := self.firing.get(self._key(row, name)))]

    def fire(
        self, row: int | None, name: str, why: str, now: float, severity: Severity | None = None
    ) -> None:
        key = self._key(row, name)
        if key not in self.firing:
            self.firing[key] = self._alert(row, name, why, now, severity or BUILT_IN[name])
            self._announce(row, key, self.firing[key], +1)

    def resolve(self, row: int | None, name: str, why: str, now: float) -> None:
        key = self._key(row, name)
        if fired := self.firing.pop(key, None):
            alert = replace(
                self._alert(row, name, why, now, fired.severity),
                id=_digest(fired.id, "resolved"),
                status="resolved",
                started_at=fired.started_at,
                ended_at=max(date(now), fired.started_at),
            )
            self._announce(row, key, alert, -1)

    def resolve_all(self, row: int, why: str, now: float) -> None:
        for name in (*BUILT_IN, *(rule.name for rule in self._state.settings.rules)):
            self.resolve(row, name, why, now)

    def acknowledge(self, row: int, which: str | None, seen: Acknowledgement) -> bool:
        """`which` is a name or an id, or None for all. False if no such alert is firing."""
        keys = [(a.unit, a.name) for a in self.of(row) if which in (None, a.name, a.id)]
        for key in keys:
            self.firing[key] = replace(self.firing[key], acknowledged=seen)
        self.changed.update(keys)
        return bool(keys)

    def relabel(self, row: int) -> None:
        """The unit's name or labels have changed."""
        described = self._units.descriptions.of(self._units.names[row])
        for alert in self.of(row):
            self.firing[alert.unit, alert.name] = replace(
                alert, unit_name=described.name or UNSET, labels=described.labels or UNSET
            )
            self.changed.add((alert.unit, alert.name))

    def forget(self, key: AlertKey) -> None:
        """Drop an alert that nobody was told of, so that it fires anew if its cause still holds."""
        del self.firing[key]
        units, (unit, name) = self._units, key
        if unit is None:
            return
        row = units.rows[unit]
        if name not in BUILT_IN:
            units.rules_firing[row] -= 1
            units.risk_untold[row] = True
        elif name == ACCELERATING:
            units.accelerating[row] = False
        elif name == LOOKS_NEW:
            units.looks_new[row] = False

    def _key(self, row: int | None, name: str) -> AlertKey:
        return (None if row is None else self._units.names[row], name)

    def _announce(self, row: int | None, key: AlertKey, alert: Alert, step: int) -> None:
        self.changed.add(key)
        if row is not None:
            self._units.changed.add(row)
            if alert.name not in BUILT_IN:
                self._units.rules_firing[row] += step
        self._emit(alert)

    def _alert(self, row: int | None, name: str, why: str, now: float, severity: Severity) -> Alert:
        state, units, settings = self._state, self._units, self._state.settings
        unit = life = time = value = rul = None
        # The id names what caused the alert, so work that is done again gives the same id.
        cause: object = (state.epoch, now)
        if row is not None:
            unit, life, rul = units.names[row], units.life[row], self._view.rul(row)
            if name in (THRESHOLD, STALE, LOOKS_NEW, DOUBT) or units.failed[row]:
                at, level = units.last_time[row], units.last_value[row]
            else:
                at, level = units.forecast_time[row], units.forecast_value[row]
            if name == DOUBT and not isnan(units.held_time[row]):
                at, level = units.held_time[row], units.held_value[row]
            time, value, cause = self._view.time(at), self._view.value(row, level), (at, level)
            if revisions := units.revisions[row]:
                cause = at, level, revisions
            if name == DOUBT:  # The same wrong reading may come more than once.
                cause = cause, units.readings[row], units.refused[row, 0]
        described = units.descriptions.of(unit or "")
        if described.name:
            why = why.replace(f"nit {unit} ", f"nit {described.name} ({unit}) ", 1)
        return Alert(
            id=_digest(settings.name, unit, life, name, state.revision, cause),
            fleet=settings.name,
            unit=unit,
            life=life,
            name=name,
            status="firing",
            severity=severity,
            time=time,
            value=value,
            message=why + time_left(rul, settings.time_unit),
            rul=rul,
            time_unit=settings.time_unit,
            started_at=date(now),
            unit_name=described.name or UNSET,
            labels=described.labels or UNSET,
            url=page_url(self.public_url, settings.name, unit) if self.public_url else UNSET,
        )


def page_url(public_url: str, fleet: str, unit: str | None) -> str:
    view = {"fleet": fleet} | ({"unit": unit} if unit else {})
    return f"{public_url.rstrip('/')}/#{urlencode(view)}"


def _digest(*parts: object) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=12).hexdigest()
