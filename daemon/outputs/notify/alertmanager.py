"""Prometheus Alertmanager, through its API v2."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import msgspec

from ...config.notify import NotifyConfig
from ...config.section import seconds
from ...core.messages import Alert
from ...core.wording import moment, number
from .http import HttpNotifier

_PATH = "/api/v2/alerts"
# Alertmanager resolves an alert that is not renewed. A part does not mend because the daemon
# is down for an upgrade, so the lease is far longer than the time between repeats.
_LEASE = timedelta(hours=1)
_TEST_LEASE = timedelta(minutes=2)


class Alertmanager(HttpNotifier):
    def __init__(self, config: NotifyConfig, name: str) -> None:
        super().__init__(config, name)
        self.pace = replace(self.pace, at_once=200, repeat=seconds("repeat", config.repeat or "1m"))
        self._lease = max(_LEASE, timedelta(seconds=min(4 * self.pace.repeat, 1e9)))
        path = self._url.raw_path.rstrip("/").removesuffix(_PATH) + _PATH
        self._url = self._url.with_path(path, encoded=True, keep_query=True)

    def describe(self) -> str:
        return f"the Alertmanager at {super().describe()}"

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        await self._send(alerts, self._lease)

    async def send_test(self, fleet: str) -> None:
        await self._send([self._test_alert(fleet)], _TEST_LEASE)

    async def _send(self, alerts: Sequence[Alert], lease: timedelta) -> None:
        now = datetime.now(UTC)
        body = [
            {
                "labels": self._labels(alert),
                "annotations": _annotations(alert),
                "startsAt": alert.started_at,
                # It refuses an end before the start, which a clock that was set back would give.
                "endsAt": alert.ended_at or max(now, alert.started_at) + lease,
            }
            for alert in alerts
        ]
        await self._post(msgspec.json.encode(body), {})

    def _labels(self, alert: Alert) -> dict[str, str]:
        """They are the alert's identity, so they hold nothing that changes while it fires."""
        unit = {} if alert.unit is None else {"unit": alert.unit}
        own = {"alertname": alert.name, "fleet": alert.fleet, "severity": alert.severity}
        return {"service": "wearcast"} | self._config.labels | own | unit


def _annotations(alert: Alert) -> dict[str, str]:
    notes = {"summary": alert.message, "id": alert.id}
    if alert.time is not None:
        notes["time"] = moment(alert.time, alert.time_unit)
    if alert.value is not None:
        notes["value"] = number(alert.value)
    if alert.rul:
        notes["time_unit"] = alert.time_unit
        for end in ("median", "lower", "upper"):
            notes[f"rul_{end}"] = number(getattr(alert.rul, end))
    return notes


NOTIFIER = Alertmanager
