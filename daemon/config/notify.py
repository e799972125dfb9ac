"""`[[notify]]`: where alerts go besides MQTT."""

import base64
import re
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Literal
from urllib.parse import urlsplit

from msgspec import field

from ..core.settings import Severity
from .section import Positive, Section, seconds

_HTTP = ("headers", "ca_file")
KINDS = {
    "webhook": (*_HTTP, "secret"),
    "alertmanager": (*_HTTP, "labels", "repeat"),
    "apprise": ("gather",),
}
"""Each kind, which is a module of outputs/notify, with the keys that not every kind takes."""

if TYPE_CHECKING:
    Kind = str
else:
    Kind = Literal[tuple(KINDS)]

OWN_LABELS = ("alertname", "fleet", "unit", "severity")

_OWN_HEADERS = re.compile(r"webhook-.*|content-(type|length)|transfer-encoding", re.I)
_SHORTEST_KEY = 16  # Up to 23 bytes, the webhook only warns.
NEW_SECRET = "echo whsec_$(openssl rand -base64 32)"


class NotifyConfig(Section, frozen=True, kw_only=True):
    """One more place for alerts to go, besides MQTT.

    No error quotes `url`, `secret` or a header's value, since each may hold a secret.
    """

    kind: Kind
    """How alerts are sent."""
    url: str
    """Where to deliver. Logs show no more than its host, and the database holds none of it. For
    basic authentication, put `user:password@` in it."""
    name: str | None = None
    """Its name in logs and metrics. Default: the kind, with a suffix if there are several."""
    fleets: tuple[str, ...] | None = None
    """Only the alerts of these fleets. Default: all."""
    min_severity: Severity = "info"
    """The least severity to send. A resolution has that of its firing."""
    send_resolved: bool = True
    """Send resolutions too. Alertmanager always needs them."""
    timeout: Positive | str = "15s"
    """For one delivery."""
    give_up_after: Positive | str = "7d"
    """An alert of this age is dropped when its delivery fails."""
    secret: str | tuple[str, ...] = ()
    """Webhooks: the signing secret, or a list of the old and the new one while you rotate it."""
    headers: dict[str, str] = field(default_factory=dict)
    """Webhooks and Alertmanager: further headers, as in `{ Authorization = "Bearer ${TOKEN}" }`."""
    ca_file: str | None = None
    """Webhooks and Alertmanager: a PEM file with the server's authority. Default: the system's."""
    labels: dict[str, str] = field(default_factory=dict)
    """Alertmanager: labels to add to every alert."""
    repeat: Positive | str | None = None
    """Alertmanager: how often all firing alerts are sent again. Default: `"1m"`."""
    gather: Positive | str | None = None
    """Apprise: alerts gather until none has come for this long, and for at most ten times as
    long. Default: `"3s"`."""

    def __post_init__(self) -> None:
        for key in self.__struct_fields__:
            kinds = [kind for kind, keys in KINDS.items() if key in keys]
            if kinds and getattr(self, key) and self.kind not in kinds:
                raise ValueError(f"{key} is only for {' and '.join(kinds)}: remove it")
        if self.name is not None and not re.fullmatch(r"(?!mqtt$)[\w.-]{1,64}", self.name):
            raise ValueError('name needs 1 to 64 letters, digits or . _ -, and cannot be "mqtt"')
        if self.fleets == ():
            raise ValueError("fleets is empty, so nothing would be sent: leave it out to send all")
        if self.kind == "alertmanager" and not self.send_resolved:
            raise ValueError("Alertmanager needs resolutions: set send_resolved in its receivers")
        for key in ("timeout", "give_up_after", "repeat", "gather"):
            if getattr(self, key) is not None and seconds(key, getattr(self, key)) <= 0:
                raise ValueError(f"{key} must be longer than zero")
        if set(_HTTP) <= set(KINDS[self.kind]):
            self._check_http()
        for label in self.labels:
            if label in OWN_LABELS or not re.fullmatch(r"(?!__)[A-Za-z_]\w*", label, re.ASCII):
                raise ValueError(
                    f'the label "{label}" cannot be used: use letters, digits and _, and none of'
                    f" {', '.join(OWN_LABELS)}"
                )
        _ = self.signing_keys

    @property
    def secrets(self) -> tuple[str, ...]:
        return (self.secret,) if isinstance(self.secret, str) else self.secret

    @property
    def signing_keys(self) -> list[bytes]:
        return [_signing_key(secret) for secret in self.secrets]

    def _check_http(self) -> None:
        try:
            url = urlsplit(self.url)
            usable = url.scheme in ("http", "https") and url.hostname and url.port != 0
        except ValueError:
            usable = False
        if not usable or re.search(r"[\x00-\x20\x7f]", self.url):
            raise ValueError(
                "url must look like https://host/path, with no spaces."
                ' For one such as slack://..., use kind = "apprise"'
            )
        if self.ca_file and url.scheme != "https":
            raise ValueError("ca_file is given, so url must start with https://")
        for header, value in self.headers.items():
            if _OWN_HEADERS.fullmatch(header) or not re.fullmatch(r"[A-Za-z0-9_.-]+", header):
                raise ValueError(f"the header {header!r} cannot be set: remove it")
            if not value.isprintable():
                raise ValueError(f"the header {header} must be one line of text")
            if header.lower() == "authorization" and "@" in url.netloc:
                raise ValueError("give a login in url or an Authorization header, not both")


def check_routes(notifiers: Sequence[NotifyConfig], fleets: Collection[str]) -> None:
    """What only the whole config can show to be wrong."""
    names = [notifier.name for notifier in notifiers if notifier.name]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'two notifiers are named "{repeated[0]}": give each its own name')
    for place, notifier in enumerate(notifiers):
        if unknown := [name for name in notifier.fleets or () if name not in fleets]:
            raise ValueError(
                f'notify[{place}]: there is no fleet "{unknown[0]}": use {", ".join(fleets)}'
            )


def _signing_key(secret: str) -> bytes:
    encoded = secret.removeprefix("whsec_").rstrip("=")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if len(key) < _SHORTEST_KEY:
        raise ValueError(
            f"secret must be whsec_ and 24 to 64 bytes in base64: make one with `{NEW_SECRET}`"
        )
    return key
