"""One POST an alert, signed as the Standard Webhooks specification describes."""

import base64
import hmac
import time
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from ...config.notify import NotifyConfig
from ...core.messages import Alert
from .http import HttpNotifier


class Webhook(HttpNotifier):
    def __init__(self, config: NotifyConfig, name: str) -> None:
        super().__init__(config, name)
        self.pace = replace(self.pace, at_once=1)
        self._keys = config.signing_keys

    def describe(self) -> str:
        return f"the {'signed' if self._keys else 'unsigned'} webhook at {super().describe()}"

    async def deliver(self, alerts: Sequence[Alert]) -> None:
        for alert in alerts:
            body, sent_at = msgspec.json.encode(alert), str(int(time.time()))
            headers = {"webhook-id": alert.id, "webhook-timestamp": sent_at}
            if self._keys:
                signed = f"{alert.id}.{sent_at}.".encode() + body
                headers["webhook-signature"] = " ".join(_sign(key, signed) for key in self._keys)
            await self._post(body, headers)


def _sign(key: bytes, content: bytes) -> str:
    return "v1," + base64.b64encode(hmac.digest(key, content, "sha256")).decode()
