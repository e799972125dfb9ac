"""Prometheus Alertmanager, through its API v2."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import msgspec
import structlog

from ...config.notify import NotifyConfig
from ...config.section import seconds
from ...core.messages import Alert
from ...core.wording import moment, number
from ..outbox.sink import RefusedError
from .http import HttpNotifier

_PATH = "/api/v2/alerts"
# Alertmanager resolves an alert that is not renewed. A part does not mend because the daemon
# is down for an upgrade, so the lease is far longer than the time between repeats.
_LEASE = timedelta(hours=1)
_TEST_LEASE = timedelta(minutes=2)
# A silence is renewed too. One that a restart leaves behind then hides no later alert for long.
_SILENCE = timedelta(minutes=15)


class _Silence(msgspec.Struct, frozen=True):
    id: str | None
    since: datetime
    renew_at: datetime
    of: object
    """The acknowledgement."""


class Alertmanager(HttpNotifier):
    def __init__(self, config: NotifyConfig, name: str) -> None:
        super().__init__(config, name)
        self.pace = replace(self.pace, at_once=200, repeat=seconds("repeat", config.repeat or "1m"))
        self._lease = max(_LEASE, timedelta(seconds=min(4 * self.pace.repeat, 1e9)))
        path = self._url.raw_path.rstrip("/").removesuffix(_PATH) + _PATH
        self._url = self._url.with_path(path, encoded=True, keep_query=True)
        path = path.removesuffix("alerts") + "silences"
        self._silences_url = self._url.with_path(path, encoded=True, keep_query=True)
        self._silence_for = self._lease * (_SILENCE / _LEASE)
        self._silences: dict[tuple[str, str | None, str, datetime], _Silence] = {}

    def describe(self) -> str:
        return f"the Alertmanager at {super().describe()}"

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        """An acknowledged alert is silenced there, and repeated only to keep it from resolving."""
        if wanted := [alert for alert in alerts if await self._keep_silence(alert)]:
            await self._send(wanted, self._lease)

    async def send_test(self, fleet: str) -> None:
        await self._send([self._test_alert(fleet)], _TEST_LEASE)

    async def _keep_silence(self, alert: Alert) -> bool:
        """Begin, renew or end the alert's silence. False if all is as it should be."""
        now, key = datetime.now(UTC), (alert.fleet, alert.unit, alert.name, alert.started_at)
        old, seen = self._silences.get(key), alert.acknowledged
        if seen and alert.is_acknowledged(now.timestamp()):
            if old and old.of == seen and now < old.renew_at:
                return False
            end = min(seen.until or now + self._silence_for, now + self._silence_for)
            since, renew_at = old.since if old else now, now + self._silence_for / 3
            made = await self._silence(alert, old.id if old else None, since, end)
            self._silences[key] = _Silence(made, since, renew_at, seen)
        elif old:
            del self._silences[key]
            if old.id:
                await self._silence(alert, old.id, old.since, now + timedelta(seconds=2))
        return True

    async def _silence(
        self, alert: Alert, earlier: str | None, since: datetime, end: datetime
    ) -> str | None:
        """Returns its id. A refusal here must not hold up alerts."""
        labels, seen = self._labels(alert).items(), alert.acknowledged
        body = {
            "matchers": [{"name": name, "value": text, "isRegex": False} for name, text in labels],
            "startsAt": since,
            "endsAt": end,
            "createdBy": "wearcast",
            "comment": (seen and seen.note) or "Acknowledged in wearcast.",
        } | ({"id": earlier} if earlier else {})
        try:
            answer = await self._post(msgspec.json.encode(body), {}, self._silences_url)
            return msgspec.json.decode(answer, type=dict[str, str]).get("silenceID")
        except RefusedError as error:
            cause = str(error)
        except msgspec.MsgspecError:
            cause = "Its answer was no Alertmanager's."
        structlog.get_logger().warning("an acknowledged alert is not silenced", cause=cause)
        return None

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
            | ({"generatorURL": alert.url} if alert.url else {})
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
    if alert.unit_name:
        notes["unit_name"] = alert.unit_name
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
