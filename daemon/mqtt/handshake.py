"""Making a connection: in which version of MQTT, and under which name."""

import asyncio
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

import aiomqtt

from ..config.schema import MqttConfig
from ..core.errors import InputError
from .errors import HandshakeError, SharedLoginError, VersionError
from .link import Link
from .options import Session, address, client_options

SHARED_LOGIN = (
    "takes the user name for the client id (Mosquitto: use_username_as_clientid), so two"
    " connections with one login evict each other. Turn that off, or give each fleet a daemon"
    " and a login of its own, and other commands another login."
)

_ANSWER_SECONDS = 10


@asynccontextmanager
async def connect(config: MqttConfig, session: Session | None = None) -> AsyncIterator[Link]:
    """Leaving with an error drops the connection, so that the broker publishes the last will.

    Without a `session`, the connection leaves nothing behind at the broker.
    """
    if not config.enabled:
        raise InputError(
            "This needs a broker, and the config has `enabled = false` in [mqtt]. Use the"
            " dashboard, the HTTP routes or `wearcast import`."
        )
    link = await (_negotiate(config, session) if session else _visit(config))
    try:
        yield link
        await link.close()
    finally:
        link.abort()


async def _visit(config: MqttConfig) -> Link:
    """A broker may hand any connection a fleet's session, which a clean start would erase.

    So a visitor first asks to resume a session under a name that nobody has had. If there is
    one, it is another's, and is left as it was.
    """
    for _ in range(2):  # A handshake that broke off may have left a session under the first name.
        session = Session(f"{config.client_id or config.prefix}-{secrets.token_hex(6)}")
        first = await _negotiate(config, session)
        await first.close()
        if not first.session_resumed:
            break
    else:
        raise SharedLoginError(f"The broker at {first.broker} {SHARED_LOGIN}")
    link = await _open(config, replace(session, lasting=False), first.protocol)
    link.limits = first.limits  # Only a request for a lasting session shows how long one lasts.
    return link


async def _negotiate(config: MqttConfig, session: Session) -> Link:
    if config.protocol != "auto":
        return await _open(config, session, config.protocol)
    try:
        return await _open(config, session, "5")
    except VersionError:
        return await _open(config, session, "3.1.1")
    except HandshakeError:
        trial = await _open(config, session, "3.1.1")
    # An old broker hangs up on MQTT 5, but so does any that is just starting. This one is up now,
    # and 3.1.1 would hide its refusals for as long as the connection lasts.
    await trial.close()
    try:
        link = await _open(config, session, "5")
    except HandshakeError:
        link = await _open(config, session, "3.1.1")
    link.session_resumed &= trial.session_resumed
    return link


async def _open(config: MqttConfig, session: Session, protocol: str) -> Link:
    options = await asyncio.to_thread(client_options, config, session, protocol)
    link = Link(aiomqtt.Client(**options, timeout=_ANSWER_SECONDS), address(config), protocol)
    try:
        await link.open()
    except BaseException:
        link.abort()
        raise
    return link
