"""From the config to aiomqtt's arguments."""

import socket
import ssl
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote, urlsplit

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ..config.schema import PORTS, MqttConfig
from ..config.section import seconds
from ..core.errors import InputError
from .limits import NEVER_EXPIRES

# Unacknowledged messages that an MQTT 5 broker may send: enough to fill a few commits.
_RECEIVE_MAXIMUM = 5000


@dataclass(frozen=True)
class Session:
    client_id: str
    status_topic: str | None = None
    """Where the broker says `offline` for a client that vanishes."""
    lasting: bool = True
    """The broker keeps it, and fills it, while the client is away."""


def address(config: MqttConfig) -> str:
    """The broker's URL without credentials."""
    url = urlsplit(config.url)
    return f"{url.scheme}://{url.netloc.rpartition('@')[2]}{url.path}"


def client_options(config: MqttConfig, session: Session | None, protocol: str) -> dict[str, Any]:
    """This reads certificate files, so keep it off the event loop."""
    url = urlsplit(config.url)
    options: dict[str, Any] = {
        "hostname": url.hostname,
        "port": url.port or PORTS[url.scheme],
        "username": config.username or (url.username and unquote(url.username)),
        "password": config.password or (url.password and unquote(url.password)),
        "keepalive": round(seconds("keepalive", config.keepalive)),
        "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        # The link keeps its own window; paho's costs time for every message in flight.
        "max_inflight_messages": 0,
    }
    if url.scheme in ("ws", "wss"):
        options |= {"transport": "websockets", "websocket_path": url.path or "/mqtt"}
    if url.scheme in ("mqtts", "wss"):
        options["tls_context"] = _tls(config)
    lasting = bool(session and session.lasting)
    if session:
        options["identifier"] = session.client_id
        if session.status_topic:
            options["will"] = aiomqtt.Will(session.status_topic, b"offline", qos=1, retain=True)
    if protocol == "3.1.1":
        return options | {"protocol": aiomqtt.ProtocolVersion.V311, "clean_session": not lasting}
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.ReceiveMaximum = _RECEIVE_MAXIMUM
    if lasting:
        # Without an expiry, an MQTT 5 session ends with its connection.
        properties.SessionExpiryInterval = NEVER_EXPIRES
    version = aiomqtt.ProtocolVersion.V5
    return options | {"protocol": version, "clean_start": not lasting, "properties": properties}


def _tls(config: MqttConfig) -> ssl.SSLContext:
    key = "ca_file"
    try:
        context = ssl.create_default_context(cafile=config.ca_file)
        key = "cert_file and key_file"
        if config.cert_file:
            # An empty password makes an encrypted key fail, where OpenSSL would prompt for one.
            context.load_cert_chain(config.cert_file, config.key_file, password="")
    except OSError as error:
        raise InputError(
            f"Cannot load {key} of [mqtt]: {error}. Give readable, unencrypted PEM files."
        ) from None
    return context
