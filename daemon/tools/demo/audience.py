"""An ordinary subscriber, which keeps what the daemon last said."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable

import msgspec

from ...core.messages import Alert, Forecast, Rejected
from ...mqtt import Link, Message

_RECENT_ALERTS = 50


class Audience:
    def __init__(self) -> None:
        self.forecasts: defaultdict[str, dict[str, Forecast]] = defaultdict(dict)
        """By fleet, and then by unit."""
        self.alerts: deque[Alert] = deque(maxlen=_RECENT_ALERTS)
        self.firing: dict[tuple[str, str | None, str], Alert] = {}
        """By fleet, unit and name, the oldest first."""
        self.fired: Counter[str] = Counter()
        self.rejected: deque[Rejected] = deque(maxlen=_RECENT_ALERTS)
        self.online: set[str] = set()
        self.on_alert: Callable[[Alert], None] = lambda alert: None

    async def listen(self, link: Link) -> None:
        """Until cancelled."""
        while True:
            await link.activity.wait()
            link.activity.clear()
            link.check()
            messages = link.take()
            for message in messages:
                self._hear(message)
            link.acknowledge(messages)

    def _hear(self, message: Message) -> None:
        _, fleet, *_, kind = message.topic.split("/")
        if kind == "forecast" and message.payload:
            forecast = msgspec.json.decode(message.payload, type=Forecast)
            self.forecasts[fleet][forecast.unit] = forecast
        elif kind == "alert":
            alert = msgspec.json.decode(message.payload, type=Alert)
            self.alerts.append(alert)
            subject = alert.fleet, alert.unit, alert.name
            self.firing.pop(subject, None)
            if alert.status == "firing":
                self.firing[subject] = alert
                self.fired[alert.name] += 1
            self.on_alert(alert)
        elif kind == "rejected":
            self.rejected.append(msgspec.json.decode(message.payload, type=Rejected))
        elif kind == "status":
            (self.online.add if message.payload == b"online" else self.online.discard)(fleet)
