"""The config's top level, and the sections for the broker and the database."""

import re
from typing import Annotated, Literal
from urllib.parse import urlsplit

from msgspec import Meta, field

from .family import check_families
from .fleet import FleetConfig
from .home_assistant import HomeAssistantConfig
from .http import HttpConfig
from .notify import NotifyConfig, check_routes
from .section import Section, seconds

PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


class MqttConfig(Section, frozen=True, kw_only=True):
    """The broker."""

    enabled: bool = True
    """`false` runs without a broker, for a team that only writes over HTTP."""
    url: str = "mqtt://127.0.0.1:1883"
    """Also `mqtts://`, `ws://` and `wss://`. A WebSocket's path defaults to `/mqtt`."""
    prefix: str = "wearcast"
    """The start of every topic."""
    client_id: str | None = None
    """Each fleet has a lasting session, named `<client_id>-<fleet>`. Changing this abandons what
    the broker had queued. Default: the prefix."""
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    """The version of MQTT. `"auto"` tries 5, then 3.1.1."""
    username: str | None = None
    """It may also stand in `url`."""
    password: str | None = None
    """It may also stand in `url`."""
    ca_file: str | None = None
    """The authority of the broker's certificate, which is always verified. Default: the
    system's."""
    cert_file: str | None = None
    """A client certificate, as PEM."""
    key_file: str | None = None
    """The certificate's unencrypted key, as PEM."""
    keepalive: Annotated[float, Meta(ge=1, le=65535)] | str = "20s"
    """A dead connection is noticed within twice this time."""

    def __post_init__(self) -> None:
        try:
            url = urlsplit(self.url)
            usable = url.scheme in PORTS and url.hostname and url.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise ValueError("url must look like mqtt://host:1883, or use mqtts, ws or wss")
        if not re.fullmatch(r"[^+#$/\x00-\x1f]+(/[^+#/\x00-\x1f]+)*", self.prefix):
            raise ValueError("prefix must be a topic with no wildcard and no slash at either end")
        if (self.ca_file or self.cert_file) and url.scheme not in ("mqtts", "wss"):
            raise ValueError("certificates are given, so url must start with mqtts:// or wss://")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if not 1 <= seconds("keepalive", self.keepalive) <= 65535:
            raise ValueError('keepalive must be between "1s" and "18h"')


class DatabaseConfig(Section, frozen=True, kw_only=True):
    """Where what was learned is kept."""

    url: str = "sqlite:///wearcast.db"
    """An absolute path has four slashes. `postgresql://user:password@host/name` needs the extra
    `postgres`."""

    def __post_init__(self) -> None:
        if not re.match(r"sqlite:///.|postgres(ql)?(\+psycopg)?://", self.url):
            raise ValueError("url must look like sqlite:///wearcast.db or postgresql://host/name")


class Config(Section, frozen=True, kw_only=True):
    fleets: dict[str, FleetConfig] = field(default_factory=dict)
    mqtt: MqttConfig = MqttConfig()
    database: DatabaseConfig = DatabaseConfig()
    http: HttpConfig | None = None
    notify: tuple[NotifyConfig, ...] = ()
    home_assistant: HomeAssistantConfig | None = None

    def __post_init__(self) -> None:
        if not self.fleets:
            raise ValueError("there is no fleet: add a [fleets.NAME] with threshold and epoch")
        check_routes(self.notify, self.fleets)
        if self.home_assistant and not self.mqtt.enabled:
            raise ValueError(
                "[home_assistant] needs a broker: remove it, or set mqtt.enabled = true"
            )
        if self.home_assistant:
            self.home_assistant.check_fleets(self.fleets)
        for name in self.fleets:
            if not (re.fullmatch(r"[^+#/]{1,64}", name) and name.isprintable()):
                raise ValueError(
                    f"the fleet name {name!r} cannot be part of a topic:"
                    " use up to 64 characters, and none of / + #"
                )
        check_families(self.fleets)
