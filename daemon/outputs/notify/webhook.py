"""One POST an alert, signed as the Standard Webhooks specification describes."""

import base64
import hmac
import time
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from ...config.notify import NEW_SECRET, NotifyConfig
from ...core.messages import Alert
from ..outbox.sink import DeliveryError
from .http import GoneError, HttpNotifier

_KEY_BYTES = range(24, 65)


class Webhook(HttpNotifier):
    def __init__(self, config: NotifyConfig, name: str) -> None:
        super().__init__(config, name)
        self.pace = replace(self.pace, at_once=1)
        self._keys = config.signing_keys
        self._gone = False
        self.warnings += [
            f"a secret has {len(key)} bytes, and Standard Webhooks asks for 24 to 64:"
            f" make one with `{NEW_SECRET}`"
            for key in self._keys
            if len(key) not in _KEY_BYTES
        ]

    def switch_on(self) -> None:
        super().switch_on()
        self._gone = False

    def describe(self) -> str:
        return f"the {'signed' if self._keys else 'unsigned'} webhook at {super().describe()}"

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        """After a 410 it posts nothing, for any fleet, and the alerts wait in the outbox."""
        if not self._gone:
            try:
                for alert in alerts:
                    await self._send(alert)
            except GoneError:
                self._gone = True
            else:
                return
        raise DeliveryError(
            f"{self.describe()} answered 410 Gone, so it is switched off until the daemon is"
            " reloaded. Change the url, or remove the notifier."
        )

    async def _send(self, alert: Alert) -> None:
        body, sent_at = msgspec.json.encode(alert), str(int(time.time()))
        headers = {"webhook-id": alert.id, "webhook-timestamp": sent_at}
        if self._keys:
            signed = f"{alert.id}.{sent_at}.".encode() + body
            headers["webhook-signature"] = " ".join(_sign(key, signed) for key in self._keys)
        await self._post(body, headers)


def _sign(key: bytes, content: bytes) -> str:
    return "v1," + base64.b64encode(hmac.digest(key, content, "sha256")).decode()


NOTIFIER = Webhook
